"""Every value is taken, as in an allDifferent with no more values than variables."""

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import IMMEDIATE, Propagator, next_changed
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.variable import CHANGED, Vars, has, is_value
from cython.cimports.solver.engine.words import Ints, Longs


@cython.final
@cython.cclass
class Covering(Propagator):
    """Gives a value to the last variable that can take it. Matching would too, but at a far higher cost, and
    for a reason that names nearly every variable and value.

    Each value has two *watches*, numbered 2k and 2k + 1, on variables that have it.
    """

    count: cython.int
    xs: Vars
    values: Longs
    # The position that each watch is on; each position's first watch; each watch's next there, or -1.
    holder: Ints
    first: Ints
    following: Ints

    def __init__(self, engine: Engine, ids: list[int], values: list[int]) -> None:
        """For at least two indexed variables."""
        super().__init__(engine, IMMEDIATE)
        arena = self.arena
        self.count, self.xs, self.values = len(ids), self.watch_all(ids, CHANGED), arena.longs_from(values)
        self.holder, self.following = arena.ints(2 * len(values)), arena.ints(2 * len(values))
        self.first = arena.ints_from([-1] * self.count)
        for watch in range(2 * len(values)):
            self.attach(watch, watch % self.count)
        self.track_changes()

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def attach(self, watch: cython.int, position: cython.int) -> cython.void:
        self.holder[watch], self.following[watch] = position, self.first[position]
        self.first[position] = watch

    @cython.cfunc
    def propagate(self) -> cython.bint:
        position = next_changed(self)
        while position >= 0:
            link: Ints = self.first + position
            while (watch := link[0]) >= 0:
                value, other = self.values[watch >> 1], self.holder[watch ^ 1]
                if not has(self.xs[position], value) and not is_value(self.xs[other], value):
                    taker = self.next_taker(watch)
                    if taker >= 0:
                        link[0] = self.following[watch]
                        self.attach(watch, taker)
                        continue
                    self.store.hint = watch >> 1
                    if not self.store.fix(self.xs[other], value):
                        return False
                link = self.following + watch
                self.meter.work += 1
            position = next_changed(self)
        return True

    @cython.cfunc
    def next_taker(self, watch: cython.int) -> cython.int:
        """The next position, in a circle, that has the value and not its other watch; or -1."""
        value, position, other = self.values[watch >> 1], self.holder[watch], self.holder[watch ^ 1]
        steps: cython.int
        for steps in range(1, self.count):
            position = position + 1 if position + 1 < self.count else 0
            if position != other and has(self.xs[position], value):
                self.meter.spend(steps)
                return position
        self.meter.spend(self.count)
        return -1

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        for position in range(self.count):
            if self.xs[position] != why.var:
                why.without(self.xs[position], self.values[why.hint])
        self.meter.work += self.count
        return 0
