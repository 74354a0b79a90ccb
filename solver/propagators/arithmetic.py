"""Non-linear primitives, on bounds. The builder has ruled out overflow."""

import cython
from cython import cast
from cython.cimports.libc.math import sqrt
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import IMMEDIATE, LINEAR, Propagator
from cython.cimports.solver.engine.variable import (
    BOUNDS,
    CHANGED,
    VarRef,
    Vars,
    after,
    before,
    has,
    high_of,
    low_of,
)
from cython.cimports.solver.engine.words import INFINITY, Longs, ceil_div, first_at_least, floor_div, i64

from solver.model.domain import Domain


@cython.final
@cython.cclass
class Product(Propagator):
    """z = x * y"""

    x: VarRef
    y: VarRef
    z: VarRef

    def __init__(self, engine: Engine, x: int, y: int, z: int) -> None:
        super().__init__(engine, IMMEDIATE)
        self.x, self.y, self.z = self.watch(x, BOUNDS), self.watch(y, BOUNDS), self.watch(z, CHANGED)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        x, y, z, store = self.x, self.y, self.z, self.store
        a, b, c, d = x.min * y.min, x.min * y.max, x.max * y.min, x.max * y.max
        if not store.narrow(z, min(a, b, c, d), max(a, b, c, d)):
            return False
        if not has(z, 0) and not (store.remove(x, 0) and store.remove(y, 0)):
            return False
        if x == y and x.min >= 0:
            return store.narrow(x, _root(z.min - 1) + 1 if z.min > 0 else 0, _root(z.max))
        return self.divide(x, y) and self.divide(y, x)

    @cython.cfunc
    def divide(self, x: VarRef, y: VarRef) -> cython.bint:
        z = self.z
        if y.min <= 0 <= y.max:
            largest = max(-z.min, z.max)
            return (has(y, 0) and has(z, 0)) or self.store.narrow(x, -largest, largest)
        low = min(
            ceil_div(z.min, y.min), ceil_div(z.min, y.max), ceil_div(z.max, y.min), ceil_div(z.max, y.max)
        )
        high = max(
            floor_div(z.min, y.min), floor_div(z.min, y.max), floor_div(z.max, y.min), floor_div(z.max, y.max)
        )
        return self.store.narrow(x, low, high)


@cython.cfunc
def _root(value: i64) -> i64:
    root = cast(i64, sqrt(value))
    while root * root > value:
        root -= 1
    while (root + 1) * (root + 1) <= value:
        root += 1
    return root


@cython.final
@cython.cclass
class Absolute(Propagator):
    """y = |x|"""

    x: VarRef
    y: VarRef

    def __init__(self, engine: Engine, x: int, y: int) -> None:
        super().__init__(engine, IMMEDIATE)
        self.x, self.y = self.watch(x, CHANGED), self.watch(y, BOUNDS)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        x, y = self.x, self.y
        return (
            self.store.narrow(y, min(after(x, -1), -before(x, 1)), max(-x.min, x.max))
            and self.store.narrow(x, -y.max, y.max)
            and self.store.remove_between(x, 1 - y.min, y.min - 1)
        )


@cython.final
@cython.cclass
class Member(Propagator):
    """Keeps a wide variable's bounds out of the holes of a set."""

    x: VarRef
    count: cython.int
    lows: Longs
    highs: Longs

    def __init__(self, engine: Engine, x: int, allowed: Domain) -> None:
        super().__init__(engine, IMMEDIATE)
        self.x = self.watch(x, BOUNDS)
        self.count = len(allowed.intervals)
        self.lows = self.arena.longs_from([low for low, _ in allowed.intervals])
        self.highs = self.arena.longs_from([high for _, high in allowed.intervals])

    @cython.cfunc
    def propagate(self) -> cython.bint:
        first = first_at_least(self.highs, self.count, self.x.min)
        last = first_at_least(self.lows, self.count, self.x.max + 1) - 1
        return first <= last and self.store.narrow(self.x, self.lows[first], self.highs[last])


@cython.final
@cython.cclass
class Extremum(Propagator):
    """y = max(xs) if sign is 1, min(xs) if it is -1."""

    count: cython.int
    xs: Vars
    y: VarRef
    sign: cython.int

    def __init__(self, engine: Engine, xs: list[int], y: int, sign: int) -> None:
        super().__init__(engine, IMMEDIATE if len(xs) < 5 else LINEAR)
        self.count, self.sign = len(xs), sign
        self.xs, self.y = self.watch_all(xs, BOUNDS), self.watch(y, BOUNDS)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        y, sign, store = self.y, self.sign, self.store
        low: i64 = -INFINITY
        high: i64 = -INFINITY
        floor, ceiling = low_of(y, sign), high_of(y, sign)
        candidates: cython.int = 0
        candidate = y
        for i in range(self.count):
            x = self.xs[i]
            if high_of(x, sign) > ceiling and not store.set_high(x, sign, ceiling):
                return False
            low, high = max(low, low_of(x, sign)), max(high, high_of(x, sign))
            if high_of(x, sign) >= floor:
                candidates += 1
                candidate = x
        if not (store.set_low(y, sign, low) and store.set_high(y, sign, high)):
            return False
        return candidates > 1 or store.set_low(candidate, sign, floor)
