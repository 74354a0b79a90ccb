"""How a propagator describes the linear part through which it moves a bound."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from solver.algebra.sums import LinearSum
from solver.engine.statements import Statement


class Push(NamedTuple):
    """Where the conditions hold, so does the row. That has an upper limit, and may be an equation."""

    row: LinearSum
    conditions: frozenset[Statement]


def inequality(
    terms: Iterable[tuple[int, int]],
    limit: int,
    conditions: Iterable[Statement] = (),
    is_equation: bool = False,
) -> Push:
    """From (coefficient, variable) pairs, in which a variable may repeat."""
    row = LinearSum({}, 0, limit if is_equation else -inf, limit)
    for coeff, id in terms:
        row.coeffs[id] = row.coeffs.get(id, 0) + coeff
    return Push(row.without_zeros(), frozenset(conditions))


def following(id: int, leader: int, sign: int, conditions: Iterable[Statement] = ()) -> Push:
    """sign * x >= sign * leader"""
    return inequality([(sign, leader), (-sign, id)], 0, conditions)


def tying(
    terms: list[tuple[int, int]], total: int, id: int, sign: int, conditions: Iterable[Statement] = ()
) -> Push:
    """An equation, turned the way in which it raises sign * x."""
    turn = -1 if sign * sum(coeff for coeff, other in terms if other == id) > 0 else 1
    return inequality([(turn * coeff, other) for coeff, other in terms], turn * total, conditions, True)
