from solver.engine.arena cimport Arena
from solver.engine.words cimport Ints, Longs, i64


cdef class CompiledFormula:
    cdef Arena arena
    cdef int length
    cdef Ints codes
    cdef Longs operands
    cdef Longs stack_lows
    cdef Longs stack_highs

    cdef bint may_hold(self, Longs lows, Longs highs) noexcept
