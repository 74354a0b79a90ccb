from solver.engine.store cimport Store
from solver.engine.variable cimport VarRef
from solver.engine.words cimport Words, i64

cdef struct Corner

# One direction of a pair. Arcs 2p and 2p + 1 are the two directions of pair p.
ctypedef struct Arc:
    VarRef x
    VarRef y
    # For each index of x, its supports in y. NULL where `supports`, an iterator, stands in.
    Words rows
    void* supports
    # The most values of y that one value of x rules out.
    int conflicts
    int number
    int source
    int target
    int corner_count
    Corner* corners

ctypedef Arc* ArcRef

# The third variable z of a triangle on an arc.
cdef struct Corner:
    VarRef z
    ArcRef xz
    ArcRef yz
    # While z has more values than this, every pair has a witness in it.
    i64 danger

ctypedef Corner* CornerRef


cdef class Subnetwork:
    cdef Store store
    cdef ArcRef arcs
    cdef int arc_count
    # The arcs that leave variable v, by target, are outgoing[starts[v] .. starts[v + 1] - 1].
    cdef int* starts
    cdef ArcRef* outgoing
    cdef int most_corners

    cdef int find_corners(self, ArcRef arc, CornerRef found) noexcept


cdef int next_support(ArcRef arc, int a, int start) except? -2
cdef bint leapfrog(CornerRef corner, int a, int b)

cdef inline int first_support(ArcRef arc, int a) except? -2:
    return next_support(arc, a, 0)

cdef inline bint has_witness(CornerRef corner, int a, int b):
    cdef int w, words = corner.z.words
    if not (corner.xz.rows and corner.yz.rows):
        return leapfrog(corner, a, b)
    for w in range(words):
        if corner.xz.rows[a * words + w] & corner.yz.rows[b * words + w] & corner.z.bits[w]:
            return True
    return False

# At arc consistency, a fixed z is a witness for every pair.
cdef inline bint may_lack_witness(CornerRef corner) noexcept:
    return (corner.z.size > 1) & (corner.z.size <= corner.danger)
