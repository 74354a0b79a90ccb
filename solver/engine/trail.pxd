# The one undo log. Any reversible state is a 64-bit cell written through `put`.

from libc.stdlib cimport realloc

from solver.engine.words cimport Longs, Words, i64, u64

ctypedef struct Entry:
    Longs cell
    i64 old

ctypedef struct Trail:
    Entry* entries
    i64 size
    i64 capacity
    int depth
    # Changes with every push and pop, so that a holder of several cells can save them once per level.
    i64 stamp
    # Set when the log could not grow. From then on, propagating or undoing raises MemoryError.
    bint exhausted

ctypedef Trail* TrailRef


cdef inline void make_room(TrailRef trail) noexcept:
    cdef Entry* grown = NULL
    if trail.depth > 0:
        grown = <Entry*>realloc(trail.entries, 2 * trail.capacity * sizeof(Entry))
        trail.exhausted |= grown == NULL
    if grown == NULL:
        # What happens at the root is never undone.
        trail.size = 0
    else:
        trail.entries = grown
        trail.capacity *= 2

cdef inline void save(TrailRef trail, Longs cell) noexcept:
    if trail.size == trail.capacity:
        make_room(trail)
    cdef Entry* entry = trail.entries + trail.size
    trail.size += 1
    entry.cell = cell
    entry.old = cell[0]

cdef inline void put(TrailRef trail, Longs cell, i64 value) noexcept:
    if cell[0] != value:
        save(trail, cell)
        cell[0] = value

cdef inline void put_word(TrailRef trail, Words cell, u64 value) noexcept:
    put(trail, <Longs>cell, <i64>value)
