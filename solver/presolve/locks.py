"""Which way each variable can move without breaking a constraint or raising the cost."""

from collections.abc import Iterable

from solver.model import constraints as c
from solver.model.expressions import COMPARISONS, CONNECTIVES, Call, Expr, Variable
from solver.presolve.rows import Ranges, Row

HIGH, LOW, BOTH = 1, -1, 0
# What each operand should be for the result to be high. The last entry serves all further operands.
_WISHES = {
    **dict.fromkeys(("add", "min", "max", "and", "or"), (HIGH,)),
    **dict.fromkeys(("neg", "not"), (LOW,)),
    **dict.fromkeys(("sub", "ge", "gt"), (HIGH, LOW)),
    **dict.fromkeys(("imp", "le", "lt"), (LOW, HIGH)),
}


class Locks:
    """A variable that is wanted HIGH may do harm by falling, and one that is wanted LOW by rising."""

    def __init__(self, ranges: Ranges) -> None:
        self.ranges = ranges
        self.wanted_high: set[Variable] = set()
        self.wanted_low: set[Variable] = set()

    def want(self, term: Expr, wish: int) -> None:
        if type(term) is Variable:
            if wish != LOW:
                self.wanted_high.add(term)
            if wish != HIGH:
                self.wanted_low.add(term)
        elif isinstance(term, Call):
            for arg, own in zip(self.ranges.polled(term.args), self._wishes(term), strict=True):
                self.want(arg, wish * own)

    def _wishes(self, term: Call) -> Iterable[int]:
        op, args = term
        if op in _WISHES and (op not in COMPARISONS or len(args) == 2):
            wishes = [_WISHES[op][min(place, len(_WISHES[op]) - 1)] for place in range(len(args))]
            return map(self._as_truth, args, wishes) if op in CONNECTIVES else wishes
        if op == "mul":
            signs = [
                HIGH if low >= 0 else LOW if high <= 0 else BOTH for low, high in map(self.ranges.of, args)
            ]
            return signs[::-1] if len(args) == 2 else [HIGH if set(signs) == {HIGH} else BOTH] * len(args)
        if op in ("eq", "ne") and len(args) == 2 and isinstance(args[1], int):
            low, high = self.ranges.of(args[0])
            wish = LOW if args[1] <= low else HIGH if args[1] >= high else BOTH
            return [wish if op == "eq" else -wish, BOTH]
        return [BOTH] * len(args)

    def _as_truth(self, term: Expr, wish: int) -> int:
        """A number is true if it is not 0."""
        is_logical = isinstance(term, Call) and (term.op in COMPARISONS or term.op in CONNECTIVES)
        return wish if is_logical or self.ranges.of(term)[0] >= 0 else BOTH

    def add_row(self, row: Row) -> None:
        least, most = self.ranges.of_sum(row.coeffs.items())
        if wishes := [HIGH] * (least < row.low) + [LOW] * (most > row.high):
            wish = sum(wishes)
            for atom, coeff in self.ranges.polled(row.coeffs.items()):
                self.want(atom, wish if coeff > 0 else -wish)

    def add(self, constraint: c.Constraint) -> None:
        if type(constraint) is c.Intension:
            self.want(constraint.predicate, self._as_truth(constraint.predicate, HIGH))
        elif type(constraint) is c.Clause:
            self.want(Call("or", constraint.positive), HIGH)
            self.want(Call("and", constraint.negative), LOW)
        else:
            self.wanted_high.update(constraint.scope)
            self.wanted_low.update(constraint.scope)
