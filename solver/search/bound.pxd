from solver.engine.propagator cimport Propagator
from solver.engine.variable cimport Vars
from solver.engine.words cimport Longs


cdef class Bound(Propagator):
    cdef int count
    cdef Vars terms
    cdef int sign
    cdef Longs best
    cdef bint active
