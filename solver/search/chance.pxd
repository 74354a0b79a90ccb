# A seeded stream of random numbers (splitmix64), the same on every machine.

from solver.engine.words cimport i64, u64


cdef inline u64 random_word(u64* state) noexcept:
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef u64 z = state[0]
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)

# For a small bound. It saves a division.
cdef inline int quick_below(u64* state, int bound) noexcept:
    return <int>(((random_word(state) >> 32) * <u64>bound) >> 32)

cdef inline i64 random_below(u64* state, i64 bound) noexcept:
    return <i64>(random_word(state) % <u64>bound)
