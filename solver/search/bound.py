"""The cut of branch and bound."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import IMMEDIATE, Propagator
from cython.cimports.solver.engine.variable import BOUNDS, low_of


@cython.final
@cython.cclass
class Bound(Propagator):
    """The objective's terms, times `sign`, are lexicographically below the best so far.

    The best is not on the trail, so search runs this again after each backtrack.
    """

    def __init__(self, engine: Engine, ids: list[int], sign: int) -> None:
        super().__init__(engine, IMMEDIATE)
        self.count, self.sign = len(ids), sign
        self.terms = self.watch_all(ids, BOUNDS if len(ids) > 1 else 0)
        self.best = self.arena.longs(self.count)
        self.culprit = -1

    def scopes(self) -> Sequence[Sequence[int]]:
        return []

    def demand_better_than(self, costs: Sequence[int]) -> None:
        self.active = True
        for i in range(self.count):
            self.best[i] = costs[i]

    @cython.cfunc
    def propagate(self) -> cython.bint:
        if self.margin:
            return self.store.set_high(self.terms[0], self.sign, self.best[0] - 1 - self.margin)
        for i in range(self.count if self.active else 0):
            if not self.store.set_high(self.terms[i], self.sign, self.best[i] - (i == self.count - 1)):
                return False
            if low_of(self.terms[i], self.sign) < self.best[i]:
                break
        return True
