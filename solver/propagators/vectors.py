"""Constraints between two lists of equal length."""

import cython
from cython import address
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.literal import EQ
from cython.cimports.solver.engine.propagator import LINEAR, Propagator, retire
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.trail import put
from cython.cimports.solver.engine.variable import FIXED, MAX_LOWERED, MIN_RAISED, Vars
from cython.cimports.solver.engine.words import i64

from solver.engine.pushes import Push, inequality


@cython.final
@cython.cclass
class LexOrder(Propagator):
    """xs before ys, or equal unless strict (Frisch et al. 2002)."""

    count: cython.int
    xs: Vars
    ys: Vars
    strict: cython.bint
    first_open: i64

    def __init__(self, engine: Engine, xs: list[int], ys: list[int], strict: bool) -> None:
        super().__init__(engine, LINEAR)
        self.count, self.strict = len(xs), strict
        self.xs, self.ys = self.watch_all(xs, MIN_RAISED | FIXED), self.watch_all(ys, MAX_LOWERED | FIXED)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        xs, ys = self.xs, self.ys
        i: cython.int = self.first_open
        while i < self.count and xs[i].min >= ys[i].max:
            self.store.hint = 2 * i
            if not (self.store.set_max(xs[i], ys[i].max) and self.store.set_min(ys[i], xs[i].min)):
                return False
            i += 1
        put(self.trail, address(self.first_open), i)
        if i == self.count:
            self.store.hint = 2 * i
            return not self.strict
        later = i + 1
        while later < self.count and xs[later].min == ys[later].max:
            later += 1
        gap: i64 = self.strict if later == self.count else xs[later].min > ys[later].max
        self.store.hint = 2 * i + gap
        if not (self.store.set_max(xs[i], ys[i].max - gap) and self.store.set_min(ys[i], xs[i].min + gap)):
            return False
        return retire(self) if xs[i].max < ys[i].min else True

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """No earlier position could put xs first; nor, where this one must be strict, could a later one."""
        position: cython.int = why.hint >> 1
        gap: i64 = why.hint & 1
        if why.var:
            why.low_at_least(
                self.xs[position] if why.sign > 0 else self.ys[position], why.sign, why.bound - gap
            )
        for i in range(self.count if gap else position):
            if i != position:
                limit = why.max_then(self.ys[i])
                decides: cython.bint = i > position and why.min_then(self.xs[i]) > limit
                why.at_most(self.ys[i], limit)
                why.at_least(self.xs[i], limit + decides)
                if decides:
                    break
        return 0

    def pushing(self, id: int, sign: int) -> list[Push] | None:
        first: cython.int = self.first_open
        if first == self.count:
            return None
        fixed = [(self.xs[i].id, EQ, self.xs[i].min) for i in range(first)]
        fixed += [(self.ys[i].id, EQ, self.ys[i].min) for i in range(first)]
        is_strict: cython.bint = self.strict and first == self.count - 1
        return [inequality([(1, self.xs[first].id), (-1, self.ys[first].id)], -is_strict, fixed)]


@cython.final
@cython.cclass
class DistinctLists(Propagator):
    """xs and ys differ somewhere."""

    count: cython.int
    xs: Vars
    ys: Vars
    start: cython.int

    def __init__(self, engine: Engine, xs: list[int], ys: list[int]) -> None:
        super().__init__(engine, LINEAR)
        self.count, self.xs, self.ys = len(xs), self.watch_all(xs, FIXED), self.watch_all(ys, FIXED)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        open_at: cython.int = -1
        i = self.start
        for _ in range(self.count):
            x, y = self.xs[i], self.ys[i]
            if x.max < y.min or y.max < x.min:
                return retire(self)
            if x.size > 1 or y.size > 1:
                if open_at >= 0:
                    self.start = open_at
                    return True
                open_at = i
            i = i + 1 if i + 1 < self.count else 0
        self.store.hint = open_at
        if open_at < 0:
            return False
        x, y = self.xs[open_at], self.ys[open_at]
        if x.size == 1:
            return self.store.remove(y, x.min)
        return y.size > 1 or self.store.remove(x, y.min)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        for i in range(self.count):
            x, y = self.xs[i], self.ys[i]
            if i != why.hint or x != why.var:
                why.equal_to(x, x.min)
            if i != why.hint or y != why.var:
                why.equal_to(y, y.min)
        return 0
