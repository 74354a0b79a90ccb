"""Cores, given nearly all the work, must reach the optimum that brute force finds, and never pass it."""

import random
from contextlib import nullcontext

import pytest

import triclique
from solver.builder import objective as posting
from solver.model import constraints as c
from solver.model.expressions import call
from solver.model.problem import Objective, Problem
from solver.strategies import cores
from solver.strategies.strategy import Shares
from tests.solver.auditing import checking_mode
from tests.solver.harness import AMPLE_SEEDS, brute_force, taking


def covering_problem(rng):
    problem = Problem()
    xs = [problem.add_variable(f"x{place}", rng.choice([(0, 1), (0, 1), (-1, 0, 2)])) for place in range(8)]
    for _ in range(rng.randint(6, 14)):
        tests = [call(rng.choice(["gt", "gt", "gt", "ne"]), x, 0) for x in rng.sample(xs, rng.randint(2, 3))]
        problem.add(call("or", *tests) if rng.random() < 0.8 else call("xor", *tests))
    sign = rng.choice([1, -1])
    terms = [call("neg", x) if rng.random() < 0.1 else x for x in xs]
    problem.objective = Objective(sign > 0, terms, "sum", [sign * rng.choice([1, 2, 2, 7, -1]) for _ in xs])
    return problem


@pytest.mark.parametrize(("spares", "largest_sum"), [(2000, 2**56), (1, 2**56), (2000, 3)])
def test_cores_against_brute_force(monkeypatch, spares, largest_sum):
    monkeypatch.setattr(posting, "MOST_SPARES", spares)
    monkeypatch.setattr(cores, "LARGEST_SUM", largest_sum)
    monkeypatch.setattr(cores.Cores, "shares", Shares(1e6, 1e6, 1e6))
    given, give = [], cores.Cores._give_variable
    monkeypatch.setattr(
        cores.Cores, "_give_variable", lambda *arguments: given.append(give(*arguments)) or given[-1]
    )
    for seed in range(4 * AMPLE_SEEDS):
        problem = covering_problem(random.Random(seed))
        solutions = brute_force(problem)
        costs = map(problem.objective.value, solutions)
        best = (min if problem.objective.minimize else max)(costs, default=None)
        with taking("usual", restless=True), checking_mode(solutions) if seed % 4 == 0 else nullcontext():
            result = triclique.solve(problem, learning="on", relaxation="off")
        assert (result.stopped_by, result.objective) == (None, best), seed
    assert any(given) and all(given) == ((spares, largest_sum) == (2000, 2**56))


def test_cores_prove_what_branching_cannot():
    """One of every five neighbours is needed. Sixty disjoint cores give the bound."""
    problem = Problem()
    xs = problem.add_array("x", 300, range(2))
    for start in range(296):
        problem.add(c.Count(xs[start : start + 5], [1], c.Condition("ge", 1)))
    problem.objective = Objective(True, xs)
    result = triclique.solve(problem, relaxation="off", node_limit=300_000)
    assert (result.status, result.objective) == ("OPTIMUM", 60)
