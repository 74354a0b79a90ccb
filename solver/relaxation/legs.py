"""Reads terms of the cost as tables on one or two variables."""

from typing import Any, NamedTuple

import numpy as np

from solver.engine.meter import Meter
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Call, Expr, Variable
from solver.model.tabulation import evaluate_over, values_of
from solver.presolve.lookups import listed_rows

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
    rows = listed_rows(constraint, (*ends, term))
    return None if rows is None else Leg(term, ends, rows)
