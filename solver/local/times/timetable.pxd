cimport cython

from solver.engine.words cimport Ints, Longs, Words, i64
from solver.local.times.timing cimport Reading, Timing
from solver.local.times.usage cimport Usage

ctypedef struct Use:
    i64 offset
    i64 length
    # NULL on a machine.
    Words need
    int machine
    bint is_on

ctypedef struct UseSource:
    Reading offset
    Reading length
    bint always_waits
    int height_count
    Ints resources
    Reading* heights


@cython.final
cdef class Timetable(Timing):
    cdef Ints order
    cdef Ints first_use
    cdef Use* uses
    cdef UseSource* use_sources
    # By point: how long after it its last use ends.
    cdef Longs spans
    # By point: the one that it has waited for on a machine, or -1.
    cdef Ints blockers
    cdef int machine_count
    cdef Longs free_at
    cdef Ints last_on
    cdef Usage usage
    cdef int resource_count
    cdef Reading* capacities
    cdef Ints read_points
    cdef int read_count
    # Whether a point's time depends only on the points before it, and takes no more to book again than a machine.
    cdef bint can_resume
    # The first place in the order whose point may have to change its time; `count` if there is none.
    cdef int stale_from
    cdef bint is_reordered
    cdef bint is_decoded
    # A point that breaks its limits, or -1.
    cdef int late_point
    # As they were before the present move.
    cdef Ints former_order
    cdef Longs former_times
    cdef Ints former_blockers
    cdef int former_late_point
    cdef Longs keys

    cdef void reorder(self, int first) noexcept
    cdef void sort(self, Longs keys) noexcept
    cdef void mirror(self, Longs times) noexcept
    cdef i64 decode(self, Longs times, int side)
