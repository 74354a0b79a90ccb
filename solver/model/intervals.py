"""Bounds on the value of an expression."""

from collections import Counter
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, Protocol

from solver.model.domain import MAX_MAGNITUDE, Domain

Interval = tuple[int, int]
# A larger power is not computed: this many bits stand for it, far beyond any constant.
_MAX_POWER_BITS = 1 << 14


class _HasDomain(Protocol):
    domain: Domain


# The operators of terms need these bounds, so terms are known here only by their shape.
_Term = int | _HasDomain | tuple[str, tuple[Any, ...]]


def declared(variable: _HasDomain) -> Interval:
    return variable.domain.min, variable.domain.max


def magnitude(interval: Interval) -> int:
    return max(-interval[0], interval[1])


def least_magnitude(interval: Interval) -> int:
    return max(interval[0], -interval[1], 0)


def product(a: Interval, b: Interval) -> Interval:
    corners = (a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1])
    return min(corners), max(corners)


def _absolute(a: Interval) -> Interval:
    return least_magnitude(a), magnitude(a)


def _difference(a: Interval, b: Interval) -> Interval:
    return a[0] - b[1], a[1] - b[0]


def _square(a: Interval) -> Interval:
    return product(_absolute(a), _absolute(a))


def _distance(a: Interval, b: Interval) -> Interval:
    return _absolute(_difference(a, b))


def _either(_test: Interval, a: Interval, b: Interval) -> Interval:
    return min(a[0], b[0]), max(a[1], b[1])


def _quotient(a: Interval, b: Interval) -> Interval:
    if a[0] >= 0 and b[0] >= 0:
        return a[0] // max(b[1], 1), a[1] // max(b[0], 1)
    largest = magnitude(a) // max(least_magnitude(b), 1)
    return -largest, largest


def _remainder(a: Interval, b: Interval) -> Interval:
    largest = max(magnitude(b) - 1, 0)
    return max(min(a[0], 0), -largest), min(max(a[1], 0), largest)


def _power(a: Interval, b: Interval) -> Interval:
    base, exponent = max(magnitude(a), 1), max(b[1], 0)
    is_huge = (base.bit_length() - 1) * exponent > _MAX_POWER_BITS
    largest = 1 << _MAX_POWER_BITS if is_huge else base**exponent
    if a[0] < 0:
        return (0 if b[0] == b[1] and b[0] % 2 == 0 else -largest), largest
    return (min(a[0], MAX_MAGNITUDE + 1) ** min(max(b[0], 0), 64) if a[0] else 0), largest


_RULES: dict[str, Callable[..., Interval]] = {
    "neg": partial(_difference, (0, 0)),
    "abs": _absolute,
    "sqr": _square,
    "add": lambda *terms: (sum([low for low, _ in terms]), sum([high for _, high in terms])),
    "sub": _difference,
    "mul": lambda *terms: reduce(product, terms),
    "div": _quotient,
    "mod": _remainder,
    "pow": _power,
    "min": lambda *terms: (min(low for low, _ in terms), min(high for _, high in terms)),
    "max": lambda *terms: (max(low for low, _ in terms), max(high for _, high in terms)),
    "dist": _distance,
    "if": _either,
}


def _applied(op: str, args: tuple[_Term, ...], operands: list[Any]) -> Interval:
    interval = _RULES[op](*operands)
    if interval[0] >= 0 or op != "mul" or (len(operands) == 2 and isinstance(args[1], int)):
        return interval
    # A factor that occurs twice makes a square.
    spans = dict(zip(args, operands, strict=True))
    powers = (
        _power(spans[factor], (n, n)) if n > 1 else spans[factor] for factor, n in Counter(args).items()
    )
    return reduce(product, powers)


def bounds(expr: _Term, leaf: Callable[[Any], Interval] = declared) -> Interval:
    """An interval that holds every value the expression can take where it is defined."""
    if not isinstance(expr, tuple):
        return (expr, expr) if isinstance(expr, int) else leaf(expr)
    op, args = expr
    return _applied(op, args, [bounds(arg, leaf) for arg in args]) if op in _RULES else (0, 1)


def fits(expr: _Term, leaf: Callable[[Any], Interval] = declared, limit: int = MAX_MAGNITUDE) -> bool:
    """Whether the expression and each of its parts stay within the limit."""
    return _bounds_if_fitting(expr, leaf, limit) is not None


def _bounds_if_fitting(expr: _Term, leaf: Callable[[Any], Interval], limit: int) -> Interval | None:
    if isinstance(expr, tuple):
        op, args = expr
        operands = [_bounds_if_fitting(arg, leaf, limit) for arg in args]
        if None in operands:
            return None
        interval = _applied(op, args, operands) if op in _RULES else (0, 1)
    else:
        interval = bounds(expr, leaf)
    return interval if magnitude(interval) <= limit else None
