"""Python's operators on variables build what they spell, or are refused."""

import copy
import operator
import pickle
from itertools import product

import numpy as np
import pytest

import triclique
from tests.solver.harness import found_solutions
from triclique import call
from triclique import constraints as c

VALUES = range(-3, 4)
FORMULAS = [
    lambda x, y, z: x != y,
    lambda x, y, z: x == y + 1,
    lambda x, y, z: (x == 1) | (y == 2),
    lambda x, y, z: (x < y) & (y <= z),
    lambda x, y, z: (x > y) ^ (y >= z) ^ (z != 0),
    lambda x, y, z: 2 - x * y == -z,
    lambda x, y, z: abs(x - y) > +z,
    lambda x, y, z: x**2 + 2 ** abs(y) == 5 + z,
    lambda x, y, z: sum([x, y, z]) == 2,
    lambda x, y, z: (x < y) + (y < z) == 1,
    lambda x, y, z: (x == y) == (y != z),
    lambda x, y, z: x // y == z,
    lambda x, y, z: x % y == z,
    lambda x, y, z: x // 2 + y % -3 == z,
    lambda x, y, z: -7 // x == 5 % y - z,
    lambda x, y, z: abs(x) // 2 == abs(y) % 3,
    lambda x, y, z: np.int64(2) * x + np.int8(1) == y - np.int32(1),
    lambda x, y, z: (np.int64(1) < x + y) | (np.int64(2) == z) | (np.int64(0) >= x),
    lambda x, y, z: (np.int64(1) != x + y) & True,
    lambda x, y, z: np.dot(np.array([1, 2, 3]), np.array([x, y, z])) == 4,
]


def three_variables(values=VALUES):
    problem = triclique.Problem()
    return problem, problem.add_array("x", 3, values)


def satisfying(formula, values=VALUES):
    def holds(row):
        try:
            return formula(*row)
        except ZeroDivisionError:
            return False

    return list(filter(holds, product(values, repeat=3)))


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_has_the_solutions_that_python_gives_it(formula):
    problem, xs = three_variables()
    problem.add(c.Intension(formula(*xs)))
    assert found_solutions(problem) == satisfying(formula)


def test_operators_mix_with_calls_and_with_what_a_file_holds():
    problem = triclique.load(
        '<instance format="XCSP3" type="COP"><variables><array id="x" size="[3]"> -3..3 </array></variables>'
        "<objectives><minimize> add(x[0],x[1]) </minimize></objectives></instance>"
    )
    x, y, z = problem.variables
    problem.add(problem.objective.terms[0] == 1)
    problem.objective = None
    problem.add(call("or", x == 1, call("max", y, z) * 2 > 4))
    problem.add(~call("eq", y, z))
    expected = satisfying(lambda x, y, z: x + y == 1 and (x == 1 or max(y, z) > 2) and y != z)
    assert found_solutions(problem) == expected


def test_logic_on_variables_of_two_values():
    problem, (a, b, d) = three_variables(range(2))
    problem.add((a & ~b) | (1 ^ d))
    assert found_solutions(problem) == satisfying(lambda a, b, d: (a and not b) or not d, range(2))


def test_expressions_are_terms_of_records_and_objectives():
    problem, (x, y, z) = three_variables()
    problem.add(c.AllDifferent([x + 1, y, z]))
    problem.add(c.Sum([x == 3, y == 3, z == 3], [1, 1, 1], c.Condition("le", x - 2)))
    problem.objective = triclique.Objective(minimize=False, terms=2 * x + y - z)
    assert triclique.solve(problem).objective == 11


def test_a_long_sum_is_not_nested():
    problem = triclique.Problem()
    problem.add(sum(problem.add_array("x", 3000, range(2))) == 3000)
    assert set(triclique.solve(problem).solutions[0].values.values()) == {1}


