"""From expressions to sums, and back. Whatever is not a sum, or a product with constants, is an atom."""

from collections.abc import Callable, Collection
from math import inf, prod
from typing import Any

from solver.algebra.sums import LinearSum
from solver.model.expressions import Call
from solver.model.polling import never, polled

# The range of left - right where a comparison holds.
DIFFERENCES: dict[str, tuple[Any, Any]] = {
    "lt": (-inf, -1),
    "le": (-inf, 0),
    "eq": (0, 0),
    "ge": (0, inf),
    "gt": (1, inf),
}


def linearise(
    products: Collection[tuple[Any, Any]],
    rewrite: Callable[[Any], Any] = lambda atom: atom,
    poll: Callable[[], None] = never,
) -> LinearSum:
    """The sum of term * factor. An atom that cancels stays with a coefficient of 0, as it may have no value.

    `rewrite` gives an atom back, or an equal term to take in its place.
    """
    total = LinearSum({})
    for term, factor in polled(products, poll):
        if isinstance(factor, int):
            _add(total, term, factor, rewrite, poll)
        else:
            _add(total, Call("mul", (term, factor)), 1, rewrite, poll)
    return total


def _add(
    total: LinearSum, term: Any, scale: int, rewrite: Callable[[Any], Any], poll: Callable[[], None]
) -> None:
    if isinstance(term, int):
        total.constant += scale * term
    elif isinstance(term, Call) and (parts := _parts(*term)):
        for part, factor in polled(parts, poll):
            _add(total, part, scale * factor, rewrite, poll)
    elif (other := rewrite(term)) is term:
        total.coeffs[term] = total.coeffs.get(term, 0) + scale
    else:
        _add(total, other, scale, rewrite, poll)


def _parts(op: str, args: tuple[Any, ...]) -> list[tuple[Any, int]]:
    """The terms and factors that a call adds up; none if it is an atom."""
    if op == "mul":
        if len(args) == 2 and isinstance(args[1], int):
            return [(args[0], args[1])]
        factor = prod([arg for arg in args if isinstance(arg, int)])
        others = tuple([arg for arg in args if not isinstance(arg, int)])
        if len(others) < 2:
            return [(others[0] if others else 1, factor)]
        return [(Call(op, others), factor)] if len(others) < len(args) else []
    if op == "add":
        return [(arg, 1) for arg in args] or [(0, 1)]
    if op == "sub":
        return [(args[0], 1), (args[1], -1)]
    return [(args[0], -1)] if op == "neg" else []


def expression_of(total: LinearSum) -> Call:
    return Call("add", (*[Call("mul", pair) for pair in total.coeffs.items()], total.constant))
