from solver.engine.words cimport Ints
from solver.strong.base cimport StrongConsistency
from solver.strong.subnetwork cimport ArcRef, CornerRef, Subnetwork, has_witness


cdef class TriangleLevel(StrongConsistency):
    cdef Subnetwork network
    cdef bint light
    # For each arc and each index of its x, the support found last, or -1. Never restored.
    cdef Ints* residues
    # The corners of the arc under revision where a witness may be missing.
    cdef CornerRef* risky
    cdef int risky_count

    cdef bint revise_values(self, ArcRef arc)
    cdef bint keeps(self, ArcRef arc, int a)


cdef inline bint is_path_consistent(TriangleLevel level, int a, int b):
    cdef int place
    for place in range(level.risky_count):
        if not has_witness(level.risky[place], a, b):
            return False
    return True
