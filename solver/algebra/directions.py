"""Which way each part of an expression should move for the whole to be high, or low.

Only the sign of a *wish* counts. A part that moves as wished, while others do too or stay, does no harm.
"""

from collections.abc import Callable, Iterable, Iterator
from math import prod
from typing import Any

from solver.algebra.normal import is_logical
from solver.algebra.sums import SpanOf
from solver.model.expressions import COMPARISONS, CONNECTIVES, Call
from solver.model.intervals import Interval
from solver.model.polling import ITEMS_PER_POLL, polled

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
    wanted: Iterable[tuple[Any, int]], span_of: SpanOf, poll: Callable[[], None]
) -> Iterator[tuple[Any, int]]:
    """Each term with its wish, and then every occurrence of a part. `span_of` takes any term."""
    found = list(wanted)
    for count, (term, wish) in enumerate(found, 1):
        if not count % ITEMS_PER_POLL:
            poll()
        yield term, wish
        if isinstance(term, Call):
            own = _wishes(*term, span_of) if wish else [UNSURE] * len(term.args)
            pairs = zip(polled(term.args, poll), own, strict=True)
            found += [(arg, wish * sign) for arg, sign in pairs if not isinstance(arg, int)]


def _wishes(op: str, args: tuple[Any, ...], span_of: SpanOf) -> Iterable[int]:
    if op in _WISHES and (op not in COMPARISONS or len(args) == 2):
        # A number is true if it is not 0, so a negative one gains truth by falling.
        return (
            _WISHES[op][place > 0] * (op not in CONNECTIVES or is_logical(arg) or span_of(arg)[0] >= 0)
            for place, arg in enumerate(args)
        )
    against_constant = len(args) == 2 and isinstance(args[1], int)
    if op == "mul" and against_constant:
        return _sign((args[1], args[1])), UNSURE
    if op == "mul":
        # A factor goes by the sign of the product of the others.
        signs = [_sign(span_of(arg)) for arg in args]
        known, unknown = prod(filter(None, signs)), signs.count(UNSURE)
        return [known * (sign or HIGH) if unknown == (sign == UNSURE) else UNSURE for sign in signs]
    if op in ("eq", "ne") and against_constant:
        low, high = span_of(args[0])
        wish = LOW if args[1] <= low else HIGH if args[1] >= high else UNSURE
        return wish if op == "eq" else -wish, UNSURE
    return [UNSURE] * len(args)


def _sign(span: Interval) -> int:
    return HIGH if span[0] >= 0 else LOW if span[1] <= 0 else UNSURE
