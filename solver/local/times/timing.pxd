from solver.engine.words cimport Flags, Ints, Longs, i64, u64
from solver.local.graph cimport Graph

cdef extern from *:
    # No time or lag is further from 0 than 2^54.
    const i64 NO_LAG "(-(1LL << 58))"
    const i64 HARD_LIMIT "(1LL << 57)"
    const i64 SOFT_LIMIT "(1LL << 60)"

# A node's value, scaled and shifted.
ctypedef struct Reading:
    i64 scale
    i64 offset
    int node

# The end of an arc: the point at some place of a list.
ctypedef struct Pointer:
    Reading place
    Ints points
    int count

ctypedef struct Wire:
    Reading guard
    Reading lag
    Pointer ends[2]
    int kind
    # While the arc is in force: its source and target, and its places among their edges. Else points are -1.
    int points[2]
    int slots[2]

# An arc in force, seen from one end. Its target is from `lag` to `limit` after its source.
ctypedef struct Edge:
    i64 lag
    i64 limit
    int other
    int wire

ctypedef struct Edges:
    Edge* items
    int count
    int room

ctypedef struct Point:
    # Those that leave it, and those that enter it.
    Edges edges[2]
    i64 earliest
    i64 low
    i64 high
    Reading floor
    int node
    int late_node

cdef enum:
    OUT = 0
    IN = 1


cdef class Timing:
    cdef Graph graph
    cdef readonly int count
    cdef Point* points
    cdef Longs times
    cdef Wire* wires
    cdef int wire_count
    # By node, the items that read it: wires, then points.
    cdef Ints first_reader
    cdef Ints readers
    # The items that the present move has changed.
    cdef Ints changed
    cdef int changed_count
    cdef Flags is_changed
    # For walks in depth.
    cdef Ints stack
    cdef Ints cursors
    cdef Ints finished
    cdef Flags marks

    cdef int read_changes(self)
    cdef int read_point(self, int number)
    cdef void stir(self, int number) noexcept
    cdef int finish_from(self, int start, int side, int done) noexcept
    cdef int input_behind(self, int number, u64* chance) noexcept
    cpdef int update(self)
    cdef void keep(self) noexcept
    cdef int undo(self)


cdef inline i64 read(Graph graph, Reading* reading) noexcept:
    return graph.nodes[reading.node].value * reading.scale + reading.offset
