from solver.engine.engine cimport Engine
from solver.engine.literal cimport Literal, Literals
from solver.engine.store cimport Store
from solver.engine.variable cimport VarRef
from solver.engine.words cimport i64
from solver.propagators.clauses cimport Clauses
from solver.search.bound cimport Bound
from solver.search.values cimport ValueChooser
from solver.search.variables cimport VariableChooser

ctypedef struct Step:
    Literal decision
    # Into how many like parts the decision splits the tree.
    i64 ways
    double bits_above
    # The decision's subtree is done, and its negation holds.
    bint refuted


cdef class Tree:
    cdef readonly Engine engine
    cdef Store store
    cdef readonly VariableChooser variables
    cdef readonly ValueChooser values
    cdef Bound bound
    cdef Clauses nogoods
    cdef Step* branch
    cdef Literals clause
    cdef double left_at_root
    # The node stands for 2^-depth_bits of the tree.
    cdef double depth_bits
    cdef readonly int length
    cdef int room
    cdef readonly int open_decisions
    # How many steps come before the first one on an auxiliary variable, if that is less than `length`.
    cdef int telling_steps
    cdef bint dead_end
    cdef bint is_at_solution
    cdef Literal opening
    cdef readonly i64 nodes
    cdef readonly i64 fails
    cdef public i64 solutions
    cdef public i64 node_limit
    cdef public i64 work_limit
    cdef i64 max_tried_values
    cdef public i64 silent_until
    cdef public bint enumerating
    cdef public bint save_phases
    cdef readonly i64 fewest_free
    cdef readonly double fail_depths
    cdef public bint by_impact

    cpdef bint propagate(self)
    cdef Literal gentlest(self, VarRef x, Literal usual)
    cdef int append(self, Step step)
    cdef bint decide(self, Literal decision)
    cdef bint refute(self)
