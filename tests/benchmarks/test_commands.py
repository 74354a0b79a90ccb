import shutil

import pytest

from benchmarks import answers, families, textbook
from benchmarks.harness import solvers
from benchmarks.paper import measuring, mixed, sweeps
from benchmarks.paper.measuring import Measure
from tests.cli.running import LOWEST, TRIANGLE, saved
from tests.shared import needs_shared

needs_java = pytest.mark.skipif(shutil.which("java") is None, reason="java is absent")
QUICK = [
    "Zebra.*",
    "Warehouse-opl.*",
    "Allergy.*",
    "AircraftLanding.*",
    "Dominoes.*",
    "zebra-supports.*",
    "3queens-conflicts.*",
]


@needs_shared
@needs_java
def test_a_quick_part_of_the_known_answers_passes_the_official_checker(tmp_path):
    included = [word for glob in QUICK for word in ("--include", glob)]
    assert answers.main(["--out", str(tmp_path), "--limit", "60", *included]) == 0
    report = (tmp_path / "report.md").read_text()
    for row in ("classic | 3 | 3 | 3 | 3", "competition | 2 | 2 | 2 | 2", "xcsp2 | 2 | 2 | 1 | 1"):
        assert f"| {row} |" in report


@needs_java
def test_the_official_checker_s_refusal_is_seen():
    wrong = "<instantiation><list>x[]</list><values>0 0 1</values></instantiation>"
    assert answers.official_verdict(solvers.ace_jar(), LOWEST.encode(), wrong).startswith("invalid")


@needs_java
def test_textbook_reads_ace_s_time_and_reports_a_wrong_node_count(tmp_path):
    (folder := tmp_path / "set").mkdir()
    saved(folder, "T-0.xml", TRIANGLE)
    saved(folder, "nodes.tsv", "file\tstatus\tac\tmaxrpc\nT-0.xml\tUNSATISFIABLE\t3\t0\n")
    assert textbook.main([str(folder), "--out", str(tmp_path)]) == 1
    report = (tmp_path / "report.md").read_text()
    assert report.endswith("|---|\n| set/T-0.xml | ac | 2 nodes instead of 3 |\n")
    assert "| T | 1 | -" not in report


def test_families_compares_each_level_with_ac(tmp_path):
    small = ["--set", "colouring.vertices=20", "--seeds", "1", "--levels", "maxrpc"]
    assert families.main(["colouring", *small, "--out", str(tmp_path)]) == 0
    report = (tmp_path / "report.md").read_text()
    assert "| ac | 1 |" in report
    assert "| maxrpc | 1 |" in report


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("sweep", [sweeps.ROOT, sweeps.SEARCH], ids=["root", "search"])
def test_a_sweep_has_a_row_for_each_tightness(tmp_path, sweep):
    report = sweeps.run(sweep._replace(series=[sweeps.Series(12, 5, 0.5, [0.2, 0.4])]), 1, 30, tmp_path)
    rows = [line for line in report.splitlines() if line.startswith("| n=12")]
    assert [row.split(" | ")[1] for row in rows] == ["20%", "40%"]


def test_a_median_that_rests_on_a_stopped_run_is_a_bound_and_gives_no_ratio():
    done, stopped = Measure(1, 100, 0, False), Measure(9, 500, 0, True)
    half = Measure(2, 50, 0, False)
    row = measuring.medians(
        [{"AC": done, "Max-RPC": half, "Light": stopped}] * 2
        + [{"AC": stopped, "Max-RPC": half, "Light": done}]
    )
    report = mixed.report({"D": row}, 3, 9)
    assert "| D | Max-RPC | 2.000 | 50 | 2 | 4.2 | 0.5 | 0.271 |" in report
    assert "| D | Light | > 9.000 | > 500 | - | 1.9 | - | 0.402 |" in report
