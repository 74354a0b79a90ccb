cimport cython

from solver.engine.arena cimport Arena
from solver.engine.meter cimport Meter
from solver.engine.words cimport Flags, Ints, Longs, i64, u64

# A change of a node adds to the total of `target`. With a span, the node's value chooses among that many
# targets, the first of which is for `low`, and only the chosen one gets the coefficient. A span below 0 says
# that the target is a minimum or a maximum.
ctypedef struct Link:
    i64 coeff
    i64 low
    int target
    int span

ctypedef struct Node:
    i64 value
    i64 total
    i64 low
    i64 high
    i64 stamp
    Longs table
    # What a unit of the value costs, if it measures a violation.
    double weight
    int op
    int level
    int next_due
    bint is_due
    int first_link
    int link_count
    int first_source
    int source_count
    # A pick from a long list has no links from it. It listens to the source that it has chosen.
    int first_listener
    int next_listener
    int heard

ctypedef struct Former:
    i64 value
    i64 total
    int node


@cython.final
cdef class Graph:
    cdef Arena arena
    cdef Meter meter
    cdef int count
    cdef Node* nodes
    cdef Link* links
    cdef Ints sources
    cdef Longs constants
    cdef Flags is_wanted
    # Room for each node's total and value, apart from the present ones.
    cdef Longs spare
    # By level, the first of the nodes that must be computed again, or -1.
    cdef Ints due
    cdef int lowest_due
    cdef int due_count
    # The nodes that the present move has touched, as they were before it.
    cdef Former* formers
    cdef int former_count
    cdef i64 stamp
    # How much the present move has changed the weighted violations.
    cdef double penalty
    # The weighted violations before the present move.
    cdef double burden
    # The violations that are above 0, and by node its place among them plus 1.
    cdef Ints violated
    cdef Ints places
    cdef readonly int violated_count
    cdef i64 work

    cdef i64 shift_of(self, Former* former) noexcept
    cdef i64 result(self, int number, i64 total) noexcept
    cdef int culprit(self, int number, u64* chance) noexcept
    cdef int charge(self)
    cdef void weigh(self, int number, double weight) noexcept
    cdef void assign(self, int number, i64 value) noexcept
    cdef void settle(self) noexcept
    cdef void keep(self) noexcept
    cdef void undo(self) noexcept


# How many of the sorted values are less than this one.
cdef inline i64 rank_in(Longs values, i64 count, i64 value) noexcept:
    cdef i64 low = 0, middle
    while low < count:
        middle = (low + count) >> 1
        if values[middle] < value:
            low = middle + 1
        else:
            count = middle
    return low
