"""Tasks and boxes that must not overlap."""

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.literal import EQ
from cython.cimports.solver.engine.propagator import IMMEDIATE, LINEAR, Propagator, next_changed, retire
from cython.cimports.solver.engine.reason import Reason, root_low
from cython.cimports.solver.engine.store import Store
from cython.cimports.solver.engine.variable import BOUNDS, CHANGED, FIXED, MIN_RAISED, VarRef, Vars, has
from cython.cimports.solver.engine.words import Longs, i64

from solver.engine.pushes import Push, inequality

# The low two bits of a hint: what "first + length <= second" has changed, or that it cannot hold.
ON_SECOND = cython.declare(cython.int, 0)
ON_FIRST = cython.declare(cython.int, 1)
ON_LENGTH = cython.declare(cython.int, 2)
ON_WAY = cython.declare(cython.int, 3)


@cython.final
@cython.cclass
class Disjunction(Propagator):
    """order = 1: x + x_length <= y. order = 0: y + y_length <= x."""

    order: VarRef
    x: VarRef
    y: VarRef
    x_length: VarRef
    y_length: VarRef

    def __init__(self, engine: Engine, order: int, x: int, x_length: int, y: int, y_length: int) -> None:
        super().__init__(engine, IMMEDIATE)
        self.order, self.x, self.y = self.watch(order, FIXED), self.watch(x, BOUNDS), self.watch(y, BOUNDS)
        self.x_length, self.y_length = self.watch(x_length, MIN_RAISED), self.watch(y_length, MIN_RAISED)
        self.agenda.idempotent = True

    @cython.cfunc
    def propagate(self) -> cython.bint:
        x, y, order = self.x, self.y, self.order
        if order.size > 1:
            self.store.hint = ON_WAY
            if x.min + self.x_length.min > y.max:
                self.store.fix(order, 0)
            elif y.min + self.y_length.min > x.max:
                self.store.fix(order, 1)
            else:
                return True
        first, length, second = (x, self.x_length, y) if order.min else (y, self.y_length, x)
        if first.max + length.max <= second.min:
            return retire(self)
        return _precede(self.store, first, length, second, 0)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        is_x_first: cython.bint = self.order.min != (why.hint == ON_WAY)
        first, length, second = (
            (self.x, self.x_length, self.y) if is_x_first else (self.y, self.y_length, self.x)
        )
        if why.hint == ON_WAY:
            _explain_no_room(why, first, length, second)
        else:
            why.equal_to(self.order, self.order.min)
            _explain_precedence(why, first, length, second)
        return 0

    def pushing(self, id: int, sign: int) -> list[Push] | None:
        order = self.order
        if order.size > 1:
            return None
        first, length, second = (
            (self.x, self.x_length, self.y) if order.min else (self.y, self.y_length, self.x)
        )
        return [inequality([(1, first.id), (1, length.id), (-1, second.id)], 0, [(order.id, EQ, order.min)])]


@cython.final
@cython.cclass
class Precedes(Propagator):
    """truth = 1 if first + length <= second, and else 0."""

    truth: VarRef
    first: VarRef
    length: VarRef
    second: VarRef

    def __init__(self, engine: Engine, truth: int, first: int, length: int, second: int) -> None:
        super().__init__(engine, IMMEDIATE)
        self.truth, self.first = self.watch(truth, FIXED), self.watch(first, BOUNDS)
        self.length, self.second = self.watch(length, BOUNDS), self.watch(second, BOUNDS)
        self.agenda.idempotent = True

    @cython.cfunc
    def propagate(self) -> cython.bint:
        first, length, second, store = self.first, self.length, self.second, self.store
        cannot: cython.bint = first.min + length.min > second.max
        if cannot or first.max + length.max <= second.min:
            store.hint = ON_WAY + 4 * cannot
            return store.fix(self.truth, not cannot) and retire(self)
        if self.truth.size > 1:
            return True
        if self.truth.min:
            return _precede(store, first, length, second, 0)
        store.hint = 4 + ON_SECOND
        if not store.set_max(second, first.max + length.max - 1):
            return False
        store.hint = 4 + ON_FIRST
        if not store.set_min(first, second.min - length.max + 1):
            return False
        store.hint = 4 + ON_LENGTH
        return store.set_min(length, second.min - first.max + 1)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """The hint is 4 more where the truth is 0."""
        first, length, second, rule = self.first, self.length, self.second, why.hint & 3
        if rule != ON_WAY:
            why.equal_to(self.truth, why.hint < 4)
        if why.hint == 4 + ON_WAY:
            _explain_no_room(why, first, length, second)
        elif why.hint < ON_WAY:
            _explain_precedence(why, first, length, second)
        else:
            known = first if rule == ON_LENGTH else length
            most = why.max_then(known)
            why.at_most(known, most)
            if rule == ON_WAY:
                why.at_most(first, why.max_then(first))
                why.at_least(second, why.max_then(first) + most)
            elif rule == ON_SECOND:
                why.at_most(first, 1 - why.bound - most)
            else:
                why.at_least(second, why.bound + most - 1)
        return 0

    def pushing(self, id: int, sign: int) -> list[Push] | None:
        truth = self.truth
        if truth.size > 1:
            return None
        turn = 1 if truth.min else -1
        terms = [(turn, self.first.id), (turn, self.length.id), (-turn, self.second.id)]
        return [inequality(terms, truth.min - 1, [(truth.id, EQ, truth.min)])]


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _precede(store: Store, first: VarRef, length: VarRef, second: VarRef, hint: i64) -> cython.bint:
    store.hint = hint + ON_SECOND
    if first.min + length.min > second.min and not store.set_min(second, first.min + length.min):
        return False
    store.hint = hint + ON_FIRST
    if first.max + length.min > second.max and not store.set_max(first, second.max - length.min):
        return False
    store.hint = hint + ON_LENGTH
    return length.size == 1 or store.set_max(length, second.max - first.min)


