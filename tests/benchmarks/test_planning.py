import math
from pathlib import Path

from benchmarks import first, models, planning
from benchmarks.harness.instances import Instance
from tests.cli.running import saved

KNAPSACK = """<instance format="XCSP3" type="COP">
<variables><array id="x" size="[3]"> 0 1 </array></variables>
<constraints><sum><list> x[] </list><condition> (le,2) </condition></sum></constraints>
<objectives><maximize type="sum"><list> x[] </list><coeffs> 10 30 50 </coeffs></maximize></objectives>
</instance>"""


def last_row(capsys):
    return [cell.strip() for cell in capsys.readouterr().out.strip().splitlines()[-1].split("|")[1:-1]]


def test_a_gap_is_that_of_the_last_solution_in_time(tmp_path):
    instance = Instance(Path(saved(tmp_path, "a.xml", KNAPSACK)), {"best_cost_seen": "80"})
    course = planning.Course([(1.0, 40), (3.0, 60), (9.0, 80)], 100)
    assert planning.shortfall(course, instance) == 25
    assert [planning.gap_at(course, moment, instance) for moment in (0.5, 2, 5, 20)] == [math.inf, 50, 25, 0]


def test_planning_reports_by_family(tmp_path, capsys):
    saved(tmp_path, "sack-1.xml", KNAPSACK)
    saved(tmp_path, "expected.tsv", "file\tbest_cost_seen\nsack-1.xml\t100\n")
    assert planning.main([str(tmp_path / "sack-1.xml"), "--seeds", "1", "--out", str(tmp_path)]) == 0
    row = last_row(capsys)
    assert (row[:2], row[-2:]) == (["all", "1"], ["20", "20"])
    assert "| sack | 1 |" in (tmp_path / "report.md").read_text()


def test_first_solutions_are_compared(tmp_path, capsys):
    generator = saved(tmp_path, "make.py", f"print('''{KNAPSACK}''')")
    first.main([str(generator), "sack:3", "--out", str(tmp_path)])
    assert last_row(capsys)[3:5] == ["0", "80"]


def test_both_solvers_prove_a_small_model(tmp_path, capsys):
    assert models.main(["deliveries:5", "--seeds", "1", "--limit", "60", "--out", str(tmp_path)]) == 0
    *_, ours, theirs = last_row(capsys)
    assert ours == theirs and ours.endswith(", proved")
