from solver.engine.variable cimport VarRef
from solver.engine.words cimport Ints, Words, i64, u32

cdef extern from "solver/propagators/lanes.h":
    enum: LANES
    ctypedef unsigned (*lanes_function)(u32*, Words, int, Ints, u32*, u32*) noexcept
    lanes_function lanes_for(int widest_bits) noexcept

# Sixteen lanes of one variable. A lane is 32 values of a neighbour, through one constraint.
ctypedef struct Block:
    int cell[LANES]
    int neighbour[LANES]
    u32* rows
    # No lane loses a value while the variable has more values than this.
    int conflicts
    int edge[LANES]

ctypedef struct Node:
    Words domain
    Block* blocks
    int block_count
    int words
    bint queued
    i64 touched_at
    VarRef var
