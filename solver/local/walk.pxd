cimport cython

from solver.engine.words cimport i64, u64
from solver.local.graph cimport Graph
from solver.local.times.timing cimport Timing
from solver.search.chance cimport quick_below

cdef enum:
    DRAWS = 4096


@cython.final
cdef class Walk:
    cdef readonly Graph graph
    cdef readonly Timing timing
    cdef u64 chance
    # The node that is minimised, or -1, and its value before the present move.
    cdef int cost
    cdef i64 cost_before
    cdef public double temperature
    # What a violation of usual size weighs, in units of the temperature.
    cdef public double pressure
    # The harm that the present move may do, in the same units.
    cdef double allowance
    # Quantiles of the exponential distribution.
    cdef float draws[DRAWS]

    cpdef int settle(self)
    cdef double harm(self) noexcept
    cpdef void keep(self) noexcept
    cpdef int undo(self)
    cdef int troubled(self) noexcept


cdef inline int below(Walk walk, int bound) noexcept:
    return quick_below(&walk.chance, bound)

cdef inline double exponential(Walk walk) noexcept:
    return walk.draws[quick_below(&walk.chance, DRAWS)]
