"""CPMpy's global functions that are a record once their value is compared with something."""

from collections.abc import Callable
from functools import partial
from math import prod
from typing import Any, NamedTuple

from solver.model import constraints as c
from solver.model.expressions import Terms
from solver.model.intervals import bounds
from triclique.cpmpy.operands import Operands
from triclique.cpmpy.terms import hull, integer, scaled, total


class Function(NamedTuple):
    """`meeting(condition)` is the record which says that the value, from `low` to `high`, meets it."""

    meeting: Callable[[c.Condition], c.Constraint]
    low: int
    high: int


def _minimum(args: Any, operands: Operands) -> Function:
    terms = operands.numbers(args)
    return Function(partial(c.Minimum, terms), *map(min, zip(*map(bounds, terms), strict=True)))


def _maximum(args: Any, operands: Operands) -> Function:
    terms = operands.numbers(args)
    return Function(partial(c.Maximum, terms), *map(max, zip(*map(bounds, terms), strict=True)))


def _element(args: Any, operands: Operands) -> Function:
    cells = operands.numbers(args[0])
    return Function(partial(c.Element, cells, operands.index(args[1], len(cells))), *hull(cells))


def _nd_element(args: Any, operands: Operands) -> Function:
    array, *indexes = args
    cells, shape = operands.numbers(array.flat), array.shape
    places = [operands.index(index, size) for index, size in zip(indexes, shape, strict=True)]
    rows = tuple(cells[start : start + shape[-1]] for start in range(0, len(cells), shape[-1]))
    row = total(scaled(prod(shape[axis + 1 : -1]), place) for axis, place in enumerate(places[:-1]))
    return Function(partial(c.ElementMatrix, rows, row, places[-1]), *hull(cells))


def _count(terms: Terms, values: Terms) -> Function:
    return Function(partial(c.Count, terms, values), 0, len(terms))


def _n_values(terms: Terms, *excepted: int) -> Function:
    return Function(lambda condition: c.NValues(terms, condition, frozenset(excepted)), 0, len(terms))


# By the name of CPMpy's class.
FUNCTIONS: dict[str, Callable[[Any, Operands], Function]] = {
    "Minimum": _minimum,
    "Maximum": _maximum,
    "Element": _element,
    "NDElement": _nd_element,
    "Count": lambda args, operands: _count(operands.numbers(args[0]), operands.numbers(args[1:])),
    "Among": lambda args, operands: _count(operands.numbers(args[0]), operands.numbers(args[1])),
    "NValue": lambda args, operands: _n_values(operands.numbers(args)),
    "NValueExcept": lambda args, operands: _n_values(operands.numbers(args[0]), integer(args[1])),
}
