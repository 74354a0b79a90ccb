"""Which variable to branch on: among those of the first tier, the best score for its domain size."""

import random

import cython
from cython import NULL, address, cast
from cython.cimports.solver.engine.engine import Engine, touch
from cython.cimports.solver.engine.trail import put
from cython.cimports.solver.engine.variable import VarRef
from cython.cimports.solver.engine.words import Longs
from cython.cimports.solver.search.degrees import Degrees
from cython.cimports.solver.search.ranking import Merit, Ranking, is_ahead

FIRST = cython.declare(cython.int, 0)
SMALLEST = cython.declare(cython.int, 1)
DEGREE = cython.declare(cython.int, 2)
WEIGHTED = cython.declare(cython.int, 3)
WEIGHTED_BY_SIZE = cython.declare(cython.int, 4)
PICKED = cython.declare(cython.int, 5)
FAILURE_RATE = cython.declare(cython.int, 6)
PREFERRED = cython.declare(cython.int, 7)
# With fewer variables, looking at them all is faster than keeping a heap. The choice is the same.
MIN_RANKED = 1000

# "pick" is after Audemard, Lecoutre and Prud'homme 2023, and "frba" after Li, Yin and Li 2021.
RULES = {
    "lex": FIRST,
    "dom": SMALLEST,
    "dom/ddeg": DEGREE,
    "dom/wdeg": WEIGHTED,
    "ca.cd": WEIGHTED_BY_SIZE,
    "pick": PICKED,
    "frba": FAILURE_RATE,
    "preferred": PREFERRED,
}


@cython.final
@cython.cclass
class VariableChooser:
    def __init__(self, engine: Engine, skipped: range = range(0)) -> None:
        """The `skipped` variables are never chosen."""
        self.engine = engine
        store = engine.store
        arena, count = store.arena, store.count
        unfixed = [id for id in range(count) if store.vars[id].size > 1 and id not in skipped]
        self.order = store.gather(unfixed[::-1])
        self.free_count = self.told_count = self.settled_from = self.count = len(unfixed)
        self.tiers, self.ranks, self.failed_at = arena.flags(count), arena.identity(count), arena.longs(count)
        self.picks = cast(cython.p_double, arena.longs(3 * count))
        self.attempts, self.failures = self.picks + count, self.picks + 2 * count
        for id in range(count):
            self.picks[id], self.attempts[id], self.failures[id] = 1e-3, 1, 0.5
        self.places = arena.ints(count)
        for place in range(self.count):
            self.places[self.order[place].id] = place
        if self.count >= MIN_RANKED:
            self.ranking = Ranking(arena, count)
            engine.touched, engine.is_touched, engine.touched_count = arena.ints(count), arena.flags(count), 0

    def use(self, rule: str, degrees: Degrees | None) -> None:
        """Switches rule, at the root. Only the degree rules have `degrees`; the others get None."""
        self.rule, self.last_conflict, self.is_ranked = RULES[rule], NULL, False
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
        self.is_ranked = False

    def prefer(self, scores: dict[int, float]) -> None:
        """For the rule "preferred". Any other variable scores 1."""
        count = self.engine.store.count
        if not self.preferences:
            self.preferences = cast(cython.p_double, self.engine.store.arena.longs(count))
        for id in range(count):
            self.preferences[id] = scores.get(id, 1)

    def shuffle_ties(self, chance: random.Random) -> None:
        ranks = list(range(self.engine.store.count))
        chance.shuffle(ranks)
        for id in range(self.engine.store.count):
            self.ranks[id] = ranks[id]
        self.is_ranked = False

    @cython.cfunc
    @cython.exceptval(check=False)
    def choose(self) -> VarRef:
        """NULL once every variable is fixed."""
        _tell_of_backtracks(self)
        best = _best_of_all(self) if self.ranking is None else _best_ranked(self)
        put(address(self.engine.store.trail), address(self.free_count), self.told_count)
        recent = self.last_conflict
        return recent if recent and recent.size > 1 and self.tiers[recent.id] == self.tiers[best.id] else best

    @cython.cfunc
    @cython.exceptval(check=False)
    def note_decision(self, x: VarRef, failed: cython.bint) -> cython.void:
        """Last-conflict reasoning (Lecoutre et al. 2009) stays on a variable until it takes a value."""
        if self.rule == FAILURE_RATE:
            touch(self.engine, x.id)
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
                touch(engine, engine.causes[place].id)
        elif (
            WEIGHTED <= self.rule <= WEIGHTED_BY_SIZE and 0 <= engine.culprit < self.degrees.constraint_count
        ):
            _tell_of_backtracks(self)
            self.degrees.blame(engine.culprit, self.rule == WEIGHTED_BY_SIZE)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _merit(chooser: VariableChooser, x: VarRef, scores: Longs) -> Merit:
    id = x.id
    size: cython.double = x.size
    score: cython.double = 1
    if scores:
        score = scores[id]
    elif chooser.rule == PICKED:
        score = chooser.picks[id]
    elif chooser.rule == FAILURE_RATE:
        age: cython.double = chooser.engine.fails - chooser.failed_at[id] + 1
        score, size = chooser.failures[id] * age + chooser.attempts[id], size * chooser.attempts[id] * age
    elif chooser.rule == PREFERRED:
        score = chooser.preferences[id]
    elif chooser.rule == FIRST:
        size = 1
    return Merit(score, size, chooser.tiers[id], chooser.ranks[id], id)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _best_of_all(chooser: VariableChooser) -> VarRef:
    order = chooser.order
    chooser.engine.meter.work += chooser.told_count >> 1
    for place in range(chooser.told_count - 1, -1, -1):
        if order[place].size == 1:
            _set_aside(chooser, order[place])
    scores: Longs = NULL if chooser.degrees is None else chooser.degrees.scores
    best = Merit(0, 1, 127, 0, -1)
    for place in range(chooser.told_count):
        if chooser.tiers[order[place].id] <= best.tier:
            merit = _merit(chooser, order[place], scores)
            if is_ahead(address(merit), address(best)):
                best = merit
    return chooser.engine.store.vars[best.id] if best.id >= 0 else NULL


