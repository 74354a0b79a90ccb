"""count, nValues and precedence."""

from collections.abc import Collection

import cython
from cython import address, cast
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.literal import EQ
from cython.cimports.solver.engine.propagator import (
    IMMEDIATE,
    LINEAR,
    QUADRATIC,
    Propagator,
    next_changed,
    retire,
)
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.trail import put
from cython.cimports.solver.engine.variable import BOUNDS, CHANGED, VarRef, Vars, has, rank_of
from cython.cimports.solver.engine.words import (
    Ints,
    Longs,
    Words,
    copy_words,
    count_bits,
    exceeds,
    i64,
    overlap,
    set_bit,
    test_bit,
)
from cython.cimports.solver.propagators.tally import ON_TOTAL, Tally, explain_tally
from cython.cimports.solver.propagators.union import ValueUnion

from solver.engine.rows import MAX_ENTRIES, Rows
from solver.model.domain import Domain
from solver.model.polling import polled

OPEN = cython.declare(i64, 0)
DECIDED = cython.declare(i64, 1)
TOO_FEW_VALUES = cython.declare(i64, -1)


@cython.final
@cython.cclass
class Among(Propagator):
    """`total` of the variables take a value of a set. With more than one value, they are all indexed."""

    count: cython.int
    xs: Vars
    total: VarRef
    value: i64
    values: object
    inside: cython.pointer[Words]
    outside: cython.pointer[Words]
    states: Longs
    sure: i64
    possible: i64

    def __init__(self, engine: Engine, ids: list[int], values: Domain, total: int) -> None:
        super().__init__(engine, IMMEDIATE)
        self.count, self.xs, self.total = len(ids), self.watch_all(ids, CHANGED), self.watch(total, BOUNDS)
        self.track_changes()
        self.states, self.possible, self.value = self.arena.longs(self.count), self.count, values.min
        self.values = values
        if values.size == 1:
            return
        self.inside = cast(cython.pointer[Words], self.arena.longs(2 * self.count))
        self.outside = self.inside + self.count
        first_with: dict[Domain, int] = {}
        for i in range(self.count):
            x, space = self.xs[i], self.store.space(ids[i])
            twin: cython.int = first_with.setdefault(space, i)
            if twin != i:
                self.inside[i], self.outside[i] = self.inside[twin], self.outside[twin]
                continue
            self.inside[i], self.outside[i] = self.arena.words(x.words), self.arena.words(x.words)
            for value in space & values:
                set_bit(self.inside[i], rank_of(x, value))
            for w in range(x.words):
                self.outside[i][w] = ~self.inside[i][w]

    @cython.cfunc
    def propagate(self) -> cython.bint:
        sure, possible, total = self.sure, self.possible, self.total
        i = next_changed(self)
        while i >= 0:
            if i < self.count and self.states[i] == OPEN:
                x = self.xs[i]
                if not (overlap(x.bits, self.inside[i], x.words) if self.inside else has(x, self.value)):
                    possible -= 1
                    put(self.trail, self.states + i, DECIDED)
                elif not (overlap(x.bits, self.outside[i], x.words) if self.inside else x.size > 1):
                    sure += 1
                    put(self.trail, self.states + i, DECIDED)
            i = next_changed(self)
        put(self.trail, address(self.sure), sure)
        put(self.trail, address(self.possible), possible)
        self.store.hint = ON_TOTAL
        if not self.store.narrow(total, sure, possible):
            return False
        if sure == possible:
            return retire(self)
        if total.max > sure and total.min < possible:
            return True
        wanted: cython.bint = total.min == possible
        settled: cython.bint = True
        self.meter.work += self.count
        for i in range(self.count):
            if self.states[i] != OPEN:
                continue
            x = self.xs[i]
            self.store.hint = 2 * i + wanted
            if self.inside:
                kept = self.store.keep(x, self.inside[i] if wanted else self.outside[i])
            else:
                kept = self.store.fix(x, self.value) if wanted else self.store.remove(x, self.value)
                settled &= wanted or not has(x, self.value)
            if not kept:
                return False
        return retire(self) if settled else True

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        tally = Tally(self.xs, self.count, self.total, self.value, self.inside, self.outside)
        explain_tally(why, address(tally), why.hint)
        self.meter.work += 2 * self.count
        return 0

    def relax(self, rows: Rows) -> None:
        ids = [self.xs[i].id for i in range(self.count)]
        if len(ids) * self.values.size > MAX_ENTRIES and sum(map(self.store.size, ids)) > MAX_ENTRIES:
            return
        domains = ((id, self.store.domain(id)) for id in polled(ids, self.meter.glance))
        terms = [(1, (id, EQ, value)) for id, domain in domains for value in domain & self.values]
        rows.add([(-1, self.total.id), *terms], 0, 0)