@cython.cfunc
@cython.exceptval(check=False)
def _explain_precedence(why: Reason, first: VarRef, length: VarRef, second: VarRef) -> cython.void:
    rule = why.hint & 3
    known = first if rule == ON_LENGTH else length
    least = why.min_then(known)
    why.at_least(known, least)
    if rule == ON_SECOND:
        why.at_least(first, why.bound - least)
    else:
        why.at_most(second, least - why.bound)


@cython.cfunc
@cython.exceptval(check=False)
def _explain_no_room(why: Reason, first: VarRef, length: VarRef, second: VarRef) -> cython.void:
    """first + length > second. What there is to spare is shared, unless it makes a premise needless."""
    least = why.min_then(length)
    earliest_end, latest = why.min_then(first) + least, why.max_then(second)
    border: i64 = latest + ((earliest_end - 1 - latest) >> 1)
    if root_low(first, 1) + least > latest:
        border = root_low(first, 1) + least - 1
    elif -root_low(second, -1) < earliest_end:
        border = -root_low(second, -1)
    why.at_least(length, least)
    why.at_least(first, border + 1 - least)
    why.at_most(second, border)


@cython.final
@cython.cclass
class Boxes(Propagator):
    """For each pair of boxes with only one way left to be apart, enforces that way."""

    count: cython.int
    dimensions: cython.int
    origins: Vars
    lengths: Vars
    zero_ignored: cython.bint
    visited_at: Longs
    runs: i64

    def __init__(
        self, engine: Engine, origins: list[list[int]], lengths: list[list[int]], zero_ignored: bool
    ) -> None:
        super().__init__(engine, LINEAR)
        self.count, self.dimensions, self.zero_ignored = len(origins), len(origins[0]), zero_ignored
        self.origins = self.watch_all([id for box in origins for id in box], BOUNDS)
        self.lengths = self.watch_all([id for box in lengths for id in box], CHANGED)
        self.track_changes()
        self.visited_at = self.arena.longs(self.count)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        self.runs += 1
        position = next_changed(self)
        while position >= 0:
            box = position // self.dimensions % self.count
            if self.visited_at[box] != self.runs:
                self.visited_at[box] = self.runs
                self.meter.spend(self.count * self.dimensions)
                for other in range(self.count):
                    if other != box and not self.separate(box * self.dimensions, other * self.dimensions):
                        return False
            position = next_changed(self)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def separate(self, one: cython.int, other: cython.int) -> cython.bint:
        origins, lengths = self.origins, self.lengths
        ways: cython.int = 0
        first: cython.int = 0
        second: cython.int = -1
        for dimension in range(self.dimensions):
            for turn in range(2):
                a, b = (other + dimension, one + dimension) if turn else (one + dimension, other + dimension)
                if origins[a].min + lengths[a].min <= origins[b].max:
                    ways, first, second = ways + 1, a, b
                if self.zero_ignored and has(lengths[a], 0):
                    ways, first, second = ways + 1, a, -1
            if ways > 1:
                return True
        # A hint names the side of the box that comes first, or vanishes, and the other box.
        is_one: cython.bint = one <= first < one + self.dimensions
        hint: i64 = (cython.cast(i64, first if ways else one) << 32) + 4 * (
            other if is_one or not ways else one
        )
        self.store.hint = hint + ON_WAY
        if ways == 0:
            return False
        if second < 0:
            return self.store.fix(lengths[first], 0)
        return _precede(self.store, origins[first], lengths[first], origins[second], hint)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """Every other way for the two boxes to be apart was ruled out."""
        origins, lengths = self.origins, self.lengths
        first: cython.int = why.hint >> 32
        one: cython.int = first - first % self.dimensions
        other: cython.int = cython.cast(cython.int, why.hint) >> 2
        precedes: cython.bint = why.hint & 3 != ON_WAY
        for dimension in range(self.dimensions):
            for turn in range(2):
                a, b = (other + dimension, one + dimension) if turn else (one + dimension, other + dimension)
                if a == first and precedes:
                    _explain_precedence(why, origins[a], lengths[a], origins[b])
                else:
                    _explain_no_room(why, origins[a], lengths[a], origins[b])
                if self.zero_ignored and (a != first or precedes or not why.var):
                    why.without(lengths[a], 0)
        return 0
