"""Constraints as formulas, for where XCSP3-core has no element: under logic, and in odd forms."""

from collections.abc import Callable, Iterable

from solver.decomposition.vocabulary import Vocabulary
from solver.model.domain import MAX_MAGNITUDE, Domain
from solver.model.expressions import Call, Expr, Terms, call

MAX_OPERANDS = 20_000
# Gives a variable for a term that is too long to repeat.
Short = Callable[[Expr], Expr]


class NoFormulaError(Exception):
    """It would be too long."""


def _joined(op: str, operands: Iterable[Expr], neutral: int) -> Expr:
    kept = tuple([each for each in operands if not (isinstance(each, int) and each == neutral)])
    return Call(op, kept) if len(kept) > 1 else kept[0] if kept else neutral


def all_of(truths: Iterable[Expr]) -> Expr:
    return _joined("and", truths, 1)


def any_of(truths: Iterable[Expr]) -> Expr:
    return _joined("or", truths, 0)


def times(term: Expr, coeff: Expr) -> Expr:
    return _joined("mul", (term, coeff), 1)


def member(term: Expr, values: Iterable[int]) -> Expr:
    domain = values if isinstance(values, Domain) else Domain.of(values)
    if domain.size <= 4 * len(domain.intervals):
        return call("in", term, *domain) if domain else 0
    return any_of(
        all_of(
            call(op, term, end)
            for op, end in zip(("ge", "le"), ends, strict=True)
            if abs(end) < MAX_MAGNITUDE
        )
        for ends in domain.intervals
    )


class FormulaVocabulary(Vocabulary):
    """For one constraint, whose formula must stay short enough to write."""

    def __init__(self, short: Short, poll: Callable[[], None]) -> None:
        super().__init__(poll)
        self.short, self.expected = short, 0

    def expect(self, size: int) -> None:
        self.expected += size
        if self.expected > MAX_OPERANDS:
            raise NoFormulaError

    def term(self, term: Expr) -> Expr:
        return self.short(term)

    def is_member(self, term: Expr, members: Domain) -> Expr:
        return member(self.short(term), members)

    def count(self, terms: Terms, values: Terms) -> Expr:
        self.expect(len(terms) * len(values))
        return super().count(terms, values)
