"""Stands in for a term that may pass 62 bits, where all that matters of a large value is its sign.

Against a small number, x*y compares as x*y cut off just beyond that number does, and the cut-off value can be
computed from parts that all fit.
"""

from collections.abc import Collection
from functools import reduce

from solver.builder.defining import Definer
from solver.builder.narrowing import Narrowing
from solver.builder.network import ensure, refuse_beyond_62_bits, too_large
from solver.model.domain import MAX_MAGNITUDE, Domain
from solver.model.expressions import Call, Expr, call
from solver.model.intervals import fits, magnitude

# The checker computes no power with a larger exponent.
_MAX_EXPONENT = 4096
# A sum and its result together must fit, and so must the distance between its least and greatest value.
_MAX_SUM = MAX_MAGNITUDE // 4


def within_reach(b: Definer, term: Expr, least: int | None, most: int | None, is_required: bool) -> Expr:
    """A term that fits, and that has the value of this normal one wherever that is from `least` to `most`.
    Elsewhere it is beyond the same limit. `is_required` says that every solution is within the limits."""
    # The constraints posted so far may already keep the variables small.
    ensure(b.engine.propagate())
    narrowing = Narrowing(b)
    if is_required:
        narrowing.require(term, least, most)
    cap = max(abs(least or 0), abs(most or 0)) + 1
    return Saturation(b, narrowing.small_powers).cut_off(term, cap)


class Saturation:
    """Takes normal terms. It only defines variables, so it serves a comparison that need not hold as well."""

    def __init__(self, b: Definer, small_powers: Collection[Expr] = ()) -> None:
        self.b = b
        self.small_powers = small_powers

    def cut_off(self, expr: Expr, cap: int) -> Expr:
        """A variable or constant with the expression's value, or with -cap or cap if that lies beyond."""
        self.b.poll()
        if not isinstance(expr, Call) or self._is_modest(expr):
            return self._clamped(expr, cap)
        refuse_beyond_62_bits(2 * cap)
        op, args = expr
        if op in ("add", "sub"):
            return self._sum(list(args) if op == "add" else [args[0], call("mul", args[1], -1)], cap)
        if op == "mul":
            factors = [self.cut_off(arg, cap) for arg in args]
            return reduce(lambda x, y: self._product(x, y, cap), factors)
        if op == "pow":
            return self._power(expr, cap)
        if op in ("abs", "min", "max"):
            return self._simple(Call(op, tuple(self.cut_off(arg, cap) for arg in args)))
        if op == "if":
            return self._simple(call(op, args[0], self.cut_off(args[1], cap), self.cut_off(args[2], cap)))
        if op == "div" and not fits(args[0], self.b.bounds):
            dividend = self.cut_off(args[0], cap * magnitude(self.b.bounds(args[1])))
            return self._clamped(call(op, dividend, args[1]), cap)
        return self._clamped(expr, cap)

    def _is_modest(self, expr: Expr) -> bool:
        return fits(expr, self.b.bounds, _MAX_SUM)

    def _simple(self, expr: Expr) -> Expr:
        term = self.b.term(expr)
        return self.b.define(term) if isinstance(term, Call) else term

    def _clamped(self, expr: Expr, cap: int) -> Expr:
        term = self._simple(expr)
        low, high = self.b.bounds(term)
        term = self._simple(call("min", term, cap)) if high > cap else term
        return self._simple(call("max", term, -cap)) if low < -cap else term

    def _sum(self, terms: list[Expr], cap: int) -> Expr:
        """A term is cut off only where the others can no longer bring the sum back within the cap."""
        spans = [self.b.bounds(term) for term in terms]
        rise, fall = sum(max(high, 0) for _, high in spans), sum(max(-low, 0) for low, _ in spans)
        parts = []
        for term, (low, high) in zip(terms, spans, strict=True):
            above, below = cap + fall - max(-low, 0), cap + rise - max(high, 0)
            needed = max(min(high, above), min(-low, below), 1)
            refuse_beyond_62_bits(needed)
            parts.append(self.cut_off(term, needed))
        if len(parts) > 2 and sum(magnitude(self.b.bounds(part)) for part in parts) > _MAX_SUM:
            halves = parts[: len(parts) // 2], parts[len(parts) // 2 :]
            return self._sum([Call("add", tuple(half)) for half in halves], cap)
        return self._clamped(Call("add", tuple(parts)), cap)

    def _product(self, x: Expr, y: Expr, cap: int) -> Expr:
        """The larger x is, the sooner y is cut off: one product for each band of sizes of x."""
        largest, other = magnitude(self.b.bounds(x)), magnitude(self.b.bounds(y))
        if largest * other <= MAX_MAGNITUDE:
            return self._clamped(call("mul", x, y), cap)
        bands = []
        least = 1
        while least <= largest:
            limit = min(other, -(-cap // least))
            most = min(MAX_MAGNITUDE // limit, largest)
            if most < least:
                raise too_large()
            bands.append(
                (most, self._clamped(call("mul", self._clamped(x, most), self._clamped(y, limit)), cap))
            )
            least = most + 1
        size, (_, result) = self._simple(call("abs", x)), bands.pop()
        for most, product in reversed(bands):
            result = self._simple(call("if", call("le", size, most), product, result))
        return result

    def _power(self, expr: Call, cap: int) -> Expr:
        b, (base, exponent) = self.b, expr.args
        high, last = b.bounds(exponent)[1], cap.bit_length()
        if high > _MAX_EXPONENT and magnitude(b.bounds(base)) > 1 and expr not in self.small_powers:
            raise too_large()
        base, exponent = self.cut_off(base, max(cap, 2)), self._simple(exponent)
        if high > last + 1:
            # Past the last exponent that can matter, only the sign still changes.
            parity = call("mod", call("add", exponent, last), 2) if b.bounds(base)[0] < 0 else 0
            exponent = self._simple(
                call("if", call("gt", exponent, last), call("add", last, parity), exponent)
            )
        powers: list[Expr] = [1]
        for _ in range(min(high, last + 1)):
            powers.append(self._product(powers[-1], base, cap))
        if isinstance(exponent, int):
            return powers[exponent]
        spans = [b.bounds(power) for power in powers]
        result = b.new_variable(Domain.between(min(spans)[0], max(high for _, high in spans)))
        position = b.position(exponent, Domain.between(0, len(powers) - 1))
        b.pick(map(b.define, powers), position, result)
        return result
