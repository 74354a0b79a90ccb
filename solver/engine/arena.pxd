from solver.engine.words cimport Flags, Ints, Longs, Words, i64


cdef class Arena:
    cdef void** last_chunk
    cdef char* cursor
    cdef i64 room

    cdef void* take(self, i64 size)
    cdef void* regrow(self, void* old, i64 old_size, i64 size)
    cdef Ints ints(self, i64 count)
    cdef Ints identity(self, i64 count)
    cdef Longs longs(self, i64 count)
    cdef Words words(self, i64 count)
    cdef Flags flags(self, i64 count)
    cdef Ints ints_from(self, values)
    cdef Longs longs_from(self, values)
