"""Compact-table (Demeulenaere et al. 2016; for conflicts and stars, Verhaeghe et al. 2017)."""

from typing import Any

import cython
import numpy as np
from cython import address, cast, sizeof
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.history import ROOT, event_of_removal
from cython.cimports.solver.engine.propagator import IMMEDIATE, LINEAR, Propagator, retire
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.trail import put, put_word
from cython.cimports.solver.engine.variable import CHANGED, rank_of
from cython.cimports.solver.engine.words import (
    Ints,
    Words,
    bit,
    clear_bit,
    clear_words,
    i64,
    lowest_bit,
    next_bit,
    popcount,
    set_bit,
    test_bit,
    u64,
    words_for,
)
from cython.cimports.solver.propagators.table import Column

MAX_MASK_WORDS = 1 << 20
# A table of one word of rows, over this many values in all, is read afresh each time, and keeps no state.
MAX_TINY_VALUES = 16


@cython.final
@cython.cclass
class IndexedTable:
    """A table over variables' indexes, shared by the constraints that have the same rows and domains."""

    def __init__(
        self, engine: Engine, cells: Any, counts: list[int], max_mask_words: int = MAX_MASK_WORDS
    ) -> None:
        """`cells` is a matrix of indexes, with -1 for a star; `counts` are the numbers of indexes."""
        self.arena = engine.store.arena
        self.rows, self.arity = cells.shape
        self.words = max(1, words_for(self.rows))
        self.array = np.ascontiguousarray(cells, dtype=np.int32)
        self.cells = cast(Ints, cast(cython.size_t, self.array.__array_interface__["data"][0]))
        self.columns = cast(cython.pointer[Column], self.arena.take(self.arity * sizeof(Column)))
        self.scratch = self.arena.words(max(self.words, words_for(max(counts))))
        for position in range(self.arity):
            column = self.columns + position
            count: i64 = counts[position]
            if count * self.words <= max_mask_words:
                column.masks = self.arena.words(count * self.words)
            clear_words(self.scratch, self.words)
            for row in range(self.rows):
                index = self.cells[cast(i64, row) * self.arity + position]
                if index < 0:
                    column.has_star = True
                    set_bit(self.scratch, row)
                elif column.masks:
                    set_bit(column.masks + index * self.words, row)
            if column.masks and column.has_star:
                for w in range(count * self.words):
                    column.masks[w] |= self.scratch[w % self.words]
            engine.meter.spend(self.rows)


@cython.cclass
class ValidRows(Propagator):
    """The rows of a table whose values are all still present."""

    def __init__(self, engine: Engine, ids: list[int], table: IndexedTable, events: int = 0) -> None:
        super().__init__(engine, IMMEDIATE if table.words <= 2 and table.arity <= 4 else LINEAR)
        self.table, self.arity = table, table.arity
        self.xs = self.watch_all(ids, events)
        self.valid = self.arena.words(table.words)
        for w in range(table.rows >> 6):
            self.valid[w] = ~cast(u64, 0)
        if table.rows & 63:
            self.valid[table.rows >> 6] = bit(table.rows) - 1
        self.live, self.live_count = self.arena.identity(table.words), words_for(table.rows)
        self.seen_sizes = self.arena.longs(self.arity)
        self.seen_bits = cast(cython.pointer[Words], self.arena.longs(self.arity))
        for position in range(self.arity):
            x = self.xs[position]
            self.seen_sizes[position] = x.count
            self.seen_bits[position] = self.arena.words(x.words)
            for w in range(x.words):
                self.seen_bits[position][w] = ~cast(u64, 0)
            self.seen_bits[position][x.words - 1] = (bit(x.count - 1) << 1) - 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def refresh(self) -> cython.int:
        """Catches up with the domains. Gives the position that changed if only one did, and else -1."""
        changes: cython.int = 0
        changed: cython.int = -1
        for position in range(self.arity):
            if self.xs[position].size != self.seen_sizes[position]:
                changes += 1
                changed = position
                self.drop_rows(position)
                _note_seen(self, position)
        return changed if changes == 1 else -1

    @cython.cfunc
    @cython.exceptval(check=False)
    def drop_rows(self, position: cython.int) -> cython.void:
        x, table, live = self.xs[position], self.table, self.live
        column = table.columns + position
        count: cython.int = self.live_count
        gathered = table.scratch
        flip: u64 = 0
        if not column.masks:
            for place in range(count):
                w = live[place]
                rows = gathered[w] = self.valid[w]
                while rows:
                    row = (w << 6) + lowest_bit(rows)
                    rows &= rows - 1
                    index = table.cells[cast(i64, row) * self.arity + position]
                    if index >= 0 and not test_bit(x.bits, index):
                        clear_bit(gathered, row)
            self.meter.work += 16 * count
        elif x.size == 1:
            gathered = column.masks + rank_of(x, x.min) * table.words
        else:
            lost = self.seen_sizes[position] - x.size
            # Straight loops become vector code, which is worth reading some empty words for.
            words = table.words
            is_dense: cython.bint = 3 * count > words
            if lost < x.size and not column.has_star:
                flip = ~flip
            for place in range(count):
                gathered[live[place]] = 0
            for v in range(x.words):
                values = self.seen_bits[position][v] & ~x.bits[v] if flip else x.bits[v]
                while values:
                    mask = column.masks + ((v << 6) + lowest_bit(values)) * table.words
                    values &= values - 1
                    if is_dense:
                        for w in range(words):
                            gathered[w] |= mask[w]
                    else:
                        for place in range(count):
                            gathered[live[place]] |= mask[live[place]]
            self.meter.work += (count * (lost if flip else x.size)) >> 1
        self.intersect(gathered, flip)

    @cython.cfunc
    @cython.exceptval(check=False)
    def intersect(self, mask: Words, flip: u64) -> cython.void:
        """Keeps the rows of the mask; or, with all bits of `flip` set, the others."""
        live = self.live
        count: cython.int = self.live_count
        for place in range(count - 1, -1, -1):
            w = live[place]
            rows = self.valid[w] & (mask[w] ^ flip)
            put_word(self.trail, self.valid + w, rows)
            if not rows:
                count -= 1
                live[place], live[count] = live[count], w
        self.meter.work += self.live_count
        put(self.trail, address(self.live_count), count)

    @cython.cfunc
    @cython.exceptval(check=False)
    def filter_by_rows(self, position: cython.int) -> cython.void:
        x, kept = self.xs[position], self.table.scratch
        clear_words(kept, x.words)
        self.meter.work += x.words + 8 * self.live_count
        for place in range(self.live_count):
            w = self.live[place]
            rows = self.valid[w]
            while rows:
                index = self.table.cells[cast(i64, (w << 6) + lowest_bit(rows)) * self.arity + position]
                rows &= rows - 1
                if index < 0:
                    return
                set_bit(kept, index)
        self.store.keep(x, kept)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _note_seen(rows: ValidRows, position: cython.int) -> cython.void:
    x = rows.xs[position]
    put(rows.trail, rows.seen_sizes + position, x.size)
    for w in range(x.words):
        put_word(rows.trail, rows.seen_bits[position] + w, x.bits[w])


