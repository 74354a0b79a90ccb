"""The scheduler and its strategies."""

from itertools import combinations
from math import comb
from random import Random

import pytest

import triclique
from solver.model import constraints as c
from solver.model.expressions import call
from solver.model.problem import Objective, Problem
from solver.search import variables
from solver.strategies import scheduler
from tests.shared import OWN_INSTANCES
from tests.solver.auditing import checking_mode
from tests.solver.harness import SEEDS, brute_force, found_solutions, taking
from tests.solver.test_search import knapsack, random_tables


@pytest.mark.parametrize("restless", [False, True])
def test_auxiliary_variables_neither_hide_nor_repeat_solutions(restless):
    """Two of 60 are 1. Each pair has a reified comparison, which makes more variables than get a heap."""
    problem = Problem()
    xs = problem.add_array("x", 60, range(2))
    problem.add(c.Sum(xs, [1] * 60, c.Condition("eq", 2)))
    both = [
        call("gt", call("add", x, y, z), 1) for (x, y), z in zip(combinations(xs, 2), xs * 30, strict=False)
    ]
    problem.add(c.Sum(both, [1] * len(both), c.Condition("le", len(both) - 1)))
    with taking("usual", restless):
        assert triclique.solve(problem, solutions="all", max_returned=3).solution_count == comb(60, 2)


@pytest.mark.parametrize("learning", ["auto", "on", "off"])
def test_an_order_on_an_auxiliary_variable_repeats_no_solution(learning):
    """Where values tie, any of their positions will do, and they can lie on both sides of the operand."""
    problem = Problem()
    x, y, z = problem.add_array("x", 3, range(4))
    problem.add(c.MaximumArg((y, z, x, 1), c.Condition("ne", call("add", x, z)), "any", 1))
    with taking("decomposed"):
        assert found_solutions(problem, learning=learning) == brute_force(problem)


@pytest.mark.parametrize("var_order", ["dom/wdeg", "dom/ddeg", "dom", "lex"])
@pytest.mark.parametrize("seed", range(3))
def test_the_heap_chooses_as_the_scan_does(monkeypatch, var_order, seed):
    problem = random_tables(Random(seed), 25, 8, 130, 0.3)
    for start in range(0, 20, 4):
        problem.add(c.Sum(problem.variables[start : start + 5], [1] * 5, c.Condition("le", 22)))
    options = {"var_order": var_order, "restarts": "none", "solutions": "all", "max_returned": 0}
    scanned = triclique.solve(problem, **options).statistics
    monkeypatch.setattr(variables, "MIN_RANKED", 0)
    assert triclique.solve(problem, **options).statistics.nodes == scanned.nodes > 100


def test_the_work_of_a_node_does_not_grow_with_the_instance(monkeypatch):
    def work_per_variable(count):
        rng, problem, spent = Random(0), Problem(), []
        xs = problem.add_array("x", count, range(20))
        for _ in range(3 * count):
            problem.add(c.Intension(call("ne", *rng.sample(xs, 2))))
        give = scheduler.Scheduler._give_slice

        def give_and_count(self, account):
            started = self.engine.meter.work
            try:
                give(self, account)
            finally:
                spent.append(self.engine.meter.work - started)

        with monkeypatch.context() as patch:
            patch.setattr(scheduler.Scheduler, "_give_slice", give_and_count)
            assert triclique.solve(problem).status == "SATISFIABLE"
        return sum(spent) / count

    assert work_per_variable(12_000) < 1.3 * work_per_variable(1500)


def test_an_optimisation_lists_the_same_solutions_each_time():
    problem, _ = knapsack(Random(0), 300)
    with taking("usual", restless=True):
        runs = [triclique.solve(problem, node_limit=30_000) for _ in range(3)]
    costs = [[solution.objective for solution in run.solutions] for run in runs]
    assert costs[0] == costs[1] == costs[2]
    assert {run.solution_count for run in runs} == {len(costs[0])}


