cimport cython

from solver.engine.words cimport Flags, Ints, i64, u64
from solver.local.graph cimport Graph


@cython.final
cdef class ArcCosts:
    cdef Graph graph
    cdef int count
    # The cost from one stop to another is at `one * stride + other`. The stride is 0 if nothing is known.
    cdef int stride
    cdef float* costs
    cdef bint is_symmetric
    # The node for the part of the cost that is not in the arcs, or -1.
    cdef int rest
    cdef double least_rest
    # What it usually costs to reach a near stop.
    cdef double step
    # For each stop, the nearest others, with one for each set of twins.
    cdef int near_count
    cdef Ints near
    # Twins are stops that lie at one place. By stop: where its set starts in `twins`, and its size.
    cdef Ints twins
    cdef Ints first_twin
    cdef Ints twin_count
    cdef Flags is_depot
    cdef bint has_depots

    cdef double room_in_rest(self) noexcept
    cdef int neighbour(self, int stop, u64* chance) noexcept


cdef inline double arc_cost(ArcCosts arcs, int one, int other) noexcept:
    return arcs.costs[<i64>one * arcs.stride + other]
