from solver.local.graph cimport Graph
from solver.local.walk cimport Walk


cdef class Mover:
    cdef Walk walk
    cdef Graph graph
    cdef readonly int kinds

    cdef bint make(self, int kind)
    cpdef void keep(self) noexcept
