"""Turns the premises of a failure into a short clause: the first unique implication point, then minimisation.

It knows no constraint. It works on events, and needs of each only as much as the reasons ask for.
"""

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.stdlib import free
from cython.cimports.libc.string import memset
from cython.cimports.solver.engine.causes import explain_event
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.history import EventRef, grow
from cython.cimports.solver.engine.literal import EQ, GT, LE, NE, literal_of
from cython.cimports.solver.engine.reason import Premise
from cython.cimports.solver.engine.words import i64
from cython.cimports.solver.learning.activity import Activities
from cython.cimports.solver.learning.analysis import Finding
from cython.cimports.solver.learning.database import ClauseRef, Database

UNSEEN = cython.declare(cython.int, 0)
NEEDED = cython.declare(cython.int, 1)
# It follows from earlier literals of the clause.
IMPLIED = cython.declare(cython.int, 2)
NOT_IMPLIED = cython.declare(cython.int, 3)
# How far minimisation follows reasons.
MAX_DEPTH = 4
# A literal that is resolved away gets an atom to branch on, if its variable has at most this many values.
MAX_BUMPED_VALUES = 256


@cython.final
@cython.cclass
class Analysis:
    def __init__(self, engine: Engine, database: Database, activities: Activities) -> None:
        self.why, self.history, self.meter = engine.why, engine.store.history, engine.meter
        self.database, self.atoms, self.activities = database, database.atoms, activities
        self.strongest = engine.store.arena.ints(2 * engine.store.count)
        self.max_depth, self.max_bumped_values = MAX_DEPTH, MAX_BUMPED_VALUES

    def __dealloc__(self) -> None:
        free(self.findings)
        free(self.found)
        free(self.kept)
        free(self.level_stamps)

    @cython.cfunc
    def prepare(self) -> cython.int:
        if self.history.exhausted:
            raise MemoryError
        while self.room <= self.history.size:
            rooms = cython.declare(i64[3], [self.room, self.room, self.room])
            if not (
                grow(cast(cython.pp_void, address(self.findings)), rooms, sizeof(Finding))
                and grow(cast(cython.pp_void, address(self.found)), rooms + 1, sizeof(cython.int))
                and grow(cast(cython.pp_void, address(self.kept)), rooms + 2, sizeof(cython.int))
            ):
                raise MemoryError
            self.room = rooms[0]
            memset(self.findings, 0, self.room * sizeof(Finding))
        while self.level_room <= self.history.level:
            if not grow(
                cast(cython.pp_void, address(self.level_stamps)), address(self.level_room), sizeof(cython.int)
            ):
                raise MemoryError
            memset(self.level_stamps, 0, self.level_room * sizeof(cython.int))
        self.size, self.open_count = 1, 0
        return 0

    @cython.cfunc
    def analyse(self) -> cython.int:
        """`why` holds at least one premise. Leaves the clause in `kept`, its two latest events first."""
        why, events = self.why, self.history.events
        self.prepare()
        number: cython.int = 0
        for place in range(why.size):
            number = max(number, why.premises[place].event)
        # A propagator that skips turns can fail on what earlier levels did.
        self.level = events[number].level
        _take_premises(self)
        while True:
            while self.findings[number].state != NEEDED:
                number -= 1
            if self.open_count == 1:
                break
            _bump(self, number, False)
            self.findings[number].state = UNSEEN
            self.open_count -= 1
            if events[number].cause == cast(cython.p_void, self.database):
                cast(ClauseRef, events[number].hint).used_at = self.database.clock
            explain_event(why, self.needed(number))
            _take_premises(self)
            self.meter.spend(0)
        self.kept[0] = number
        for place in range(self.size):
            _bump(self, self.kept[place], False)
        _drop_implied(self)
        _drop_subsumed(self)
        self.stamp += 1
        self.glue = 0
        for place in range(self.size):
            level = events[self.kept[place]].level
            self.glue += self.level_stamps[level] != self.stamp
            self.level_stamps[level] = self.stamp
            if place > 1 and self.kept[place] > self.kept[1]:
                self.kept[1], self.kept[place] = self.kept[place], self.kept[1]
            _bump(self, self.kept[place], True)
        return 0

    @cython.cfunc
    def decisions_behind(self) -> list:
        """The levels of the decisions from which the premises in `why` follow."""
        self.prepare()
        self.level = 0
        _take_premises(self)
        levels = []
        met: cython.int = 0
        for number in range(self.history.size - 1, -1, -1):
            if met == self.found_count:
                break
            if self.findings[number].state != NEEDED:
                continue
            met += 1
            if self.history.events[number].cause:
                explain_event(self.why, self.needed(number))
                _take_premises(self)
                self.meter.spend(0)
            else:
                levels.append(self.history.events[number].level)
        self.clear()
        return levels

    @cython.cfunc
    @cython.exceptval(check=False)
    def needed(self, event: cython.int) -> Premise:
        return Premise(event, self.findings[event].op, self.findings[event].value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def clear(self) -> cython.void:
        for place in range(self.found_count):
            self.findings[self.found[place]].state = UNSEEN
        self.found_count = 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _take_premises(analysis: Analysis) -> cython.void:
    why, events = analysis.why, analysis.history.events
    for place in range(why.size):
        premise = why.premises[place]
        finding = analysis.findings + premise.event
        if finding.state == NEEDED:
            _join(finding, premise, events + premise.event)
            continue
        _find(analysis, premise, NEEDED)
        if events[premise.event].level == analysis.level:
            analysis.open_count += 1
        else:
            analysis.kept[analysis.size] = premise.event
            analysis.size += 1
    analysis.meter.work += 16 + 6 * why.size
    why.size = 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _find(analysis: Analysis, premise: Premise, state: cython.int) -> cython.void:
    if analysis.findings[premise.event].state == UNSEEN:
        analysis.found[analysis.found_count] = premise.event
        analysis.found_count += 1
    analysis.findings[premise.event] = Finding(state, premise.op, premise.value)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _implies(finding: cython.pointer[Finding], op: cython.int, value: i64) -> cython.bint:
    """Both are true of one variable."""
    if finding.op == GT:
        return (op in (GT, NE)) and value <= finding.value
    if finding.op == LE:
        return value >= finding.value + (op == NE) and (op in (LE, NE))
    return finding.op == EQ or (op == NE and value == finding.value)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _join(finding: cython.pointer[Finding], premise: Premise, event: EventRef) -> cython.void:
    """The weakest single literal that implies both, among those that the event made true."""
    if _implies(finding, premise.op, premise.value):
        return
    other = Finding(0, premise.op, premise.value)
    _as_bound(finding, event)
    _as_bound(address(other), event)
    if finding.op != other.op:
        finding.op, finding.value = EQ, event.value
    else:
        finding.value = max(finding.value, other.value) if other.op == GT else min(finding.value, other.value)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _as_bound(finding: cython.pointer[Finding], event: EventRef) -> cython.void:
    if finding.op == NE:
        finding.op = GT if finding.value < event.value else LE
        finding.value -= finding.op == LE


@cython.cfunc
@cython.inline
def _bump(analysis: Analysis, event: cython.int, is_in_clause: cython.bint) -> cython.int:
    """Literals on large domains count only once they are in the clause, which is when they get an atom."""
    x, finding = analysis.history.events[event].var, analysis.findings + event
    if (0 < x.count <= analysis.max_bumped_values) != is_in_clause:
        analysis.activities.bump(analysis.atoms.code_of(literal_of(x, finding.op, finding.value), event) >> 1)
    return 0


@cython.cfunc
def _drop_implied(analysis: Analysis) -> cython.int:
    """Drops the literals that follow from earlier ones (Sörensson and Biere 2009)."""
    events = analysis.history.events
    analysis.stamp += 1
    for place in range(1, analysis.size):
        analysis.level_stamps[events[analysis.kept[place]].level] = analysis.stamp
    size: cython.int = 1
    for place in range(1, analysis.size):
        number = analysis.kept[place]
        if not (events[number].cause and _is_implied(analysis, analysis.needed(number), 0)):
            analysis.kept[size] = number
            size += 1
    analysis.size = size
    return 0


@cython.cfunc
def _is_implied(analysis: Analysis, needed: Premise, depth: cython.int) -> cython.bint:
    why, events = analysis.why, analysis.history.events
    start = why.size
    explain_event(why, needed)
    analysis.meter.spend(16 + 3 * (why.size - start))
    is_implied: cython.bint = True
    for place in range(start, why.size):
        premise = why.premises[place]
        finding, event = analysis.findings + premise.event, events + premise.event
        if finding.state != UNSEEN:
            is_implied = finding.state != NOT_IMPLIED and _implies(finding, premise.op, premise.value)
        elif (
            depth == analysis.max_depth
            or not event.cause
            or analysis.level_stamps[event.level] != analysis.stamp
        ):
            is_implied = False
        else:
            is_implied = _is_implied(analysis, premise, depth + 1)
            _find(analysis, premise, IMPLIED if is_implied else NOT_IMPLIED)
        if not is_implied:
            break
    why.size = start
    return is_implied


@cython.cfunc
@cython.exceptval(check=False)
def _drop_subsumed(analysis: Analysis) -> cython.void:
    """Drops the literals that a later one on the same variable implies."""
    events, findings, strongest = analysis.history.events, analysis.findings, analysis.strongest
    for place in range(analysis.size):
        number = analysis.kept[place]
        op, slots = findings[number].op, strongest + 2 * events[number].var.id
        if op in (GT, EQ):
            slots[0] = max(slots[0], number + 1)
        if op in (LE, EQ):
            slots[1] = max(slots[1], number + 1)
    size: cython.int = analysis.size
    for place in range(analysis.size - 1, 0, -1):
        number = analysis.kept[place]
        op, value, slots = findings[number].op, findings[number].value, strongest + 2 * events[number].var.id
        if (slots[0] > number + 1 and _implies(findings + slots[0] - 1, op, value)) or (
            slots[1] > number + 1 and _implies(findings + slots[1] - 1, op, value)
        ):
            size -= 1
            analysis.kept[place], analysis.kept[size] = analysis.kept[size], number
    for place in range(analysis.size):
        slots = strongest + 2 * events[analysis.kept[place]].var.id
        slots[0] = slots[1] = 0
    analysis.size = size
