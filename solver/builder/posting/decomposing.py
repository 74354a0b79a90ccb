"""Posts a constraint, or gives its truth, through its decomposition. That serves unless a family registers
something better."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from solver.builder.expressions import Builder
from solver.builder.posting.registry import post, truth
from solver.decomposition import decompose
from solver.decomposition.vocabulary import Vocabulary, all_of, as_set
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Call, Expr, Terms, Variable, call
from solver.model.intervals import Interval
from solver.model.patterns import content_names


class NetworkVocabulary(Vocabulary):
    """A word is a variable, which a constraint's own propagators compute. That rules nothing out."""

    def __init__(self, b: Builder) -> None:
        super().__init__(b.poll)
        self.b = b

    def bounds(self, term: Expr) -> Interval:
        return self.b.bounds(term)

    def term(self, term: Expr) -> Variable:
        return self.b.variable(term)

    def pointer(self, term: Expr, start: int, count: int) -> tuple[Expr, Expr]:
        b, x, last = self.b, self.term(term), start + count - 1
        low, high = b.bounds(x)
        if start <= low and high <= last:
            return x, 1
        inside = self.term(self.is_position(x, start, count))
        position = b.new_variable(Domain.between(start, last))
        b.index_all([position])
        b.require_where(inside, call("eq", position, x))
        b.require_where(call("not", inside), call("eq", position, start))
        return position, inside

    def cell(self, rows: tuple[Terms, ...], row: Expr, column: Expr, starts: tuple[int, int]) -> Expr:
        domains = [
            as_set(x) if isinstance(x, int) else self.b.domain(self.term(x)) for xs in rows for x in xs
        ]
        value = self.b.new_variable(Domain.union(domains))
        post(c.ElementMatrix(rows, row, column, c.Condition("eq", value), *starts), self.b)
        return value

    def count(self, terms: Terms, values: Terms) -> Expr:
        total = self.b.new_variable(Domain.between(0, len(terms)))
        post(c.Count(terms, values, c.Condition("eq", total)), self.b)
        return total

    def distinct_count(self, terms: Terms, excepted: Collection[int] = ()) -> Expr:
        total = self.b.new_variable(Domain.between(0, len(terms)))
        post(c.NValues(terms, c.Condition("eq", total), frozenset(excepted)), self.b)
        return total

    def occurrences(self, terms: Terms, values: Terms) -> Sequence[Expr]:
        counts = [self.b.new_variable(Domain.between(0, len(terms))) for _ in values]
        post(c.Cardinality(terms, values, tuple(c.Condition("eq", count) for count in counts)), self.b)
        return counts

    def loads(self, items: Terms, sizes: tuple[int, ...], bins: range) -> Sequence[Expr]:
        possible = Domain.between(sum(min(size, 0) for size in sizes), sum(max(size, 0) for size in sizes))
        loads = [self.b.new_variable(possible) for _ in bins]
        filled = tuple(c.Condition("eq", load) for load in loads)
        post(c.BinPacking(items, sizes, None, filled, bins.start), self.b)
        return loads


def with_values(constraint: c.Constraint, b: Builder, needs: list[Expr]) -> c.Constraint:
    """The constraint on terms that always have a value. Adds to `needs` what its own terms need for one."""

    def defined(value: Any) -> Any:
        if isinstance(value, Call):
            return b.normal.term(value, needs)
        if isinstance(value, c.Condition):
            return c.Condition(value.op, defined(value.operand))
        return tuple(map(defined, value)) if type(value) is tuple else value

    # These are formulas, whose normal form sees to it.
    if isinstance(constraint, c.Intension | c.Clause | c.Instantiation):
        return constraint
    fields = content_names(type(constraint))
    return replace(constraint, **{name: defined(getattr(constraint, name)) for name in fields})


def post_parts(constraint: c.Constraint, b: Builder) -> None:
    needs: list[Expr] = []
    constraint = with_values(constraint, b, needs)
    for need in needs:
        b.require(need)
    for part in decompose(constraint, NetworkVocabulary(b)):
        post(part, b) if isinstance(part, c.Constraint) else b.enforce(part)


def truth_of_parts(constraint: c.Constraint, b: Builder) -> Expr:
    parts = decompose(constraint, NetworkVocabulary(b))
    return all_of(truth(part, b) if isinstance(part, c.Constraint) else part for part in parts)


for kind in decompose.registry.keys() - post.registry.keys():
    post.register(kind, post_parts)
for kind in decompose.registry.keys() - truth.registry.keys():
    truth.register(kind, truth_of_parts)
