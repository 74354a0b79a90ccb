"""What the level `auto` costs, and what it says of itself."""

from random import Random

import pytest

import triclique
from benchmarks.generators import nonogram, without_highest_frequencies
from benchmarks.harness.instances import SHARED, Instance
from solver.strategies.singletons import SingletonTests
from solver.strategies.strategy import Shares
from tests.solver.auditing import checking_mode
from tests.solver.generators import binary_problem
from tests.solver.harness import SEEDS, brute_force, found_solutions, taking

RADIO_LINKS = SHARED / "classic" / "Rlfap-scen-11.xml.xz"


def test_search_and_its_reasons_stay_right_among_frequent_singleton_tests(monkeypatch):
    monkeypatch.setattr(SingletonTests, "shares", Shares(50, 50, 50))
    used, work = [], SingletonTests.work
    monkeypatch.setattr(SingletonTests, "work", lambda *given: used.append(given[0]) or work(*given))
    for seed in range(SEEDS):
        problem = binary_problem(Random(seed), 7, [3, 4], 0.8, 0.25)
        solutions = brute_force(problem)
        problem.objective = objective = triclique.Objective(
            True, problem.variables, "sum", [3, -1, 2, -2, 1, 4, -3]
        )
        with taking("usual", restless=True):
            with checking_mode(solutions):
                assert triclique.solve(problem).objective == min(
                    map(objective.value, solutions), default=None
                )
            problem.objective = None
            assert found_solutions(problem) == solutions
    assert any(subset.has_shaved for tests in used for subset in tests.subsets)


def test_the_result_says_in_words_what_was_done():
    problem = triclique.load(nonogram(Random(9), 26, 0.44))
    notes = [triclique.solve(problem, node_limit=limit).chosen_consistency["note"] for limit in (1, 10_000)]
    assert "over too soon" in notes[0] and "single values" not in notes[0]
    assert "tried single values, and removed those that failed" in notes[1]


@pytest.mark.skipif(not RADIO_LINKS.is_file(), reason="../shared/instances is absent")
def test_it_does_not_spoil_a_proof_by_learning():
    """`ac` takes 500,000 nodes. With ruled-out pairs taken from the constraints, it takes over 3,000,000."""
    problem = triclique.load(without_highest_frequencies(Instance(RADIO_LINKS).xml(), 1))
    assert triclique.solve(problem, node_limit=1_500_000).status == "UNSATISFIABLE"
