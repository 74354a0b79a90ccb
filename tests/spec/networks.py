"""Small problems for the tests of the spec."""

from solver.model.constraints import AllDifferent, Extension, Intension, Origin, Table
from solver.model.expressions import call
from solver.model.problem import Problem


def not_equal_network(size, pairs):
    problem = Problem()
    x = problem.add_array("x", size, range(3))
    problem.constraints += [Intension(call("ne", x[a], x[b])) for a, b in pairs]
    return problem


def labelled_network():
    """A triangle on x[0..2] (0-2), a tight tail (3), a ternary (4) and a unary constraint (5)."""
    problem = Problem()
    x = problem.add_array("x", 4, range(4))
    y = problem.add_variable("y", range(4))
    for position, (a, b) in enumerate([(0, 1), (1, 2), (0, 2)]):
        origin = Origin(ids=("core", "c", f"c[{position}]"), classes=("hard",))
        problem.add(Intension(call("ne", x[a], x[b]), origin=origin))
    problem.add(Extension((x[2], x[3]), Table.of([(0, 1)], 2), origin=Origin(ids=("core", "c1"))))
    problem.add(AllDifferent((x[0], x[3], y), origin=Origin(ids=("wide",), classes=("hard", "extra"))))
    problem.add(Intension(call("lt", y, 2)))
    return problem