@pytest.mark.parametrize(
    "formula",
    [
        lambda x, y, z: x < y and y < z,
        lambda x, y, z: x < y < z,
        lambda x, y, z: not x < y,
        lambda x, y, z: x if x < y else y,
        lambda x, y, z: min(x, y) == z,
        lambda x, y, z: max(x + 1, 2) == z,
        lambda x, y, z: call("lt", x, y) or call("lt", y, z),
        lambda x, y, z: x != y and y != z,
        lambda x, y, z: x != y or y != z,
        lambda x, y, z: x == 1 or y == 2,
        lambda x, y, z: (x == 1 and y == 2) or z == 3,
        lambda x, y, z: x == y == z,
        lambda x, y, z: x != y != z,
        lambda x, y, z: not x == y,  # noqa: SIM201
        lambda x, y, z: not x,
        lambda x, y, z: x and y,
        lambda x, y, z: (x or y) == z,
        lambda x, y, z: x in (1, 2),
        lambda x, y, z: call("or", x in (1, 2), y == z),
        lambda x, y, z: any(other == x for other in (y, z)),
        lambda x, y, z: all(other != 0 for other in (x, y, z)),
        lambda x, y, z: x == 1.0,
        lambda x, y, z: x != "red",
    ],
)
def test_what_python_decides_itself_never_enters_a_model(formula):
    problem, xs = three_variables()
    with pytest.raises(triclique.TricliqueError) as refusal:
        problem.add(c.Intension(formula(*xs)))
    assert refusal.value.code == "python_truth"
    assert problem.constraints == []
    problem.add(xs[0] < xs[1])
    assert found_solutions(problem) == satisfying(lambda x, y, z: x < y)


def test_a_choice_is_refused_within_a_call_later_on_and_in_an_objective():
    problem, (x, y, z) = three_variables(range(2))
    with pytest.raises(triclique.TricliqueError, match=r"test_operators\.py, line"):
        problem.add(call("imp", x and y, z))
    either = x == 1 or y == 1
    problem.add(c.AllDifferent([x, z]))
    with pytest.raises(triclique.TricliqueError, match="true or false"):
        problem.add(either)
    with pytest.raises(triclique.TricliqueError, match="true or false"):
        problem.objective = triclique.Objective(True, (x == 1 or y == 1,))


@pytest.mark.parametrize(
    "build", [operator.and_, operator.or_, operator.xor, operator.truediv, lambda x, _: ~x]
)
def test_bits_and_fractions_are_refused(build):
    _, (x, y, _) = three_variables()
    with pytest.raises(triclique.TricliqueError):
        build(x, y)
    with pytest.raises(TypeError):
        x + 0.5


def test_terms_are_still_told_apart_and_looked_up():
    problem, xs = three_variables(range(2))
    x, y, z = xs
    total = call("add", x, y)
    assert y in xs and z not in xs[:2] and xs.index(z) == 2 and [1, None, y].index(y) == 2
    assert x != y and x == x and [other for other in xs if other != y] == [x, z]
    assert y in np.array(xs) and z not in np.array(xs[:2])
    assert {x: 1, y: 2}[y] == 2 and {total: 3}[call("add", x, y)] == 3 and {total: 3}[x + y] == 3
    assert total == call("add", x, y) and total != call("add", y, x) and total == ("add", (x, y))
    op, args = total
    assert (op, args, len(total)) == (total.op, total.args, 2) == ("add", (x, y), 2)
    assert (
        copy.copy(total) == total and repr(pickle.loads(pickle.dumps(x + y == 1))) == "eq(add(x[0],x[1]),1)"
    )
    found = problem.by_name.get("x[0]") or problem.add_variable("x[0]", range(2))
    record = c.Intension(call("lt", found, y))
    assert problem.add(record) is record
    assert found_solutions(problem) == [(0, 1, 0), (0, 1, 1)]


@pytest.mark.parametrize(("constant", "count"), [(1, 8), (True, 8), (0, 0), (False, 0)])
def test_a_deliberate_constant_is_accepted(constant, count):
    problem, xs = three_variables(range(2))
    assert xs[1] in xs and xs.index(xs[2]) == 2 and xs[0] != xs[1]
    problem.add(c.Intension(constant))
    assert len(found_solutions(problem)) == count


@pytest.mark.parametrize("values", [[], [4], (4,)])
def test_a_variable_beyond_the_values_is_an_error(values):
    _, second = triclique.Problem().add_array("x", 2, range(5))
    with pytest.raises(IndexError):
        c.Intension(second > 2).holds(values)
