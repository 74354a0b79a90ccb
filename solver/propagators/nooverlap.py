"""Tasks and boxes that must not overlap."""

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import IMMEDIATE, LINEAR, Propagator, next_changed, retire
from cython.cimports.solver.engine.store import Store
from cython.cimports.solver.engine.variable import (
    BOUNDS,
    CHANGED,
    FIXED,
    MIN_RAISED,
    VarRef,
    Vars,
    has,
    high_of,
    low_of,
)
from cython.cimports.solver.engine.words import INFINITY, Ints, Longs, i64, sort_by
from cython.cimports.solver.propagators.redundant import Redundant


@cython.final
@cython.cclass
class Disjunction(Propagator):
    """order = 1: x + x_length <= y. order = 0: y + y_length <= x."""

    order: VarRef
    x: VarRef
    y: VarRef
    x_length: VarRef
    y_length: VarRef

    def __init__(self, engine: Engine, order: int, x: int, x_length: int, y: int, y_length: int) -> None:
        super().__init__(engine, IMMEDIATE)
        self.order, self.x, self.y = self.watch(order, FIXED), self.watch(x, BOUNDS), self.watch(y, BOUNDS)
        self.x_length, self.y_length = self.watch(x_length, MIN_RAISED), self.watch(y_length, MIN_RAISED)
        self.agenda.idempotent = True

    @cython.cfunc
    def propagate(self) -> cython.bint:
        x, y, order = self.x, self.y, self.order
        if order.size > 1:
            if x.min + self.x_length.min > y.max:
                self.store.fix(order, 0)
            elif y.min + self.y_length.min > x.max:
                self.store.fix(order, 1)
            else:
                return True
        first, length, second = (x, self.x_length, y) if order.min else (y, self.y_length, x)
        if first.max + length.max <= second.min:
            return retire(self)
        return _precede(self.store, first, length, second)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _precede(store: Store, first: VarRef, length: VarRef, second: VarRef) -> cython.bint:
    return (
        (first.min + length.min <= second.min or store.set_min(second, first.min + length.min))
        and (first.max + length.min <= second.max or store.set_max(first, second.max - length.min))
        and (length.size == 1 or store.set_max(length, second.max - first.min))
    )


@cython.final
@cython.cclass
class Boxes(Propagator):
    """For each pair of boxes with only one way left to be apart, enforces that way."""

    count: cython.int
    dimensions: cython.int
    origins: Vars
    lengths: Vars
    zero_ignored: cython.bint
    visited_at: Longs
    runs: i64

    def __init__(
        self, engine: Engine, origins: list[list[int]], lengths: list[list[int]], zero_ignored: bool
    ) -> None:
        super().__init__(engine, LINEAR)
        self.count, self.dimensions, self.zero_ignored = len(origins), len(origins[0]), zero_ignored
        self.origins = self.watch_all([id for box in origins for id in box], BOUNDS)
        self.lengths = self.watch_all([id for box in lengths for id in box], CHANGED)
        self.track_changes()
        self.visited_at = self.arena.longs(self.count)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        self.runs += 1
        position = next_changed(self)
        while position >= 0:
            box = position // self.dimensions % self.count
            if self.visited_at[box] != self.runs:
                self.visited_at[box] = self.runs
                self.meter.spend(self.count * self.dimensions)
                for other in range(self.count):
                    if other != box and not self.separate(box * self.dimensions, other * self.dimensions):
                        return False
            position = next_changed(self)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def separate(self, one: cython.int, other: cython.int) -> cython.bint:
        origins, lengths = self.origins, self.lengths
        ways: cython.int = 0
        first: cython.int = 0
        second: cython.int = -1
        for dimension in range(self.dimensions):
            for turn in range(2):
                a, b = (other + dimension, one + dimension) if turn else (one + dimension, other + dimension)
                if origins[a].min + lengths[a].min <= origins[b].max:
                    ways, first, second = ways + 1, a, b
                if self.zero_ignored and has(lengths[a], 0):
                    ways, first, second = ways + 1, a, -1
            if ways > 1:
                return True
        if ways == 0:
            return False
        if second < 0:
            return self.store.fix(lengths[first], 0)
        return _precede(self.store, origins[first], lengths[first], origins[second])


