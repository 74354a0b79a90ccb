"""Non-linear primitives, on bounds. The builder has ruled out overflow."""

import cython
from cython import cast
from cython.cimports.libc.math import sqrt
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.literal import EQ
from cython.cimports.solver.engine.propagator import IMMEDIATE, LINEAR, Propagator
from cython.cimports.solver.engine.reason import Reason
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

from solver.engine.pushes import Push, following, inequality, raising
from solver.engine.rows import Rows
from solver.model.domain import Domain

# Hints: which rule made a change.
ON_RESULT = cython.declare(cython.int, 0)
ON_FIRST = cython.declare(cython.int, 1)
ON_SECOND = cython.declare(cython.int, 2)
ON_OTHER = cython.declare(cython.int, 3)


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
        store.hint = ON_RESULT
        if not store.narrow(z, min(a, b, c, d), max(a, b, c, d)):
            return False
        store.hint = ON_OTHER
        if not has(z, 0) and not (store.remove(x, 0) and store.remove(y, 0)):
            return False
        if x == y and x.min >= 0:
            return store.narrow(x, _root(z.min - 1) + 1 if z.min > 0 else 0, _root(z.max))
        store.hint = ON_FIRST
        if not self.divide(x, y):
            return False
        store.hint = ON_SECOND
        return self.divide(y, x)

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
    def explain(self, why: Reason) -> cython.int:
        """Without negative factors, each bound follows from one bound of each of the other two."""
        x, y, z, sign = self.x, self.y, self.z, why.sign
        other = y if why.hint == ON_FIRST else x
        if why.hint == ON_RESULT and why.min_then(x) >= 0 and why.min_then(y) >= 0:
            why.low_at_least(x, sign, why.low_then(x, sign))
            why.low_at_least(y, sign, why.low_then(y, sign))
            why.at_least(x, 0)
            why.at_least(y, 0)
        elif ON_FIRST <= why.hint <= ON_SECOND and why.min_then(other) > 0 and why.low >= 0:
            # The nearest value ruled out would take the product beyond z's bound.
            factor = -sign * why.low_then(other, -sign)
            why.low_at_least(z, sign, why.low_then(z, sign))
            why.low_at_least(other, -sign, -sign * factor)
            why.at_least(other, 0)
            if why.low_then(z, sign) <= (why.bound - 1) * factor:
                Propagator.explain(self, why)
        else:
            Propagator.explain(self, why)
        return 0

    def pushing(self, id: int, sign: int) -> list[Push] | None:
        factor, other = (self.x, self.y) if self.x.size == 1 else (self.y, self.x)
        if factor.size > 1:
            return None
        terms = [(factor.min, other.id), (-1, self.z.id)]
        return raising(id, sign, terms, (0, 0), [(factor.id, EQ, factor.min)])

    def relax(self, rows: Rows) -> None:
        """McCormick's four planes: the product of two distances from bounds has a known sign."""
        x, y = self.x, self.y
        for a, b, is_least in ((x.min, y.min, 1), (x.max, y.max, 1), (x.min, y.max, 0), (x.max, y.min, 0)):
            terms = [(1, self.z.id), (-b, x.id), (-a, y.id)]
            rows.add(terms, -a * b if is_least else None, None if is_least else -a * b)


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
        x, y, store = self.x, self.y, self.store
        store.hint = ON_RESULT
        if not store.narrow(y, min(after(x, -1), -before(x, 1)), max(-x.min, x.max)):
            return False
        store.hint = ON_FIRST
        if not store.narrow(x, -y.max, y.max):
            return False
        store.hint = ON_OTHER
        return store.remove_between(x, 1 - y.min, y.min - 1)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        x, y = self.x, self.y
        if why.hint == ON_OTHER:
            why.at_least(y, max(-why.low, why.high) + 1)
        elif why.hint == ON_FIRST:
            why.at_most(y, -why.bound)
        elif why.sign < 0:
            why.at_least(x, why.bound)
            why.at_most(x, -why.bound)
        elif why.high >= 0:
            why.without_between(x, -why.high, why.high)
        return 0

    def pushing(self, id: int, sign: int) -> list[Push] | None:
        x, y = self.x.id, self.y.id
        if id == y and sign > 0:
            return [inequality([(1 if self.x.min >= 0 else -1, x), (-1, y)], 0)]
        if id == y:
            return [inequality([(1, y), (turn, x)], 0) for turn in (1, -1)]
        if low_of(self.x, sign) < 0:
            return [inequality([(-sign, x), (-1, y)], 0)]
        return [inequality([(1, y), (turn, x)], 0) for turn in (1, -1)]

    def relax(self, rows: Rows) -> None:
        x, y = self.x.id, self.y.id
        rows.add([(1, y), (1, x)], 0, None)
        rows.add([(1, y), (-1, x)], 0, None)
        low, high = self.store.bounds(x)
        # The chord between the two ends.
        rows.add([(high - low, y), (abs(low) - abs(high), x)], None, abs(low) * high - abs(high) * low)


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

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """The bound had passed the last allowed value before the hole."""
        x = self.x
        if not why.var or why.sign > 0:
            first = first_at_least(self.highs, self.count, why.min_then(x))
            if first > 0:
                why.at_least(x, self.highs[first - 1] + 1)
        if not why.var or why.sign < 0:
            beyond = first_at_least(self.lows, self.count, why.max_then(x) + 1)
            if beyond < self.count:
                why.at_most(x, self.lows[beyond] - 1)
        return 0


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
        store.hint = ON_FIRST
        for i in range(self.count):
            x = self.xs[i]
            if high_of(x, sign) > ceiling and not store.set_high(x, sign, ceiling):
                return False
            low, high = max(low, low_of(x, sign)), max(high, high_of(x, sign))
            if high_of(x, sign) >= floor:
                candidates += 1
                candidate = x
        store.hint = ON_RESULT
        if not (store.set_low(y, sign, low) and store.set_high(y, sign, high)):
            return False
        store.hint = ON_OTHER
        return candidates > 1 or store.set_low(candidate, sign, floor)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        sign, bound = self.sign, why.bound
        if why.hint == ON_FIRST:
            why.low_at_least(self.y, -sign, bound)
        elif why.hint == ON_OTHER:
            # The result was beyond the reach of all the others.
            for i in range(self.count):
                if self.xs[i] != why.var:
                    bound = max(bound, 1 - why.low_then(self.xs[i], -sign))
            why.low_at_least(self.y, sign, bound)
            for i in range(self.count):
                if self.xs[i] != why.var:
                    why.low_at_least(self.xs[i], -sign, 1 - bound)
        elif why.sign != sign:
            for i in range(self.count):
                why.low_at_least(self.xs[i], -sign, bound)
        else:
            first: cython.int = 0
            while first < self.count - 1 and why.low_then(self.xs[first], sign) < bound:
                first += 1
            why.low_at_least(self.xs[first], sign, bound)
        return 0

    def pushing(self, id: int, sign: int) -> list[Push] | None:
        y, ids = self.y.id, [self.xs[i].id for i in range(self.count)]
        if id != y and sign != self.sign:
            return [following(id, y, sign)]
        if id == y and sign == self.sign:
            lows = [low_of(self.xs[i], sign) for i in range(self.count)]
            return [following(y, ids[lows.index(max(lows))], sign)]
        return [following(other, y, self.sign) for other in ids]

    def relax(self, rows: Rows) -> None:
        sign, y = self.sign, self.y.id
        for i in range(self.count):
            rows.add([(sign, y), (-sign, self.xs[i].id)], 0, None)
        # It lies beyond its own least value by no more than they do together.
        lows = [low_of(self.xs[i], sign) for i in range(self.count)]
        terms = [(sign, y), *[(-sign, self.xs[i].id) for i in range(self.count)]]
        rows.add(terms, None, max(lows) - sum(lows))
