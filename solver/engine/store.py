"""The variables' domains, and the only code that changes them.

Every change gives False if it would empty the domain. While search learns, the History is told of each.
"""

from collections.abc import Collection

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.math import log2
from cython.cimports.libc.stdlib import free, malloc
from cython.cimports.solver.engine.arena import Arena
from cython.cimports.solver.engine.history import FIX, HOLE, LOWER, RAISE, History, has_only_bounds
from cython.cimports.solver.engine.trail import Entry, make_room, put_word, save
from cython.cimports.solver.engine.variable import (
    CHANGED,
    FIXED,
    MAX_LOWERED,
    MIN_RAISED,
    Past,
    Var,
    VarRef,
    Vars,
    after,
    before,
    has,
    next_index,
    rank_of,
    same_indexes,
    value_at,
)
from cython.cimports.solver.engine.words import (
    INFINITY,
    Longs,
    Words,
    bit,
    i64,
    lowest_bit,
    next_bit,
    popcount,
    previous_bit,
    set_bit,
    test_bit,
    u64,
    words_for,
)

from solver.model.domain import Domain

# A range up to this size is indexed at once; a longer one only when a propagator wants its holes.
ALWAYS_INDEXED = 128
MAX_INDEXED = 1 << 17
_MAX_RANK_TABLE = 1 << 16
# When `keep` cuts more values than this from an end, the History gets one event for the bound.
MAX_LOGGED_HOLES = cython.declare(cython.int, 2)
# A domain of this many words may lose thousands of values one by one, so each is packed on the trail.
MIN_PACKED_WORDS = cython.declare(cython.int, 2)
MIN_APART = cython.declare(cython.int, 1024)


