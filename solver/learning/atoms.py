"""Numbers the statements that clauses make about variables, and keeps their truth in step with the domains.

An atom is made when a clause first needs it, so a wide domain costs only what has been learned about it.
"""

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.stdlib import calloc, free, realloc
from cython.cimports.libc.string import memmove, memset
from cython.cimports.solver.engine.history import FIX, HOLE, LOWER, RAISE, ROOT, grow, has_only_bounds
from cython.cimports.solver.engine.literal import EQ, LE, Literal, is_false, is_true, literal_of
from cython.cimports.solver.engine.store import Store
from cython.cimports.solver.engine.variable import rank_of, value_at
from cython.cimports.solver.engine.words import i64
from cython.cimports.solver.learning.atoms import Atom, Entry, Shelf, Watches, literal_at

# A variable with more values than this loses the atoms that no clause has.
MAX_KEPT_VALUES = 256


@cython.final
@cython.cclass
class Atoms:
    def __init__(self, store: Store) -> None:
        """The store has started logging."""
        self.store, self.history, self.first_unused = store, store.history, -1
        self.shelves = cast(cython.pointer[Shelf], calloc(2 * store.count + 1, sizeof(Shelf)))
        if not self.shelves:
            raise MemoryError
        self.shelf_count = 2 * store.count
        self.reach_level(0)

    def __dealloc__(self) -> None:
        for code in range(2 * self.count):
            free(self.watches[code].items)
        for number in range(self.shelf_count):
            free(self.shelves[number].entries)
        free(self.atoms)
        free(self.truth)
        free(self.watches)
        free(self.shelves)
        free(self.queue)
        free(self.latest_at_level)

    @cython.cfunc
    @cython.exceptval(check=False)
    def find(self, literal: Literal) -> cython.int:
        """The literal's code, or -1 if it has no atom. It must not be decided by the first domain."""
        literal = _canonical(literal)
        shelf = _shelf_of(self, literal)
        place = _place_of(shelf, literal.value)
        if place == shelf.count or shelf.entries[place].value != literal.value:
            return -1
        return 2 * shelf.entries[place].atom + (literal.op & 1)

    @cython.cfunc
    def code_of(self, literal: Literal, event: cython.int) -> cython.int:
        """Makes the atom if need be. `event` made the literal true, or is ROOT if it is undecided."""
        code = self.find(literal)
        if code >= 0:
            return code
        literal = _canonical(literal)
        shelf = _shelf_of(self, literal)
        if shelf.count == shelf.room and not grow(
            cast(cython.pp_void, address(shelf.entries)), address(shelf.room), sizeof(Entry)
        ):
            raise MemoryError
        number = self.first_unused
        if number >= 0:
            self.first_unused = self.atoms[number].next
        else:
            if self.count == self.room:
                _make_room(self)
            number = self.count
            self.count += 1
        place = _place_of(shelf, literal.value)
        memmove(shelf.entries + place + 1, shelf.entries + place, (shelf.count - place) * sizeof(Entry))
        shelf.entries[place] = Entry(literal.value, number)
        shelf.count += 1
        self.atoms[number] = Atom(
            literal.var, literal.value, literal.op & ~1, ROOT, -1, 0, 0, -1, literal.op < LE, -1
        )
        code = 2 * number + (literal.op & 1)
        self.truth[code] = self.truth[code ^ 1] = 0
        if event != ROOT:
            _decide(self, code, event, self.history.events[event].level)
            self.queued -= 1
        return code

    @cython.cfunc
    def reach_level(self, level: cython.int) -> cython.int:
        if level == self.level_room and not grow(
            cast(cython.pp_void, address(self.latest_at_level)), address(self.level_room), sizeof(cython.int)
        ):
            raise MemoryError
        self.latest_at_level[level] = -1
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def hear(self, number: cython.int) -> cython.void:
        """Decides the atoms that an event has decided."""
        event = self.history.events + number
        bounds = self.shelves + 2 * event.var.id
        values, value, level, kind = bounds + 1, event.value, event.level, event.kind
        if event.var.count == 2:
            if bounds.count:
                _decide(self, 2 * bounds.entries[0].atom + (kind == RAISE), number, level)
            return
        if kind >= HOLE:
            _decide_between(self, values, value, value, kind == HOLE, number, level)
        if kind == RAISE or (kind == FIX and value > event.old[0]):
            _decide_between(self, bounds, event.old[0], value - 1, True, number, level)
            _decide_between(self, values, event.old[0], value - 1, True, number, level)
        if kind == LOWER or (kind == FIX and value < -event.old[1]):
            _decide_between(self, bounds, value, -event.old[1] - 1, False, number, level)
            _decide_between(self, values, value + 1, -event.old[1], True, number, level)

    @cython.cfunc
    @cython.exceptval(check=False)
    def catch_up(self) -> cython.void:
        """At the root: decides what changed while nothing was logged."""
        for number in range(self.count):
            if self.atoms[number].var and not self.truth[2 * number]:
                if is_true(literal_at(self, 2 * number)):
                    _decide(self, 2 * number, ROOT, 0)
                elif is_false(literal_at(self, 2 * number)):
                    _decide(self, 2 * number + 1, ROOT, 0)

    @cython.cfunc
    def drop_unused(self) -> cython.int:
        """At the root. The caller rebuilds its heap."""
        kept_values: cython.int = MAX_KEPT_VALUES
        for number in range(self.shelf_count):
            shelf = self.shelves + number
            if shelf.count == 0 or 0 < self.store.vars[number >> 1].count <= kept_values:
                continue
            kept: cython.int = 0
            for place in range(shelf.count):
                atom = self.atoms + shelf.entries[place].atom
                if atom.uses:
                    shelf.entries[kept] = shelf.entries[place]
                    kept += 1
                else:
                    atom.var, atom.activity, atom.next = cython.NULL, 0, self.first_unused
                    self.first_unused = shelf.entries[place].atom
            shelf.count = kept
        return 0


