"""Reads a constraint as a list of tuples, where it is written as one."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from solver.model import constraints as c
from solver.model.domain import MAX_MAGNITUDE
from solver.model.expressions import Expr


def listed_rows(constraint: c.Constraint, columns: Sequence[Expr]) -> Any:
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
        if not all(type(cell) is int and abs(cell) <= MAX_MAGNITUDE for cell in chain(starts, *cells)):
            return None
        values, terms = np.array(cells, dtype=np.int64), (*terms, constraint.condition.operand)
        rows = np.column_stack([*(np.indices(values.shape).reshape(2, -1).T + starts).T, values.ravel()])
    else:
        return None
    places = defaultdict(list)
    for place, term in enumerate(terms):
        places[term].append(place)
    return rows[:, [places[x][0] for x in columns]] if all(map(places.__contains__, columns)) else None
