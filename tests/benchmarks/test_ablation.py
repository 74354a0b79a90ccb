from random import Random

import pytest

import triclique
from benchmarks import ablation, everyday
from benchmarks.harness import without
from solver.presolve import presolving
from solver.strategies import lineup
from tests.cli.running import saved


def test_a_part_that_is_needed_loses_its_run_and_an_unused_one_is_not_tried(tmp_path):
    file = saved(tmp_path, "parities.xml", triclique.dumps(everyday.parities(Random(0))))
    flags = ["--parts", "parity,totals", "--seeds", "1", "--limit", "4", "--out", str(tmp_path)]
    assert ablation.main([str(file), *flags]) == 0
    report = (tmp_path / "report.md").read_text()
    assert "| parity | 1 | 1 | 0 |" in report and "| totals | 0 |" in report


@pytest.mark.parametrize(
    ("part", "make"),
    [("totals", everyday.fair_days), ("machine_pools", everyday.fewest_workers), ("dives", everyday.tour)],
)
def test_a_part_that_is_switched_off_leaves_the_statistics(monkeypatch, part, make):
    def used():
        statistics = triclique.solve(make(Random(1)), node_limit=100).statistics
        return {*statistics.presolve, *(each.name for each in statistics.strategies)}

    assert part in used()
    for owner, name in ((lineup, "LINEUP"), (presolving, "DOMINANCE")):
        monkeypatch.setattr(owner, name, getattr(owner, name).copy())
    for owner, name, _ in without.RULES.values():
        monkeypatch.setattr(owner, name, getattr(owner, name))
    without.switch_off(part)
    assert part not in used()


def test_everyday_models_are_generated_and_settled(tmp_path, capsys):
    flags = ["--members", "1", "--include", "fair*", "--limit", "30", "--out", str(tmp_path)]
    assert everyday.main(flags) == 0
    assert "| triclique | 3 |" in capsys.readouterr().out
