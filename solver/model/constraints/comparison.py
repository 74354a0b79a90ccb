"""Constraints that compare the members of lists."""

from dataclasses import dataclass
from itertools import islice, pairwise
from typing import cast

from solver.model.constraints.base import Constraint
from solver.model.domain import Domain
from solver.model.expressions import ORDERINGS, Assignment, Terms, evaluate_all
from solver.model.sharing import value_set


def _distinct(items: list[int] | list[tuple[int, ...]]) -> bool:
    return len(set(items)) == len(items)


@dataclass(frozen=True, eq=False, repr=False)
class AllDifferent(Constraint):
    kind = "allDifferent"
    terms: Terms
    excepted: frozenset[int] = frozenset()

    def check(self, values: Assignment) -> bool:
        return _distinct([value for value in evaluate_all(self.terms, values) if value not in self.excepted])


@dataclass(frozen=True, eq=False, repr=False)
class AllDifferentLists(Constraint):
    kind = "allDifferent"
    lists: tuple[Terms, ...]
    excepted: frozenset[tuple[int, ...]] = frozenset()

    def check(self, values: Assignment) -> bool:
        rows = [tuple(evaluate_all(terms, values)) for terms in self.lists]
        return _distinct([row for row in rows if row not in self.excepted])


@dataclass(frozen=True, eq=False, repr=False)
class AllDifferentMatrix(Constraint):
    kind = "allDifferent"
    rows: tuple[Terms, ...]
    excepted: frozenset[int] = frozenset()

    def lines(self) -> list[AllDifferent]:
        return [AllDifferent(line, self.excepted) for line in (*self.rows, *zip(*self.rows, strict=True))]

    def check(self, values: Assignment) -> bool:
        return all(line.check(values) for line in self.lines())


@dataclass(frozen=True, eq=False, repr=False)
class AllEqual(Constraint):
    """At most one value beside the excepted ones occurs."""

    kind = "allEqual"
    terms: Terms
    excepted: frozenset[int] = frozenset()

    def check(self, values: Assignment) -> bool:
        return len(set(evaluate_all(self.terms, values)) - self.excepted) <= 1


@dataclass(frozen=True, eq=False, repr=False)
class AllEqualLists(Constraint):
    """At most one tuple beside the excepted ones occurs."""

    kind = "allEqual"
    lists: tuple[Terms, ...]
    excepted: frozenset[tuple[int, ...]] = frozenset()

    def check(self, values: Assignment) -> bool:
        return len({tuple(evaluate_all(terms, values)) for terms in self.lists} - self.excepted) <= 1


@dataclass(frozen=True, eq=False, repr=False)
class Ordered(Constraint):
    """terms[i] + lengths[i] op terms[i+1], with one length fewer than terms."""

    kind = "ordered"
    terms: Terms
    # Problem.add fills in what is left out.
    lengths: Terms = cast(Terms, None)  # noqa: RUF009
    op: str = cast(str, None)

    def check(self, values: Assignment) -> bool:
        steps = zip(
            pairwise(evaluate_all(self.terms, values)), evaluate_all(self.lengths, values), strict=True
        )
        return all(ORDERINGS[self.op](left + length, right) for (left, right), length in steps)


@dataclass(frozen=True, eq=False, repr=False)
class Lex(Constraint):
    """Each list op the next. With `matrix`, the columns are ordered as well."""

    kind = "lex"
    lists: tuple[Terms, ...]
    op: str
    matrix: bool = False

    def check(self, values: Assignment) -> bool:
        rows = [tuple(evaluate_all(terms, values)) for terms in self.lists]
        chains = [rows, list(zip(*rows, strict=True))] if self.matrix else [rows]
        return all(ORDERINGS[self.op](left, right) for chain in chains for left, right in pairwise(chain))


@dataclass(frozen=True, eq=False, repr=False)
class Precedence(Constraint):
    """Each of the distinct `values` first occurs before the next does. With `covered`, all occur.
    A Domain stands for its values in increasing order."""

    kind = "precedence"
    terms: Terms
    values: tuple[int, ...] | Domain
    covered: bool = False

    def check(self, values: Assignment) -> bool:
        wanted = self.values if isinstance(self.values, Domain) else value_set(self.values, values)
        seen = tuple(dict.fromkeys(value for value in evaluate_all(self.terms, values) if value in wanted))
        # With `covered`, no further value may be left over.
        return seen == tuple(islice(self.values, len(seen) + self.covered))
