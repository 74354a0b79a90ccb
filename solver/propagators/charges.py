"""A sum of charges, each for the value of one variable, has a limit. The caller has ruled out overflow."""

from collections.abc import Sequence

import cython
from cython import address, cast, sizeof
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import LINEAR, Propagator, next_changed
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.trail import put, save
from cython.cimports.solver.engine.variable import CHANGED, MAX_LOWERED, MIN_RAISED, VarRef, has, low_of
from cython.cimports.solver.engine.words import Longs, i64

# With a `rate`, the charge is that for each unit by which sign * x is above `origin`. Else `values` are those
# of x by rising `charges`, and only the ones from `first` to `last` may be left.
Term = cython.struct(
    x=VarRef,
    least=i64,
    most=i64,
    rate=i64,
    sign=cython.int,
    origin=i64,
    first=i64,
    last=i64,
    values=Longs,
    charges=Longs,
)


@cython.final
@cython.cclass
class Charges(Propagator):
    count: cython.int
    terms: cython.pointer[Term]
    # The limit, less the least charges.
    room: i64

    def __init__(self, engine: Engine, rates: dict, tables: dict, limit: int) -> None:
        """By variable, a coefficient; or the charge for each value, if the variable is indexed."""
        super().__init__(engine, LINEAR)
        bounds = self.store.bounds
        spans = {id: abs(rate) * (bounds(id)[1] - bounds(id)[0]) for id, rate in rates.items()}
        spans |= {id: max(table.values()) - min(table.values()) for id, table in tables.items()}
        self.count = len(spans)
        self.terms = cast(cython.pointer[Term], self.arena.take(self.count * sizeof(Term)))
        term = self.terms
        for id in sorted(spans, key=spans.__getitem__, reverse=True):
            term.most = spans[id]
            if id in rates:
                term.rate, term.sign = abs(rates[id]), 1 if rates[id] > 0 else -1
                term.x = self.watch(id, MIN_RAISED if term.sign > 0 else MAX_LOWERED)
                term.origin = low_of(term.x, term.sign)
                limit -= term.rate * term.origin
            else:
                table = tables[id]
                values = sorted(table, key=table.__getitem__)
                term.x, term.last = self.watch(id, CHANGED), len(values) - 1
                term.values = self.arena.longs_from(values)
                term.charges = self.arena.longs_from([table[value] - table[values[0]] for value in values])
                limit -= table[values[0]]
            term += 1
        self.room = limit
        self.track_changes()
        self.agenda.idempotent = True

    def scopes(self) -> Sequence[Sequence[int]]:
        return []

    @cython.cfunc
    def propagate(self) -> cython.bint:
        store, self.culprit = self.store, -1
        save(self.trail, address(self.room))
        changed = next_changed(self)
        while changed >= 0:
            self.account(self.terms + changed)
            changed = next_changed(self)
        store.hint = -1
        if self.room < 0:
            return False
        for i in range(self.count):
            term = self.terms + i
            if term.most <= self.room:
                break
            self.meter.work += 1
            highest = term.least + self.room
            store.hint = i
            if term.rate:
                if term.most > highest and not store.set_high(
                    term.x, term.sign, term.origin + highest // term.rate
                ):
                    return False
                continue
            last = term.last
            while term.charges[last] > highest:
                store.hint = (last << 32) + i
                if not store.remove(term.x, term.values[last]):
                    return False
                last -= 1
            put(self.trail, address(term.last), last)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def account(self, term: cython.pointer[Term]) -> cython.void:
        first = term.first
        if term.rate:
            least = term.rate * (low_of(term.x, term.sign) - term.origin)
        else:
            while not has(term.x, term.values[first]):
                first += 1
            least = term.charges[first]
        self.meter.work += 2 + first - term.first
        self.room -= least - term.least
        put(self.trail, address(term.first), first)
        put(self.trail, address(term.least), least)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """The least charges of the others. What there is to spare drops the narrowest terms."""
        own = cast(cython.int, why.hint)
        spare: i64 = -1 - self.room
        if own >= 0:
            term = self.terms + own
            spare += term.rate * (1 - why.bound - term.origin) if term.rate else term.charges[why.hint >> 32]
        for i in range(self.count):
            spare += (_least_then(why, self.terms + i) if i != own else 0) - self.terms[i].least
        why.is_faulty |= spare < 0
        for i in range(self.count - 1, -1, -1):
            term = self.terms + i
            least = _least_then(why, term) if i != own else 0
            if least <= spare:
                spare -= least
            elif term.rate:
                eased = spare // term.rate
                spare -= eased * term.rate
                why.low_at_least(term.x, term.sign, term.origin + least // term.rate - eased)
            else:
                place: cython.int = 0
                while term.charges[place] < least - spare:
                    why.without(term.x, term.values[place])
                    place += 1
                spare -= least - term.charges[place]
        self.meter.work += 4 * self.count
        return 0


@cython.cfunc
@cython.exceptval(check=False)
def _least_then(why: Reason, term: cython.pointer[Term]) -> i64:
    if term.least == 0:
        return 0
    if term.rate:
        return term.rate * (why.low_then(term.x, term.sign) - term.origin)
    place: cython.int = 0
    while not why.had(term.x, term.values[place]):
        place += 1
    return term.charges[place]
