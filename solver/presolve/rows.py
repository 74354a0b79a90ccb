"""Constraints read as linear rows. A row adds up *atoms*: variables, and terms that are not sums."""

from collections.abc import Collection, Iterable, Sequence
from math import inf

from solver.algebra.linearising import DIFFERENCES, linearise
from solver.algebra.sums import LinearSum
from solver.model import constraints as c
from solver.model import intervals
from solver.model.domain import Domain
from solver.model.expressions import Call, Expr, Variable
from solver.model.polling import Item, Poll, polled

# A row that could reach further is left as it was written, so that presolve never causes an overflow.
_REACH = 1 << 56


def record_of(row: LinearSum, origin: c.Origin) -> c.Constraint:
    """Of a row with no constant."""
    if row.low > row.high or not row.coeffs:
        return c.Intension(int(row.low <= 0 <= row.high), origin=origin)
    if row.is_equation:
        condition = c.Condition("eq", row.low)
    elif row.low == -inf or row.high == inf:
        condition = c.Condition("le", row.high) if row.low == -inf else c.Condition("ge", row.low)
    else:
        condition = c.Condition("in", Domain.between(row.low, row.high))
    return c.Sum(tuple(row.coeffs), tuple(row.coeffs.values()), condition, origin=origin)


def is_total(term: Expr) -> bool:
    """Whether it always has a value."""
    return not isinstance(term, Call) or (
        term.op not in ("div", "mod", "pow") and all(map(is_total, term.args))
    )


class Ranges:
    """The domains as presolve has narrowed them, and what follows for terms and rows."""

    def __init__(self, variables: Sequence[Variable], poll: Poll) -> None:
        self.variables, self.domains, self.poll = variables, [x.domain for x in variables], poll

    def polled(self, items: Collection[Item]) -> Iterable[Item]:
        return polled(items, self.poll)

    def of(self, term: Expr) -> intervals.Interval:
        if type(term) is not Variable:
            return intervals.bounds(term, self.of)
        spans = self.domains[term.index].intervals
        return spans[0][0], spans[-1][1]

    def of_sum(self, total: LinearSum) -> intervals.Interval:
        return total.bounds(self.of, self.poll)

    def narrow(self, variable: Variable, allowed: Domain) -> None:
        """An empty result is ignored: the constraints that caused it will fail by themselves."""
        domain = self.domains[variable.index]
        if 0 < (left := domain & allowed).size < domain.size:
            self.domains[variable.index] = left

    def fits(self, row: LinearSum) -> bool:
        limits = [abs(limit) for limit in (row.low, row.high) if abs(limit) != inf]
        return max([row.reach(self.of, self.poll), *limits]) < _REACH

    def _folded(self, atom: Expr) -> Expr:
        is_fixed = type(atom) is Variable and self.domains[atom.index].size == 1
        return self.of(atom)[0] if is_fixed else atom

    def linear(self, products: Collection[tuple[Expr, Expr]]) -> LinearSum:
        total = linearise(products, self._folded, self.poll)
        total.coeffs = {atom: coeff for atom, coeff in total.coeffs.items() if coeff or not is_total(atom)}
        return total

    def row_of(self, constraint: c.Constraint) -> LinearSum | None:
        """A row that says just the same, if there is one."""
        terms: list[tuple[Expr, Expr]]
        if type(constraint) is c.Intension:
            test = constraint.predicate
            if not (isinstance(test, Call) and test.op in DIFFERENCES and len(test.args) == 2):
                return None
            terms, condition = [(test.args[0], 1)], c.Condition(test.op, test.args[1])
        elif type(constraint) is c.Sum:
            terms = list(zip(constraint.terms, constraint.coeffs, strict=True))
            condition = constraint.condition
        elif isinstance(constraint, c.Maximum | c.Minimum) and constraint.terms:
            terms, condition = [(Call(constraint.kind[:3], constraint.terms), 1)], constraint.condition
        else:
            return None
        op, operand = condition
        if not isinstance(operand, Domain) and op in DIFFERENCES:
            terms.append((operand, -1))
            limits = DIFFERENCES[op]
        elif isinstance(operand, Domain) and op == "in" and len(operand.intervals) == 1:
            limits = operand.intervals[0]
        else:
            return None
        row = self.linear(terms).between(*limits)
        return row.reduced() if all(map(is_total, row.coeffs)) and self.fits(row) else None
