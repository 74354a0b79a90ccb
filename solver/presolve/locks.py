"""Which way each variable can move without breaking a constraint or raising the cost."""

from collections.abc import Iterable

from solver.algebra.directions import HIGH, LOW, wishes_within
from solver.algebra.sums import LinearSum
from solver.model import constraints as c
from solver.model.expressions import Call, Expr, Variable
from solver.presolve.rows import Ranges


class Locks:
    """A variable that is wanted high may do harm by falling, and one that is wanted low by rising."""

    def __init__(self, ranges: Ranges) -> None:
        self.ranges = ranges
        self.wanted_high: set[Variable] = set()
        self.wanted_low: set[Variable] = set()

    def want(self, wanted: Iterable[tuple[Expr, int]]) -> None:
        for term, wish in wishes_within(wanted, self.ranges.of, self.ranges.poll):
            if type(term) is Variable:
                if wish >= 0:
                    self.wanted_high.add(term)
                if wish <= 0:
                    self.wanted_low.add(term)

    def add_row(self, row: LinearSum) -> None:
        least, most = self.ranges.of_sum(row)
        if wishes := [HIGH] * (least < row.low) + [LOW] * (most > row.high):
            wish = sum(wishes)
            self.want([(atom, wish * coeff) for atom, coeff in row.coeffs.items()])

    def add(self, constraint: c.Constraint) -> None:
        if type(constraint) is c.Intension:
            self.want([(Call("and", (constraint.predicate,)), HIGH)])
        elif type(constraint) is c.Clause:
            self.want([(Call("or", constraint.positive), HIGH), (Call("and", constraint.negative), LOW)])
        else:
            self.wanted_high.update(constraint.scope)
            self.wanted_low.update(constraint.scope)