@cython.final
@cython.cclass
class SupportsTable(ValidRows):
    """GAC on allowed rows, over distinct variables."""

    residues: cython.pointer[Ints]
    filtered_once: i64
    is_tiny: cython.bint

    def __init__(self, engine: Engine, ids: list[int], table: IndexedTable) -> None:
        super().__init__(engine, ids, table, CHANGED)
        self.agenda.idempotent = True
        self.residues = cast(cython.pointer[Ints], self.arena.longs(self.arity))
        values: cython.int = 0
        for position in range(self.arity):
            values += self.xs[position].count if table.columns[position].masks else 64
        self.is_tiny = table.words == 1 and table.rows > 0 and values <= MAX_TINY_VALUES
        for position in range(self.arity):
            if table.columns[position].masks and table.words > 1:
                self.residues[position] = self.arena.ints(self.xs[position].count)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        if self.is_tiny:
            return self.filter_afresh()
        changed = self.refresh()
        if self.live_count == 0:
            return False
        if not self.filtered_once:
            put(self.trail, address(self.filtered_once), 1)
            changed = -1
        free: cython.int = 0
        rows: i64 = 0
        for place in range(self.live_count):
            rows += popcount(self.valid[self.live[place]])
        for position in range(self.arity):
            x = self.xs[position]
            if x.size > 1 and position != changed:
                if self.table.columns[position].masks and rows > 3 * x.size:
                    self.filter_by_values(position)
                else:
                    self.filter_by_rows(position)
                _note_seen(self, position)
            free += x.size > 1
        return retire(self) if free <= 1 else True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def filter_afresh(self) -> cython.bint:
        columns = self.table.columns
        valid: u64 = ~cast(u64, 0)
        values: u64
        for position in range(self.arity):
            rows: u64 = 0
            values = self.xs[position].only_word
            while values:
                rows |= columns[position].masks[lowest_bit(values)]
                values &= values - 1
            valid &= rows
        for position in range(self.arity if valid else 0):
            x = self.xs[position]
            kept: u64 = x.only_word
            values = kept if x.size > 1 else 0
            while values:
                if not columns[position].masks[lowest_bit(values)] & valid:
                    kept &= ~bit(lowest_bit(values))
                values &= values - 1
            if kept != x.only_word:
                self.store.keep(x, address(kept))
        return valid != 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def filter_by_values(self, position: cython.int) -> cython.void:
        x, valid, live, residues = self.xs[position], self.valid, self.live, self.residues[position]
        masks, words, kept = self.table.columns[position].masks, self.table.words, self.table.scratch
        count: cython.int = self.live_count
        work: i64 = x.size
        lost: u64 = 0
        for v in range(x.words):
            values = kept[v] = x.bits[v]
            while values:
                index = (v << 6) + lowest_bit(values)
                values &= values - 1
                mask = masks + index * words
                w = residues[index] if residues else 0
                if valid[w] & mask[w]:
                    continue
                place: cython.int = 0
                while place < count and not valid[live[place]] & mask[live[place]]:
                    place += 1
                work += place
                if place == count:
                    kept[v] &= ~bit(index)
                else:
                    residues[index] = live[place]
            lost |= kept[v] ^ x.bits[v]
        self.meter.work += work >> 1
        if lost:
            self.store.keep(x, kept)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """Covers the rows of the claimed values with earlier removals."""
        table, rows = self.table, self.table.scratch
        own: cython.int = 0
        while own < self.arity and self.xs[own] != why.var:
            own += 1
        self.select_rows(own, why.claimed() if why.var else cython.NULL)
        row = next_bit(rows, table.words, 0)
        while row >= 0:
            cells = table.cells + cast(i64, row) * self.arity
            position = self.breaker_of(why, cells, own)
            if position < 0:
                why.is_faulty = True
                break
            set_bit(self.xs[position].past.marks, cells[position])
            column = table.columns + position
            if column.masks and not column.has_star:
                mask = column.masks + cells[position] * table.words
                for w in range(row >> 6, table.words):
                    rows[w] &= ~mask[w]
                self.meter.work += table.words >> 1
            self.meter.work += 2 * self.arity
            row = next_bit(rows, table.words, row + 1)
        for position in range(self.arity):
            why.without_marked(self.xs[position])
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def select_rows(self, position: cython.int, indexes: Words) -> cython.void:
        """Leaves in the table's scratch words the rows that allow one of the indexes, or without them all."""
        table, rows = self.table, self.table.scratch
        clear_words(rows, table.words)
        if indexes and table.columns[position].masks:
            index = next_bit(indexes, self.xs[position].words, 0)
            while index >= 0:
                mask = table.columns[position].masks + index * table.words
                for w in range(table.words):
                    rows[w] |= mask[w]
                self.meter.work += 1 + (table.words >> 1)
                index = next_bit(indexes, self.xs[position].words, index + 1)
            return
        for row in range(table.rows):
            index = table.cells[cast(i64, row) * self.arity + position] if indexes else -1
            if index < 0 or test_bit(indexes, index):
                set_bit(rows, row)
        self.meter.work += table.rows

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def breaker_of(self, why: Reason, cells: Ints, own: cython.int) -> cython.int:
        """The position of a value that the row had lost: one already named, or else the earliest lost."""
        best: cython.int = -1
        earliest = why.time
        for position in range(self.arity):
            x, index = self.xs[position], cells[position]
            if index < 0 or test_bit(x.bits, index):
                continue
            if test_bit(x.past.marks, index):
                return position
            number = event_of_removal(why.history, x, index)
            if number == ROOT:
                return position
            if number < earliest and (position != own or best < 0):
                best, earliest = position, number if position != own else earliest
        return best

    @property
    def ids(self) -> list[int]:
        return self.watched

    def valid_cells(self) -> Any:
        """The rows whose values are all present."""
        self.refresh()
        words = cast(cython.p_char, self.valid)[: 8 * self.table.words]
        bits = np.unpackbits(np.frombuffer(words, np.uint64).astype("<u8").view(np.uint8), bitorder="little")
        self.meter.spend(4 * self.table.rows)
        return self.table.array[np.flatnonzero(bits)]


