from solver.engine.engine cimport Engine
from solver.engine.variable cimport VarRef, Vars
from solver.engine.words cimport Flags, Ints, Longs, i64
from solver.search.degrees cimport Degrees


cdef class VariableChooser:
    cdef Engine engine
    cdef int rule
    cdef Degrees degrees
    # The first `free_count` are unfixed. The others are in the reverse of the order in which they were fixed.
    cdef Vars order
    cdef int count
    cdef i64 free_count
    cdef int told_count
    cdef Flags tiers
    cdef Ints ranks
    cdef public bint use_last_conflict
    cdef public bint may_hurry
    cdef VarRef last_conflict
    cdef i64 chosen_at
    cdef int chosen_tier
    cdef double chosen_ratio
    cdef double* picks
    cdef double* attempts
    cdef double* failures
    cdef Longs failed_at

    cdef VarRef choose(self) noexcept
    cdef void note_decision(self, VarRef x, bint failed) noexcept
    cdef void note_failure(self) noexcept
