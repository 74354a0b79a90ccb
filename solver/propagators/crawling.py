"""Notices a bound that one propagation moves again and again, and takes it to where it is going."""

from collections.abc import Sequence
from math import inf

import cython
from cython import cast, sizeof
from cython.cimports.solver.engine.engine import Engine, Watchdog
from cython.cimports.solver.engine.literal import literal_of
from cython.cimports.solver.engine.propagator import IMMEDIATE, Propagator
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.variable import MAX_LOWERED, MIN_RAISED, VarRef, high_of, low_of
from cython.cimports.solver.engine.words import Ints, Longs, i64
from cython.cimports.solver.propagators.crawling import Step

from solver.engine.literals import Literal
from solver.propagators.shortcuts import Cycle, Move, equations_of, fixed_values, remainder_of

# Watching starts after this many propagators have made changes, and only on domains this large.
MIN_RUNS = 100
MIN_SIZE = 300
# How often a bound must move. This doubles with each look that finds nothing, and halves with each success.
MIN_MOVES = 12
MOST_MOVES = 1 << 16
# How many of its latest moves are looked into.
ROUNDS = 4
WORK_PER_MOVE = 1000
MOST_LEMMAS, LONGEST_LEMMA = 1000, 8


@cython.final
@cython.cclass
class Crawling(Watchdog):
    steps: cython.pointer[Step]
    mask: i64
    first_step: i64
    step_count: i64
    # By variable and side: how often the bound has moved since the step `counted_from`.
    moves: Ints
    counted_from: Longs
    enough_moves: cython.int
    min_size: i64
    lemma_count: cython.int
    is_reviewed: cython.bint
    propagators: list
    # Clauses that failures have proved, for a search that does not learn to keep.
    lemmas = cython.declare(list, visibility="public")

    def __init__(self, engine: Engine, subset: int) -> None:
        """Becomes the watchdog of an engine that has all its variables."""
        super().__init__(engine, IMMEDIATE)
        self.agenda.subset, engine.watchdog = subset, self
        self.patience, self.enough_moves, self.min_size = MIN_RUNS, MIN_MOVES, MIN_SIZE
        self.mask = (1 << (4 * ROUNDS * self.store.count + 1000).bit_length()) - 1
        self.steps = cast(cython.pointer[Step], self.arena.take((self.mask + 1) * sizeof(Step)))
        self.moves, self.counted_from = (
            self.arena.ints(2 * self.store.count),
            self.arena.longs(2 * self.store.count),
        )
        self.culprit, self.lemmas, self.propagators = -1, [], engine.propagators

    def scopes(self) -> Sequence[Sequence[int]]:
        return []

    @cython.cfunc
    def observe(self, mover: Propagator, is_first: cython.bint) -> cython.bint:
        if is_first:
            self.first_step = self.step_count
        x = self.store.first_changed
        while x:
            if x.size >= self.min_size and (
                (x.events & MIN_RAISED and self.is_crawling(x, 1, mover))
                or (x.events & MAX_LOWERED and self.is_crawling(x, -1, mover))
            ):
                return True
            x = x.next_changed
        return False

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_crawling(self, x: VarRef, sign: cython.int, mover: Propagator) -> cython.bint:
        self.steps[self.step_count & self.mask] = Step(
            x.id, sign, low_of(x, sign), cast(cython.p_void, mover)
        )
        self.step_count += 1
        slot: cython.int = 2 * x.id + (sign < 0)
        if self.counted_from[slot] != self.first_step:
            self.counted_from[slot], self.moves[slot] = self.first_step, 0
        self.moves[slot] += 1
        return self.moves[slot] >= self.enough_moves

    @cython.cfunc
    def propagate(self) -> cython.bint:
        if self.step_count == self.first_step:
            return True
        last = self.steps[(self.step_count - 1) & self.mask]
        moves, rounds, earlier = [], 0, last.bound
        number: i64 = self.step_count
        while number > max(self.first_step, self.step_count - self.mask) and rounds <= ROUNDS:
            number -= 1
            step = self.steps[number & self.mask]
            moves.append(Move(step.id, step.sign, cast(Propagator, step.mover)))
            if step.id == last.id and step.sign == last.sign:
                rounds, earlier = rounds + 1, step.bound
        self.first_step = self.step_count
        self.meter.spend(WORK_PER_MOVE * len(moves))
        bound, premises = Cycle(self.store, moves[::-1]).shortcut()
        has_paid = bound - last.bound > self.enough_moves * (last.bound - earlier)
        self.enough_moves = (
            max(self.enough_moves // 2, MIN_MOVES) if has_paid else min(2 * self.enough_moves, MOST_MOVES)
        )
        x = self.store.vars[last.id]
        if bound <= low_of(x, last.sign):
            return True
        self.note(sorted(premises), bound == inf)
        return bound < inf and self.store.set_low(x, last.sign, min(bound, high_of(x, last.sign) + 1))

    def note(self, premises: list[Literal], is_failure: bool) -> None:
        if self.store.start_notes():
            self.store.note(len(premises))
            for premise in premises:
                for word in premise:
                    self.store.note(word)
        elif is_failure and len(premises) <= LONGEST_LEMMA and self.lemma_count < MOST_LEMMAS:
            self.lemma_count += 1
            self.lemmas.append([(id, op ^ 1, value) for id, op, value in premises])

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        notes = why.notes()
        for place in range(notes[0]):
            why.because(
                literal_of(self.store.vars[notes[1 + 3 * place]], notes[2 + 3 * place], notes[3 + 3 * place])
            )
        return 0

    def review(self) -> bool:
        """At the root, once search has worked enough to pay for it: whether the equations on large domains
        can hold in integers. Equations with many unknowns can clash without moving any bound."""
        if self.is_reviewed or self.meter.work < WORK_PER_MOVE * len(self.propagators):
            return True
        self.is_reviewed = True
        moves = []
        propagator: Propagator
        for propagator in self.propagators:
            large = [id for id in propagator.watched if self.store.size(id) >= self.min_size]
            moves += [Move(id, 1, propagator) for id in large[:1]]
            self.meter.spend(100 * len(propagator.watched))
        equations = equations_of(moves)
        return remainder_of(0, equations, fixed_values(self.store, equations)) is not None
