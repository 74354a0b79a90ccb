"""What local search takes for a solution, and for its cost, is held against the records' definitions."""

import random
from contextlib import suppress
from itertools import product

import pytest

import triclique
from solver.engine.meter import Meter
from solver.local.annealing import Annealer
from solver.local.graph import Graph
from solver.local.landscape import Landscape
from solver.local.moves import Moves
from solver.local.writing import Unsuited
from solver.model import constraints as c
from solver.model.expressions import call
from solver.model.problem import Objective, Problem
from solver.strategies import local_search
from solver.strategies.strategy import Shares
from tests.solver.generators import KINDS, Maker, mixed_problem
from tests.solver.harness import SEEDS, brute_force, taking


class Walker:
    def __init__(self, problem):
        self.problem, self.meter = problem, Meter(lambda: None)
        landscape = self.landscape = Landscape(problem, [x.domain for x in problem.variables], self.meter)
        list(landscape.build())
        self.domains = [x.domain for x in landscape.inputs]
        self.graph = Graph(landscape.writer.designs, self.meter)
        moves = Moves(self.graph, self.domains, landscape.grids, 1)
        self.annealer = Annealer(
            moves, self.meter, list(landscape.violations), landscape.cost, landscape.ceiling
        )

    def cost_of(self, values):
        objective = self.problem.objective
        if objective is None:
            return 0
        cost = objective.value(values)
        return (cost if isinstance(cost, int) else cost[0]) * (1 if objective.minimize else -1)

    def costs_met(self, solutions):
        """Goes to every assignment of the inputs, one after another, so that the graph works by changes."""
        for inputs in product(*self.domains):
            self.annealer.place(inputs)
            if not self.graph.violated_count:
                values = tuple(map(self.graph.value, self.landscape.nodes))
                assert values in solutions
                cost = self.cost_of(values)
                assert self.landscape.cost is None or self.graph.value(self.landscape.cost) == cost
                yield cost


def check(problem):
    # So that there is something to move, even if all the others are defined.
    problem.add_variable("spare", range(2))
    walker = Walker(problem)
    solutions = set(brute_force(problem))
    best = min(walker.costs_met(solutions), default=None)
    # It avoids every division by zero, even one that a solution may have.
    if not walker.landscape.writer.undefined:
        assert best == min(map(walker.cost_of, solutions), default=None)
    walker.annealer.calibrate()
    walker.annealer.run(1, walker.meter.work + 20_000)
    if walker.annealer.has_best:
        assert tuple(walker.annealer.best_values(walker.landscape.nodes)) in solutions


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


def test_a_long_chain_of_steps_needs_no_deep_recursion():
    """The automaton guesses which 1 is the last but one value."""
    problem = Problem()
    xs = problem.add_array("x", 1500, range(2))
    problem.add(c.Regular(xs, c.Automaton(((0, 0, 0), (0, 1, 0), (0, 1, 1), (1, 0, 2), (1, 1, 2)), 0, {2})))
    walker = Walker(problem)
    for value in (0, 1):
        walker.annealer.place([0] * 1498 + [value, 0])
        assert walker.graph.violated_count == (value == 0)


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
    walker.annealer.calibrate()
    for temperature in (100, 50, 25, 12, 6, 3):
        walker.annealer.run(temperature, walker.meter.work + 4_000_000)
    assert walker.cost_of(walker.annealer.best_values(walker.landscape.nodes)) == least_payment(places, 8)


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
