"""Cycles, remainders and orders on domains too wide to go through, with learning on and off."""

from itertools import combinations, pairwise, product
from random import Random

import pytest

import triclique
from solver.builder import network
from solver.engine.pushes import inequality
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import call
from solver.model.problem import Objective, Problem
from solver.propagators.shortcuts import remainder_of
from tests.solver.auditing import checking_mode
from tests.solver.harness import brute_force, found_solutions, taking
from tests.solver.test_propagators import SEEDS

WIDE = range(10**12)
everywhere = pytest.mark.parametrize("learning", ["on", "off", "auto"])
IMPOSSIBLE = {
    "two strict": lambda a, b, d, p: [a < b, b < a],
    "precedences": lambda a, b, d, p: [a + 3 <= b, b + 2 <= d, d <= a + 4],
    "scaled": lambda a, b, d, p: [3 * a < 2 * b, 4 * b <= 6 * a],
    "a sum in the cycle": lambda a, b, d, p: [a + p + 1 <= b, b + d <= a],
    "through a maximum": lambda a, b, d, p: [d == call("max", a, b), a < d, b < d],
    "through a minimum": lambda a, b, d, p: [d == call("min", a, b) + 1, d <= a, d <= b],
    "through a distance": lambda a, b, d, p: [call("dist", a, b) <= 3, a + 4 <= b],
    "through an element": lambda a, b, d, p: [c.Element((a, b), p, c.Condition("eq", d)), a < d, b < d],
    "either way": lambda a, b, d, p: [(a + 5 <= b) | (b + 5 <= a), a <= b + 4, b <= a + 4],
    "one machine": lambda a, b, d, p: [c.NoOverlap(((a,), (b,)), ((5,), (5,))), a <= b + 4, b <= a + 4],
    "under either guard": lambda a, b, d, p: [(p == 1) | (a < b), (p == 0) | (a < d), b <= a, d <= a],
    "in order": lambda a, b, d, p: [c.Ordered((a, b, d), (0, 0), "lt"), c.Lex(((d,), (a,)), "le")],
    "remainders": lambda a, b, d, p: [call("mod", a, 6) == 1, call("mod", a, 4) == 2],
    "three remainders": lambda a, b, d, p: [call("mod", a, m) == r for m, r in [(15, 1), (77, 2), (35, 3)]],
    "odd and even": lambda a, b, d, p: [a == 2 * b + 1, a == 2 * d + 4 * p],
    "equal and not": lambda a, b, d, p: [a == b, a != b],
    "equal through a third": lambda a, b, d, p: [a == d + 1, d == b, a != b + 1],
    "squeezed": lambda a, b, d, p: [a <= b, b <= d, d <= a, a != d],
    "equal and all different": lambda a, b, d, p: [a == b, c.AllDifferent((a, b, d))],
}


def wide_problem(make):
    problem = Problem()
    for constraint in make(*problem.add_array("x", 3, WIDE), problem.add_variable("p", range(2))):
        problem.add(constraint)
    return problem


@everywhere
@pytest.mark.parametrize("name", IMPOSSIBLE)
def test_what_cannot_hold_is_refuted_at_once(name, learning):
    for wanted in (1, "all"):
        result = triclique.solve(
            wide_problem(IMPOSSIBLE[name]), learning=learning, solutions=wanted, time_limit=20
        )
        assert result.status == "UNSATISFIABLE"
        assert result.statistics.nodes < 20_000


@everywhere
def test_a_bound_jumps_to_where_it_was_crawling(learning):
    moduli = (1_000_003, 999_983)
    problem = wide_problem(lambda a, b, d, p: [call("mod", a, m) == 123_456_789_012 % m for m in moduli])
    problem.objective = Objective(True, (problem.variables[0],))
    assert triclique.solve(problem, learning=learning, time_limit=20).objective == 123_456_789_012
    problem = wide_problem(lambda a, b, d, p: [10**6 * a >= (10**6 - 1) * b + 10**11, b >= a])
    problem.objective = Objective(True, (problem.variables[0],))
    assert triclique.solve(problem, learning=learning, time_limit=20).objective == 10**11


