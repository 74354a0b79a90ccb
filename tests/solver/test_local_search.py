"""What local search takes for a solution, and for its cost, is held against the records' definitions."""

import random
from contextlib import suppress
from itertools import product

import pytest

import triclique
from solver.local.writing import Unsuited
from solver.model import constraints as c
from solver.model.expressions import call
from solver.model.problem import Objective, Problem
from solver.strategies import local_search
from solver.strategies.strategy import Shares
from tests.solver.generators import KINDS, Maker, mixed_problem
from tests.solver.harness import SEEDS, brute_force, taking
from tests.solver.walking import Walker, cost_of


def check(problem):
    """Goes to every assignment, one after another, so that the graph works by changes."""
    # So that there is something to move, even if all the others are defined.
    problem.add_variable("spare", range(2))
    walker = Walker(problem)
    solutions, moved = brute_force(problem), {*walker.landscape.inputs}
    moved.update(flag for each in walker.landscape.one_ofs for flag in each.flags)
    others = product(*[x.domain if x in moved else [x.domain.min] for x in problem.variables])
    costs = [cost for values in (*others, *solutions) if (cost := walker.cost_at(values)) is not None]
    # It avoids every division by zero, even one that a solution may have.
    # A structure's moves may not reach every solution: the first stop of a circuit is always in it.
    if not walker.landscape.writer.undefined and not walker.searcher.structures:
        assert min(costs, default=None) == min((cost_of(problem, each) for each in solutions), default=None)
    walker.anneal(20_000, steps=5)


@pytest.mark.parametrize("kind", KINDS)
def test_violations_vanish_just_at_solutions(kind):
    """Only size may turn local search off, and so only the lowered limits."""
    for seed in range(SEEDS):
        m = Maker(random.Random(seed), count=4)
        m.problem.add(KINDS[kind](m))
        m.problem.objective = m.objective() if seed % 3 else None
        with taking("usual", restless=seed % 2), suppress(*[Unsuited] * (seed % 2)):
            check(m.problem)


def test_definitions_keep_the_best_solution():
    for seed in range(10 * SEEDS):
        rng = random.Random(seed)
        problem = mixed_problem(rng).problem
        x, y, z = rng.sample(problem.variables, 3)
        limit = call(rng.choice(["le", "gt", "eq"]), x, call("add", y, rng.randint(-2, 1)))
        problem.add(c.Intension(call("or", limit, call("ne", z, 1)) if seed % 2 else limit))
        problem.objective = Objective(seed % 3 > 0, (x, y), rng.choice(["sum", "maximum"]))
        check(problem)


@pytest.mark.parametrize("top", [1, 2])
def test_only_a_truth_defines_its_opposite(top):
    problem = Problem()
    cells = tuple(problem.add_variable(f"cell{place}", range(top + 1)) for place in range(2))
    index, opposite = problem.add_variable("index", range(2)), problem.add_variable("opposite", range(2))
    problem.add(c.Element(cells, index, c.Condition("ne", opposite)))
    problem.objective = Objective(False, (opposite, *cells))
    assert (opposite in Walker(problem).landscape.inputs) == (top == 2)
    check(problem)


def test_a_long_chain_of_steps_needs_no_deep_recursion():
    """The automaton guesses which 1 is the last but one value."""
    problem = Problem()
    xs = problem.add_array("x", 1500, range(2))
    problem.add(c.Regular(xs, c.Automaton(((0, 0, 0), (0, 1, 0), (0, 1, 1), (1, 0, 2), (1, 1, 2)), 0, {2})))
    walker = Walker(problem)
    for value in (0, 1):
        assert walker.cost_at([0] * 1498 + [value, 0]) == (0 if value else None)


def medians(count, chosen):
    """Some points of a line are depots, and each point pays its distance to the nearest."""
    rng, problem = random.Random(1), Problem()
    places = rng.sample(range(2000), count)
    depots = problem.add_array("depot", chosen, range(count))
    problem.add(c.AllDifferent(depots))
    paid = problem.add_array("paid", count, range(2000))
    for point, place in enumerate(places):
        ways = problem.add_array(f"way{point}", chosen, range(2000))
        for way, depot in zip(ways, depots, strict=True):
            problem.add(c.Element([abs(place - other) for other in places], depot, c.Condition("eq", way)))
        problem.add(c.Minimum(ways, c.Condition("eq", paid[point])))
    problem.objective = Objective(True, tuple(paid))
    return problem, sorted(places)


def least_payment(places, chosen):
    """By dynamic programming over the stretches that share a depot."""

    def stretch(start, end):
        return sum(abs(place - places[(start + end) // 2]) for place in places[start:end])

    least = [0] + [10**9] * len(places)
    for _ in range(chosen):
        least = [0] + [
            min(least[start] + stretch(start, end) for start in range(end)) for end in range(1, len(least))
        ]
    return least[-1]


def test_annealing_finds_the_best_depots():
    problem, places = medians(40, 8)
    walker = Walker(problem)
    assert len(walker.landscape.inputs) == 8
    assert walker.anneal(24_000_000) == least_payment(places, 8)


def test_search_takes_what_annealing_finds(monkeypatch):
    problem, taken = medians(40, 8)[0], []

    def follow(workspace, values, most_fails, real=local_search.follow):
        before = workspace.incumbent.costs
        real(workspace, values, most_fails)
        taken.append(
            (
                workspace.incumbent.costs != before,
                workspace.incumbent.costs,
                problem.objective.value(list(values.values())),
            )
        )
        control.cancel()

    monkeypatch.setattr(local_search, "follow", follow)
    monkeypatch.setattr(local_search, "MIN_WORK", 0)
    monkeypatch.setattr(local_search.LocalSearch, "shares", Shares(100, 100, 100))
    control = triclique.Control()
    triclique.solve(problem, control=control, time_limit=5)
    is_gain, costs, proposed = taken[0]
    assert is_gain and costs == [proposed]