def landings(unit):
    """Three times, kept apart, each as near as possible to its target."""
    problem = Problem()
    xs = problem.add_array("x", 3, range(100 * unit))
    for x, y in combinations(xs, 2):
        problem.add(
            c.Intension(call("or", *(call("le", call("add", a, 6 * unit), b) for a, b in [(x, y), (y, x)])))
        )
    targets = [40 * unit, 41 * unit, 45 * unit]
    problem.objective = Objective(True, tuple(call("dist", *pair) for pair in zip(xs, targets, strict=True)))
    return problem


@pytest.mark.parametrize("consistency", ["ac", "auto", "sac"])
def test_no_strategy_gains_one_unit_at_a_time(consistency):
    result = triclique.solve(landings(10**7), consistency=consistency, time_limit=30)
    assert (result.status, result.objective) == ("OPTIMUM", 7 * 10**7)
    assert result.solution_count < 1000


def test_no_strategy_overruns_its_slice(monkeypatch):
    overruns = []
    give = scheduler.Scheduler._give_slice

    def give_and_measure(self, account):
        started = self.engine.meter.work
        size = max(account.least_slice, scheduler.SLICE_GROWTH * started)
        # A step in building local search, or the relaxation at the root, is always finished.
        is_building = any(not each.searcher.is_built for each, _ in getattr(account.strategy, "attempts", ()))
        root = self.workspace.relaxation
        is_building |= account.strategy.name == "relaxation" and not (root and root.is_settled)
        give(self, account)
        if not is_building:
            overruns.append((type(account.strategy).__name__, (self.engine.meter.work - started) / size))

    monkeypatch.setattr(scheduler.Scheduler, "_give_slice", give_and_measure)
    triclique.solve(knapsack(Random(1), 100)[0], node_limit=300_000)
    measured = dict(overruns).keys()
    assert {"LongRuns", "ShortRuns", "NeighbourhoodSearch", "LocalSearch", "SingletonTests"} <= measured
    assert [overrun for overrun in overruns if overrun[1] >= 1.1] == []


@pytest.mark.parametrize("seed", range(20))
def test_truth_values_that_a_sum_no_longer_needs_change_no_count(seed):
    rng, problem = Random(seed), Problem()
    xs = problem.add_array("x", 6, range(3))
    for _ in range(2):
        truths = [call(rng.choice(["ne", "lt", "eq"]), *rng.sample(xs, 2)) for _ in range(8)]
        condition = c.Condition(rng.choice(["le", "ge"]), rng.randint(1, 5))
        problem.add(c.Sum(truths, [rng.choice([1, 1, 2, -1]) for _ in truths], condition))
    with taking("usual", restless=True):
        assert found_solutions(problem) == found_solutions(problem, consistency="sac") == brute_force(problem)


def test_a_table_that_is_still_to_run_keeps_its_truth_value():
    """Short sums run before the tables that feed them."""
    problem = triclique.load(OWN_INSTANCES / "wrong" / "count-spared-feeder.xml")
    solutions = brute_force(problem)
    with checking_mode(solutions[::-1]):
        assert found_solutions(problem) == solutions
    assert len(solutions) == 72


@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_short_and_guarded_sums_of_truth_values_change_no_count(seed):
    rng, problem = Random(seed), Problem()
    xs = problem.add_array("x", 5, range(4))
    for _ in range(2):
        truths = [
            call(rng.choice(["ne", "lt", "eq"]), x + y, z) for x, y, z in (rng.sample(xs, 3) for _ in "ab")
        ]
        terms = [*truths, *rng.sample(xs, 2)]
        total = c.Sum(terms, [rng.choice([1, 2, -1]) for _ in terms], c.Condition("le", rng.randint(1, 6)))
        problem.add(total if rng.random() < 0.5 else c.Or([total, c.Intension(rng.choice(xs) < 1)]))
    solutions = brute_force(problem)
    with taking("usual", restless=True), checking_mode(rng.sample(solutions, min(len(solutions), 64))):
        assert found_solutions(problem, learning="off") == solutions
