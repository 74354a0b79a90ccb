cimport cython

from solver.engine.words cimport Ints, Longs, i64
from solver.local.moves.mover cimport Mover

# An input, and where it stands in its array.
ctypedef struct Input:
    i64 low
    i64 count         # 0 if it is another mover's
    Longs values      # NULL if they are consecutive
    Ints cells        # the array's inputs, with -1 elsewhere
    Ints shape
    int axes
    int cell_count
    int cell
    int twin          # the same cell of the next array of that shape, or -1

# The cells of an array along one axis.
ctypedef struct Line:
    Ints first
    int stride
    int length
    int at


@cython.final
cdef class ArrayMoves(Mover):
    cdef int input_count
    cdef Input* inputs
    # The inputs that are its own.
    cdef int count
    cdef Ints numbers
    # The inputs that a move permutes, and their values.
    cdef Ints chain
    cdef Longs held

    cdef bint is_own(self, int number) noexcept
    cdef bint make_at(self, int kind, int number) noexcept
    cdef bint put(self, int number, i64 value) noexcept
    cdef i64 any_value(self, int number) noexcept
