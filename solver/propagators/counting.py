"""count, nValues and precedence."""

from collections.abc import Collection

import cython
from cython import NULL, address, cast
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import (
    IMMEDIATE,
    LINEAR,
    QUADRATIC,
    Propagator,
    next_changed,
    retire,
)
from cython.cimports.solver.engine.trail import put
from cython.cimports.solver.engine.variable import (
    BOUNDS,
    CHANGED,
    VarRef,
    Vars,
    has,
    next_index,
    rank_of,
    value_at,
)
from cython.cimports.solver.engine.words import (
    Ints,
    Longs,
    Words,
    copy_words,
    count_bits,
    i64,
    overlap,
    set_bit,
    test_bit,
    words_for,
)

from solver.model.domain import Domain

OPEN = cython.declare(i64, 0)
DECIDED = cython.declare(i64, 1)


@cython.final
@cython.cclass
class Among(Propagator):
    """`total` of the variables take a value of a set. With more than one value, they are all indexed."""

    count: cython.int
    xs: Vars
    total: VarRef
    value: i64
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
            if self.inside:
                kept = self.store.keep(x, self.inside[i] if wanted else self.outside[i])
            else:
                kept = self.store.fix(x, self.value) if wanted else self.store.remove(x, self.value)
                settled &= wanted or not has(x, self.value)
            if not kept:
                return False
        return retire(self) if settled else True


@cython.final
@cython.cclass
class NValues(Propagator):
    """`total` distinct values beside the excepted ones, over indexed variables.

    The lower bound counts the values taken, and greedily some variables with pairwise disjoint new values.
    """

    count: cython.int
    xs: Vars
    total: VarRef
    words: cython.int
    numbers: cython.pointer[Ints]  # for each variable and index, the value's place in the union
    excepted: Words
    taken: Words
    claimed: Words
    seen: Words

    def __init__(self, engine: Engine, ids: list[int], excepted: Collection[int], total: int) -> None:
        super().__init__(engine, QUADRATIC)
        self.count, self.xs, self.total = len(ids), self.watch_all(ids, CHANGED), self.watch(total, BOUNDS)
        spaces = [self.store.space(id) for id in ids]
        union = Domain([interval for space in set(spaces) for interval in space.intervals])
        number_of = {value: number for number, value in enumerate(union)}
        self.words = words = max(1, words_for(union.size))
        self.numbers = cast(cython.pointer[Ints], self.arena.longs(self.count))
        first_with: dict[Domain, int] = {}
        for i in range(self.count):
            twin: cython.int = first_with.setdefault(spaces[i], i)
            self.numbers[i] = self.arena.ints(self.xs[i].count) if twin == i else self.numbers[twin]
            for index in range(self.xs[i].count if twin == i else 0):
                self.numbers[i][index] = number_of[value_at(self.xs[i], index)]
        self.excepted, self.taken = self.arena.words(words), self.arena.words(words)
        self.claimed, self.seen = self.arena.words(words), self.arena.words(words)
        for value in number_of.keys() & excepted:
            set_bit(self.excepted, number_of[value])

    @cython.cfunc
    def propagate(self) -> cython.bint:
        taken, words = self.taken, self.words
        copy_words(taken, self.excepted, words)
        for i in range(self.count):
            if self.xs[i].size == 1:
                set_bit(taken, self.numbers[i][rank_of(self.xs[i], self.xs[i].min)])
        copy_words(self.claimed, taken, words)
        copy_words(self.seen, taken, words)
        distinct = count_bits(taken, words) - count_bits(self.excepted, words)
        disjoint: cython.int = 0
        renewers: cython.int = 0
        for i in range(self.count):
            x = self.xs[i]
            if x.size > 1:
                self.meter.spend(x.size)
                renewers += self.mark(i, self.seen, taken) > 0
                if self.mark(i, NULL, self.claimed) == x.size:
                    disjoint += 1
                    self.mark(i, self.claimed, taken)
        most = distinct + min(renewers, count_bits(self.seen, words) - count_bits(taken, words))
        if not self.store.narrow(self.total, distinct + disjoint, most):
            return False
        if self.total.max == distinct + disjoint:
            return self.confine(self.claimed, True)
        return self.total.min < distinct + renewers or self.confine(taken, False)

    @cython.cfunc
    def mark(self, i: cython.int, target: Words, known: Words) -> cython.int:
        """Counts the variable's values outside `known`, and adds them to `target`."""
        x = self.xs[i]
        new: cython.int = 0
        index = next_index(x, 0)
        while index >= 0:
            if not test_bit(known, self.numbers[i][index]):
                new += 1
                if target:
                    set_bit(target, self.numbers[i][index])
            index = next_index(x, index + 1)
        return new

    @cython.cfunc
    def confine(self, values: Words, inside: cython.bint) -> cython.bint:
        """Keeps every variable inside the values; or those that can be, outside them."""
        for i in range(self.count):
            x = self.xs[i]
            if x.size == 1 or self.mark(i, NULL, values) == 0:
                continue
            index = next_index(x, 0)
            while index >= 0:
                if test_bit(values, self.numbers[i][index]) != inside and not self.store.remove_index(
                    x, index
                ):
                    return False
                index = next_index(x, index + 1)
        return True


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
                if has(xs[i], values[rank]) and not self.store.remove(xs[i], values[rank]):
                    return False
            if has(xs[i], values[opened]):
                self.earliest[opened] = i
                opened += 1
        # Backwards: a value must occur before `deadline` if the next one does so at the latest.
        deadline = self.count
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