def job_shop(unit):
    rng, problem = Random(3), Problem()
    machines, ends = [[] for _ in range(5)], []
    for job in range(6):
        tasks = [(x, rng.randint(1, 30) * unit) for x in problem.add_array(f"s{job}", 5, range(2000 * unit))]
        for (start, length), (following, _) in pairwise(tasks):
            problem.add(start + length <= following)
        for machine, task in zip(rng.sample(machines, 5), tasks, strict=True):
            machine.append(task)
        ends.append(tasks[-1][0] + tasks[-1][1])
    for (x, a), (y, b) in (pair for tasks in machines for pair in combinations(tasks, 2)):
        problem.add((x + a <= y) | (y + b <= x))
    problem.objective = Objective(True, tuple(ends), "maximum")
    return problem


@everywhere
def test_the_unit_of_time_hardly_changes_the_search(learning):
    coarse, fine = (triclique.solve(job_shop(unit), learning=learning, time_limit=60) for unit in (1, 10**6))
    assert (fine.status, fine.objective) == ("OPTIMUM", coarse.objective * 10**6)
    assert fine.statistics.nodes < 10 * coarse.statistics.nodes + 10_000


@pytest.mark.parametrize("seed", range(6 * SEEDS))
def test_shortcuts_lose_no_solution(seed):
    """Restless, the watchdog looks at cycles that are short enough for brute force."""
    rng, problem = Random(seed), Problem()
    xs, p = problem.add_array("x", 3, range(-9, 10)), problem.add_variable("p", range(2))
    for _ in range(rng.randint(2, 4)):
        x, y, z = rng.sample(xs, 3)
        left = rng.choice([x, x, 2 * x, 3 * x, abs(x), call("max", x, z), call("min", x, z), x + p, x * p])
        right = rng.choice([y, y, 2 * y, -y, y + z]) + rng.randint(-2, 2)
        comparison = call(rng.choice(["le", "le", "lt", "eq"]), left, right)
        problem.add(comparison if rng.random() < 0.7 else call("or", p, comparison))
    solutions = brute_force(problem)
    with taking("wide", restless=True):
        assert found_solutions(problem, learning="off") == solutions
        with checking_mode(solutions[:: 1 + len(solutions) // 40]):
            assert triclique.solve(problem, learning="on", solutions="all").solution_count == len(solutions)


@pytest.mark.parametrize("seed", range(4 * SEEDS))
def test_remainders_hold_for_every_small_solution(seed):
    rng = Random(seed)
    rows = [([rng.randint(-6, 6) for _ in range(3)], rng.randint(-5, 5)) for _ in range(rng.randint(1, 2))]
    found = remainder_of(
        0, [inequality(zip(coeffs, range(3), strict=True), total) for coeffs, total in rows], {}
    )
    firsts = {
        point[0]
        for point in product(range(-12, 13), repeat=3)
        if all(sum(map(int.__mul__, coeffs, point)) == total for coeffs, total in rows)
    }
    if found is None:
        assert not firsts
    else:
        assert all((x - found[0]) % found[1] == 0 if found[1] else x == found[0] for x in firsts)


@pytest.mark.parametrize(
    ("values", "most_indexed", "indexes"),
    [([5, 7, 30], 3, 26), ([5, 7, 900], 3, 3), ([5, 7, 900], 2, 896), ([-(10**9), 7, 10**9], 3, 3)],
)
def test_a_few_allowed_values_far_apart_are_indexed_alone(monkeypatch, values, most_indexed, indexes):
    monkeypatch.setattr(network, "MAX_INDEXED", most_indexed)
    declared, allowed = range(-(10**10), 10**10), Domain.of(values)
    built = network.Network(1, lambda: None)
    built.restrict(x := built.new_variable(Domain.of(declared)), allowed)
    assert (built.domain(x), built.store.space(x.index).size) == (allowed, indexes)
    assert built.store.removed == len(declared) - len(values)
    problem = Problem()
    xs = problem.add_array("x", 2, declared)
    problem.add(xs[0] < xs[1])
    for x in xs:
        problem.add(c.UnaryExtension(x, allowed, True))
    assert sorted(found_solutions(problem, learning="on")) == list(combinations(values, 2))
