from solver.engine.meter cimport Meter
from solver.engine.store cimport Store
from solver.engine.variable cimport Vars
from solver.engine.words cimport Ints, test_bit


cdef class Supports:
    cdef Store store
    cdef Meter meter
    cdef readonly list ids
    cdef int arity
    cdef Vars xs
    # By position: the index that tuples must have there, or -1 for any present one.
    cdef Ints pinned
    # The tuple found last, as indexes.
    cdef Ints current

    cdef bint first_support(self)
    cdef bint next_support(self)
    cdef bint first_support_from(self, int position, int start)
    cdef bint advance(self, int depth, int start)
    cdef int candidate(self, int depth, int start) except? -2
    cdef bint allows(self)


cdef inline void unpin(Supports supports) noexcept:
    cdef int position
    for position in range(supports.arity):
        supports.pinned[position] = -1

# Whether a remembered tuple is still within the domains. One that starts with -1 was never found.
cdef inline bint is_valid(Vars xs, Ints indexes, int arity) noexcept:
    cdef int position
    if indexes[0] < 0:
        return False
    for position in range(arity):
        if not test_bit(xs[position].bits, indexes[position]):
            return False
    return True
