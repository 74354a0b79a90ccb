"""Two lists that are each other's inverse."""

import cython
from cython import cast
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.literal import EQ
from cython.cimports.solver.engine.propagator import IMMEDIATE, Propagator, next_changed
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.trail import put_word
from cython.cimports.solver.engine.variable import CHANGED, Vars, has, value_at
from cython.cimports.solver.engine.words import Words, i64, lowest_bit, next_bit, popcount

from solver.engine.rows import Rows


@cython.final
@cython.cclass
class Inverse(Propagator):
    """xs[i] = j implies ys[j] = i, and the converse if the lists are equally long.

    All variables are indexed, and the xs already point into ys, as do the ys into xs if they must.
    """

    vars: Vars
    x_count: cython.int
    y_count: cython.int
    x_start: i64
    y_start: i64
    seen: cython.pointer[Words]

    def __init__(self, engine: Engine, xs: list[int], ys: list[int], x_start: int, y_start: int) -> None:
        super().__init__(engine, IMMEDIATE)
        self.x_count, self.y_count, self.x_start, self.y_start = len(xs), len(ys), x_start, y_start
        self.vars = self.watch_all(xs + ys, CHANGED)
        self.track_changes()
        self.seen = cast(cython.pointer[Words], self.arena.longs(len(self.watched)))
        for position in range(self.x_count + self.y_count):
            self.seen[position] = self.arena.words(self.vars[position].words)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        position = next_changed(self)
        while position >= 0:
            if not self.mirror(position):
                return False
            position = next_changed(self)
        return True

    @cython.cfunc
    def mirror(self, position: cython.int) -> cython.bint:
        x, seen = self.vars[position], self.seen[position]
        is_x: cython.bint = position < self.x_count
        both_ways: cython.bint = self.x_count == self.y_count
        own = position + self.x_start if is_x else position - self.x_count + self.y_start
        others = self.vars + self.x_count if is_x else self.vars
        start, count = (self.y_start, self.y_count) if is_x else (self.x_start, self.x_count)
        # A hint is the position, with the lost place in its upper half; or -1 - position if it is fixed.
        self.store.hint = -1 - position
        if x.size == 1 and (is_x or both_ways) and not self.store.fix(others[x.min - start], own):
            return False
        if is_x and not both_ways:
            return True
        if next_bit(seen, x.words, 0) < 0:
            self.meter.spend(count)
            for other in range(count):
                if not has(x, other + start) and not self.mirror_loss(position, others, other, own):
                    return False
        for w in range(x.words):
            lost = seen[w] & ~x.bits[w]
            put_word(self.trail, seen + w, x.bits[w])
            self.meter.work += popcount(lost)
            while lost:
                other = value_at(x, (w << 6) + lowest_bit(lost)) - start
                lost &= lost - 1
                if 0 <= other < count and not self.mirror_loss(position, others, other, own):
                    return False
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def mirror_loss(self, position: cython.int, others: Vars, other: i64, own: i64) -> cython.bint:
        self.store.hint = position + (other << 32)
        return self.store.remove(others[other], own)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        if why.hint < 0:
            why.equal_to(self.vars[-1 - why.hint], self.vars[-1 - why.hint].min)
        else:
            position = cast(cython.int, why.hint)
            start = self.y_start if position < self.x_count else self.x_start
            why.without(self.vars[position], (why.hint >> 32) + start)
        return 0

    def relax(self, rows: Rows) -> None:
        for i in range(self.x_count):
            if rows.is_full:
                return
            for j in self.store.domain(self.vars[i].id):
                other = self.watched[self.x_count + j - self.y_start]
                terms = [(1, (self.vars[i].id, EQ, j)), (-1, (other, EQ, i + self.x_start))]
                rows.add(terms, 0 if self.x_count == self.y_count else None, 0, is_lazy=True)
