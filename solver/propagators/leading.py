"""Breaks a symmetry: in lexicographic order, no solution is after its image (Crawford et al. 1996)."""

from collections.abc import Sequence

import cython
from cython import address, cast, sizeof
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import LINEAR, Propagator
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.trail import put
from cython.cimports.solver.engine.variable import CHANGED, MAX_LOWERED, MIN_RAISED, VarRef, has
from cython.cimports.solver.engine.words import INFINITY, Longs, i64

# x is compared with y. If values are renamed, `images` has what each of y's `count` values becomes.
Place = cython.struct(x=VarRef, y=VarRef, count=cython.int, values=Longs, images=Longs)


@cython.final
@cython.cclass
class Leading(Propagator):
    """It filters at the first place where x may still be less. Solutions that it rules out are solutions all
    the same, so it may be suspended."""

    count: cython.int
    places: cython.pointer[Place]
    first_open: i64

    def __init__(self, engine: Engine, moves: Sequence[tuple[int, int, dict[int, int]]]) -> None:
        super().__init__(engine, LINEAR)
        self.count = len(moves)
        self.places = cast(cython.pointer[Place], self.arena.take(self.count * sizeof(Place)))
        for i in range(self.count):
            x, y, renamed = moves[i]
            place = self.places + i
            place.x = self.watch(x, MIN_RAISED if x != y else 0)
            place.y = self.watch(y, CHANGED if renamed else MAX_LOWERED)
            if renamed:
                values = list(renamed if x == y else self.store.domain(y))
                place.count, place.values = len(values), self.arena.longs_from(values)
                place.images = self.arena.longs_from([renamed.get(value, value) for value in values])

    def scopes(self) -> Sequence[Sequence[int]]:
        return []

    @cython.cfunc
    def propagate(self) -> cython.bint:
        store = self.store
        self.agenda.cost, self.culprit = 4, -1
        for i in range(self.first_open, self.count):
            place = self.places + i
            x, y = place.x, place.y
            is_open: cython.bint = False
            top: i64 = -INFINITY if place.count else y.max
            self.meter.work += 2 + place.count
            for k in range(place.count):
                if has(y, place.values[k]):
                    store.hint = (cast(i64, k + 1) << 32) + i
                    if place.images[k] >= (place.values[k] if x == y else x.min):
                        top, is_open = max(top, place.images[k]), True
                    elif not store.remove(y, place.values[k]):
                        return False
            if x != y:
                store.hint = i
                if place.count and not is_open:
                    top = x.min - 1
                if not (store.set_max(x, top) and (place.count or store.set_min(y, x.min))):
                    return False
                is_open = x.min < top
            if is_open:
                put(self.trail, address(self.first_open), i)
                return True
        put(self.trail, address(self.first_open), self.count)
        return True

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """At no earlier place could x be less. A hint is a place, with one more than the number of a removed
        value in its upper half."""
        own, removed = cast(cython.int, why.hint), (why.hint >> 32) - 1
        self.meter.work += 4 * own
        for i in range(own):
            place = self.places + i
            least = why.min_then(place.x)
            if place.x != place.y:
                why.at_least(place.x, least)
            _explain_top(why, place, least)
        place = self.places + own
        if removed >= 0:
            if place.x != place.y:
                why.at_least(place.x, place.images[removed] + 1)
        elif why.sign > 0:
            why.at_least(place.x, why.bound)
        else:
            _explain_top(why, place, -why.bound)
        return 0


@cython.cfunc
@cython.exceptval(check=False)
def _explain_top(why: Reason, place: cython.pointer[Place], top: i64) -> cython.void:
    """The image of y was at most `top`; or, if y is x, at most x."""
    if not place.count:
        why.at_most(place.y, top)
    for k in range(place.count):
        if place.images[k] > (place.values[k] if place.x == place.y else top):
            why.without(place.y, place.values[k])
