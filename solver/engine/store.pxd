from solver.engine.arena cimport Arena
from solver.engine.history cimport History
from solver.engine.trail cimport Trail
from solver.engine.variable cimport VarRef, Vars
from solver.engine.words cimport Longs, Words, i64, u64


cdef class Store:
    cdef Arena arena
    cdef Trail trail
    cdef Longs marks
    cdef int mark_room
    cdef Vars vars
    cdef readonly int count
    cdef int room
    cdef VarRef first_changed
    cdef VarRef last_changed
    # Values removed so far, never restored; it may wrap around with wide domains.
    cdef readonly u64 removed
    cdef dict twins
    cdef list spaces
    cdef i64 word_budget
    cdef History history
    cdef readonly bint is_logging
    # A word that a propagator sets before a change, and is given back when asked for the reason.
    cdef i64 hint

    cdef Vars gather(self, ids)
    cdef int index_values(self, VarRef x, domain)
    cdef int start_logging(self)
    cdef bint start_notes(self) noexcept
    cdef void note(self, i64 word) noexcept
    cpdef int push(self)
    cpdef int pop(self)
    cdef bint set_min(self, VarRef x, i64 value) noexcept
    cdef bint set_max(self, VarRef x, i64 value) noexcept
    cdef bint set_low(self, VarRef x, int sign, i64 value) noexcept
    cdef bint set_high(self, VarRef x, int sign, i64 value) noexcept
    cdef bint narrow(self, VarRef x, i64 low, i64 high) noexcept
    cdef bint fix(self, VarRef x, i64 value) noexcept
    cdef bint remove(self, VarRef x, i64 value) noexcept
    cdef bint remove_index(self, VarRef x, int index) noexcept
    cdef bint remove_between(self, VarRef x, i64 low, i64 high) noexcept
    cdef bint keep(self, VarRef x, Words mask) noexcept
    cdef bint keep_common(self, VarRef x, VarRef y) noexcept
