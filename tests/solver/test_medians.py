"""The bound on a cost in which each client pays for its cheapest site, against brute force."""

from itertools import combinations, product
from random import Random

import pytest

import triclique
from solver.engine.meter import Meter
from solver.model import constraints as c
from solver.model.expressions import call
from solver.model.polling import never_stop
from solver.model.problem import Objective, Problem
from solver.relaxation import medians
from tests.solver.auditing import checking_mode
from tests.solver.harness import AMPLE_SEEDS, SEEDS, taking
from tests.solver.test_presolve import best_of, presolved

MEDIAN_LIMITS = [(medians, "MOST_CLIENTS", 29), (medians, "MOST_CELLS", 899)]


def small_problem(rng):
    """Gives its solutions too. The choosers may have other sites or prices, and some clients fewer offers."""
    problem, op = Problem(), rng.choice(["min", "min", "max"])
    sites = [rng.choice([range(6), range(6), [1, 2, 5]]) for _ in range(rng.choice([2, 3]))]
    xs = [problem.add_variable(f"x{number}", own) for number, own in enumerate(sites)]
    if rng.random() < 0.5:
        problem.add(c.AllDifferent(xs))
    # Each further variable, in order, as a function of the values before it.
    definitions, terms = [], []
    for client in range(6):
        offers, prices = [], [rng.randint(-4, 30) for _ in range(6)]
        for x in rng.choice([xs, xs, xs, xs[1:], [xs[0], *xs]]):
            prices = prices if rng.random() < 0.9 else rng.sample(prices, 6)
            form = rng.choice(["element", "element", "table", "formula"])
            if form == "formula":
                offers.append(call("dist", 5 * x, prices[0]))
                continue
            offers.append(offer := problem.add_variable(f"offer{len(definitions)}", range(-4, 31)))
            definitions.append(lambda values, x=x, prices=prices: prices[values[x.index]])
            if form == "table":
                problem.add(c.Extension([offer, x], [(price, site) for site, price in enumerate(prices)]))
            else:
                problem.add(c.Element(prices, x, c.Condition("eq", offer)))
        terms.append(call(op, *offers) if len(offers) > 1 else offers[0])
        if rng.random() < 0.5:
            definitions.append(Objective(True, (terms[-1],)).value)
            terms[-1] = problem.add_variable(f"paid{client}", range(-4, 31))
            problem.add((c.Minimum if op == "min" else c.Maximum)(offers, c.Condition("eq", terms[-1])))
    weights = [rng.choice([1, 1, 1, 3, 3, -1]) for _ in terms]
    problem.objective = Objective(op == "min", [*terms, xs[0]], "sum", [*weights, rng.choice([0, 1])])
    solutions = []
    for values in map(list, product(*sites)):
        for define in definitions:
            values.append(define(values))
        if all(constraint.holds(values) for constraint in problem.constraints):
            solutions.append(tuple(values))
    return problem, solutions


def test_no_choice_is_below_the_bound():
    tight = 0
    for seed in range(4 * AMPLE_SEEDS):
        problem, solutions = small_problem(Random(seed))
        cost = presolved(problem).cost
        if ascent := medians.MedianFinder(problem, cost, Meter(never_stop)).find():
            priced = {atom: coeff for atom, coeff in cost.coeffs.items() if atom not in ascent.rest.coeffs}
            least = best_of(Objective(True, list(priced), "sum", list(priced.values())), solutions)
            bound = ascent.climb(least + 1 + seed % 5, 10**9)
            assert bound <= least, seed
            tight += bound == least
    assert tight > AMPLE_SEEDS


def test_search_keeps_a_best_choice():
    for seed in range(SEEDS):
        problem, solutions = small_problem(Random(seed))
        with taking("usual", restless=True), checking_mode(solutions):
            result = triclique.solve(problem)
        assert (result.status, result.objective) == ("OPTIMUM", best_of(problem.objective, solutions)), seed


def towns(count, chosen):
    """Gives the least cost too."""
    problem, rng = Problem(), Random(1)
    points = [(rng.randrange(100), rng.randrange(100)) for _ in range(count)]
    distances = [[abs(a - x) + abs(b - y) for x, y in points] for a, b in points]
    xs = problem.add_array("x", chosen, range(count))
    offers = [problem.add_array(f"offer{town}", chosen, range(200)) for town in range(count)]
    for own, row in zip(offers, distances, strict=True):
        for x, offer in zip(xs, own, strict=True):
            problem.add(c.Element(row, x, c.Condition("eq", offer)))
    problem.objective = Objective(True, [call("min", *own) for own in offers])
    choices = combinations(distances, chosen)
    return problem, min(sum(map(min, *rows)) for rows in choices)


@pytest.mark.parametrize("limit", [None, *MEDIAN_LIMITS])
def test_four_sites_of_thirty_get_a_close_bound_within_the_limits(monkeypatch, limit):
    problem, least = towns(30, 4)
    if limit:
        monkeypatch.setattr(*limit)
    result = triclique.solve(problem, node_limit=5000)
    assert result.bound <= least <= result.objective
    assert (result.bound > 0.99 * least) == (limit is None)
