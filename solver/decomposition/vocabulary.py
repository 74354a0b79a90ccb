"""The words in which a constraint's meaning is stated, beside the operators of expressions."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import singledispatch
from itertools import chain, combinations, product
from math import prod
from typing import TypeAlias

from solver.model import intervals
from solver.model.constraints import Condition, Constraint, Extension, Table
from solver.model.domain import Domain
from solver.model.expressions import Call, Expr, Terms, Variable, call
from solver.model.polling import Item

# Each is a truth value, or a constraint of a simpler kind.
Parts: TypeAlias = Iterator[Expr | Constraint]
# A set with holes is spelt out up to this many values, or this many missing ones.
MAX_LISTED_MEMBERS = 256


def all_of(truths: Iterable[Expr]) -> Call:
    return Call("and", tuple(truths))


def any_of(truths: Iterable[Expr]) -> Call:
    return Call("or", tuple(truths))


def sum_of(terms: Iterable[Expr]) -> Expr:
    return Call("add", summands) if (summands := tuple(terms)) else 0


def load_of(items: Sequence[Expr], sizes: Sequence[int], bin: Expr) -> Expr:
    return sum_of(call("mul", call("eq", item, bin), size) for item, size in zip(items, sizes, strict=True))


def as_set(label: int | Domain) -> Domain:
    return label if isinstance(label, Domain) else Domain.between(label, label)


class Vocabulary:
    """Spells each word as a plain expression. A subclass gives a better term where it has one."""

    def __init__(self, poll: Callable[[], None]) -> None:
        self.poll = poll

    def parts(self, constraint: Constraint) -> Parts:
        return decompose(constraint, self)

    def tests(self, constraint: Constraint) -> Iterator[Expr]:
        for part in self.parts(constraint):
            yield from self.tests(part) if isinstance(part, Constraint) else (part,)

    def truth(self, constraint: Constraint) -> Expr:
        return all_of(self.tests(constraint))

    def expect(self, size: int) -> None:
        """Hears of a formula that outgrows its constraint, before it is made, and may refuse it."""

    def pairs(self, items: Sequence[Item]) -> Iterator[tuple[Item, Item]]:
        self.expect(len(items) ** 2 // 2)
        for pair in combinations(items, 2):
            self.poll()
            yield pair

    def domain(self, variable: Variable) -> Domain:
        return variable.domain

    def bounds(self, term: Expr) -> intervals.Interval:
        return intervals.bounds(term, lambda x: (self.domain(x).min, self.domain(x).max))

    def term(self, term: Expr) -> Expr:
        """A term that several parts will read."""
        return term

    def terms(self, terms: Iterable[Expr]) -> Terms:
        return tuple(map(self.term, terms))

    def step(self, term: Expr) -> Expr:
        """A term that the next of a chain is made from, and that would else make them nest without limit."""
        return self.term(term)

    def meets(self, term: Expr, condition: Condition) -> Expr:
        if not isinstance(condition.operand, Domain):
            return call(condition.op, term, condition.operand)
        inside = self.is_member(term, condition.operand)
        return inside if condition.op == "in" else call("not", inside)

    def is_member(self, term: Expr, members: Domain) -> Expr:
        members &= Domain.between(*self.bounds(term))
        if not members:
            return 0
        if members.size == 1:
            return call("eq", term, members.min)
        gaps = members.complement(members.min, members.max)
        if gaps and members.size <= min(MAX_LISTED_MEMBERS, gaps.size):
            return call("in", term, *members)
        ends = [call("ge", term, members.min), call("le", term, members.max)]
        if gaps and gaps.size <= MAX_LISTED_MEMBERS:
            return all_of([*ends, call("notin", term, *gaps)])
        outside = (call("or", call("lt", term, low), call("gt", term, high)) for low, high in gaps.intervals)
        return all_of([*ends, *outside])

    def is_position(self, term: Expr, start: int, count: int) -> Expr:
        return self.meets(term, Condition("in", Domain.between(start, start + count - 1)))

    def pointer(self, term: Expr, start: int, count: int) -> tuple[Expr, Expr]:
        """For a list that is not empty: what `cell` and `loads` may take in the term's place, and the truth
        that the term points into the list."""
        return term, self.is_position(term, start, count)

    def cell(self, rows: tuple[Terms, ...], row: Expr, column: Expr, starts: tuple[int, int]) -> Expr:
        """The entry that two pointers choose."""
        width = len(rows[0])
        self.expect(len(rows) * width)
        place = call("add", call("mul", row, width), column)
        numbered = enumerate(chain(*rows), starts[0] * width + starts[1])
        return sum_of(call("mul", call("eq", place, number), cell) for number, cell in numbered)

    def count(self, terms: Terms, values: Terms) -> Expr:
        return sum_of(call("in", term, *values) for term in terms)

    def occurrences(self, terms: Terms, values: Terms) -> Sequence[Expr]:
        self.expect(len(terms) * len(values))
        return [self.count(terms, (value,)) for value in values]

    def distinct_count(self, terms: Terms, excepted: Collection[int] = ()) -> Expr:
        self.expect(len(terms) ** 2 // 2)
        return sum_of(call("notin", term, *terms[:place], *excepted) for place, term in enumerate(terms))

    def loads(self, items: Terms, sizes: tuple[int, ...], bins: range) -> Sequence[Expr]:
        """The total size in each bin. The items point into the bins."""
        self.expect(len(items) * len(bins))
        return [load_of(items, sizes, bin) for bin in bins]

    def ranks(self, terms: Terms, values: tuple[int, ...]) -> Iterator[Expr]:
        """Each term's place among distinct values, from 1, or else 0."""
        is_range = values and values == tuple(range(values[0], values[0] + len(values)))
        self.expect(0 if is_range else len(terms) * len(values))
        for x in terms:
            if is_range:
                place = call("sub", call("max", call("min", x, values[-1]), values[0]), values[0] - 1)
                yield self.term(call("if", self.is_position(x, values[0], len(values)), place, 0))
            else:
                yield self.term(sum_of(call("mul", call("eq", x, v), at) for at, v in enumerate(values, 1)))

    def is_before(self, one: Terms, other: Terms, is_strict: bool) -> Expr:
        """In lexicographic order."""
        rest: Expr = int(not is_strict)
        for x, y in zip(one[::-1], other[::-1], strict=True):
            rest = call("and", call("le", x, y), call("or", call("lt", x, y), self.step(rest)))
        return rest


@singledispatch
def decompose(constraint: Constraint, words: Vocabulary) -> Parts:
    """Parts that all hold just where the constraint does, provided that each of its terms has a value.

    A user's own constraint has only its check to go by, and becomes a table.
    """
    scope = constraint.scope
    domains, indexes, rows = list(map(words.domain, scope)), [x.index for x in scope], []
    words.expect(prod(domain.size for domain in domains))
    for row in product(*domains):
        words.poll()
        if constraint.holds(dict(zip(indexes, row, strict=True))):
            rows.append(row)
    yield Extension(scope, Table.of(rows, len(scope))) if scope else len(rows)
