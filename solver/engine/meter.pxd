from solver.engine.words cimport i64


cdef class Meter:
    cdef readonly i64 work
    cdef i64 next_look
    cdef double next_poll
    cdef public object poll

    cdef int spend(self, i64 work)
    cdef int look_at_clock(self)

cdef double now() noexcept
