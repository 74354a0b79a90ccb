"""Constraints read as linear rows. A row adds up *atoms*: variables, and terms that are not sums."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from math import gcd, inf
from typing import Any

from solver.model import constraints as c
from solver.model import intervals
from solver.model.domain import Domain
from solver.model.expressions import Call, Expr, Variable
from solver.model.polling import Item, polled

Coeffs = dict[Any, int]
# The range of left - right where a comparison holds.
_DIFFERENCES = {"lt": (-inf, -1), "le": (-inf, 0), "eq": (0, 0), "ge": (0, inf), "gt": (1, inf)}
# A row that could reach further is left as it was written, so that presolve never causes an overflow.
_REACH = 1 << 56


@dataclass(eq=False)
class Row:
    """low <= sum <= high. An open end is infinite."""

    coeffs: Coeffs
    low: Any
    high: Any

    @property
    def is_equation(self) -> bool:
        return self.low == self.high

    def shift(self, constant: int) -> None:
        """Moves a constant part of the sum to the limits."""
        self.low, self.high = self.low - constant, self.high - constant

    def reduce(self) -> None:
        """Divides by the coefficients' common divisor."""
        if (divisor := gcd(*self.coeffs.values())) > 1:
            self.coeffs = {atom: coeff // divisor for atom, coeff in self.coeffs.items()}
            self.low = self.low if self.low == -inf else -(-self.low // divisor)
            self.high = self.high if self.high == inf else self.high // divisor

    def record(self, origin: c.Origin) -> c.Constraint:
        if self.low > self.high or not self.coeffs:
            return c.Intension(int(self.low <= 0 <= self.high), origin=origin)
        if self.is_equation:
            condition = c.Condition("eq", self.low)
        elif self.low == -inf or self.high == inf:
            condition = c.Condition("le", self.high) if self.low == -inf else c.Condition("ge", self.low)
        else:
            condition = c.Condition("in", Domain.between(self.low, self.high))
        return c.Sum(tuple(self.coeffs), tuple(self.coeffs.values()), condition, origin=origin)


def add_to(coeffs: Coeffs, more: Iterable[tuple[Any, int]], scale: int = 1) -> None:
    for atom, coeff in more:
        coeffs[atom] = coeffs.get(atom, 0) + scale * coeff
        if not coeffs[atom]:
            del coeffs[atom]


def is_total(term: Expr) -> bool:
    """Whether it always has a value."""
    return not isinstance(term, Call) or (
        term.op not in ("div", "mod", "pow") and all(map(is_total, term.args))
    )


class Ranges:
    """The domains as presolve has narrowed them, and what follows for terms and rows."""

    def __init__(self, variables: Sequence[Variable], poll: Callable[[], None]) -> None:
        self.domains, self.poll = [x.domain for x in variables], poll

    def polled(self, items: Collection[Item]) -> Iterable[Item]:
        return polled(items, self.poll)

    def of_variable(self, variable: Variable) -> intervals.Interval:
        spans = self.domains[variable.index].intervals
        return spans[0][0], spans[-1][1]

    def of(self, term: Expr) -> intervals.Interval:
        return self.of_variable(term) if type(term) is Variable else intervals.bounds(term, self.of_variable)

    def of_sum(self, terms: Collection[tuple[Any, int]]) -> intervals.Interval:
        low = high = 0
        for atom, coeff in self.polled(terms):
            least, most = self.of(atom)
            low += coeff * (least if coeff > 0 else most)
            high += coeff * (most if coeff > 0 else least)
        return low, high

    def narrow(self, variable: Variable, allowed: Domain) -> None:
        """An empty result is ignored: the constraints that caused it will fail by themselves."""
        domain = self.domains[variable.index]
        if 0 < (left := domain & allowed).size < domain.size:
            self.domains[variable.index] = left

    def fits(self, row: Row) -> bool:
        reach = sum(
            abs(coeff) * (1 + intervals.magnitude(self.of(atom)))
            for atom, coeff in self.polled(row.coeffs.items())
        )
        return reach < _REACH and all(
            abs(limit) in (inf, 0) or abs(limit) < _REACH for limit in (row.low, row.high)
        )

    def add_term(self, coeffs: Coeffs, term: Expr, scale: int) -> int:
        """Adds scale * term, and gives its constant part. Coefficients of 0 may be left."""
        if type(term) is Variable:
            if (domain := self.domains[term.index]).size == 1:
                return scale * domain.min
        elif isinstance(term, Call):
            op, args = term
            if op == "add":
                return sum([self.add_term(coeffs, arg, scale) for arg in self.polled(args)])
            if op == "sub":
                return self.add_term(coeffs, args[0], scale) + self.add_term(coeffs, args[1], -scale)
            if op == "neg":
                return self.add_term(coeffs, args[0], -scale)
            if op == "mul" and len(args) == 2:
                for factor, other in (args, args[::-1]):
                    if isinstance(factor, int):
                        return self.add_term(coeffs, other, scale * factor)
        else:
            return scale * term
        coeffs[term] = coeffs.get(term, 0) + scale
        return 0

    def linear(self, terms: Collection[tuple[Expr, Expr]]) -> tuple[Coeffs, int]:
        """The atoms and the constant of a sum of products."""
        coeffs: Coeffs = {}
        constant = 0
        for term, factor in self.polled(terms):
            if isinstance(factor, int):
                constant += self.add_term(coeffs, term, factor)
            else:
                constant += self.add_term(coeffs, Call("mul", (term, factor)), 1)
        return {atom: coeff for atom, coeff in coeffs.items() if coeff or not is_total(atom)}, constant

    def row_of(self, constraint: c.Constraint) -> Row | None:
        """A row that says just the same, if there is one."""
        terms: list[tuple[Expr, Expr]]
        if type(constraint) is c.Intension:
            test = constraint.predicate
            if not (isinstance(test, Call) and test.op in _DIFFERENCES and len(test.args) == 2):
                return None
            terms, condition = [(test.args[0], 1)], c.Condition(test.op, test.args[1])
        elif type(constraint) is c.Sum:
            terms, condition = (
                list(zip(constraint.terms, constraint.coeffs, strict=True)),
                constraint.condition,
            )
        elif isinstance(constraint, c.Maximum | c.Minimum) and constraint.terms:
            terms, condition = [(Call(constraint.kind[:3], constraint.terms), 1)], constraint.condition
        else:
            return None
        op, operand = condition
        if not isinstance(operand, Domain) and op in _DIFFERENCES:
            terms.append((operand, -1))
            limits = _DIFFERENCES[op]
        elif isinstance(operand, Domain) and op == "in" and len(operand.intervals) == 1:
            limits = operand.intervals[0]
        else:
            return None
        coeffs, constant = self.linear(terms)
        row = Row(coeffs, *limits)
        if abs(constant) >= _REACH or not all(map(is_total, coeffs)) or not self.fits(row):
            return None
        row.shift(constant)
        row.reduce()
        return row
