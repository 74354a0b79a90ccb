"""Two variables tied value for value, holes included."""

from typing import Any

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import IMMEDIATE, Propagator, retire
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.variable import CHANGED, VarRef, after, has, intersects
from cython.cimports.solver.engine.words import INFINITY, ceil_div, floor_div, i64
from cython.cimports.solver.propagators.guarded import Guarded, because_on, is_off, is_on, refute

from solver.engine.pushes import Push, raising
from solver.engine.rows import Rows


@cython.final
@cython.cclass
class Equal(Guarded):
    x: VarRef
    y: VarRef

    def __init__(self, engine: Engine, x: int, y: int, guard: Any = None) -> None:
        super().__init__(engine, IMMEDIATE)
        self.x, self.y = self.watch(x, CHANGED), self.watch(y, CHANGED)
        self.watch_guard(guard)
        self.agenda.idempotent = True

    @cython.cfunc
    def propagate(self) -> cython.bint:
        if is_off(self):
            return retire(self)
        self.store.hint = is_on(self)
        if not self.store.hint:
            return intersects(self.x, self.y) or refute(self)
        self.meter.work += self.x.words + self.y.words
        return self.store.keep_common(self.x, self.y) and self.store.keep_common(self.y, self.x)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        if why.hint:
            because_on(self, why)
            why.apart(why.var, self.y if why.var == self.x else self.x, why.low, why.high)
        else:
            why.apart(self.x, self.y, -INFINITY, INFINITY)
        return 0

    def pushing(self, id: int, sign: int) -> list[Push] | None:
        terms = [(1, self.x.id), (-1, self.y.id)]
        return raising(id, sign, terms, (0, 0), self.conditions()) if is_on(self) else None

    def relax(self, rows: Rows) -> None:
        rows.add([(1, self.x.id), (-1, self.y.id)], 0, 0, *self.conditions())


@cython.final
@cython.cclass
class Affine(Propagator):
    """y = factor * x + offset"""

    x: VarRef
    y: VarRef
    factor: i64
    offset: i64

    def __init__(self, engine: Engine, y: int, factor: int, x: int, offset: int) -> None:
        super().__init__(engine, IMMEDIATE)
        self.x, self.y = self.watch(x, CHANGED), self.watch(y, CHANGED)
        self.factor, self.offset = factor, offset

    @cython.cfunc
    def propagate(self) -> cython.bint:
        x, y, factor, offset = self.x, self.y, self.factor, self.offset
        low, high = (y.min - offset, y.max - offset) if factor > 0 else (y.max - offset, y.min - offset)
        self.store.hint = True
        if not self.store.narrow(x, ceil_div(low, factor), floor_div(high, factor)):
            return False
        low, high = factor * x.min + offset, factor * x.max + offset
        if not self.store.narrow(y, min(low, high), max(low, high)):
            return False
        self.store.hint = False
        if x.bits and y.size <= y.max - y.min:
            self.meter.work += x.size
            value = x.min
            while value <= x.max:
                if not has(y, factor * value + offset) and not self.store.remove(x, value):
                    return False
                value = after(x, value)
        if y.bits and (y.size > x.size or x.size <= x.max - x.min):
            self.meter.work += y.size
            value = y.min
            while value <= y.max:
                source = (value - offset) // factor
                if not (factor * source + offset == value and has(x, source)) and not self.store.remove(
                    y, value
                ):
                    return False
                value = after(y, value)
        return True

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        x, y, factor, offset = self.x, self.y, self.factor, self.offset
        is_bound: cython.bint = why.hint
        sign: cython.int = why.sign if factor > 0 else -why.sign
        if is_bound and why.var == x:
            why.low_at_least(y, sign, abs(factor) * (why.bound - 1) + sign * offset + 1)
        elif is_bound:
            why.low_at_least(x, sign, ceil_div(why.bound - why.sign * offset, abs(factor)))
        elif why.var == x:
            why.without(y, factor * why.low + offset)
        elif (why.low - offset) % factor == 0:
            why.without(x, (why.low - offset) // factor)
        return 0

    def pushing(self, id: int, sign: int) -> list[Push] | None:
        return raising(id, sign, [(1, self.y.id), (-self.factor, self.x.id)], (self.offset, self.offset))

    def relax(self, rows: Rows) -> None:
        rows.add([(1, self.y.id), (-self.factor, self.x.id)], self.offset, self.offset)
