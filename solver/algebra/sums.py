# cython: annotation_typing=False, infer_types=False
"""A weighted sum and its limits, in integers of any size."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from math import gcd, inf
from typing import Any

from solver.model.intervals import Interval
from solver.model.polling import Poll, never_stop, polled

# The least and the greatest value of an atom.
SpanOf = Callable[[Any], Interval]


@dataclass(eq=False, slots=True)
class LinearSum:
    """A constant plus coefficient * atom for each *atom*: a variable, a term, a column or a node.

    With a limit it is a *row*, which says low <= sum <= high. A limit is an integer, or infinite if open.
    A method may give this very sum back, or one that shares its coefficients.
    """

    coeffs: dict[Any, int]
    constant: int = 0
    low: Any = -inf
    high: Any = inf

    @property
    def is_equation(self) -> bool:
        return self.low == self.high

    def bounds(self, span_of: SpanOf, poll: Poll = never_stop) -> Interval:
        """The least and the greatest value, whatever the limits say."""
        low = high = self.constant
        for atom, coeff in polled(self.coeffs.items(), poll):
            least, most = span_of(atom)
            low += coeff * (least if coeff > 0 else most)
            high += coeff * (most if coeff > 0 else least)
        return low, high

    def reach(self, span_of: SpanOf, poll: Poll = never_stop) -> int:
        """No coefficient, and no sum of some of the terms, has a greater magnitude."""
        reach = abs(self.constant)
        for atom, coeff in polled(self.coeffs.items(), poll):
            least, most = span_of(atom)
            reach += abs(coeff) * ((most if most > -least else -least) or 1)
        return reach

    def between(self, low: Any, high: Any) -> "LinearSum":
        """The row that keeps this sum within the limits. The constant moves into them."""
        # An infinity is left alone, since it cannot meet an integer beyond floating point.
        low = low if low == -inf else low - self.constant
        high = high if high == inf else high - self.constant
        return LinearSum(self.coeffs, 0, low, high)

    def times(self, scale: int) -> "LinearSum":
        """Scales the limits too, so a row keeps its meaning. The scale is not 0."""
        low, high = (self.low, self.high) if scale > 0 else (self.high, self.low)
        coeffs = {atom: scale * coeff for atom, coeff in self.coeffs.items()}
        return LinearSum(coeffs, scale * self.constant, scale * low, scale * high)

    def reduced(self) -> "LinearSum":
        """The same row in integers, with no constant, coefficient of 0 or common divisor."""
        row = self.without_zeros()
        row = row.between(row.low, row.high) if row.constant else row
        if (divisor := gcd(*row.coeffs.values())) <= 1:
            return row
        low = row.low if row.low == -inf else -(-row.low // divisor)
        high = row.high if row.high == inf else row.high // divisor
        return LinearSum({atom: coeff // divisor for atom, coeff in row.coeffs.items()}, 0, low, high)

    def without_zeros(self) -> "LinearSum":
        if all(self.coeffs.values()):
            return self
        coeffs = {atom: coeff for atom, coeff in self.coeffs.items() if coeff}
        return LinearSum(coeffs, self.constant, self.low, self.high)

    def solved_for(self, atom: Any) -> "LinearSum":
        """What an atom with a coefficient of 1 or -1 is worth where the row is at its upper limit."""
        unit = self.coeffs[atom]
        others = {other: -unit * coeff for other, coeff in self.coeffs.items()}
        del others[atom]
        return LinearSum(others, unit * (self.high - self.constant))

    def add(self, scale: int, other: "LinearSum") -> None:
        """Adds scale * other in place, and keeps the limits. An atom that cancels goes."""
        coeffs = self.coeffs
        self.constant += scale * other.constant
        for atom, coeff in other.coeffs.items():
            if total := coeffs.get(atom, 0) + scale * coeff:
                coeffs[atom] = total
            else:
                coeffs.pop(atom, None)

    def substitute(self, atom: Any, value: "LinearSum") -> None:
        if scale := self.coeffs.pop(atom, 0):
            self.add(scale, value)


def combined(terms: Iterable[tuple[int, LinearSum]], constant: int = 0) -> LinearSum:
    """The constant plus scale * sum for each term, with no limits."""
    total = LinearSum({}, constant)
    for scale, term in terms:
        total.add(scale, term)
    return total
