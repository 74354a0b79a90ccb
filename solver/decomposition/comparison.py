"""allDifferent, allEqual, ordered, lex and precedence."""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice, pairwise

from solver.decomposition.vocabulary import Parts, Vocabulary, all_of, any_of, decompose, sum_of
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Expr, Terms, call
from solver.model.polling import Item

# Beyond this many terms, allDifferent counts its values and compares no pairs.
MAX_PAIRED_TERMS = 40


def _each(op: str, one: Terms, other: Terms) -> list[Expr]:
    return [call(op, *pair) for pair in zip(one, other, strict=True)]


def _is_excepted(row: Terms, excepted: Collection[tuple[int, ...]]) -> Expr:
    return any_of(all_of(_each("eq", row, values)) for values in sorted(excepted))


@decompose.register
def all_different(constraint: c.AllDifferent, words: Vocabulary) -> Parts:
    terms, excepted = words.terms(constraint.terms), sorted(constraint.excepted)
    if len(terms) <= MAX_PAIRED_TERMS:
        yield from (call("or", call("ne", x, y), call("in", x, *excepted)) for x, y in words.pairs(terms))
    else:
        distinct = words.distinct_count(terms, constraint.excepted)
        yield call("ge", distinct, sum_of(call("notin", x, *excepted) for x in terms))


@decompose.register
def all_different_matrix(constraint: c.AllDifferentMatrix, words: Vocabulary) -> Parts:
    yield from constraint.lines()


@decompose.register
def all_different_lists(constraint: c.AllDifferentLists, words: Vocabulary) -> Parts:
    for one, other in words.pairs(list(map(words.terms, constraint.lists))):
        excused = [_is_excepted(one, constraint.excepted)] if constraint.excepted else []
        yield any_of([*_each("ne", one, other), *excused])


@decompose.register
def all_equal(constraint: c.AllEqual, words: Vocabulary) -> Parts:
    yield c.AllEqualLists(tuple(zip(constraint.terms)), frozenset(zip(constraint.excepted)))


@decompose.register
def all_equal_lists(constraint: c.AllEqualLists, words: Vocabulary) -> Parts:
    rows = list(map(words.terms, constraint.lists))
    columns = list(zip(*rows, strict=True))
    if not constraint.excepted or len(rows) < 2:
        yield from (call("eq", *pair) for column in columns for pair in pairwise(column))
        return
    excused = words.terms(_is_excepted(row, constraint.excepted) for row in rows)
    # If the rows that count agree, they equal their maximum in each column.
    common = []
    for column in columns:
        lowest = min(words.bounds(x)[0] for x in column)
        counted = (call("if", skipped, lowest, x) for skipped, x in zip(excused, column, strict=True))
        common.append(words.step(call("max", *words.terms(counted))))
    for skipped, row in zip(excused, rows, strict=True):
        yield call("or", skipped, all_of(_each("eq", row, tuple(common))))


@decompose.register
def ordered(constraint: c.Ordered, words: Vocabulary) -> Parts:
    for (left, right), length in zip(pairwise(constraint.terms), constraint.lengths, strict=True):
        yield call(constraint.op, call("add", left, length), right)


def rising_pairs(
    constraint: c.Lex, rows: Sequence[tuple[Item, ...]]
) -> Iterator[tuple[tuple[Item, ...], ...]]:
    """Each list, and the one that it must not come after. The rows stand for the constraint's own."""
    for chain in (rows, list(zip(*rows, strict=True))) if constraint.matrix else (rows,):
        yield from pairwise(chain if constraint.op in ("lt", "le") else chain[::-1])


@decompose.register
def lex(constraint: c.Lex, words: Vocabulary) -> Parts:
    for one, other in rising_pairs(constraint, list(map(words.terms, constraint.lists))):
        yield words.is_before(one, other, constraint.op in ("lt", "gt"))


def reachable_values(constraint: c.Precedence) -> tuple[tuple[int, ...], Domain]:
    """The values that can occur, one for each term at most, and those that come too late to."""
    values = constraint.values
    reachable = tuple(islice(values, len(constraint.terms)))
    if not isinstance(values, Domain):
        return reachable, Domain.of(values[len(reachable) :])
    return reachable, values & Domain.between(reachable[-1] + 1, values.max) if reachable else values


@decompose.register
def precedence(constraint: c.Precedence, words: Vocabulary) -> Parts:
    """A term's rank among the values, from 1, is at most one more than the highest before it."""
    values, unreachable = reachable_values(constraint)
    highest: Expr = 0
    terms = words.terms(constraint.terms)
    for x, rank in zip(terms, words.ranks(terms, values), strict=True):
        words.poll()
        yield call("not", words.is_member(x, unreachable)) if unreachable else 1
        yield call("le", rank, call("add", highest, 1))
        highest = words.step(call("max", highest, rank))
    if constraint.covered:
        yield 0 if unreachable else call("eq", highest, len(values))
