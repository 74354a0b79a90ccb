"""Narrows root domains by a requirement on an expression, in integers of any size."""

from collections import Counter
from functools import reduce

from solver.builder.network import Network, ensure
from solver.model.domain import MAX_MAGNITUDE, Domain
from solver.model.expressions import Call, Expr, Variable, call
from solver.model.intervals import least_magnitude, magnitude, product

MAX_ROUNDS = 8
# A limit beyond this is of no use, and may rest on the bounds of a power that was too large to compute.
_USEFUL = MAX_MAGNITUDE**4


def _root(value: int, degree: int) -> int:
    """The largest integer whose power is at most the value, which is not negative."""
    low, high = 0, 1 << (value.bit_length() // degree + 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if middle**degree <= value else (low, middle)
    return low


class Narrowing:
    def __init__(self, network: Network) -> None:
        self.network = network
        # The powers that are small in every solution.
        self.small_powers: set[Expr] = set()
        self._has_changed = False

    def require(self, expr: Expr, least: int | None, most: int | None) -> None:
        """The normal expression lies within these limits in every solution."""
        for _ in range(MAX_ROUNDS):
            self._has_changed = False
            low, high = self.network.bounds(expr)
            self._narrow(expr, low if least is None else least, high if most is None else most)
            if not self._has_changed:
                return

    def _narrow(self, expr: Expr, least: int, most: int) -> None:
        self.network.poll()
        low, high = self.network.bounds(expr)
        least = max(least, low) if abs(least) <= _USEFUL else low
        most = min(most, high) if abs(most) <= _USEFUL else high
        ensure(least <= most)
        if isinstance(expr, Variable) and (least, most) != (low, high):
            self.network.restrict(expr, Domain.between(least, most))
            self._has_changed = True
        elif isinstance(expr, Call) and min(abs(least), abs(most)) <= _USEFUL:
            self._narrow_operands(expr, least, most)

    def _narrow_operands(self, expr: Call, least: int, most: int) -> None:
        op, args = expr
        spans = [self.network.bounds(arg) for arg in args]
        if op == "sub":
            self._narrow(args[0], least + spans[1][0], most + spans[1][1])
            self._narrow(args[1], spans[0][0] - most, spans[0][1] - least)
        elif op == "add":
            lows, highs = map(sum, zip(*spans, strict=True))
            for arg, (low, high) in zip(args, spans, strict=True):
                self._narrow(arg, least - (highs - high), most - (lows - low))
        elif op in ("min", "max"):
            for arg, (low, high) in zip(args, spans, strict=True):
                self._narrow(arg, least if op == "min" else low, most if op == "max" else high)
        elif op == "abs":
            self._narrow(args[0], -most, most)
        elif op == "div" and spans[1][0] > 0:
            self._narrow(args[0], *product((least - 1, most + 1), spans[1]))
        elif op == "mul" and magnitude((least, most)) <= _USEFUL:
            self._narrow_factors(args, least, most)
        elif op == "pow" and magnitude((least, most)) <= _USEFUL:
            self.small_powers.add(expr)
            self._narrow_power(args[0], args[1], magnitude((least, most)))

    def _narrow_factors(self, factors: tuple[Expr, ...], least: int, most: int) -> None:
        degrees = Counter(factors)
        spans = [self.network.bounds(call("mul", *[factor] * degree)) for factor, degree in degrees.items()]
        for place, (factor, degree) in enumerate(degrees.items()):
            others = least_magnitude(reduce(product, spans[:place] + spans[place + 1 :], (1, 1)))
            # Beside a zero, a factor may be as large as it likes.
            if others or not least <= 0 <= most:
                largest = _root(magnitude((least, most)) // max(others, 1), degree)
                self._narrow(factor, -largest, largest)

    def _narrow_power(self, base: Expr, exponent: Expr, largest: int) -> None:
        smallest_base = least_magnitude(self.network.bounds(base))
        if smallest_base > 1:
            most = 0
            while smallest_base ** (most + 1) <= largest:
                most += 1
            self._narrow(exponent, 0, most)
        if (degree := self.network.bounds(exponent)[0]) > 0:
            root = _root(largest, min(degree, largest.bit_length() + 1))
            self._narrow(base, -root, root)
