# cython: annotation_typing=False, infer_types=False
"""Which way each part of an expression should move for the whole to be high, or low.

Only the sign of a *wish* counts. A part that moves as wished, while others do too or stay, does no harm.
"""

from collections.abc import Iterable, Iterator
from itertools import repeat
from math import prod
from typing import Any

import cython

from solver.algebra.normal import is_logical
from solver.algebra.sums import SpanOf
from solver.model.expressions import COMPARISONS, CONNECTIVES, Call
from solver.model.polling import ITEMS_PER_POLL, Poll, polled

# UNSURE: a move either way may do harm.
HIGH, LOW, UNSURE = 1, -1, 0
# What the first operand, and each other, should be for the result to be high.
_WISHES = {
    **dict.fromkeys(("add", "min", "max", "and", "or"), (HIGH, HIGH)),
    **dict.fromkeys(("neg", "not"), (LOW, LOW)),
    **dict.fromkeys(("sub", "ge", "gt"), (HIGH, LOW)),
    **dict.fromkeys(("imp", "le", "lt"), (LOW, HIGH)),
}


def wishes_within(
    wanted: Iterable[tuple[Any, int]], span_of: SpanOf, poll: Poll, closed: tuple[str, ...] = ()
) -> Iterator[tuple[Any, int]]:
    """Each term with its wish, then each part that no `closed` operator hides. `span_of` takes any term."""
    found = list(wanted)
    for count, (term, wish) in enumerate(found, 1):
        if not count % ITEMS_PER_POLL:
            poll()
        yield term, wish
        if isinstance(term, Call) and term.op not in closed:
            op, args = term
            found += zip(
                args, _wishes(op, args, wish, span_of, poll) if wish else repeat(UNSURE), strict=False
            )


@cython.cfunc
def _wishes(op: str, args: tuple[Any, ...], wish: int, span_of: SpanOf, poll: Poll) -> Iterable[int]:
    """For each operand. Those for constants, which cannot move, mean nothing."""
    if op in _WISHES and (op not in COMPARISONS or len(args) == 2):
        first, other = _WISHES[op]
        wishes = [wish * first] + [wish * other] * (len(args) - 1)
        # A number is true if it is not 0, so a negative one gains truth by falling.
        for place, arg in enumerate(polled(args, poll)) if op in CONNECTIVES else ():
            if not is_logical(arg) and span_of(arg)[0] < 0:
                wishes[place] = UNSURE
        return wishes
    constant = args[1] if len(args) == 2 and isinstance(args[1], int) else None
    if op == "mul" and constant is not None:
        return repeat(wish if constant >= 0 else -wish)
    if op == "mul":
        # A factor goes by the sign of the product of the others.
        spans = map(span_of, polled(args, poll))
        signs = [HIGH if low >= 0 else LOW if high <= 0 else UNSURE for low, high in spans]
        known, unknown = wish * prod(filter(None, signs)), signs.count(UNSURE)
        return [known * (sign or HIGH) if unknown == (sign == UNSURE) else UNSURE for sign in signs]
    if op in ("eq", "ne") and constant is not None:
        low, high = span_of(args[0])
        towards = LOW if constant <= low else HIGH if constant >= high else UNSURE
        return repeat(wish * towards if op == "eq" else -wish * towards)
    return repeat(UNSURE)
