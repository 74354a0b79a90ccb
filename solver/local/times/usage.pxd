cimport cython

from solver.engine.words cimport Ints, Longs, Words, i64


@cython.final
cdef class Usage:
    # The words of one amount of all the resources.
    cdef int width
    cdef Ints bits
    cdef Longs most
    cdef Words guards
    cdef Words capacity
    # The stretches of time: where each starts, and what is free in it.
    cdef int count
    cdef Longs starts
    cdef Words free
    # The stretch in which the latest fit starts.
    cdef int found
    cdef i64 work

    cdef void put(self, Words amount, int resource, i64 height) noexcept
    cdef void clear(self) noexcept
    cdef i64 first_fit(self, i64 start, i64 length, Words need) noexcept
    cdef void take(self, i64 start, i64 length, Words need) noexcept
