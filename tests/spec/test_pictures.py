"""What an inspection says about drawing a solution."""

import pytest

import triclique
from solver.inspection import picturing
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import call


def pictures(problem):
    found = triclique.inspect(problem).model_dump()
    return found["pictures"], found["pictures_left_out"]


def tasks(starts):
    return c.NoOverlap(tuple(zip(starts)), ((1,),) * len(starts))


def test_each_shape_lists_its_items():
    problem = triclique.Problem()
    x, y = problem.add_array("x", 2, range(5))
    problem.constraints += [
        c.AllDifferent((x, y)),
        tasks([x, call("add", y, 2)]),
        c.NoOverlap(((x, y),), ((2, 3),)),
        c.Cumulative((x,), (2,), (y,), c.Condition("le", 4)),
        c.BinPacking((x, y), (2, 3), None, (c.Condition("le", 4), c.Condition("eq", y)), 1),
        # Three dimensions cannot be drawn, and a reified constraint need not hold.
        c.NoOverlap(((x, y, x),), ((1, 1, 1),)),
        c.Reified(tasks([x, y]), x, "hreifiedFrom"),
    ]
    found, left_out = pictures(problem)
    assert [(each["index"], each["shape"], each["items"], each["limits"]) for each in found] == [
        (1, "tasks", [["x[0]", 1], [{"op": "add", "args": ["x[1]", 2]}, 1]], []),
        (2, "rectangles", [["x[0]", "x[1]", 2, 3]], []),
        (3, "resource", [["x[0]", 2, "x[1]"]], [4]),
        (4, "bins", [["x[0]", 2], ["x[1]", 3]], [4, None]),
    ]
    assert (found[-1]["first_bin"], left_out) == (1, 0)


@pytest.mark.parametrize(
    ("op", "operand", "limit"),
    [("lt", 4, 3), ("ge", 0, None), ("in", Domain.between(0, 5), 5), ("notin", Domain.between(3, 5), None)],
)
def test_a_limit_is_the_most_that_is_allowed(op, operand, limit):
    problem = triclique.Problem()
    problem.add(c.Cumulative((problem.add_variable("x", range(5)),), (2,), (1,), c.Condition(op, operand)))
    assert pictures(problem)[0][0]["limits"] == [limit]


def test_the_largest_that_fit_are_given():
    problem = triclique.Problem()
    deep = x = problem.add_variable("x", range(5))
    for _ in range(picturing.MAX_DEPTH + 1):
        deep = call("neg", deep)
    pairs = [tasks([x, x])] * picturing.MAX_PICTURES
    problem.constraints += [*pairs, tasks([x] * 3), tasks([deep] * 3), tasks([x] * picturing.MAX_TERMS)]
    found, left_out = pictures(problem)
    assert [each["index"] for each in found] == [*range(len(pairs) - 3), len(pairs)]
    assert left_out == 5