@cython.final
@cython.cclass
class DistinctCount(Propagator):
    """`total` distinct values beside the excepted ones, over indexed variables.

    The lower bound counts the values taken, and greedily some variables with pairwise disjoint new values.
    """

    count: cython.int
    xs: Vars
    total: VarRef
    values: ValueUnion
    excepted: Words
    taken: Words
    claimed: Words
    seen: Words

    def __init__(self, engine: Engine, ids: list[int], excepted: Collection[int], total: int) -> None:
        super().__init__(engine, QUADRATIC)
        self.count, self.xs, self.total = len(ids), self.watch_all(ids, CHANGED), self.watch(total, BOUNDS)
        self.values = ValueUnion(engine, ids)
        words = self.values.words
        self.excepted, self.taken = self.values.mask_of(excepted), self.arena.words(words)
        self.claimed, self.seen = self.arena.words(words), self.arena.words(words)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        taken, claimed, seen, words = self.taken, self.claimed, self.seen, self.values.words
        self.meter.spend(2 * self.count * words)
        copy_words(taken, self.excepted, words)
        # The notes list variables that each bring a value of their own. A hint below -1 points at them too.
        is_noting = self.store.start_notes()
        for i in range(self.count):
            row = self.values.load(i)
            if is_noting and self.xs[i].size == 1 and exceeds(row, taken, words):
                self.store.note(i)
            for w in range(words if self.xs[i].size == 1 else 0):
                taken[w] |= row[w]
        copy_words(claimed, taken, words)
        copy_words(seen, taken, words)
        distinct = count_bits(taken, words) - count_bits(self.excepted, words)
        disjoint: cython.int = 0
        renewers: cython.int = 0
        for i in range(self.count):
            row = self.values.rows + i * words
            if exceeds(row, taken, words):
                is_disjoint = not overlap(row, claimed, words)
                renewers, disjoint = renewers + 1, disjoint + is_disjoint
                if is_noting and is_disjoint:
                    self.store.note(i)
                for w in range(words):
                    seen[w] |= row[w]
                    claimed[w] |= row[w] if is_disjoint else 0
        most = distinct + min(renewers, count_bits(seen, words) - count_bits(taken, words))
        if not self.store.set_min(self.total, distinct + disjoint):
            return False
        if self.total.max == distinct + disjoint:
            self.store.hint = -2 - self.store.hint
            return self.confine(claimed)
        self.store.hint = TOO_FEW_VALUES
        if not self.store.set_max(self.total, most):
            return False
        if self.total.max == distinct + disjoint:
            return self.confine(claimed)
        for w in range(words):
            seen[w] &= ~taken[w]
        return self.total.min < distinct + renewers or self.confine(seen)

    @cython.cfunc
    def confine(self, allowed: Words) -> cython.bint:
        """Restricts the variables that could bring a new value."""
        words = self.values.words
        for i in range(self.count):
            if exceeds(self.values.rows + i * words, self.taken, words) and not self.values.restrict(
                i, allowed
            ):
                return False
        return True

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """Enough variables with values of their own. An upper bound rests on every domain."""
        if why.hint == TOO_FEW_VALUES:
            return Propagator.explain(self, why)
        needed = why.bound
        if why.hint < 0:
            why.hint, needed = -2 - why.hint, why.max_then(self.total)
            why.at_most(self.total, needed)
            why.ruled_out()
        for place in range(needed):
            why.domain_of(self.xs[why.notes()[place]])
        return 0

    def relax(self, rows: Rows) -> None:
        """A term for each value that is at least 1 where a variable takes it, and at most their number."""
        takers = rows.takers([self.xs[i].id for i in range(self.count)])
        if not takers:
            return
        counted = [value for value in takers if not test_bit(self.excepted, self.values.number_of[value])]
        used = rows.choices(len(counted))
        for value, is_used in zip(counted, used, strict=True):
            rows.add([(-1, is_used), *takers[value]], 0, None, is_lazy=True)
            for taker in takers[value]:
                rows.add([(-1, is_used), taker], None, 0, is_lazy=True)
        rows.add([(-1, self.total.id), *[(1, is_used) for is_used in used]], 0, 0)


@cython.final
@cython.cclass
class ValuePrecedence(Propagator):
    """Each value first occurs before the next one does."""

    count: cython.int
    xs: Vars
    length: cython.int
    values: Longs
    earliest: Ints

    def __init__(self, engine: Engine, ids: list[int], values: list[int]) -> None:
        super().__init__(engine, LINEAR)
        self.count, self.xs = len(ids), self.watch_all(ids, CHANGED)
        self.length, self.values = len(values), self.arena.longs_from(values)
        self.earliest = self.arena.ints(self.length)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        xs, values = self.xs, self.values
        self.meter.spend(cast(i64, self.count) * self.length)
        opened: cython.int = 0
        for i in range(self.count):
            if opened == self.length:
                break
            for rank in range(opened + 1, self.length):
                self.store.hint = cast(i64, i) * self.length + rank
                if has(xs[i], values[rank]) and not self.store.remove(xs[i], values[rank]):
                    return False
            if has(xs[i], values[opened]):
                self.earliest[opened] = i
                opened += 1
        # Backwards: a value must occur before `deadline` if the next one does so at the latest.
        deadline, self.store.hint = self.count, -1
        needed: cython.bint = False
        for rank in range(opened - 1, -1, -1):
            places: cython.int = 0
            last: cython.int = -1
            for i in range(self.earliest[rank], deadline):
                if has(xs[i], values[rank]):
                    places, last = places + 1, i
                    if xs[i].size == 1:
                        needed = True
                        break
            if needed:
                if places == 0 or (places == 1 and not self.store.fix(xs[last], values[rank])):
                    return False
                deadline = last
        return True

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """No earlier variable had the value before this one. Forced values are rare, and rest on all."""
        if why.hint < 0:
            return Propagator.explain(self, why)
        position: cython.int = why.hint // self.length
        previous = self.values[why.hint % self.length - 1]
        for i in range(position):
            if why.had(self.xs[i], previous):
                return Propagator.explain(self, why)
            why.without(self.xs[i], previous)
        return 0
