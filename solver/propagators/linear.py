"""Weighted sums. The builder has merged repeated variables and ruled out overflow."""

from math import inf
from typing import Any

import cython
from cython import NULL, address, cast
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import (
    IMMEDIATE,
    LINEAR,
    AgendaRef,
    Propagator,
    next_changed,
    retire,
)
from cython.cimports.solver.engine.reason import Reason, root_low
from cython.cimports.solver.engine.trail import put, save
from cython.cimports.solver.engine.variable import FIXED, MAX_LOWERED, MIN_RAISED, Vars, has
from cython.cimports.solver.engine.words import INFINITY, Longs, i64
from cython.cimports.solver.propagators.guarded import Guarded, because_on, is_off, is_on, refute

from solver.engine.pushes import Push, raising
from solver.engine.rows import Rows

# A shorter sum is cheaper to add up again than to keep on the trail.
MIN_INCREMENTAL = 7
# A hint is a term's position, or else says which limit cannot be kept.
OVER_MOST = cython.declare(cython.int, -1)
UNDER_LEAST = cython.declare(cython.int, -2)
# An equation can narrow itself for very long. After this many rounds it lets the engine wake it instead.
MAX_ROUNDS = cython.declare(cython.int, 16)


@cython.final
@cython.cclass
class Linear(Guarded):
    """least <= sum <= most, on bounds. None stands for no limit."""

    count: cython.int
    xs: Vars
    coeffs: Longs
    spans: Longs
    lows: Longs
    highs: Longs
    least: i64
    most: i64
    low: i64
    high: i64
    first_free: i64
    has_least: cython.bint
    has_most: cython.bint
    incremental: cython.bint
    # By position, the table that defines the variable for this sum alone, or NULL. See feeders.py.
    feeders: cython.pointer[AgendaRef]
    positions: dict

    def __init__(
        self,
        engine: Engine,
        terms: list[tuple[int, int]],
        least: int | None,
        most: int | None,
        guard: Any = None,
    ) -> None:
        """A term is (coefficient, variable)."""
        self.count = len(terms)
        self.incremental = len(terms) >= MIN_INCREMENTAL
        super().__init__(engine, LINEAR if self.incremental else IMMEDIATE)
        self.has_least, self.has_most = least is not None, most is not None
        self.least = -INFINITY if least is None else least
        self.most = INFINITY if most is None else most
        widest_first = []
        coeff: i64
        id: cython.int
        for coeff, id in terms:
            x = self.store.vars[id]
            widest_first.append((abs(coeff) * (x.max - x.min), coeff, id))
        widest_first.sort(reverse=True)
        self.spans = self.arena.longs(3 * self.count)
        self.coeffs, self.xs = self.spans + self.count, cast(Vars, self.spans + 2 * self.count)
        for i in range(self.count):
            self.spans[i], coeff, id = widest_first[i]
            raises, lowers = (MIN_RAISED, MAX_LOWERED) if coeff > 0 else (MAX_LOWERED, MIN_RAISED)
            self.coeffs[i], self.xs[i] = (
                coeff,
                self.watch(id, raises * self.has_most | lowers * self.has_least),
            )
        self.watch_guard(guard)
        self.agenda.idempotent = True
        if self.incremental:
            self.lows, self.highs = self.arena.longs(self.count), self.arena.longs(self.count)
            self.track_changes()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def account(self, i: cython.int) -> cython.void:
        """Brings one term's share of the kept totals up to date."""
        x, coeff = self.xs[i], self.coeffs[i]
        low = coeff * (x.min if coeff > 0 else x.max)
        high = coeff * (x.max if coeff > 0 else x.min)
        self.low += low - self.lows[i]
        self.high += high - self.highs[i]
        put(self.trail, self.lows + i, low)
        put(self.trail, self.highs + i, high)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        if is_off(self):
            return retire(self)
        if self.incremental:
            save(self.trail, address(self.low))
            save(self.trail, address(self.high))
            changed = next_changed(self)
            while changed >= 0:
                if changed < self.count:
                    self.account(changed)
                changed = next_changed(self)
        else:
            self.low = self.high = 0
            for i in range(self.count):
                x, coeff = self.xs[i], self.coeffs[i]
                self.low += coeff * (x.min if coeff > 0 else x.max)
                self.high += coeff * (x.max if coeff > 0 else x.min)
        if self.low > self.most or self.high < self.least:
            self.store.hint = OVER_MOST if self.low > self.most else UNDER_LEAST
            return refute(self)
        if is_on(self) and not self.tighten():
            return False
        if self.low < self.least or self.high > self.most:
            return True
        for i in range(self.count if self.feeders else 0):
            # A table that is already waiting would still run, and take the made-up value for true.
            if self.feeders[i] and not self.feeders[i].queued and self.xs[i].size > 1:
                put(self.trail, address(self.feeders[i].retired), 1)
                self.store.fix(self.xs[i], self.xs[i].min)
        return retire(self)

    def link_feeder(self, id: int, feeder: Propagator) -> None:
        if not self.feeders:
            self.feeders = cast(cython.pointer[AgendaRef], self.arena.longs(self.count))
            self.positions = {self.xs[i].id: i for i in range(self.count)}
        if id in self.positions:
            i: cython.int = self.positions[id]
            self.feeders[i] = address(feeder.agenda)
            # To notice that it is sure to hold, it must hear of both bounds.
            for k in range(self.xs[i].watch_count):
                if self.xs[i].watches[k].agenda == address(self.agenda):
                    self.xs[i].watches[k].events |= MIN_RAISED | MAX_LOWERED

    @cython.cfunc
    @cython.inline
    def tighten(self) -> cython.bint:
        first: cython.int = self.first_free
        if self.incremental:
            while first < self.count and self.xs[first].size == 1:
                first += 1
            put(self.trail, address(self.first_free), first)
        for _ in range(MAX_ROUNDS):
            again: cython.bint = False
            rise: i64 = self.most - self.low if self.has_most else INFINITY
            fall: i64 = self.high - self.least if self.has_least else INFINITY
            i = first
            while i < self.count and self.spans[i] > min(rise, fall):
                x, coeff = self.xs[i], self.coeffs[i]
                size = abs(coeff)
                if size * (x.max - x.min) > min(rise, fall):
                    up: i64 = rise if coeff > 0 else fall
                    down: i64 = fall if coeff > 0 else rise
                    old_min, old_max = x.min, x.max
                    if size > 1:
                        up, down = up // size, down // size
                    self.store.hint = i
                    if not self.store.narrow(x, old_max - down, old_min + up):
                        return False
                    if self.incremental:
                        self.account(i)
                    else:
                        self.low += coeff * (x.min - old_min if coeff > 0 else x.max - old_max)
                        self.high += coeff * (x.max - old_max if coeff > 0 else x.min - old_min)
                    if self.has_least and self.has_most:
                        rise, fall = self.most - self.low, self.high - self.least
                        if rise < 0 or fall < 0:
                            self.store.hint = OVER_MOST if rise < 0 else UNDER_LEAST
                            return False
                        again |= i > first or size > 1 or x.bits != NULL
                i += 1
            self.meter.work += i - first
            if not again:
                return True
        self.agenda.idempotent = False
        return True

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """The other terms' bounds. What they have to spare drops the narrowest, and then weakens the rest."""
        own: cython.int = why.hint
        turn: cython.int = 1 if own == OVER_MOST else -1
        spare: i64 = -1
        if own >= 0:
            because_on(self, why)
            turn = -why.sign if self.coeffs[own] > 0 else why.sign
            spare -= abs(self.coeffs[own]) * (why.bound - 1)
        spare -= self.most if turn > 0 else -self.least
        sign: cython.int
        for i in range(self.count):
            if i != own:
                sign = turn if self.coeffs[i] > 0 else -turn
                spare += abs(self.coeffs[i]) * why.low_then(self.xs[i], sign)
        why.is_faulty |= spare < 0
        for i in range(self.count - 1, -1, -1):
            x, size, sign = self.xs[i], abs(self.coeffs[i]), turn if self.coeffs[i] > 0 else -turn
            if i == own or x.past.last[sign < 0] < 0:
                continue
            bound = why.low_then(x, sign)
            if spare >= size:
                eased: i64 = min(spare // size, bound - root_low(x, sign))
                bound, spare = bound - eased, spare - eased * size
            why.low_at_least(x, sign, bound)
        self.meter.work += 2 * self.count
        return 0

    def pushing(self, id: int, sign: int) -> list[Push] | None:
        terms = [(self.coeffs[i], self.xs[i].id) for i in range(self.count)]
        limits = self.least if self.has_least else -inf, self.most if self.has_most else inf
        return raising(id, sign, terms, limits, self.conditions()) if is_on(self) else None

    def relax(self, rows: Rows) -> None:
        terms = [(self.coeffs[i], self.xs[i].id) for i in range(self.count)]
        least, most = self.least if self.has_least else None, self.most if self.has_most else None
        rows.add(terms, least, most, *self.conditions())


@cython.final
@cython.cclass
class LinearNotEqual(Guarded):
    count: cython.int
    xs: Vars
    coeffs: Longs
    forbidden: i64

    def __init__(
        self, engine: Engine, terms: list[tuple[int, int]], forbidden: int, guard: Any = None
    ) -> None:
        super().__init__(engine, IMMEDIATE)
        self.count, self.forbidden = len(terms), forbidden
        self.coeffs = self.arena.longs_from([coeff for coeff, _ in terms])
        self.xs = self.watch_all([id for _, id in terms], FIXED)
        self.watch_guard(guard)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        if is_off(self):
            return retire(self)
        free: cython.int = -1
        rest = self.forbidden
        for i in range(self.count):
            if self.xs[i].size == 1:
                rest -= self.coeffs[i] * self.xs[i].min
            elif free >= 0:
                return True
            else:
                free = i
        self.store.hint = free
        if free < 0:
            return rest != 0 or refute(self)
        x, value = self.xs[free], rest // self.coeffs[free]
        if value * self.coeffs[free] != rest or not has(x, value):
            return retire(self)
        if is_on(self):
            self.store.remove(x, value)
        return True if has(x, value) else retire(self)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        if why.hint >= 0:
            because_on(self, why)
        for i in range(self.count):
            if i != why.hint:
                why.equal_to(self.xs[i], self.xs[i].min)
        return 0
