"""Bounds on the value of an expression."""

from collections.abc import Callable
from functools import partial, reduce

from solver.model.domain import MAX_MAGNITUDE
from solver.model.expressions import COMPARISONS, CONNECTIVES, Expr, Variable

Interval = tuple[int, int]


def declared(variable: Variable) -> Interval:
    return variable.domain.min, variable.domain.max


def magnitude(interval: Interval) -> int:
    return max(-interval[0], interval[1])


def product(a: Interval, b: Interval) -> Interval:
    corners = (a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1])
    return min(corners), max(corners)


def _absolute(a: Interval) -> Interval:
    return max(a[0], -a[1], 0), magnitude(a)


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
    return -magnitude(a), magnitude(a)


def _remainder(a: Interval, b: Interval) -> Interval:
    largest = max(magnitude(b) - 1, 0)
    return max(min(a[0], 0), -largest), min(max(a[1], 0), largest)


def _power(a: Interval, b: Interval) -> Interval:
    # An exponent of 64 is already out of range, so a larger one need not be computed.
    largest = max(magnitude(a), 1) ** min(max(b[1], 0), 64)
    return (0 if a[0] >= 0 else -largest), largest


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


def bounds(expr: Expr, leaf: Callable[[Variable], Interval] = declared) -> Interval:
    """An interval that holds every value the expression can take where it is defined."""
    if isinstance(expr, Variable):
        return leaf(expr)
    if isinstance(expr, int):
        return expr, expr
    if expr.op in _RULES:
        return _RULES[expr.op](*[bounds(arg, leaf) for arg in expr.args])
    return 0, 1


def fits(expr: Expr) -> bool:
    """Whether the expression and each of its parts stay within 62 bits."""
    return _bounds_if_fitting(expr) is not None


def _bounds_if_fitting(expr: Expr) -> Interval | None:
    if isinstance(expr, Variable | int):
        interval = bounds(expr)
    else:
        operands = [_bounds_if_fitting(arg) for arg in expr.args]
        if None in operands:
            return None
        interval = (0, 1) if expr.op in COMPARISONS or expr.op in CONNECTIVES else _RULES[expr.op](*operands)
    return interval if magnitude(interval) <= MAX_MAGNITUDE else None
