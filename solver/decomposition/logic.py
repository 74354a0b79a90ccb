"""Reified constraints and meta-constraints."""

from itertools import pairwise

from solver.decomposition.vocabulary import Parts, Vocabulary, decompose
from solver.model import constraints as c
from solver.model.expressions import Call, call


@decompose.register
def meta_constraint(constraint: c.MetaConstraint, words: Vocabulary) -> Parts:
    truths = tuple(map(words.truth, constraint.operands))
    if isinstance(constraint, c.IfThenElse):
        test, (then, otherwise) = words.step(truths[0]), words.terms(truths[1:])
        yield from (call("imp", test, then), call("or", test, otherwise))
    elif isinstance(constraint, c.Iff):
        yield from (call("iff", *pair) for pair in pairwise(map(words.step, truths)))
    elif isinstance(constraint, c.Xor):
        yield Call("xor", words.terms(truths))
    else:
        yield Call("imp" if isinstance(constraint, c.IfThen) else constraint.kind, truths)


@decompose.register
def reified(constraint: c.Reified, words: Vocabulary) -> Parts:
    sides = constraint.guard, words.term(words.truth(constraint.constraint))
    op = "iff" if constraint.mode == "reifiedBy" else "imp"
    yield Call(op, sides[::-1] if constraint.mode == "hreifiedTo" else sides)
