"""How a propagator describes the linear part through which it moves a bound."""

from collections.abc import Iterable
from math import inf
from typing import NamedTuple

from solver.algebra.sums import LinearSum
from solver.engine.literals import Literal


class Push(NamedTuple):
    """Where the conditions hold, so does the row. That has an upper limit, and may be an equation."""

    row: LinearSum
    conditions: frozenset[Literal]


def _row(terms: Iterable[tuple[int, int]], least: float, most: float) -> LinearSum:
    """From (coefficient, variable) pairs, in which a variable may repeat."""
    row = LinearSum({}, 0, least, most)
    for coeff, id in terms:
        row.coeffs[id] = row.coeffs.get(id, 0) + coeff
    return row.without_zeros()


def inequality(terms: Iterable[tuple[int, int]], limit: int, conditions: Iterable[Literal] = ()) -> Push:
    return Push(_row(terms, -inf, limit), frozenset(conditions))


def following(id: int, leader: int, sign: int, conditions: Iterable[Literal] = ()) -> Push:
    """sign * x >= sign * leader"""
    return inequality([(sign, leader), (-sign, id)], 0, conditions)


def raising(
    id: int,
    sign: int,
    terms: list[tuple[int, int]],
    limits: tuple[float, float],
    conditions: Iterable[Literal] = (),
) -> list[Push] | None:
    """A sum within limits, turned the way in which it raises sign * x. None if that side is open."""
    row = _row(terms, *limits)
    row = row.times(-1) if sign * row.coeffs.get(id, 0) > 0 else row
    return [Push(row, frozenset(conditions))] if row.high < inf else None
