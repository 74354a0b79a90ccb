"""What the tests' checking mode needs of compiled code: every change, every reason and every nogood."""

import random
from collections.abc import Callable, Sequence

import cython
from cython import address, cast
from cython.cimports.solver.engine.causes import explain_event
from cython.cimports.solver.engine.engine import Engine, Witness
from cython.cimports.solver.engine.history import FIX, HOLE, RAISE
from cython.cimports.solver.engine.literal import EQ, GT, LE, NE, enforce, literal_of
from cython.cimports.solver.engine.reason import Premise, Reason
from cython.cimports.solver.engine.store import Store
from cython.cimports.solver.engine.trail import put_word
from cython.cimports.solver.engine.variable import has, rank_of, value_at
from cython.cimports.solver.engine.words import Flags, Longs, bit, i64, lowest_bit, u64
from cython.cimports.solver.propagators.clauses import Clauses

from solver.engine.literals import Literal

# One for each bit of a word.
FOLLOWED_SOLUTIONS = 64


@cython.final
@cython.cclass
class Follower(Witness):
    """Follows some known solutions through search, and reports whatever takes one out of the domains."""

    store: Store
    count: cython.int
    values: Longs
    is_known: Flags
    # The solutions that the present domains hold.
    inside: u64
    report: Callable

    def __init__(self, engine: Engine, count: cython.int, report: Callable[[object, int], None]) -> None:
        """At the root. `report` gets a cause, or None for a step at the root, and a mask of solutions."""
        self.store, self.count, self.report = engine.store, count, report
        self.values = self.store.arena.longs(count * self.store.count)
        self.is_known = self.store.arena.flags(self.store.count)
        self.inside = (cast(object, 1) << count) - 1

    def know(self, id: cython.int, values: Sequence[int]) -> None:
        """Gives a variable's value in each solution."""
        self.is_known[id] = True
        for number in range(self.count):
            self.values[id * self.count + number] = values[number]

    def forget(self, id: cython.int) -> None:
        self.is_known[id] = False

    @cython.cfunc
    def see(self, cause: object, consistent: cython.bint) -> cython.int:
        is_decision: cython.bint = cause is None and self.store.trail.depth > 0
        lost: u64 = 0 if consistent else self.inside
        x = self.store.first_changed
        while x and lost != self.inside:
            left: u64 = self.inside & ~lost
            if not self.is_known[x.id]:
                lost, left = self.inside if is_decision else lost, 0
            while left:
                number: cython.int = lowest_bit(left)
                left &= left - 1
                if not has(x, self.values[x.id * self.count + number]):
                    lost |= bit(number)
            x = x.next_changed
        put_word(address(self.store.trail), address(self.inside), self.inside & ~lost)
        if lost and not is_decision:
            self.report(cause, lost)
        return 0


def enforce_all(store: Store, literals: Sequence[Literal]) -> bool:
    id: cython.int
    for id, op, value in literals:
        if not enforce(store, literal_of(store.vars[id], op, value)):
            return False
    return True


def clauses_after(source: Clauses, mark: cython.size_t) -> tuple[list[list[Literal]], int]:
    """The clauses added since an earlier call gave this mark, or since the start for 0; and the next mark."""
    clause, found = source.newest, []
    while cast(cython.size_t, clause) != mark:
        literals = clause.literals
        found.append([(literals[i].var.id, literals[i].op, literals[i].value) for i in range(clause.size)])
        clause = clause.older
    return found, cast(cython.size_t, source.newest)


def explain_all(why: Reason, chance: random.Random, first: cython.int = 0) -> None:
    """Shows `why.auditor` the reason for each event from `first` on, and for something weaker that it did."""
    size = why.size
    for number in range(first, why.history.size):
        event = why.history.events + number
        x = event.var
        if event.level == 0 or not event.cause:
            continue
        if event.kind >= HOLE:
            explain_event(why, Premise(number, EQ if event.kind == FIX else NE, event.value))
        else:
            is_raise: cython.bint = event.kind == RAISE
            low: i64 = event.old[0] if is_raise else event.value + 1
            high: i64 = event.value - 1 if is_raise else -event.old[1]
            cut: i64
            for cut in (high if is_raise else low, chance.randint(low, high)):
                explain_event(why, Premise(number, GT, cut) if is_raise else Premise(number, LE, cut - 1))
            if x.count > 2 and value_at(x, rank_of(x, cut)) == cut and not x.past.holes[rank_of(x, cut)]:
                explain_event(why, Premise(number, NE, cut))
        why.size = size
