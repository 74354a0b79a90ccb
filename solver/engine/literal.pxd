# A statement about one variable: the stuff of clauses, guards and search decisions.

from solver.engine.store cimport Store
from solver.engine.variable cimport VarRef, has, is_value
from solver.engine.words cimport i64

# An operator and its negation differ in the last bit.
cdef enum:
    EQ = 0
    NE = 1
    LE = 2
    GT = 3

ctypedef struct Literal:
    VarRef var
    i64 value
    int op

ctypedef Literal* Literals


cdef inline Literal literal_of(VarRef var, int op, i64 value) noexcept:
    cdef Literal literal
    literal.var, literal.op, literal.value = var, op, value
    return literal

cdef inline Literal negated(Literal literal) noexcept:
    literal.op ^= 1
    return literal

cdef inline bint entails(VarRef x, int op, i64 value) noexcept:
    if op >= LE:
        return x.max <= value if op == LE else x.min > value
    return is_value(x, value) if op == EQ else not has(x, value)

cdef inline bint is_true(Literal literal) noexcept:
    return entails(literal.var, literal.op, literal.value)

cdef inline bint is_false(Literal literal) noexcept:
    return entails(literal.var, literal.op ^ 1, literal.value)

cdef inline bint enforce(Store store, Literal literal) noexcept:
    if literal.op == EQ:
        return store.fix(literal.var, literal.value)
    if literal.op == NE:
        return store.remove(literal.var, literal.value)
    if literal.op == LE:
        return store.set_max(literal.var, literal.value)
    return store.set_min(literal.var, literal.value + 1)