@cython.final
@cython.cclass
class Store:
    def __cinit__(self) -> None:
        self.arena = Arena()
        self.twins = {}
        self.spaces = []
        self.word_budget = 1 << 25
        self.trail.capacity = 16
        self.trail.entries = cast(cython.pointer[Entry], malloc(self.trail.capacity * sizeof(Entry)))
        if not self.trail.entries:
            raise MemoryError

    def __dealloc__(self) -> None:
        free(self.trail.entries)

    def add(self, domain: Domain) -> int:
        """A new variable's id. If it is left wide, the holes of `domain` are for the caller to enforce."""
        if self.count == self.room:
            room: cython.int = 2 * self.room + 64
            grown = self.arena.regrow(self.vars, self.count * sizeof(VarRef), room * sizeof(VarRef))
            self.vars, self.room = cast(Vars, grown), room
        x = cast(VarRef, self.arena.take(sizeof(Var)))
        x.id, x.min, x.max = self.count, domain.min, domain.max
        x.size = x.max - x.min + 1
        self.vars[self.count] = x
        self.count += 1
        self.spaces.append(None)
        if domain.size <= (ALWAYS_INDEXED if len(domain.intervals) == 1 else MAX_INDEXED):
            self.index_values(x, domain)
        return x.id

    def want_holes(self, id: cython.int, at_any_size: cython.bint = False) -> bool:
        """Indexes the variable if it is small enough, before search, and tells whether it is indexed."""
        x = self.vars[id]
        if not x.bits and (at_any_size or (x.size <= MAX_INDEXED and words_for(x.size) <= self.word_budget)):
            self.index_values(x, Domain.between(x.min, x.max))
        return x.bits != cython.NULL

    def index_on(self, id: cython.int, values: Domain) -> None:
        """Before search, cuts a wide variable down to these values, which include its bounds."""
        x = self.vars[id]
        size: i64 = x.size
        self.index_values(x, values)
        x.size = size
        _record(self, x, x.min, x.max, x.count, False)

    def space(self, id: int) -> Domain | None:
        """The values that the variable's indexes stand for; None if it is wide."""
        return self.spaces[id]

    @cython.cfunc
    def index_values(self, x: VarRef, domain: Domain) -> cython.int:
        self.spaces[x.id] = domain
        x.size = x.count = domain.size
        x.base = x.min
        x.words = words_for(x.count)
        self.word_budget -= x.words
        x.bits = address(x.only_word) if x.words == 1 else self.arena.words(x.words)
        for w in range(x.words):
            x.bits[w] = ~cast(u64, 0)
        x.bits[x.words - 1] = (bit(x.count - 1) << 1) - 1
        if x.count == x.max - x.min + 1:
            return 0
        twin = self.vars[cast(cython.int, self.twins.setdefault(domain, x.id))]
        if twin != x:
            x.values, x.ranks = twin.values, twin.ranks
            return 0
        x.values = self.arena.longs_from(list(domain))
        if x.max - x.min < min(_MAX_RANK_TABLE, 256 * x.size):
            x.ranks = self.arena.ints(x.max - x.min + 1)
            for index in range(1, x.count):
                for value in range(x.values[index - 1] + 1, x.values[index] + 1):
                    x.ranks[value - x.base] = index
        return 0

    @cython.cfunc
    def gather(self, ids: Collection[int]) -> Vars:
        found = cast(Vars, self.arena.take(len(ids) * sizeof(VarRef)))
        position: cython.int
        id: cython.int
        for position, id in enumerate(ids):
            found[position] = self.vars[id]
        return found

    def bounds(self, id: cython.int) -> tuple[int, int]:
        return self.vars[id].min, self.vars[id].max

    def values(self, count: cython.int) -> list[int]:
        """The least values of the first variables: a solution, once they are fixed."""
        return [self.vars[id].min for id in range(count)]

    def bits(self, count: cython.int) -> float:
        """The logarithm of the number of assignments of the first variables."""
        total: cython.double = 0
        for id in range(count):
            total += log2(self.vars[id].size)
        return total

    def size(self, id: cython.int) -> int:
        return self.vars[id].size

    def contains(self, id: cython.int, value: int) -> bool:
        return -INFINITY < value < INFINITY and has(self.vars[id], value)

    def domain(self, id: cython.int) -> Domain:
        x = self.vars[id]
        if x.bits and x.size == x.count:
            return self.spaces[id]
        if x.size == x.max - x.min + 1:
            return Domain.between(x.min, x.max)
        runs = []
        low = high = x.min
        while high < x.max:
            value = after(x, high)
            if value > high + 1:
                runs.append((low, high))
                low = value
            high = value
        return Domain([*runs, (low, high)])

    def restrict(self, id: cython.int, allowed: Domain) -> bool:
        """Keeps only allowed values, as far as the variable can hold holes."""
        x = self.vars[id]
        allowed = allowed & Domain.between(x.min, x.max)
        if not allowed or not self.narrow(x, allowed.min, allowed.max):
            return False
        for low, high in allowed.complement(allowed.min, allowed.max).intervals:
            if not self.remove_between(x, low, high):
                return False
        return True

    @cython.cfunc
    def start_logging(self) -> cython.int:
        """At the root, once all variables are added and indexed."""
        if self.history is None:
            self.history = History()
            self.history.vars, self.history.variable_count = self.vars, self.count
            pasts = cast(cython.pointer[Past], self.arena.take(self.count * sizeof(Past)))
            # A large domain's scratch stays mostly unused. In one block, its pages cost nothing until then.
            apart: i64 = 0
            for id in range(self.count):
                apart += _scratch_words(self.vars[id]) if self.vars[id].count >= MIN_APART else 0
            block = self.arena.words(apart)
            for id in range(self.count):
                x = self.vars[id]
                x.past = pasts + id
                if x.count >= MIN_APART:
                    x.past.root_bits, x.past.marks = self.arena.words(x.words), block
                    block += _scratch_words(x)
                elif x.bits:
                    x.past.root_bits = self.arena.words(x.words + _scratch_words(x))
                    x.past.marks = x.past.root_bits + x.words
                if x.bits:
                    x.past.scratch = x.past.marks + x.words
                    x.past.holes = cast(cython.p_int, x.past.scratch + x.words)
        self.history.begin()
        self.is_logging = True
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def start_notes(self) -> cython.bint:
        """For a reason that needs more than one word: makes the hint point at what is noted next.
        Gives False if no reason will be asked for."""
        if self.is_logging:
            self.hint = self.history.note_count
        return self.is_logging

    @cython.cfunc
    @cython.exceptval(check=False)
    def note(self, word: i64) -> cython.void:
        self.history.note(word)

    @property
    def depth(self) -> int:
        return self.trail.depth

    @cython.ccall
    def push(self) -> cython.int:
        """Opens a level that `pop` undoes."""
        depth = self.trail.depth
        if depth == self.mark_room:
            room: cython.int = 2 * depth + 64
            self.marks = cast(Longs, self.arena.regrow(self.marks, depth * sizeof(i64), room * sizeof(i64)))
            self.mark_room = room
        if self.is_logging:
            self.history.push()
            if self.history.exhausted:
                raise MemoryError
        if depth == 0:
            self.trail.size = 0
        self.marks[depth] = self.trail.size
        self.trail.depth += 1
        self.trail.stamp += 1
        return 0

    @cython.ccall
    def pop(self) -> cython.int:
        if self.trail.exhausted or (self.is_logging and self.history.exhausted):
            raise MemoryError
        self.trail.depth -= 1
        if self.is_logging:
            self.history.pop()
        self.trail.stamp += 1
        mark = self.marks[self.trail.depth]
        entries = self.trail.entries
        for position in range(self.trail.size - 1, mark - 1, -1):
            entry = entries + position
            if cast(i64, entry.cell) & 1:
                if entry.old:
                    _undo_removal(self, entry.old)
                _undo_removal(self, cast(i64, entry.cell))
            else:
                entry.cell[0] = entry.old
        self.trail.size = mark
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def set_min(self, x: VarRef, value: i64) -> cython.bint:
        return value <= x.min or self.narrow(x, value, x.max)

    @cython.cfunc
    @cython.exceptval(check=False)
    def set_max(self, x: VarRef, value: i64) -> cython.bint:
        return value >= x.max or self.narrow(x, x.min, value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def set_low(self, x: VarRef, sign: cython.int, value: i64) -> cython.bint:
        """sign * x >= value"""
        return self.set_min(x, value) if sign > 0 else self.set_max(x, -value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def set_high(self, x: VarRef, sign: cython.int, value: i64) -> cython.bint:
        """sign * x <= value"""
        return self.set_low(x, -sign, -value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def fix(self, x: VarRef, value: i64) -> cython.bint:
        if not self.is_logging or has_only_bounds(x) or (x.size == 1 and x.min == value):
            return self.narrow(x, value, value)
        if not has(x, value):
            self.history.refuse(x, FIX, -INFINITY, INFINITY, value, self.hint)
            return False
        self.history.log_fix(x, value, self.hint)
        _cut(self, x, value, value)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def narrow(self, x: VarRef, low: i64, high: i64) -> cython.bint:
        if low <= x.min and high >= x.max:
            return True
        if self.is_logging:
            return (low <= x.min or _push_logged(self, x, RAISE, -INFINITY, low)) and (
                high >= x.max or _push_logged(self, x, LOWER, -INFINITY, -high)
            )
        low = x.min if low <= x.min else after(x, low - 1)
        high = x.max if high >= x.max else before(x, high + 1)
        if low > high:
            return False
        _cut(self, x, low, high)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove(self, x: VarRef, value: i64) -> cython.bint:
        if not has(x, value):
            return True
        return self.remove_index(x, rank_of(x, value)) if x.bits else self.remove_between(x, value, value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove_index(self, x: VarRef, index: cython.int) -> cython.bint:
        if not test_bit(x.bits, index):
            return True
        if x.size == 1:
            if self.is_logging:
                self.history.refuse(x, HOLE, x.min, x.min, x.min, self.hint)
            return False
        if self.is_logging:
            self.history.log_hole(x, index, self.hint)
        is_packed: cython.bint = x.words >= MIN_PACKED_WORDS
        if is_packed:
            _save_removal(self, x, index)
        else:
            save(address(self.trail), cast(Longs, x.bits + (index >> 6)))
        x.bits[index >> 6] &= ~bit(index)
        value = value_at(x, index)
        low = value_at(x, next_index(x, index)) if value == x.min else x.min
        high = value_at(x, previous_bit(x.bits, index)) if value == x.max else x.max
        _record(self, x, low, high, x.size - 1, is_packed)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def remove_between(self, x: VarRef, low: i64, high: i64) -> cython.bint:
        if low > high:
            return True
        if high < x.min or low > x.max:
            return True
        if low <= x.min:
            return (
                _push_logged(self, x, RAISE, low, high + 1) if self.is_logging else self.set_min(x, high + 1)
            )
        if high >= x.max:
            return (
                _push_logged(self, x, LOWER, -high, 1 - low) if self.is_logging else self.set_max(x, low - 1)
            )
        if x.bits:
            index = next_index(x, rank_of(x, low)) if self.is_logging else -1
            while index >= 0 and value_at(x, index) <= high:
                self.history.log_hole(x, index, self.hint)
                index = next_index(x, index + 1)
            cleared = _clear(self, x, rank_of(x, low), rank_of(x, high + 1) - 1)
            if cleared:
                _record(self, x, x.min, x.max, x.size - cleared, False)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep(self, x: VarRef, mask: Words) -> cython.bint:
        """Keeps the indexes set in `mask`."""
        size: i64 = 0
        for w in range(x.words):
            size += popcount(x.bits[w] & mask[w])
        if size == x.size:
            return True
        if self.is_logging:
            _log_keep(self, x, mask, size)
        if size == 0:
            return False
        for w in range(x.words):
            put_word(address(self.trail), x.bits + w, x.bits[w] & mask[w])
        low = value_at(x, next_bit(x.bits, x.words, 0))
        _record(self, x, low, value_at(x, previous_bit(x.bits, x.count - 1)), size, False)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep_common(self, x: VarRef, y: VarRef) -> cython.bint:
        """Keeps in x the values that y has."""
        if same_indexes(x, y):
            return self.keep(x, y.bits)
        while not (has(y, x.min) and has(y, x.max)):
            if not self.narrow(x, after(y, x.min - 1), before(y, x.max + 1)):
                return False
        if x.bits and y.size <= y.max - y.min:
            value = x.min
            while value < x.max:
                following = after(y, value)
                self.remove_between(x, value + 1, following - 1)
                value = after(x, following - 1)
                if not has(y, value):
                    value = before(y, value)
        return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _scratch_words(x: VarRef) -> i64:
    """For the marks, the scratch and the holes of its Past."""
    return 2 * x.words + (x.count + 1) // 2


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _cut(store: Store, x: VarRef, low: i64, high: i64) -> cython.void:
    """Moves the bounds to two values that are present."""
    size: i64 = high - low + 1
    if x.bits:
        size = x.size
        if low > x.min:
            size -= _clear(store, x, rank_of(x, x.min), rank_of(x, low) - 1)
        if high < x.max:
            size -= _clear(store, x, rank_of(x, high) + 1, rank_of(x, x.max))
    _record(store, x, low, high, size, False)


@cython.cfunc
@cython.exceptval(check=False)
def _push_logged(store: Store, x: VarRef, side: cython.int, start: i64, asked: i64) -> cython.bint:
    """Rules out start .. asked - 1, both signed for the side, which covers that side's bound."""
    if side == RAISE:
        if asked > x.max:
            store.history.refuse(x, side, start, x.max, 0, store.hint)
            return False
        reached = value_at(x, rank_of(x, asked)) if x.values else asked
        store.history.log_bound(x, side, start, asked, reached, store.hint)
        _cut(store, x, after(x, asked - 1), x.max)
    else:
        if -asked < x.min:
            store.history.refuse(x, side, x.min, -start, 0, store.hint)
            return False
        reached = -value_at(x, rank_of(x, 1 - asked) - 1) if x.values else asked
        store.history.log_bound(x, side, start, asked, reached, store.hint)
        _cut(store, x, x.min, before(x, 1 - asked))
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _log_keep(store: Store, x: VarRef, mask: Words, size: i64) -> cython.void:
    history, kept = store.history, x.past.scratch
    if size == 0:
        history.refuse(x, HOLE, -INFINITY, INFINITY, 0, store.hint)
        return
    for w in range(x.words):
        kept[w] = x.bits[w] & mask[w]
    first: cython.int = next_bit(kept, x.words, 0)
    last: cython.int = previous_bit(kept, x.count - 1)
    if _count_from(x, 0, first) > MAX_LOGGED_HOLES:
        history.log_bound(x, RAISE, -INFINITY, value_at(x, first), value_at(x, first), store.hint)
    else:
        first = 0
    if _count_from(x, last + 1, x.count) > MAX_LOGGED_HOLES:
        history.log_bound(x, LOWER, -INFINITY, -value_at(x, last), -value_at(x, last), store.hint)
    else:
        last = x.count - 1
    for w in range(first >> 6, (last >> 6) + 1):
        lost: u64 = x.bits[w] & ~mask[w]
        while lost:
            index: cython.int = (w << 6) + lowest_bit(lost)
            lost &= lost - 1
            if first <= index <= last:
                history.log_hole(x, index, store.hint)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _count_from(x: VarRef, start: cython.int, end: cython.int) -> cython.int:
    """How many indexes from `start` to before `end` are present, counted only as far as it matters."""
    count: cython.int = 0
    index = next_index(x, start)
    while 0 <= index < end and count <= MAX_LOGGED_HOLES:
        count += 1
        index = next_index(x, index + 1)
    return count


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _clear(store: Store, x: VarRef, first: cython.int, last: cython.int) -> cython.int:
    """Clears a run of indexes, and counts those that were set."""
    cleared: cython.int = 0
    for w in range(first >> 6, (last >> 6) + 1):
        mask: u64 = x.bits[w]
        if w == first >> 6:
            mask &= ~(bit(first) - 1)
        if w == last >> 6:
            mask &= (bit(last) << 1) - 1
        cleared += popcount(mask)
        put_word(address(store.trail), x.bits + w, x.bits[w] & ~mask)
    return cleared


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _save_removal(store: Store, x: VarRef, index: cython.int) -> cython.void:
    """In half an entry, where saving the word, the bounds and the size takes four. Unlike a cell's address,
    the code is odd."""
    trail = address(store.trail)
    if trail.depth == 0:
        return
    code: i64 = cast(i64, x.id) << 32 | index << 1 | 1
    if trail.size > store.marks[trail.depth - 1]:
        top = trail.entries + trail.size - 1
        if cast(i64, top.cell) & 1 and not top.old:
            top.old = code
            return
    if trail.size == trail.capacity:
        make_room(trail)
    trail.entries[trail.size] = Entry(cast(Longs, code), 0)
    trail.size += 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _undo_removal(store: Store, code: i64) -> cython.void:
    x = store.vars[code >> 32]
    index: cython.int = cast(cython.int, code) >> 1
    value = value_at(x, index)
    set_bit(x.bits, index)
    x.min, x.max, x.size = min(x.min, value), max(x.max, value), x.size + 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _record(store: Store, x: VarRef, low: i64, high: i64, size: i64, is_saved: cython.bint) -> cython.void:
    trail = address(store.trail)
    if store.is_logging and not has_only_bounds(x):
        store.history.log_effects(x, low, high)
    if x.stamp != trail.stamp and not is_saved:
        x.stamp = trail.stamp
        save(trail, address(x.min))
        save(trail, address(x.max))
        save(trail, address(x.size))
    if not x.events:
        x.next_changed = cython.NULL
        if store.first_changed:
            store.last_changed.next_changed = x
        else:
            store.first_changed = x
        store.last_changed = x
    x.events |= CHANGED | MIN_RAISED * (low != x.min) | MAX_LOWERED * (high != x.max) | FIXED * (size == 1)
    store.removed += x.size - size
    x.min, x.max, x.size = low, high, size
