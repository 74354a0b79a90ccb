"""The log of changes to the domains, each with its cause. It is kept only while search learns."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.stdlib import free, realloc
from cython.cimports.solver.engine.history import (
    FIX,
    HOLE,
    LOWER,
    ROOT,
    Event,
    EventRef,
    Mark,
    has_only_bounds,
)
from cython.cimports.solver.engine.variable import Past, VarRef, rank_of, value_at
from cython.cimports.solver.engine.words import INFINITY, copy_words, i64

STALE = cython.declare(cython.int, -2)


@cython.cfunc
@cython.exceptval(check=False)
def grow(block: cython.pp_void, room: cython.pointer[i64], item_size: i64) -> cython.bint:
    """Doubles an array on the C heap. Gives False, and leaves it, if memory has run out."""
    wanted: i64 = 2 * room[0] + 4
    grown = realloc(block[0], wanted * item_size)
    if grown:
        block[0], room[0] = grown, wanted
    return grown != NULL


@cython.final
@cython.cclass
class History:
    def __cinit__(self) -> None:
        self.refused.var = NULL
        if not (
            grow(cast(cython.pp_void, address(self.events)), address(self.room), sizeof(Event))
            and grow(cast(cython.pp_void, address(self.marks)), address(self.mark_room), sizeof(Mark))
            and grow(cast(cython.pp_void, address(self.notes)), address(self.note_room), sizeof(i64))
        ):
            raise MemoryError

    def __dealloc__(self) -> None:
        free(self.events)
        free(self.marks)
        free(self.notes)

    @cython.cfunc
    @cython.exceptval(check=False)
    def begin(self) -> cython.void:
        """At the root: takes the present domains as given."""
        self.forget_root_events()
        for id in range(self.variable_count):
            _start_afresh(self.vars[id])

    @cython.cfunc
    @cython.exceptval(check=False)
    def forget_root_events(self) -> cython.void:
        for number in range(self.size):
            event = self.events + number
            if event.kind == HOLE:
                event.var.past.holes[rank_of(event.var, event.value)] = 0
            event.var.past.fixed_at = STALE
        # Once for each variable, which may have a million events and as many bits to copy.
        for number in range(self.size):
            if self.events[number].var.past.fixed_at == STALE:
                _start_afresh(self.events[number].var)
        self.size = self.note_count = 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def push(self) -> cython.void:
        if self.level == self.mark_room and not grow(
            cast(cython.pp_void, address(self.marks)), address(self.mark_room), sizeof(Mark)
        ):
            self.exhausted = True
            return
        self.marks[self.level] = Mark(self.size, self.note_count)
        self.level += 1
        self.cause = NULL

    @cython.cfunc
    @cython.exceptval(check=False)
    def pop(self) -> cython.void:
        self.level -= 1
        mark = self.marks[self.level]
        for number in range(self.size - 1, mark.events - 1, -1):
            event = self.events + number
            past = event.var.past
            past.last[0], past.last[1] = event.previous[0], event.previous[1]
            past.reached[0], past.reached[1] = event.old[0], event.old[1]
            if event.kind == HOLE:
                past.holes[rank_of(event.var, event.value)] = 0
        self.size, self.note_count = mark.events, mark.notes

    @cython.cfunc
    @cython.exceptval(check=False)
    def note(self, word: i64) -> cython.void:
        if self.note_count == self.note_room and not grow(
            cast(cython.pp_void, address(self.notes)), address(self.note_room), sizeof(i64)
        ):
            self.exhausted, self.note_count = True, 0
        self.notes[self.note_count] = word
        self.note_count += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def log_bound(
        self, x: VarRef, side: cython.int, start: i64, asked: i64, reached: i64, hint: i64
    ) -> cython.void:
        """The cause ruled out start .. asked - 1, and the bound is now `reached`. All three are signed."""
        event = _append(self, x, side, -reached if side else reached, self.cause, hint)
        event.low, event.high = (1 - asked, -start) if side else (start, asked - 1)
        x.past.last[side], x.past.reached[side] = self.size - 1, reached

    @cython.cfunc
    @cython.exceptval(check=False)
    def log_hole(self, x: VarRef, index: cython.int, hint: i64) -> cython.void:
        value = value_at(x, index)
        if has_only_bounds(x):
            if index == 0:
                self.log_bound(x, 0, value, value + 1, x.max, hint)
            else:
                self.log_bound(x, 1, -value, 1 - value, -x.min, hint)
            return
        event = _append(self, x, HOLE, value, self.cause, hint)
        event.low = event.high = value
        x.past.holes[index] = self.size

    @cython.cfunc
    @cython.exceptval(check=False)
    def log_fix(self, x: VarRef, value: i64, hint: i64) -> cython.void:
        event = _append(self, x, FIX, value, self.cause, hint)
        event.low, event.high = -INFINITY, INFINITY
        past = x.past
        past.last[0] = past.last[1] = past.fixed_at = self.size - 1
        past.reached[0], past.reached[1] = value, -value

    @cython.cfunc
    @cython.exceptval(check=False)
    def log_effects(self, x: VarRef, low: i64, high: i64) -> cython.void:
        """Ends a change that leaves these bounds: they may have jumped over holes, and met."""
        past = x.past
        for side in range(2):
            bound = -high if side else low
            if bound > past.reached[side]:
                _append(self, x, side, high if side else low, cast(cython.p_void, self), 0)
                past.last[side], past.reached[side] = self.size - 1, bound
        last = self.events + self.size - 1
        if low == high and last.kind != FIX:
            _append(self, x, FIX, low, cast(cython.p_void, self), 0)
            past.fixed_at = self.size - 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def refuse(self, x: VarRef, kind: cython.int, low: i64, high: i64, value: i64, hint: i64) -> cython.void:
        refused = address(self.refused)
        refused.var, refused.kind, refused.value, refused.hint = x, kind, value, hint
        refused.low, refused.high = low, high


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _append(
    history: History, x: VarRef, kind: cython.int, value: i64, cause: cython.p_void, hint: i64
) -> EventRef:
    if history.size == history.room and not grow(
        cast(cython.pp_void, address(history.events)), address(history.room), sizeof(Event)
    ):
        history.exhausted = True
        history.size -= 1
    event = history.events + history.size
    history.size += 1
    past = x.past
    event.var, event.kind, event.value, event.cause, event.hint = x, kind, value, cause, hint
    event.level = history.level
    event.old[0], event.old[1] = past.reached[0], past.reached[1]
    event.previous[0], event.previous[1] = past.last[0], past.last[1]
    event.depth, event.jump = 0, ROOT
    if kind <= LOWER and past.last[kind] >= 0:
        _add_jump(history.events, event, past.last[kind])
    return event


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _add_jump(events: EventRef, event: EventRef, previous: cython.int) -> cython.void:
    """Two jumps of equal length make one longer jump."""
    first = events + previous
    event.depth, event.jump = first.depth + 1, previous
    if first.jump >= 0:
        second = events + first.jump
        if second.jump >= 0 and first.depth - second.depth == second.depth - events[second.jump].depth:
            event.jump = second.jump


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _start_afresh(x: VarRef) -> cython.void:
    past: cython.pointer[Past] = x.past
    past.last[0] = past.last[1] = past.fixed_at = ROOT
    past.reached[0] = past.root[0] = x.min
    past.reached[1] = past.root[1] = -x.max
    if x.bits:
        copy_words(past.root_bits, x.bits, x.words)
