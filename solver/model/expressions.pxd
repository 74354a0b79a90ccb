from cpython.object cimport PyObject_GetItem
from cpython.tuple cimport PyTuple_GET_ITEM

cpdef evaluate(expr, values)
cpdef list evaluate_all(terms, values)
cpdef bint is_true(expr, values)
cdef _value_of(expr, values)
cdef _value_of_call(op, args, values)


cdef inline member(call, int place):
    return <object>PyTuple_GET_ITEM(call, place)

# Compiled without bounds checks, `values[index]` would read past the end of a list or tuple.
cdef inline value_at(values, Py_ssize_t index):
    if type(values) is list and 0 <= index < len(<list>values):
        return (<list>values)[index]
    return PyObject_GetItem(values, index)
