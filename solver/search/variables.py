"""Which variable to branch on: among those of the first tier, the best score for its domain size."""

import random
from typing import Any

import cython
from cython import NULL, address, cast
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.trail import put
from cython.cimports.solver.engine.variable import VarRef
from cython.cimports.solver.engine.words import Longs

FIRST = cython.declare(cython.int, 0)
SMALLEST = cython.declare(cython.int, 1)
DEGREE = cython.declare(cython.int, 2)
WEIGHTED = cython.declare(cython.int, 3)
WEIGHTED_BY_SIZE = cython.declare(cython.int, 4)
PICKED = cython.declare(cython.int, 5)
FAILURE_RATE = cython.declare(cython.int, 6)
MIN_HASTY = cython.declare(cython.int, 1500)

# "pick" is after Audemard, Lecoutre and Prud'homme 2023, and "frba" after Li, Yin and Li 2021.
RULES = {
    "lex": FIRST,
    "dom": SMALLEST,
    "dom/ddeg": DEGREE,
    "dom/wdeg": WEIGHTED,
    "ca.cd": WEIGHTED_BY_SIZE,
    "pick": PICKED,
    "frba": FAILURE_RATE,
}


@cython.final
@cython.cclass
class VariableChooser:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        store = engine.store
        arena, count = store.arena, store.count
        unfixed = [id for id in range(count) if store.vars[id].size > 1]
        self.order = store.gather(unfixed[::-1])
        self.free_count = self.told_count = self.count = len(unfixed)
        self.tiers, self.ranks, self.failed_at = arena.flags(count), arena.identity(count), arena.longs(count)
        self.picks = cast(cython.p_double, arena.longs(3 * count))
        self.attempts, self.failures = self.picks + count, self.picks + 2 * count
        for id in range(count):
            self.picks[id], self.attempts[id], self.failures[id] = 1e-3, 1, 0.5

    def use(self, rule: str, degrees: Any) -> None:
        """Switches rule, at the root. Only the degree rules have `degrees`; the others get None."""
        self.rule, self.last_conflict, self.chosen_at = RULES[rule], NULL, -1
        if degrees is self.degrees:
            return
        if self.degrees is not None:
            for place in range(self.told_count, self.count):
                self.degrees.set_fixed(self.order[place].id, False)
        self.degrees = degrees
        if degrees is not None:
            for place in range(self.count - 1, self.told_count - 1, -1):
                self.degrees.set_fixed(self.order[place].id, True)

    def set_tiers(self, tiers: bytes) -> None:
        """A variable is chosen only once all those of a lower tier are fixed."""
        for id in range(self.engine.store.count):
            self.tiers[id] = tiers[id]

    def shuffle_ties(self, chance: random.Random) -> None:
        ranks = list(range(self.engine.store.count))
        chance.shuffle(ranks)
        for id in range(self.engine.store.count):
            self.ranks[id] = ranks[id]

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> VarRef:
        """NULL once every variable is fixed."""
        _tell_of_backtracks(self)
        order, tiers, rule = self.order, self.tiers, self.rule
        count: cython.int = self.free_count
        # Among very many variables, one as good as the last choice will do while nothing fails.
        is_hasty: cython.bint = self.may_hurry and count > MIN_HASTY and self.chosen_at == self.engine.fails
        if not is_hasty:
            count = _set_aside_fixed(self, count)
        scores: Longs = NULL if self.degrees is None else self.degrees.scores
        best: VarRef = NULL
        best_tier: cython.int = 127
        best_score: cython.double = -1
        best_size: cython.double = 1
        place = count
        while place > 0:
            place -= 1
            x = order[place]
            id = x.id
            if x.size == 1:
                count = _set_aside(self, place, count)
                continue
            if tiers[id] > best_tier:
                continue
            size: cython.double = x.size
            score: cython.double = 1
            if scores:
                score = scores[id]
            elif rule == PICKED:
                score = self.picks[id]
            elif rule == FAILURE_RATE:
                age: cython.double = self.engine.fails - self.failed_at[id] + 1
                score, size = self.failures[id] * age + self.attempts[id], size * self.attempts[id] * age
            elif rule == FIRST:
                size = 1
            # Cross-multiplied, so that equal ratios tie exactly.
            mine, theirs = score * best_size, best_score * size
            if tiers[id] < best_tier or (
                mine >= theirs and (mine > theirs or self.ranks[id] < self.ranks[best.id])
            ):
                best, best_tier, best_score, best_size = x, tiers[id], score, size
                if is_hasty and best_tier <= self.chosen_tier and score >= self.chosen_ratio * size:
                    break
        self.engine.meter.work += (self.free_count - place) >> 1
        put(address(self.engine.store.trail), address(self.free_count), count)
        self.told_count = count
        self.chosen_at, self.chosen_tier, self.chosen_ratio = (
            self.engine.fails,
            best_tier,
            best_score / best_size,
        )
        recent = self.last_conflict
        return recent if recent and recent.size > 1 and tiers[recent.id] == best_tier else best

    @cython.cfunc
    @cython.exceptval(check=False)
    def note_decision(self, x: VarRef, failed: cython.bint) -> cython.void:
        """Last-conflict reasoning (Lecoutre et al. 2009) stays on a variable until it takes a value."""
        if self.rule == FAILURE_RATE:
            self.attempts[x.id] += 1
            self.failures[x.id] += failed
            if failed:
                self.failed_at[x.id] = self.engine.fails
        if failed and self.use_last_conflict and not self.last_conflict:
            self.last_conflict = x
        elif not failed and (
            x == self.last_conflict or (self.last_conflict and self.last_conflict.size == 1)
        ):
            self.last_conflict = NULL

    @cython.cfunc
    @cython.exceptval(check=False)
    def note_failure(self) -> cython.void:
        engine = self.engine
        if self.rule == PICKED:
            for place in range(engine.cause_count):
                self.picks[engine.causes[place].id] += 1.0 / engine.cause_count
        elif (
            WEIGHTED <= self.rule <= WEIGHTED_BY_SIZE and 0 <= engine.culprit < self.degrees.constraint_count
        ):
            _tell_of_backtracks(self)
            self.degrees.blame(engine.culprit, self.rule == WEIGHTED_BY_SIZE)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _tell_of_backtracks(chooser: VariableChooser) -> cython.void:
    if chooser.degrees is not None:
        for place in range(chooser.told_count, chooser.free_count):
            chooser.degrees.set_fixed(chooser.order[place].id, False)
    chooser.told_count = chooser.free_count


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _set_aside(chooser: VariableChooser, place: cython.int, count: cython.int) -> cython.int:
    x = chooser.order[place]
    chooser.order[place], chooser.order[count - 1] = chooser.order[count - 1], x
    if chooser.degrees is not None:
        chooser.degrees.set_fixed(x.id, True)
    return count - 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _set_aside_fixed(chooser: VariableChooser, count: cython.int) -> cython.int:
    for place in range(count - 1, -1, -1):
        if chooser.order[place].size == 1:
            count = _set_aside(chooser, place, count)
    return count