@cython.cfunc
@cython.exceptval(check=False)
def _best_ranked(chooser: VariableChooser) -> VarRef:
    """A merit can rise only where the variable was touched. One that has fallen is noticed at the top."""
    engine, ranking, xs = chooser.engine, chooser.ranking, chooser.engine.store.vars
    scores: Longs = NULL if chooser.degrees is None else chooser.degrees.scores
    if not chooser.is_ranked:
        chooser.is_ranked = True
        ranking.clear()
        for place in range(chooser.told_count):
            touch(engine, chooser.order[place].id)
    for place in range(engine.touched_count):
        x = xs[engine.touched[place]]
        if x.size == 1 and _is_free(chooser, x):
            _set_aside(chooser, x)
    engine.meter.work += 4 * engine.touched_count
    while engine.touched_count:
        engine.touched_count -= 1
        x = xs[engine.touched[engine.touched_count]]
        engine.is_touched[x.id] = False
        if x.size > 1 and chooser.order[chooser.places[x.id]] == x:
            ranking.update(_merit(chooser, x, scores))
    while ranking.length:
        x = xs[ranking.heap[0].id]
        merit = _merit(chooser, x, scores)
        engine.meter.work += 16
        if x.size == 1:
            ranking.remove_first()
        elif merit.score == ranking.heap[0].score and merit.size == ranking.heap[0].size:
            return x
        else:
            ranking.update(merit)
    return NULL


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _tell_of_backtracks(chooser: VariableChooser) -> cython.void:
    for place in range(chooser.told_count, chooser.free_count):
        touch(chooser.engine, chooser.order[place].id)
        if chooser.degrees is not None:
            chooser.degrees.set_fixed(chooser.order[place].id, False)
    chooser.told_count = chooser.free_count
    chooser.settled_from = max(chooser.settled_from, chooser.told_count)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_free(chooser: VariableChooser, x: VarRef) -> cython.bint:
    place = chooser.places[x.id]
    return place < chooser.told_count and chooser.order[place] == x


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _set_aside(chooser: VariableChooser, x: VarRef) -> cython.void:
    chooser.told_count -= 1
    place, last = chooser.places[x.id], chooser.order[chooser.told_count]
    chooser.order[place], chooser.places[last.id] = last, place
    chooser.order[chooser.told_count], chooser.places[x.id] = x, chooser.told_count
    if chooser.degrees is not None:
        chooser.degrees.set_fixed(x.id, True)
