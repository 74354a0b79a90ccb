from functools import partial
from itertools import pairwise, permutations
from random import Random

import numpy as np
import pytest

from solver.engine.engine import Engine
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.errors import UnsupportedError
from solver.model.expressions import call
from solver.model.problem import Problem
from solver.propagators.binary import BinaryNetwork
from solver.propagators.matrix import BitMatrix
from tests.solver.generators import KINDS, Maker
from tests.solver.harness import PATHS, SEEDS, check_propagation, closure, taking

# On distinct variables, these remove every value that is in no solution.
COMPLETE = [
    *("binary intension", "extension", "unary extension", "regular", "clause", "instantiation", "predicate"),
    *("allDifferent", "allDifferent lists", "allEqual", "ordered", "lex", "sum inequality", "count"),
    *("element", "element matrix"),
]


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("kind", KINDS)
def test_propagators_keep_exactly_the_solutions(kind, path):
    for seed in range(SEEDS):
        rng = Random(f"{kind} {path} {seed}")
        maker = Maker(rng)
        maker.problem.add(KINDS[kind](maker))
        with taking(path):
            try:
                check_propagation(maker.problem, rng)
            except UnsupportedError as error:
                # With nothing indexed, no variable can be the index of a list.
                assert (path, error.code) == ("wide", "too_large")
            except Exception as error:
                error.add_note(
                    f"seed {seed}: {maker.problem.constraints} {[x.domain for x in maker.problem.variables]}"
                )
                raise


@pytest.mark.parametrize("path", ["usual", "decomposed"])
@pytest.mark.parametrize("kind", COMPLETE)
def test_claimed_arc_consistency(kind, path):
    for seed in range(SEEDS):
        rng = Random(f"{kind} {path} {seed}")
        maker = Maker(rng, plain=True, count=5)
        maker.problem.add(KINDS[kind](maker))
        with taking(path):
            try:
                check_propagation(maker.problem, rng, complete=True)
            except Exception as error:
                error.add_note(
                    f"seed {seed}: {maker.problem.constraints} {[x.domain for x in maker.problem.variables]}"
                )
                raise


@pytest.mark.parametrize("seed", range(4 * SEEDS // 5))
def test_crowded_schedules(seed):
    rng = Random(seed)
    problem = Problem()
    starts = tuple(
        problem.add_variable(f"s{i}", range(rng.randint(0, 3), rng.randint(5, 9))) for i in range(5)
    )
    lengths = tuple(rng.randint(1, 3) for _ in starts)
    if seed % 2:
        problem.add(c.NoOverlap(tuple(zip(starts)), tuple(zip(lengths))))
    else:
        problem.add(
            c.Cumulative(starts, lengths, tuple(rng.randint(1, 3) for _ in starts), c.Condition("le", 3))
        )
    check_propagation(problem, rng)


@pytest.mark.parametrize("seed", range(max(SEEDS // 5, 1)))
def test_circuits_and_tables_over_several_words(seed):
    rng = Random(seed)
    problem = Problem()
    xs = tuple(problem.add_variable(f"x{i}", {*rng.sample(range(7), 3), (i + 1) % 7}) for i in range(7))
    problem.add(c.Circuit(xs))
    check_propagation(problem, rng)

    problem = Problem()
    xs = tuple(problem.add_variable(f"x{i}", range(size)) for i, size in enumerate((150, 3, 9)))
    rows = [[rng.choice(list(x.domain)) for x in xs] for _ in range(3000 if seed % 2 else 400)]
    problem.add(c.Extension(xs, c.Table.of(rows, 3), supports=not seed % 2))
    check_propagation(problem, rng, complete=True)


@pytest.mark.parametrize("vector_bits", [0, 256, 512])
def test_every_vector_width_reaches_arc_consistency(vector_bits):
    chance = np.random.default_rng(1)
    sizes = [5, 31, 33, 64, 70, 128, 9]
    engine = Engine(1, lambda: None)
    ids = [engine.store.add(Domain.between(0, size - 1)) for size in sizes]
    edges = [
        (x, y, chance.random((sizes[x], sizes[y])) < 4 / min(sizes[x], sizes[y]))
        for x in ids
        for y in ids[:x]
    ]
    engine.post(
        BinaryNetwork(engine, [(x, y, BitMatrix(engine, allowed)) for x, y, allowed in edges], vector_bits), 0
    )
    kept = [np.ones(size, dtype=bool) for size in sizes]
    for _ in range(sum(sizes)):
        for x, y, allowed in edges:
            kept[x] &= allowed[:, kept[y]].any(axis=1)
            kept[y] &= allowed[kept[x]].any(axis=0)
    assert 0 < sum(mask.sum() for mask in kept) < sum(sizes)
    assert engine.propagate()
    assert [list(engine.store.domain(id)) for id in ids] == [np.flatnonzero(mask).tolist() for mask in kept]


def test_a_result_that_is_indexed_after_its_element_was_posted():
    problem = Problem()
    index, x, y = (problem.add_variable(name, range(2)) for name in "ixy")
    result = problem.add_variable("result", range(300))
    problem.add(c.Element((call("mul", x, 299), y), index, c.Condition("eq", result)))
    problem.add(c.Intension(call("ne", result, call("add", x, y, index))))
    check_propagation(problem, Random(0))


def test_arc_consistency_where_a_matrix_would_be_too_large():
    problem = Problem()
    x, y = problem.add_array("x", 2, range(20_000))
    problem.add(c.Intension(call("eq", call("add", call("mul", x, x), 7), call("mul", y, 4001))))
    xs = {
        value
        for value in range(20_000)
        if (value * value + 7) % 4001 == 0 and value * value + 7 < 4001 * 20_000
    }
    assert xs
    assert closure(problem, "ac") == [xs, {(value * value + 7) // 4001 for value in xs}]


@pytest.mark.parametrize(
    ("constraint", "expected"),
    [
        # Edge-finding: the last task cannot run before or between the first two.
        (lambda s: c.NoOverlap(tuple(zip(s)), ((3,), (3,), (4,))), {7, 8, 9}),
        (lambda s: c.Cumulative(s, (3, 3, 4), (2, 2, 2), c.Condition("le", 2)), {7, 8, 9}),
    ],
)
def test_scheduling_reasons_on_sets_of_tasks(constraint, expected):
    problem = Problem()
    starts = tuple(
        problem.add_variable(f"s{i}", span) for i, span in enumerate([range(1, 7), range(1, 7), range(10)])
    )
    problem.add(constraint(starts))
    assert closure(problem, "ac")[2] == expected


def test_a_circuit_too_long_to_index_is_refused():
    problem = Problem()
    problem.add(c.Circuit(tuple(problem.add_array("x", 3, range(2)))))
    with taking("wide"), pytest.raises(UnsupportedError, match="too long"):
        closure(problem, "ac")


@pytest.mark.parametrize("seed", range(SEEDS))
def test_a_formula_repeated_on_other_pairs(seed):
    problem = Problem()
    xs = problem.add_array("x", 4, range(-1, 3))
    for pair in permutations(xs[seed % 2 :], 2) if seed % 3 == 0 else pairwise(xs):
        maker = Maker(Random(seed))
        maker.variable = partial(maker.rng.choice, pair)
        problem.add(c.Intension(maker.truth(2)))
    check_propagation(problem, Random(seed))
