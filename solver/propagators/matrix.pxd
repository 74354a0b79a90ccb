from solver.engine.arena cimport Arena
from solver.engine.words cimport Words


# Side 0 is the first variable. rows[side] holds, for each of its indexes, the supports in the other side.
cdef class BitMatrix:
    cdef Arena arena
    cdef Words rows[2]
    cdef int counts[2]
    cdef int words[2]
    # The most values of this side that conflict with one value of the other:
    # while this side has more than that, the other loses nothing.
    cdef int conflicts[2]
