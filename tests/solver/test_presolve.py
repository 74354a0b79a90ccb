"""Presolve keeps every solution, or where it may drop some, a best one. Brute force is the judge."""

import random
from collections import Counter
from itertools import combinations, product

import pytest

import triclique
from solver.api.control import Control
from solver.api.options import Options
from solver.builder.wrapping import plain_view
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import call
from solver.model.problem import Objective, Problem
from solver.presolve import presolving, subsets
from solver.presolve.rows import is_total
from solver.run.run import Run
from solver.strong.sac import Shaving
from tests.solver.generators import KINDS, Maker
from tests.solver.harness import SEEDS, brute_force, found_solutions, taking


def presolved(problem, may_drop=False, frozen=()):
    return presolving.presolve(problem, frozen, may_drop, lambda: None)


def solutions_of(result):
    domains = [result.domains.get(x, x.domain) for x in result.problem.variables]
    constraints = [*result.problem.constraints, *result.added]
    return [values for values in product(*domains) if all(each.holds(values) for each in constraints)]


def tempting_problem(rng):
    """Ties, nested sums, catalogues and loose variables, all met by one planted assignment."""
    m = Maker(rng, count=rng.randint(4, 6))
    problem, xs = m.problem, m.problem.variables
    planted = [rng.choice(list(x.domain)) for x in xs]
    base = [(x, rng.choice([1, 1, 1, 2, -1])) for x in rng.sample(xs, 3)]

    def total(terms, ops):
        op, value = rng.choice(ops), sum(coeff * planted[x.index] for x, coeff in terms)
        limit = value + {"le": 1, "ge": -1, "eq": 0}[op] * rng.randint(0, 2) + (rng.random() < 0.03)
        return c.Sum(*zip(*terms, strict=True), c.Condition(op, limit))

    def nested():
        scale = rng.choice([1, 1, -1, 2])
        more = [(x, rng.randint(-2, 2)) for x in rng.sample(xs, rng.randint(0, 2))]
        return total([(x, scale * coeff) for x, coeff in base] + more, ["le", "ge", "eq"])

    def catalogue():
        index, result = rng.sample(xs, 2)
        return c.Element(
            tuple(rng.choice(list(result.domain)) for _ in range(7)), index, c.Condition("eq", result), -2
        )

    makers = [
        nested,
        nested,
        catalogue,
        lambda: total(list(zip(rng.sample(xs, 2), (1, rng.choice([-1, -1, 1, 2])), strict=True)), ["eq"]),
        lambda: total([(x, rng.randint(1, 3)) for x in rng.sample(xs, rng.choice([1, 3, 4]))], ["le", "ge"]),
        lambda: c.Intension(m.truth(2)),
        lambda: rng.choice(list(KINDS.values()))(m),
    ]
    if rng.random() < 0.3:
        problem.add(total(base, ["le"]))
        problem.add(total([*base, (rng.choice(xs), 3)], ["ge"]))
    for _ in range(rng.randint(1, 3)):
        maker = rng.choice(makers)
        constraint = maker()
        if constraint.holds(planted) or maker is nested:
            problem.add(constraint)
    if rng.random() < 0.6:
        terms = [m.term() if rng.random() < 0.1 else x for x in rng.sample(xs, rng.randint(1, 4))]
        terms = [term for term in terms if is_total(term)] or [1]
        problem.objective = Objective(rng.random() < 0.5, terms, "sum", [rng.randint(-2, 3) for _ in terms])
    elif rng.random() < 0.6:
        problem.objective = m.objective()
    return problem


def best_of(objective, solutions):
    if objective is None or not solutions:
        return bool(solutions)
    return (min if objective.minimize else max)(map(objective.value, solutions))


@pytest.mark.parametrize("batch", range(4))
def test_presolve_against_brute_force(batch):
    seen = Counter()
    for seed in range(batch, 32 * SEEDS, 4):
        problem = tempting_problem(random.Random(seed))
        solutions, objective = brute_force(problem), problem.objective
        frozen = [index for index in range(len(problem.constraints)) if (seed + index) % 7 == 0]
        exact, dropping = presolved(problem, False, frozen), presolved(problem, True, frozen)
        assert all(exact.problem.constraints[index] is problem.constraints[index] for index in frozen)
        assert solutions_of(exact) == solutions, seed
        kept = solutions_of(dropping)
        assert set(kept) <= set(solutions), seed
        assert best_of(dropping.problem.objective, kept) == best_of(objective, solutions), seed
        seen.update(
            rewritten=exact.problem.constraints != problem.constraints,
            dropped=len(kept) < len(solutions),
            derived=len(exact.added),
        )
        with taking("usual", restless=seed % 3 == 0):
            result = triclique.solve(problem)
        assert result.stopped_by is None
        found = result.objective if objective and result.solutions else bool(result.solutions)
        assert found == best_of(objective, solutions), seed
        if objective is None:
            assert found_solutions(problem) == solutions, seed
    assert seen["rewritten"] and seen["dropped"] and seen["derived"]


def test_equal_variables_clash_without_search():
    problem = Problem()
    xs, ys = problem.add_array("x", 30, range(5000)), problem.add_array("y", 30, range(5000))
    for x, y in zip(xs, ys, strict=True):
        problem.add(call("eq", x, call("add", y, 1)))
    problem.add(c.Sum([*xs, *ys], [1] * 30 + [-1] * 30, c.Condition("le", 29)))
    assert presolved(problem).hits == {"merging": 30}
    result = triclique.solve(problem, node_limit=0)
    assert result.status == "UNSATISFIABLE"


