# cython: annotation_typing=False, infer_types=False
"""From expressions to sums, and back. Whatever is not a sum, or a product with constants, is an atom."""

from collections.abc import Callable, Collection
from math import inf, prod
from typing import Any

import cython

from solver.algebra.sums import LinearSum
from solver.model.expressions import Call
from solver.model.polling import Poll, never_stop, polled

# Each is a term and its factor.
Products = Collection[tuple[Any, Any]]
# The range of left - right where a comparison holds.
DIFFERENCES: dict[str, tuple[Any, Any]] = {
    "lt": (-inf, -1),
    "le": (-inf, 0),
    "eq": (0, 0),
    "ge": (0, inf),
    "gt": (1, inf),
}


def linearise(
    products: Products, rewrite: Callable[[Any], Any] = lambda atom: atom, poll: Poll = never_stop
) -> LinearSum:
    """The sum of term * factor. An atom that cancels stays with a coefficient of 0, as it may have no value.

    `rewrite` gives an atom back, or an equal term to take in its place.
    """
    total = LinearSum({})
    _add(total, products, 1, rewrite, poll)
    return total


@cython.cfunc
def _add(total: LinearSum, products: Products, scale: int, rewrite: Callable[[Any], Any], poll: Poll) -> None:
    coeffs = total.coeffs
    for term, factor in polled(products, poll):
        if not isinstance(factor, int):
            term, factor = Call("mul", (term, factor)), 1
        if isinstance(term, int):
            total.constant += scale * factor * term
        elif isinstance(term, Call) and (parts := _parts(term)) is not None:
            _add(total, parts, scale * factor, rewrite, poll)
        elif (other := rewrite(term)) is term:
            coeffs[term] = coeffs.get(term, 0) + scale * factor
        else:
            _add(total, [(other, factor)], scale, rewrite, poll)


@cython.cfunc
def _parts(term: Call) -> Products | None:
    """What a call adds up, unless it is an atom."""
    op, args = term
    if op == "add":
        return [(arg, 1) for arg in args]
    if op == "sub":
        return [(args[0], 1), (args[1], -1)]
    if op != "mul":
        return [(args[0], -1)] if op == "neg" else None
    if len(args) == 2 and isinstance(args[1], int):
        return [(args[0], args[1])]
    factor = prod([arg for arg in args if isinstance(arg, int)])
    others = tuple([arg for arg in args if not isinstance(arg, int)])
    if len(others) < 2:
        return [(others[0] if others else 1, factor)]
    return [(Call(op, others), factor)] if len(others) < len(args) else None


def expression_of(total: LinearSum) -> Call:
    return Call("add", (*[Call("mul", pair) for pair in total.coeffs.items()], total.constant))
