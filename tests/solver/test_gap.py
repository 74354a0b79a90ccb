"""The gap between cost and bound, and `gap_limit`."""

import time
from random import Random

import pytest

import triclique
from solver.api.results import gap_between
from solver.model.problem import Objective
from tests.solver.test_search import knapsack


@pytest.mark.parametrize(
    ("cost", "bound", "gap"),
    [
        (10, 8, 0.2),
        (0, -3, 3),
        ([10, 50], [9, 70], 0.1),
        ([0, 125], [0, 0], 1),
        ([4, 5], [4, 5], 0),
        (3, None, None),
    ],
)
def test_the_gap_is_that_of_the_first_term_that_is_not_proved(cost, bound, gap):
    assert gap_between(cost, bound) == gap


@pytest.mark.parametrize("minimize", [False, True])
@pytest.mark.parametrize("threads", [1, 2])
def test_the_limit_reaches_a_later_term(minimize, threads):
    problem, best = knapsack(Random(3), 18)
    sign, objective = -1 if minimize else 1, problem.objective
    profit = sum(coeff * x for coeff, x in zip(objective.coeffs, objective.terms, strict=True))
    problem.objective = Objective(minimize, (problem.add_variable("first", range(3)), sign * profit), "lex")
    result = triclique.solve(problem, gap_limit=0.02, threads=threads)
    assert result.objective[0] == result.bound[0] == (0 if minimize else 2)
    assert sign * result.objective[1] <= best <= sign * result.bound[1] <= 1.02 * sign * result.objective[1]


@pytest.mark.parametrize("limit", [0.3, 0.02])
def test_a_slow_machine_stops_at_the_same_point(limit):
    problem, _ = knapsack(Random(2), 300)
    slow = triclique.Control(on_solution=lambda _: time.sleep(0.004), should_stop=lambda: time.sleep(0.002))
    first, second = (triclique.solve(problem, gap_limit=limit, control=control) for control in (None, slow))
    assert first.stopped_by == "gap_limit"
    assert (first.solutions, first.bound) == (second.solutions, second.bound)
    assert first.statistics.nodes == second.statistics.nodes
