from solver.engine.engine cimport Engine
from solver.engine.literal cimport Literal, Literals
from solver.engine.store cimport Store
from solver.engine.variable cimport VarRef
from solver.engine.words cimport Flags, i64
from solver.propagators.clauses cimport Clauses
from solver.search.bound cimport Bound
from solver.search.values cimport ValueChooser
from solver.search.variables cimport VariableChooser


cdef class Tree:
    cdef readonly Engine engine
    cdef Store store
    cdef readonly VariableChooser variables
    cdef readonly ValueChooser values
    cdef Bound bound
    cdef Clauses nogoods
    cdef int declared
    # The current branch. A refuted entry is a decision whose subtree is done, and whose negation holds.
    cdef Literals branch
    cdef Flags refuted
    cdef int length
    cdef int room
    cdef int open_decisions
    cdef bint dead_end
    cdef Literal opening
    cdef readonly i64 nodes
    cdef readonly i64 fails
    cdef readonly i64 solutions
    cdef public i64 node_limit
    cdef public i64 silent_until
    cdef public bint enumerating
    cdef public bint save_phases
    cdef readonly i64 fewest_free
    cdef readonly i64 fail_depths
    cdef public bint by_impact

    cdef bint propagate(self)
    cdef Literal gentlest(self, VarRef x, Literal usual)
    cdef bint decide(self, Literal decision)
    cdef bint refute(self)
