"""Equations modulo 2, solved together by Gauss-Jordan elimination (after Han and Jiang 2012)."""

from collections.abc import Sequence

import cython
from cython import cast
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import QUADRATIC, Propagator
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.variable import FIXED, Vars
from cython.cimports.solver.engine.words import (
    Ints,
    Words,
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


@cython.final
@cython.cclass
class Parities(Propagator):
    """On variables that are 0 or 1. It removes every value that is in no solution of all the equations.

    Each row has a *pivot*, a column that is in no other row, and that is free if any of the row is. Adding
    one row to another leaves the same solutions, so nothing is undone when search goes back.
    """

    count: cython.int
    xs: Vars
    height: cython.int
    words: cython.int
    # Each row adds up to 0. One more column, which is always 1, is in those that should be odd.
    rows: Words
    pivots: Ints
    free: Words
    ones: Words

    def __init__(self, engine: Engine, ids: list[int], equations: Sequence[tuple[list[int], int]]) -> None:
        """An equation is some places in `ids`, and what they add up to."""
        super().__init__(engine, QUADRATIC)
        self.count, self.xs, self.height = len(ids), self.watch_all(ids, FIXED), len(equations)
        self.words = words_for(self.count + 1)
        self.rows, self.pivots = self.arena.words(self.height * self.words), self.arena.ints(self.height)
        self.free, self.ones = self.arena.words(self.words), self.arena.words(self.words)
        for number in range(self.height):
            places, is_odd = equations[number]
            self.pivots[number] = self.count
            for place in [*places, *[self.count] * is_odd]:
                set_bit(self.rows + number * self.words, place)
        self.agenda.idempotent = True

    def scopes(self) -> Sequence[Sequence[int]]:
        return []

    @cython.cfunc
    def propagate(self) -> cython.bint:
        words, free, ones = self.words, self.free, self.ones
        self.culprit = -1
        clear_words(free, words)
        clear_words(ones, words)
        set_bit(ones, self.count)
        for column in range(self.count):
            if self.xs[column].size > 1:
                set_bit(free, column)
            elif self.xs[column].min:
                set_bit(ones, column)
        for number in range(self.height):
            if not test_bit(free, self.pivots[number]):
                self.move_pivot(number)
        self.meter.spend(self.height * words)
        for number in range(self.height):
            row = self.rows + number * words
            open_count: cython.int = 0
            total: u64 = 0
            for w in range(words):
                open_count += popcount(row[w] & free[w])
                total ^= row[w] & ones[w]
                if open_count > 1:
                    break
            is_odd: cython.bint = popcount(total) & 1
            if open_count == 1 or (open_count == 0 and is_odd):
                if self.store.start_notes():
                    for w in range(words):
                        self.store.note(cast(i64, row[w]))
                if not (open_count and self.store.fix(self.xs[self.pivots[number]], is_odd)):
                    return False
        return True

    @cython.cfunc
    def move_pivot(self, number: cython.int) -> cython.int:
        words, row = self.words, self.rows + number * self.words
        for w in range(words):
            if row[w] & self.free[w]:
                pivot = self.pivots[number] = (w << 6) + lowest_bit(row[w] & self.free[w])
                break
        else:
            return 0
        added: i64 = 0
        for other in range(self.height):
            target = self.rows + other * words
            if other != number and test_bit(target, pivot):
                added += words
                for w in range(words):
                    target[w] ^= row[w]
        return self.meter.spend(self.height + added)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """The values of the rest of the row."""
        row = cast(Words, why.notes())
        column = next_bit(row, self.words, 0)
        while 0 <= column < self.count:
            if self.xs[column] != why.var:
                why.equal_to(self.xs[column], self.xs[column].min)
            self.meter.work += 2
            column = next_bit(row, self.words, column + 1)
        return 0
