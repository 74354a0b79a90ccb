"""Finds the terms of the cost that add up to the length of a tour."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from solver.algebra.sums import LinearSum
from solver.engine.meter import Meter
from solver.engine.store import Store
from solver.model import constraints as c
from solver.model.expressions import Call, Expr, variables_in
from solver.model.intervals import fits
from solver.model.problem import Problem
from solver.model.tabulation import values_of
from solver.relaxation.ascent import PARTS, Ascent
from solver.relaxation.legs import BARRED, WORK_PER_CELL, Leg, computed_leg, listed_leg
from solver.relaxation.one_trees import OneTrees

LEAST_STOPS, MOST_STOPS = 5, 2000


class TourFinder:
    def __init__(self, problem: Problem, cost: LinearSum, store: Store, meter: Meter) -> None:
        self.problem, self.cost, self.store, self.meter = problem, cost, store, meter

    def find(self) -> Ascent | None:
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

    def _by_successors(self, circuit: Any) -> Ascent | None:
        nodes, count = {x: node for node, x in enumerate(circuit.scope)}, len(circuit.scope)
        lengths, used = np.full((count, count), BARRED), set()
        for x, node in nodes.items():
            lengths[node, values_of(self.store.domain(x.index)) - circuit.start] = 0
        if (lengths.diagonal() < BARRED).any():
            return None
        for leg in self._legs(nodes, 1):
            term, (x,), _ = leg
            if term not in used and (own := self._costs(leg, circuit.start, (count,))) is not None:
                is_barred = (lengths[nodes[x]] == BARRED) | (own == BARRED)
                lengths[nodes[x]] = np.where(is_barred, BARRED, lengths[nodes[x]] + own)
                used.add(term)
        return self._tour(lengths, used)

    def _by_positions(self, distinct: Any) -> Ascent | None:
        xs, count = distinct.scope, len(distinct.scope)
        lows, highs = zip(*[self.store.bounds(x.index) for x in xs], strict=True)
        if distinct.excepted or max(highs) - min(lows) + 1 != count:
            return None
        # One more stop, at no distance from any, closes a path.
        lengths, used = np.full((count + 1, count + 1), BARRED), set()
        steps, closing = set(map(frozenset, pairwise(xs))), frozenset((xs[0], xs[-1]))
        steps.add(closing)
        for leg in self._legs(set(xs), 2):
            term, ends, _ = leg
            is_new = frozenset(ends) in steps and term not in used
            if is_new and (own := self._costs(leg, min(lows), (count, count))) is not None:
                np.minimum(lengths[:count, :count], own, out=lengths[:count, :count])
                steps.remove(frozenset(ends))
                used.add(term)
        lengths[count] = 0
        return None if steps - {closing} else self._tour(lengths if steps else lengths[:count, :count], used)

    def _tour(self, lengths: Any, used: set[Expr]) -> Ascent | None:
        if not used or np.abs(lengths[lengths != BARRED]).max(initial=0) >= BARRED:
            return None
        rest = {atom: coeff for atom, coeff in self.cost.coeffs.items() if atom not in used}
        trees = OneTrees(np.ascontiguousarray(np.minimum(lengths, lengths.T)) * PARTS, self.meter)
        return Ascent(trees.measure, len(lengths), LinearSum(rest, self.cost.constant), self.meter)

    def _costs(self, leg: Leg, start: int, shape: tuple[int, ...]) -> Any:
        return leg.costs(self.cost.coeffs[leg.term], start, shape, self.meter)

    def _legs(self, stops: Any, arity: int) -> Iterator[Leg]:
        self.meter.charge(10 * WORK_PER_CELL * (len(self.problem.constraints) + len(self.cost.coeffs)))
        for constraint in self.problem.constraints:
            own = (
                [x for x in constraint.scope if x not in stops] if len(constraint.scope) == arity + 1 else []
            )
            if len(own) == 1 and own[0] in self.cost.coeffs:
                ends = tuple(x for x in constraint.scope if x in stops)
                if leg := listed_leg(own[0], ends, constraint):
                    yield leg
        for term in self.cost.coeffs if arity == 1 else ():
            if (
                isinstance(term, Call)
                and len(ends := variables_in(term)) == 1
                and ends[0] in stops
                and fits(term)
            ):
                yield computed_leg(term, ends[0], self.store.domain(ends[0].index))


def may_be_tour(constraint: c.Constraint) -> bool:
    if type(constraint) is not c.Circuit and type(constraint) is not c.AllDifferent:
        return False
    return LEAST_STOPS <= len(constraint.terms) <= MOST_STOPS and constraint.terms == constraint.scope
