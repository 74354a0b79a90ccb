from solver.engine.engine cimport Engine
from solver.engine.variable cimport VarRef, Vars
from solver.engine.words cimport Flags, Ints, Longs, i64
from solver.search.degrees cimport Degrees
from solver.search.ranking cimport Ranking

# From this tier on, a variable's value tells no solution from another.
cdef enum:
    AUXILIARY_TIER = 2


cdef class VariableChooser:
    cdef Engine engine
    cdef int rule
    cdef Degrees degrees
    # The first `free_count` are unfixed. The others are in the reverse of the order in which they were fixed.
    cdef Vars order
    cdef int count
    cdef i64 free_count
    cdef int told_count
    # From here on, `order` has not changed since `settled_from` was last reset.
    cdef int settled_from
    # Among many variables: a heap in which no free variable stands lower than it deserves.
    cdef Ranking ranking
    cdef bint is_ranked
    cdef Ints places
    cdef Flags tiers
    cdef Ints ranks
    cdef public bint use_last_conflict
    cdef VarRef last_conflict
    cdef double* preferences
    cdef double* picks
    cdef double* attempts
    cdef double* failures
    cdef Longs failed_at

    cdef VarRef choose(self) noexcept
    cdef void note_decision(self, VarRef x, bint failed) noexcept
    cdef void note_failure(self) noexcept
