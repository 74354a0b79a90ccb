"""Reads terms of the cost as tables on one or two variables."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from solver.engine.meter import Meter
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Call, Expr, Variable
from solver.model.tabulation import evaluate_over, values_of

# The cost of what cannot be. A term with a real cost anywhere near it is left alone.
BARRED = 1 << 34
WORK_PER_CELL = 5


class Leg(NamedTuple):
    """In each row, the values of the variables and then that of the term."""

    term: Expr
    variables: tuple[Variable, ...]
    rows: Any

    def costs(self, coeff: int, start: int, shape: tuple[int, ...], meter: Meter) -> Any:
        """The least of `coeff` times the term, by the places of its variables' values; or None."""
        rows = self.rows
        meter.charge(WORK_PER_CELL * (100 + rows.size + int(np.prod(shape))))
        if (rows == c.STAR).any() or int(np.abs(rows[:, -1]).max(initial=1)) * abs(coeff) >= BARRED // 64:
            return None
        places, matrix = rows[:, :-1] - start, np.full(shape, BARRED)
        inside = ((places >= 0) & (places < shape[0])).all(axis=1)
        np.minimum.at(matrix, tuple(places[inside].T), coeff * rows[inside, -1])
        return matrix


def computed_leg(term: Call, x: Variable, domain: Domain) -> Leg:
    """For a term on that variable alone, which fits in 64 bits."""
    values = values_of(domain)
    return Leg(term, (x,), np.stack([values, evaluate_over(term, {x: values})[0]], axis=1))


def listed_leg(term: Variable, ends: tuple[Variable, ...], constraint: c.Constraint) -> Leg | None:
    rows = _rows_of(constraint, (*ends, term))
    return None if rows is None else Leg(term, ends, rows)


def _rows_of(constraint: c.Constraint, columns: Sequence[Variable]) -> Any:
    """The allowed tuples of a table, or of a look-up among constants; else None."""
    terms: tuple[Any, ...]
    if type(constraint) is c.Extension and constraint.supports:
        terms, rows = constraint.terms, constraint.table.rows
    elif isinstance(constraint, c.Element | c.ElementMatrix) and constraint.condition.op == "eq":
        if isinstance(constraint, c.Element):
            cells, terms, starts = [constraint.terms], (0, constraint.index), (0, constraint.start)
        else:
            cells, terms = list(constraint.rows), (constraint.row, constraint.column)
            starts = constraint.row_start, constraint.column_start
        if type(terms[0]) is int and 0 <= terms[0] - starts[0] < len(cells):
            cells, starts = [cells[terms[0] - starts[0]]], (terms[0], starts[1])
        if not all(type(cell) is int and abs(cell) < BARRED for line in cells for cell in line):
            return None
        values, terms = np.array(cells, dtype=np.int64), (*terms, constraint.condition.operand)
        rows = np.column_stack([*(np.indices(values.shape).reshape(2, -1).T + starts).T, values.ravel()])
    else:
        return None
    places = defaultdict(list)
    for place, term in enumerate(terms):
        places[term].append(place)
    return rows[:, [places[x][0] for x in columns]] if all(map(places.__contains__, columns)) else None
