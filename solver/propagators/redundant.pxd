from solver.engine.propagator cimport Propagator


cdef class Redundant(Propagator):
    cdef bint eager
    cdef int misses
    cdef public int skips

    cdef bint filter(self)
