from solver.engine.words cimport u32

ctypedef u32* Lanes

cdef extern from "solver/strong/witnesses.h":
    enum: WITNESS_LANES
    bint all_witnessed(Lanes a, Lanes b, Lanes domains, int lanes) noexcept