@cython.final
@cython.cclass
class ConflictsTable(ValidRows):
    """GAC on distinct forbidden rows without stars: a value goes once all its tuples are forbidden."""

    tallies: Ints

    def __init__(self, engine: Engine, ids: list[int], table: IndexedTable) -> None:
        super().__init__(engine, ids, table, CHANGED)
        largest: cython.int = 0
        for position in range(self.arity):
            largest = max(largest, self.xs[position].count)
        self.tallies = self.arena.ints(largest)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        self.refresh()
        if self.live_count == 0:
            return retire(self)
        forbidden: i64 = 0
        for place in range(self.live_count):
            forbidden += popcount(self.valid[self.live[place]])
        for position in range(self.arity):
            tuples: i64 = 1
            for other in range(self.arity):
                if other != position and tuples <= forbidden:
                    tuples *= self.seen_sizes[other]
            if tuples <= forbidden:
                self.meter.work += forbidden
                if not self.remove_exhausted(position, tuples):
                    return False
        return True

    @cython.cfunc
    def remove_exhausted(self, position: cython.int, tuples: i64) -> cython.bint:
        x = self.xs[position]
        for index in range(x.count):
            self.tallies[index] = 0
        for place in range(self.live_count):
            w = self.live[place]
            rows = self.valid[w]
            while rows:
                index = self.table.cells[cast(i64, (w << 6) + lowest_bit(rows)) * self.arity + position]
                rows &= rows - 1
                self.tallies[index] += 1
                if self.tallies[index] == tuples and not self.store.remove_index(x, index):
                    return False
        return True

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        return self.explain_by_others(why)