@cython.final
@cython.cclass
class EdgeFinder(Redundant):
    """Overload checking, edge-finding and detectable precedences (Vilím 2004) on one machine, in O(n²).

    Each task counts with its least length, and not at all if that is not positive.
    """

    count: cython.int
    starts: Vars
    lengths: Vars
    releases: Longs
    deadlines: Longs
    durations: Longs
    raised: Longs
    finishes: Longs
    orders: Ints

    def __init__(self, engine: Engine, starts: list[int], lengths: list[int], eager: bool) -> None:
        super().__init__(engine, eager)
        self.count = count = len(starts)
        self.starts, self.lengths = self.watch_all(starts, BOUNDS), self.watch_all(lengths, MIN_RAISED)
        self.releases, self.deadlines = self.arena.longs(count), self.arena.longs(count)
        self.durations, self.raised = self.arena.longs(count), self.arena.longs(count)
        self.finishes, self.orders = self.arena.longs(count), self.arena.ints(2 * count)
        for place in range(2 * self.count):
            self.orders[place] = place % self.count

    @cython.cfunc
    def filter(self) -> cython.bint:
        return self.sweep(1, self.orders) and self.sweep(-1, self.orders + self.count)

    @cython.cfunc
    def sweep(self, sign: cython.int, order: Ints) -> cython.bint:
        """Raises releases; with sign -1, in reversed time."""
        releases, deadlines, durations, raised = self.releases, self.deadlines, self.durations, self.raised
        for i in range(self.count):
            durations[i] = max(self.lengths[i].min, 0)
            raised[i] = releases[i] = low_of(self.starts[i], sign) - (0 if sign > 0 else durations[i])
            deadlines[i] = high_of(self.starts[i], sign) + (durations[i] if sign > 0 else 0)
        sort_by(order, self.count, releases)
        for k in range(self.count):
            self.meter.spend(2 * self.count)
            if durations[k] > 0:
                if not self.find_edges(order, deadlines[k]):
                    return False
                self.follow_predecessors(order, k)
        for i in range(self.count):
            if not self.store.set_low(self.starts[i], sign, raised[i] + (0 if sign > 0 else durations[i])):
                return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def find_edges(self, order: Ints, deadline: i64) -> cython.bint:
        """A task that cannot fit among those due by the deadline comes after them all."""
        releases, durations = self.releases, self.durations
        load: i64 = 0
        finish: i64 = -INFINITY
        for place in range(self.count - 1, -1, -1):
            i = order[place]
            if self.deadlines[i] <= deadline and durations[i] > 0:
                load += durations[i]
                finish = max(finish, releases[i] + load)
            self.finishes[i] = finish
        if finish > deadline:
            return False
        earlier: i64 = -INFINITY
        for place in range(self.count):
            i = order[place]
            if durations[i] == 0:
                continue
            if self.deadlines[i] <= deadline:
                earlier = max(earlier, releases[i] + load)
                load -= durations[i]
            elif earlier + durations[i] > deadline:
                self.raised[i] = max(self.raised[i], finish)
            elif releases[i] + load + durations[i] > deadline:
                self.raised[i] = max(self.raised[i], self.finishes[i])
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def follow_predecessors(self, order: Ints, task: cython.int) -> cython.void:
        """A task comes after all those that must start before it can end."""
        end = self.releases[task] + self.durations[task]
        finish: i64 = -INFINITY
        for place in range(self.count):
            i = order[place]
            if i != task and self.durations[i] > 0 and self.deadlines[i] - self.durations[i] < end:
                finish = max(finish, self.releases[i]) + self.durations[i]
        self.raised[task] = max(self.raised[task], finish)