@cython.cfunc
def _make_room(atoms: Atoms) -> cython.int:
    room: i64 = 2 * atoms.room + 1024
    _resize(cast(cython.pp_void, address(atoms.atoms)), room * sizeof(Atom))
    _resize(cast(cython.pp_void, address(atoms.truth)), 2 * room)
    _resize(cast(cython.pp_void, address(atoms.queue)), (room + 1) * sizeof(cython.int))
    _resize(cast(cython.pp_void, address(atoms.watches)), 2 * room * sizeof(Watches))
    memset(atoms.watches + 2 * atoms.room, 0, 2 * (room - atoms.room) * sizeof(Watches))
    atoms.room = room
    return 0


@cython.cfunc
def _resize(block: cython.pp_void, size: i64) -> cython.int:
    grown = realloc(block[0], size)
    if not grown:
        raise MemoryError
    block[0] = grown
    return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _canonical(literal: Literal) -> Literal:
    """Equivalent literals get one atom."""
    x = literal.var
    if has_only_bounds(x) and x.bits:
        is_first: cython.bint = literal.op == LE or (
            literal.op < LE and (literal.op == EQ) == (literal.value == x.base)
        )
        return literal_of(x, LE + (not is_first), x.base)
    if literal.op >= LE and x.values:
        literal.value = value_at(x, rank_of(x, literal.value + 1) - 1)
    return literal


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _shelf_of(atoms: Atoms, literal: Literal) -> cython.pointer[Shelf]:
    return atoms.shelves + 2 * literal.var.id + (1 if literal.op < LE else 0)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _place_of(shelf: cython.pointer[Shelf], value: i64) -> cython.int:
    """The first entry whose value is not below this one."""
    low: cython.int = 0
    length: cython.int = shelf.count
    while length > 1:
        half: cython.int = length >> 1
        low += half if shelf.entries[low + half - 1].value < value else 0
        length -= half
    return low + (length == 1 and shelf.entries[low].value < value)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _decide(atoms: Atoms, code: cython.int, event: cython.int, level: cython.int) -> cython.void:
    if atoms.truth[code]:
        return
    atoms.truth[code], atoms.truth[code ^ 1] = 1, -1
    atom = atoms.atoms + (code >> 1)
    atom.event, atom.next = event if level else ROOT, atoms.latest_at_level[level]
    atoms.latest_at_level[level] = code >> 1
    atoms.queue[atoms.queued] = code
    atoms.queued += 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _decide_between(
    atoms: Atoms,
    shelf: cython.pointer[Shelf],
    low: i64,
    high: i64,
    negated: cython.bint,
    event: cython.int,
    level: cython.int,
) -> cython.void:
    place: cython.int = _place_of(shelf, low)
    while place < shelf.count and shelf.entries[place].value <= high:
        _decide(atoms, 2 * shelf.entries[place].atom + negated, event, level)
        place += 1
