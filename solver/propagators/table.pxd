from solver.engine.arena cimport Arena
from solver.engine.propagator cimport Propagator
from solver.engine.variable cimport VarRef, Vars
from solver.engine.words cimport Ints, Longs, Words, i64, u64

ctypedef struct Column:
    # For each index of the variable, the rows that allow it. NULL where that would take too much memory.
    Words masks
    bint has_star


cdef class IndexedTable:
    cdef Arena arena
    cdef int arity
    cdef int rows
    cdef int words
    # Row by row, each variable's index, or -1 for any value.
    cdef readonly object array
    cdef Ints cells
    cdef Column* columns
    cdef Words scratch


cdef class ValidRows(Propagator):
    cdef readonly IndexedTable table
    cdef int arity
    cdef Vars xs
    cdef Words valid
    # The first `live_count` entries are the words of `valid` that are not empty.
    cdef Ints live
    cdef i64 live_count
    cdef Longs seen_sizes
    cdef Words* seen_bits

    cdef int refresh(self) noexcept
    cdef void drop_rows(self, int position) noexcept
    cdef void intersect(self, Words mask, u64 flip) noexcept
    cdef void filter_by_rows(self, int position) noexcept