def test_a_sum_within_a_sum_bounds_the_rest():
    problem = Problem()
    xs, rest = problem.add_array("x", 30, range(10)), problem.add_array("rest", 3, range(10))
    problem.add(c.Sum(xs, range(1, 31), c.Condition("le", 2000)))
    problem.add(c.Sum([*xs, *rest], [*range(1, 31), 1, 1, 1], c.Condition("ge", 2028)))
    assert presolved(problem).hits == {"nested_sums": 1}
    assert triclique.solve(problem, node_limit=0).status == "UNSATISFIABLE"


def test_presolve_has_no_limit_on_size():
    problem = Problem()
    xs = problem.add_array("x", 20_003, range(10))
    for at in range(20_000):
        problem.add(c.Sum(xs[at : at + 3], [1, 2, 3], c.Condition("le", 40)))
    problem.add(c.Sum(xs[-4:], [1, 2, 3, 1], c.Condition("ge", 50)))
    assert presolved(problem).hits == {"nested_sums": 1}
    assert triclique.solve(problem, node_limit=0).status == "UNSATISFIABLE"


def test_every_subset_is_among_the_likely_ones(monkeypatch):
    monkeypatch.setattr(subsets, "BATCH", 7)
    for seed in range(SEEDS):
        rng = random.Random(seed)
        sets = [set(rng.sample(range(12), rng.randint(1, 6))) for _ in range(20)]
        pairs = set(subsets.likely_subsets(sets, lambda: None))
        assert {(a, b) for a, b in product(range(20), repeat=2) if a != b and sets[a] <= sets[b]} <= pairs


def test_a_catalogue_keeps_its_best_entries():
    problem = Problem()
    kind, price, size = (problem.add_variable(name, range(50)) for name in ("kind", "price", "size"))
    need = problem.add_variable("need", [3, 4, 9])
    problem.add(c.Element([10, 12, 10, 30, 31], kind, c.Condition("eq", price)))
    problem.add(c.Element([4, 3, 5, 9, 9], kind, c.Condition("eq", size)))
    problem.add(call("ge", size, need))
    problem.add(call("ne", need, 4))
    problem.objective = Objective(True, price)
    assert presolved(problem, may_drop=True).domains[kind] == Domain.of([2, 3])
    assert presolved(problem, may_drop=True).hits == {"dominated_entries": 1}
    assert kind not in presolved(problem).domains


def test_dominance_counts_the_variables_that_it_fixes():
    problem = Problem()
    cheap, dear, *unused = problem.add_array("x", 5, range(2))
    problem.add(cheap + dear >= 1)
    problem.objective = Objective(True, [cheap, dear, *unused], "sum", [1, 2, 1, 1, 1])
    result = presolved(problem, may_drop=True)
    assert result.domains == dict.fromkeys(unused, Domain.of([0]))
    assert result.hits == {"one_way_variables": 3}


def test_independent_parts_are_optimised_one_by_one():
    """Twelve cuts of separate graphs, behind one variable for their total."""
    rng, problem, terms, best = random.Random(3), Problem(), [], 0
    for part in range(12):
        xs = problem.add_array(f"x{part}", 10, range(2))
        edges = [(i, j, rng.randint(1, 60)) for i, j in combinations(range(10), 2) if rng.random() < 0.7]
        problem.add(c.Sum(xs, [1] * 10, c.Condition("eq", 5)))
        terms += [call("mul", call("ne", xs[i], xs[j]), weight) for i, j, weight in edges]
        sides = map(set, combinations(range(10), 5))
        best += max(sum(weight for i, j, weight in edges if (i in side) != (j in side)) for side in sides)
    total = problem.add_variable("total", range(15_000))
    problem.add(c.Sum(terms, [1] * len(terms), c.Condition("eq", total)))
    problem.objective = Objective(False, total)
    assert len(presolved(problem).parts) == 12
    assert presolved(problem).hits == {"flattening": 1, "independent_parts": 12}
    result = triclique.solve(problem, node_limit=300_000)
    assert (result.status, result.objective) == ("OPTIMUM", best)


def test_probing_keeps_what_both_values_imply():
    problem = Problem()
    switch, x, y = problem.add_variable("switch", range(2)), *problem.add_array("x", 2, range(100_000))
    problem.add(call("or", call("eq", switch, 0), call("ge", x, call("add", y, 7))))
    problem.add(call("or", call("eq", switch, 1), call("ge", x, 5)))
    run = Run(problem, Options(), Control())
    assert run.reach_root(for_search=True)
    engine = run.assembly.engine
    assert engine.store.bounds(x.index)[0] == 0
    assert Shaving(engine, plain_view(run.assembly.builder, problem.constraints)).shave(10**9)
    assert engine.store.bounds(x.index)[0] == 5


def test_a_caller_who_says_what_comes_first_gets_it():
    problem = Problem()
    x, y = problem.add_array("x", 2, range(9))
    problem.add(call("le", call("add", x, y), 12))
    first = triclique.solve(problem, var_order="lex", value_order="max").solutions[0]
    assert list(first.values.values()) == [8, 4]
    assert triclique.solve(problem, hint={"x[0]": 7}).solutions[0].values["x[0]"] == 7
    assert triclique.propagate(problem).domains["x[0]"] == list(range(9))


@pytest.mark.parametrize("start", [2**63 - 2, 2**63 + 5, -(10**30)])
def test_a_catalogue_numbered_beyond_64_bits_is_out_of_reach(start):
    problem = Problem()
    index, price = problem.add_array("x", 2, range(9))
    problem.add(c.Element([4, 2, 7, 1], index, c.Condition("eq", price), start))
    problem.objective = Objective(True, [price])
    assert triclique.solve(problem).status == "UNSATISFIABLE"
