"""Finds the terms of the cost that add up to the length of a tour."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from solver.algebra.sums import LinearSum
from solver.engine.meter import Meter
from solver.engine.store import Store
from solver.model import constraints as c
from solver.model.expressions import Call, Expr, Variable, variables_in
from solver.model.intervals import fits
from solver.model.problem import Problem
from solver.model.tabulation import evaluate_over, values_of

LEAST_STOPS, MOST_STOPS = 5, 2000
# Stands for an edge that cannot be taken. A tour with a real one this long is left alone.
BARRED = 1 << 34
WORK_PER_CELL = 5


class TourCost(NamedTuple):
    # Between two stops, in the shorter direction.
    lengths: Any
    # The cost without the tour's terms.
    rest: LinearSum


class Leg(NamedTuple):
    """A term of the cost as a table on one or two variables: their values in each row, and then its own."""

    term: Expr
    variables: tuple[Variable, ...]
    rows: Any


class TourFinder:
    def __init__(self, problem: Problem, cost: LinearSum, store: Store, meter: Meter) -> None:
        self.problem, self.cost, self.store, self.meter = problem, cost, store, meter

    def find(self) -> TourCost | None:
        """As successors under a `circuit`, or as the stop at each position under an `allDifferent`."""
        for constraint in self.problem.constraints:
            self.meter.charge(WORK_PER_CELL)
            if not may_be_tour(constraint):
                continue
            assert isinstance(constraint, c.Circuit | c.AllDifferent)
            if tour := (self._by_successors if type(constraint) is c.Circuit else self._by_positions)(
                constraint
            ):
                return tour
        return None

    def _by_successors(self, circuit: Any) -> TourCost | None:
        nodes, count = {x: node for node, x in enumerate(circuit.scope)}, len(circuit.scope)
        lengths, used = np.full((count, count), BARRED), set()
        for x, node in nodes.items():
            lengths[node, values_of(self.store.domain(x.index)) - circuit.start] = 0
        if (lengths.diagonal() < BARRED).any():
            return None
        for term, (x,), rows in self._legs(nodes, 1):
            if term not in used and (own := self._matrix(term, rows, circuit.start, (count,))) is not None:
                is_barred = (lengths[nodes[x]] == BARRED) | (own == BARRED)
                lengths[nodes[x]] = np.where(is_barred, BARRED, lengths[nodes[x]] + own)
                used.add(term)
        return self._tour(lengths, used)

    def _by_positions(self, distinct: Any) -> TourCost | None:
        xs, count = distinct.scope, len(distinct.scope)
        lows, highs = zip(*[self.store.bounds(x.index) for x in xs], strict=True)
        if distinct.excepted or max(highs) - min(lows) + 1 != count:
            return None
        # One more stop, at no distance from any, closes a path.
        lengths, used = np.full((count + 1, count + 1), BARRED), set()
        steps, closing = set(map(frozenset, pairwise(xs))), frozenset((xs[0], xs[-1]))
        steps.add(closing)
        for term, ends, rows in self._legs(set(xs), 2):
            is_new = frozenset(ends) in steps and term not in used
            if is_new and (own := self._matrix(term, rows, min(lows), (count, count))) is not None:
                np.minimum(lengths[:count, :count], own, out=lengths[:count, :count])
                steps.remove(frozenset(ends))
                used.add(term)
        lengths[count] = 0
        return None if steps - {closing} else self._tour(lengths if steps else lengths[:count, :count], used)

    def _tour(self, lengths: Any, used: set[Expr]) -> TourCost | None:
        if not used or np.abs(lengths[lengths != BARRED]).max(initial=0) >= BARRED:
            return None
        rest = {atom: coeff for atom, coeff in self.cost.coeffs.items() if atom not in used}
        return TourCost(
            np.ascontiguousarray(np.minimum(lengths, lengths.T)), LinearSum(rest, self.cost.constant)
        )

    def _matrix(self, term: Expr, rows: Any, start: int, shape: tuple[int, ...]) -> Any:
        """The least that the term adds to the cost, by the places of its variables' values."""
        self.meter.charge(WORK_PER_CELL * (100 + rows.size + int(np.prod(shape))))
        coeff, places = self.cost.coeffs[term], rows[:, :-1] - start
        if (rows == c.STAR).any() or int(np.abs(rows[:, -1]).max(initial=1)) * abs(coeff) >= BARRED // 64:
            return None
        inside, matrix = ((places >= 0) & (places < shape[0])).all(axis=1), np.full(shape, BARRED)
        np.minimum.at(matrix, tuple(places[inside].T), coeff * rows[inside, -1])
        return matrix

    def _legs(self, stops: Any, arity: int) -> Iterator[Leg]:
        self.meter.charge(10 * WORK_PER_CELL * (len(self.problem.constraints) + len(self.cost.coeffs)))
        for constraint in self.problem.constraints:
            own = (
                [x for x in constraint.scope if x not in stops] if len(constraint.scope) == arity + 1 else []
            )
            if len(own) == 1 and own[0] in self.cost.coeffs:
                ends = tuple(x for x in constraint.scope if x in stops)
                if (rows := _rows_of(constraint, (*ends, own[0]))) is not None:
                    yield Leg(own[0], ends, rows)
        for term in self.cost.coeffs if arity == 1 else ():
            if (
                isinstance(term, Call)
                and len(ends := variables_in(term)) == 1
                and ends[0] in stops
                and fits(term)
            ):
                values = values_of(self.store.domain(ends[0].index))
                yield Leg(term, ends, np.stack([values, evaluate_over(term, {ends[0]: values})[0]], axis=1))


def may_be_tour(constraint: c.Constraint) -> bool:
    if type(constraint) is not c.Circuit and type(constraint) is not c.AllDifferent:
        return False
    return LEAST_STOPS <= len(constraint.terms) <= MOST_STOPS and constraint.terms == constraint.scope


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
