"""Each constraint as tests that must all be true: its decomposition, unless a graph can tell better how far
it is from holding."""

from collections.abc import Collection, Iterator, Sequence
from functools import singledispatch
from typing import Any

from solver.decomposition import decompose
from solver.decomposition.vocabulary import Parts, Vocabulary, all_of
from solver.local import pieces, writing
from solver.local.pieces import Tally
from solver.local.writing import LIMIT, Piece, Unsuited, Writer, summed
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Call, Expr, Terms, Variable, call

# Of a formula that outgrows its constraint.
MOST_PARTS = 20_000


class GraphVocabulary(Vocabulary):
    """A word is a Piece, which stands in an expression as any term does. Only size raises Unsuited."""

    def __init__(self, writer: Writer, domains: Sequence[Domain]) -> None:
        super().__init__(writer.poll)
        self.writer, self.domains, self.expected = writer, domains, 0

    def parts(self, constraint: c.Constraint) -> Parts:
        return _parts(constraint, self)

    def expect(self, size: int) -> None:
        self.expected += size
        if size > MOST_PARTS or self.expected > writing.MOST_NODES:
            raise Unsuited
        self.writer.size += size

    def domain(self, variable: Variable) -> Domain:
        return self.domains[variable.index]

    def step(self, term: Expr) -> Any:
        return Piece([term], lambda _, forms: forms[0])

    def meets(self, term: Expr, condition: c.Condition) -> Expr:
        op, operand = condition
        if op == "in" and isinstance(operand, Domain) and len(operand.intervals) == 1:
            return all_of([call("ge", term, operand.min), call("le", term, operand.max)])
        return super().meets(term, condition)

    def is_member(self, term: Expr, members: Domain) -> Any:
        return Piece([term], lambda writer, forms: writer.is_in(forms[0], members))

    def pointer(self, term: Expr, start: int, count: int) -> tuple[Expr, Expr]:
        is_inside = (
            type(term) is Variable and start <= self.domain(term).min <= self.domain(term).max < start + count
        )
        return (term, 1) if is_inside else super().pointer(term, start, count)

    def cell(self, rows: tuple[Terms, ...], row: Expr, column: Expr, starts: tuple[int, int]) -> Any:
        width = len(rows[0])
        index = call("add", call("mul", row, width), column, -starts[0] * width - starts[1])
        is_fixed = all(
            type(each) is int or (type(each) is Variable and self.domain(each).size == 1)
            for each in (row, column)
        )
        low, high = self.bounds(index) if is_fixed else (0, -1)
        if 0 <= low == high < len(rows) * width:
            return rows[low // width][low % width]
        return pieces.chosen(rows, index)

    def occurrences(self, terms: Terms, values: Terms) -> Sequence[Any]:
        constants = [value for value in values if isinstance(value, int)]
        if len(constants) < len(values):
            return super().occurrences(terms, values)
        return list(map(Tally(terms).at, constants))

    def distinct_count(self, terms: Terms, excepted: Collection[int] = ()) -> Any:
        return Tally(terms).over_values(lambda writer, load: writer.within(load, 1, LIMIT), excepted)

    def loads(self, items: Terms, sizes: tuple[int, ...], bins: range) -> Sequence[Any]:
        return list(map(Tally(items, sizes).at, bins))

    def ranks(self, terms: Terms, values: tuple[int, ...]) -> Iterator[Any]:
        return pieces.ranks_among(terms, values)

    def is_before(self, one: Terms, other: Terms, is_strict: bool) -> Any:
        return pieces.is_before(one, other, is_strict)


@singledispatch
def _parts(constraint: c.Constraint, words: GraphVocabulary) -> Parts:
    return decompose(constraint, words)


def _compared(op: str, *sides: Any) -> Call:
    return Call(op, sides)


@_parts.register
def _(constraint: c.Extension, words: GraphVocabulary) -> Parts:
    *arguments, result = constraint.terms
    if constraint.supports and isinstance(result, Variable) and pieces.is_function(constraint.table):
        elsewhere = result.domain.max + 1
        yield _compared("eq", pieces.last_column(tuple(arguments), constraint.table, elsewhere), result)
    else:
        yield _compared(
            "eq" if constraint.supports else "ne", pieces.mismatch(constraint.terms, constraint.table), 0
        )


@_parts.register(c.Precedence)
def _chained(constraint: c.Constraint, words: GraphVocabulary) -> Parts:
    """As one test. Each part reads all the terms before it, so looking into each takes quadratic time."""

    def write(writer: Writer, _: object) -> Any:
        return summed(fault for part in decompose(constraint, words) for fault in writer.faults(part))

    yield _compared("eq", Piece(constraint.scope, write), 0)


@_parts.register
def _(constraint: c.Regular, words: GraphVocabulary) -> Parts:
    automaton, cache = constraint.automaton, words.writer.cache
    values = Domain(map(words.bounds, constraint.terms or (0,)))
    if (key := (automaton, values.min, values.max)) not in cache:
        cache[key] = pieces.steps_of(*key)
    if cache[key] is None:
        yield from _chained(constraint, words)
    else:
        yield _compared("eq", pieces.rejections(constraint.terms, automaton, cache[key]), 0)


def _fits(tally: Tally, most: int, skipped: Collection[int] = ()) -> Call:
    return _compared(
        "eq", tally.over_values(lambda writer, load: writer.distance(load, -LIMIT, most), skipped), 0
    )


@_parts.register
def _(constraint: c.AllDifferent, words: GraphVocabulary) -> Parts:
    yield _fits(Tally(constraint.terms), 1, constraint.excepted)


@_parts.register
def _(constraint: c.BinPacking, words: GraphVocabulary) -> Parts:
    op, limit = constraint.condition or ("", 0)
    if op in ("le", "lt") and isinstance(limit, int) and limit > 0:
        yield _fits(Tally(constraint.terms, constraint.sizes), limit - (op == "lt"))
    else:
        yield from decompose(constraint, words)


@_parts.register
def _(constraint: c.AllEqual, words: GraphVocabulary) -> Parts:
    if constraint.excepted:
        yield call("le", words.distinct_count(constraint.terms, constraint.excepted), 1)
    else:
        yield from decompose(constraint, words)


@_parts.register
def _(constraint: c.MaximumArg, words: GraphVocabulary) -> Parts:
    """The position is one term, which may then define a variable."""
    terms, count = constraint.terms, len(constraint.terms)
    if constraint.rank == "any":
        yield from decompose(constraint, words)
        return
    if isinstance(constraint, c.MinimumArg):
        terms = tuple(call("neg", term) for term in terms)
    # Each term, scaled, carries its position as a tie-break.
    sign = -1 if constraint.rank == "first" else 1
    marked = [call("add", call("mul", term, count), sign * place) for place, term in enumerate(terms)]
    mark = call("sub", call("max", *marked), call("mul", call("max", *terms), count))
    yield words.meets(call("add", call("mul", mark, sign), constraint.start), constraint.condition)


@_parts.register
def _(constraint: c.Channel, words: GraphVocabulary) -> Parts:
    """One list defines the other."""
    first, second, start = constraint.first, constraint.second, constraint.second_start
    if len(first) * len(second) > pieces.MOST_READ_TERMS:
        raise Unsuited
    if len(first) < len(second) or first == second:
        yield from decompose(constraint, words)
        return
    inverse = Tally(first, range(constraint.first_start, constraint.first_start + len(first)))
    yield from (words.is_position(term, start, len(second)) for term in first)
    yield from (_compared("eq", inverse.at(place), term) for place, term in enumerate(second, start))
    yield c.AllDifferent(first)
