from solver.engine.history cimport History
from solver.engine.literal cimport Literal, literal_of
from solver.engine.store cimport Store
from solver.engine.variable cimport VarRef
from solver.engine.words cimport Ints, i64

# "x = value" or "x <= value". Atom a has the codes 2a, for itself, and 2a + 1, for its negation.
ctypedef struct Atom:
    VarRef var
    i64 value
    int op
    # While it is decided: by which event, and the next atom decided at that level.
    int event
    int next
    # How many clauses have it.
    int uses
    double activity
    int heap_place
    # The last bit of the code that was true last.
    int phase
    # The same for the longest branch without a conflict, or -1.
    int aim

ctypedef struct Entry:
    i64 value
    int atom

# One variable's atoms of one kind, by rising value.
ctypedef struct Shelf:
    Entry* entries
    i64 room
    int count

ctypedef struct Watch:
    void* clause
    # While this other literal is true, the clause need not be read.
    int blocker
    int is_binary

ctypedef struct Watches:
    Watch* items
    i64 room
    int count


cdef class Atoms:
    cdef Store store
    cdef History history
    cdef Atom* atoms
    cdef readonly int count
    cdef i64 room
    cdef int first_unused
    # By code: 1 if true, -1 if false, and else 0.
    cdef signed char* truth
    # By code: the clauses to visit when it becomes false.
    cdef Watches* watches
    # By variable: its bound atoms, then its value atoms.
    cdef Shelf* shelves
    cdef int shelf_count
    # The codes that have become true, and whose clauses are yet to be visited.
    cdef Ints queue
    cdef int queued
    cdef Ints latest_at_level
    cdef i64 level_room

    cdef int find(self, Literal literal) noexcept
    cdef int code_of(self, Literal literal, int event)
    cdef int reach_level(self, int level)
    cdef void hear(self, int event) noexcept
    cdef void catch_up(self) noexcept
    cdef int drop_unused(self)


cdef inline Literal literal_at(Atoms atoms, int code) noexcept:
    cdef Atom* atom = atoms.atoms + (code >> 1)
    return literal_of(atom.var, atom.op ^ (code & 1), atom.value)
