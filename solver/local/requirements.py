"""Each constraint as tests that must all be true. A kind that is missing here turns local search off."""

from functools import singledispatch
from itertools import combinations, pairwise
from typing import Any

from solver.local import pieces
from solver.local.pieces import Tally, chosen
from solver.local.writing import LIMIT, MOST_TALLIED_VALUES, Unsuited
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Call, Terms, Variable

MOST_PAIRS = 20_000


def call(op: str, *args: Any) -> Call:
    return Call(op, args)


@singledispatch
def tests_of(constraint: c.Constraint) -> list[Any]:
    raise Unsuited


def _meets(term: Any, condition: c.Condition) -> Any:
    op, operand = condition
    if not isinstance(operand, Domain):
        return call(op, term, operand)
    if op == "in" and len(operand.intervals) == 1:
        return call("and", call("ge", term, operand.min), call("le", term, operand.max))
    return pieces.is_in(term, operand) if op == "in" else call("not", pieces.is_in(term, operand))


def _total(terms: Any) -> Call:
    return call("add", *terms)


def weighted(terms: Terms, coeffs: Terms | None) -> list[Any]:
    return list(terms) if coeffs is None else [call("mul", *pair) for pair in zip(terms, coeffs, strict=True)]


def distinct_count(terms: Terms, excepted: frozenset[int] = frozenset()) -> Any:
    return Tally(terms).over_values(lambda writer, load: writer.within(load, 1, LIMIT), excepted)


def _pairs(items: Any) -> Any:
    if len(items) ** 2 > 2 * MOST_PAIRS:
        raise Unsuited
    return combinations(items, 2)


def _is_position(index: Any, start: int, count: int) -> Any:
    return _meets(index, c.Condition("in", Domain.between(start, start + count - 1)))


@tests_of.register
def _(constraint: c.Intension) -> list[Any]:
    return [constraint.predicate]


@tests_of.register
def _(constraint: c.Extension) -> list[Any]:
    *arguments, result = constraint.terms
    if constraint.supports and isinstance(result, Variable) and pieces.is_function(constraint.table):
        elsewhere = result.domain.max + 1
        return [call("eq", pieces.last_column(tuple(arguments), constraint.table, elsewhere), result)]
    return [
        call("eq" if constraint.supports else "ne", pieces.mismatch(constraint.terms, constraint.table), 0)
    ]


@tests_of.register
def _(constraint: c.UnaryExtension) -> list[Any]:
    return [
        _meets(constraint.term, c.Condition("in" if constraint.supports else "notin", constraint.members))
    ]


@tests_of.register
def _(constraint: c.Regular) -> list[Any]:
    return [call("eq", pieces.rejections(constraint.terms, constraint.automaton), 0)]


@tests_of.register
def _(constraint: c.Clause) -> list[Any]:
    return [call("or", *constraint.positive, *[call("not", term) for term in constraint.negative])]


@tests_of.register
def _(constraint: c.Instantiation) -> list[Any]:
    return [call("eq", *pair) for pair in zip(constraint.terms, constraint.values, strict=True)]


@tests_of.register
def _(constraint: c.AllDifferent) -> list[Any]:
    surplus = Tally(constraint.terms).over_values(
        lambda writer, load: writer.distance(load, 0, 1), constraint.excepted
    )
    return [call("eq", surplus, 0)]


@tests_of.register
def _(constraint: c.AllDifferentMatrix) -> list[Any]:
    return [test for line in constraint.lines() for test in tests_of(line)]


@tests_of.register
def _(constraint: c.AllDifferentLists) -> list[Any]:
    if constraint.excepted:
        raise Unsuited
    return [
        call("or", *[call("ne", *pair) for pair in zip(*two, strict=True)])
        for two in _pairs(constraint.lists)
    ]


@tests_of.register
def _(constraint: c.AllEqual) -> list[Any]:
    if constraint.excepted:
        return [call("le", distinct_count(constraint.terms, constraint.excepted), 1)]
    return [call("eq", *pair) for pair in pairwise(constraint.terms)]


@tests_of.register
def _(constraint: c.Ordered) -> list[Any]:
    steps = zip(pairwise(constraint.terms), constraint.lengths, strict=True)
    return [call(constraint.op, call("add", left, length), right) for (left, right), length in steps]


@tests_of.register
def _(constraint: c.Lex) -> list[Any]:
    rows, is_rising = constraint.lists, constraint.op in ("lt", "le")
    chains = [rows, tuple(zip(*rows, strict=True))] if constraint.matrix else [rows]
    return [
        pieces.is_before(*(two if is_rising else two[::-1]), is_strict=constraint.op in ("lt", "gt"))
        for lists in chains
        for two in pairwise(lists)
    ]


@tests_of.register
def _(constraint: c.Sum) -> list[Any]:
    return [_meets(_total(weighted(constraint.terms, constraint.coeffs)), constraint.condition)]


@tests_of.register
def _(constraint: c.Knapsack) -> list[Any]:
    return [test for total in constraint.sums() for test in tests_of(total)]


@tests_of.register
def _(constraint: c.Count) -> list[Any]:
    op = "eq" if len(constraint.values) == 1 else "in"
    return [
        _meets(_total(call(op, term, *constraint.values) for term in constraint.terms), constraint.condition)
    ]


@tests_of.register
def _(constraint: c.NValues) -> list[Any]:
    return [_meets(distinct_count(constraint.terms, constraint.excepted), constraint.condition)]


def _loads_meet(tally: Tally, values: Any, conditions: Any, is_closed: bool) -> list[Any]:
    tests = [_meets(tally.at(value), condition) for value, condition in zip(values, conditions, strict=True)]
    members = Domain.of(values)
    return [*tests, *[pieces.is_in(term, members) for term in tally.terms if is_closed]]


@tests_of.register
def _(constraint: c.Cardinality) -> list[Any]:
    if not all(isinstance(value, int) for value in constraint.values):
        raise Unsuited
    return _loads_meet(Tally(constraint.terms), constraint.values, constraint.occurs, constraint.closed)


@tests_of.register
def _(constraint: c.BinPacking) -> list[Any]:
    tally, condition = Tally(constraint.terms, constraint.sizes), constraint.condition
    if condition is None:
        return _loads_meet(
            tally, range(constraint.start, constraint.start + len(constraint.bins)), constraint.bins, True
        )
    if condition.op not in ("le", "lt") or not isinstance(condition.operand, int) or condition.operand <= 0:
        raise Unsuited
    most = condition.operand - (condition.op == "lt")
    return [call("eq", tally.over_values(lambda writer, load: writer.distance(load, -LIMIT, most)), 0)]


@tests_of.register(c.Maximum)
@tests_of.register(c.Minimum)
def _(constraint: c.Maximum | c.Minimum) -> list[Any]:
    return [_meets(Call(constraint.kind[:3], constraint.terms), constraint.condition)]


@tests_of.register
def _(constraint: c.MaximumArg) -> list[Any]:
    terms, count, start = constraint.terms, len(constraint.terms), constraint.start
    if constraint.kind == "minimumArg":
        terms = tuple(call("neg", term) for term in terms)
    largest = Call("max", terms)
    if constraint.rank == "any":
        ways = [
            call("and", call("eq", term, largest), _meets(place, constraint.condition))
            for place, term in enumerate(terms, start)
        ]
        return [call("or", *ways)]
    # Each term, scaled, carries its position as a tie-break.
    sign = -1 if constraint.rank == "first" else 1
    marked = [call("add", call("mul", term, count), sign * place) for place, term in enumerate(terms)]
    mark = call("sub", call("max", *marked), call("mul", largest, count))
    return [_meets(call("add", call("mul", mark, sign), start), constraint.condition)]


@tests_of.register
def _(constraint: c.Element) -> list[Any]:
    terms, index, condition = constraint.terms, constraint.index, constraint.condition
    if index is None or not terms:
        return [call("or", *[_meets(term, condition) for term in terms])]
    if constraint.rank != "any":
        raise Unsuited
    cell = chosen(terms, call("sub", index, constraint.start))
    return [_meets(cell, condition), _is_position(index, constraint.start, len(terms))]


@tests_of.register
def _(constraint: c.ElementMatrix) -> list[Any]:
    rows, row, column = constraint.rows, constraint.row, constraint.column
    if len(set(map(len, rows))) != 1 or not (width := len(rows[0])):
        raise Unsuited
    start = constraint.row_start * width + constraint.column_start
    cell = chosen(rows, call("add", call("mul", row, width), column, -start), is_matrix=True)
    return [
        _meets(cell, constraint.condition),
        _is_position(row, constraint.row_start, len(rows)),
        _is_position(column, constraint.column_start, width),
    ]


@tests_of.register
def _(constraint: c.Channel) -> list[Any]:
    first, second, start = constraint.first, constraint.second, constraint.second_start
    places = range(constraint.first_start, constraint.first_start + len(first))
    tests = [_is_position(term, start, len(second)) for term in first]
    if len(first) < len(second) or first == second:
        if len(first) * len(second) > pieces.MOST_READ_TERMS:
            raise Unsuited
        cells = [chosen(second, call("sub", term, start)) for term in first]
        return tests + [call("eq", *pair) for pair in zip(cells, places, strict=True)]
    inverse = Tally(first, places)
    tests += [call("eq", inverse.at(place), term) for place, term in enumerate(second, start)]
    return tests + tests_of(c.AllDifferent(first))


@tests_of.register
def _(constraint: c.Precedence) -> list[Any]:
    values = constraint.values
    span = values if isinstance(values, Domain) else Domain.of(values)
    if not span.size or span.max - span.min > MOST_TALLIED_VALUES:
        raise Unsuited
    return [call("eq", pieces.skipped_ranks(constraint.terms, list(values), constraint.covered), 0)]


@tests_of.register
def _(constraint: c.ChannelValue) -> list[Any]:
    numbered = enumerate(constraint.terms, constraint.start)
    return [
        _is_position(constraint.value, constraint.start, len(constraint.terms)),
        *[call("iff", call("eq", term, 1), call("eq", constraint.value, place)) for place, term in numbered],
    ]


@tests_of.register
def _(constraint: c.NoOverlap) -> list[Any]:
    tests = []
    for one, other in _pairs(list(zip(constraint.origins, constraint.lengths, strict=True))):
        ways = [call("eq", length, 0) for length in (*one[1], *other[1]) if constraint.zero_ignored]
        for first, second in ((one, other), (other, one)):
            sides = zip(*first, second[0], strict=True)
            ways += [call("le", call("add", start, length), later) for start, length, later in sides]
        tests.append(call("or", *ways))
    return tests


def _whole(constraint: c.Constraint) -> Call:
    return call("and", *tests_of(constraint))


@tests_of.register
def _(constraint: c.MetaConstraint) -> list[Any]:
    parts = list(map(_whole, constraint.operands))
    return [call({"ifThen": "imp", "ifThenElse": "if"}.get(constraint.kind, constraint.kind), *parts)]


@tests_of.register
def _(constraint: c.Reified) -> list[Any]:
    sides = [constraint.guard, _whole(constraint.constraint)]
    op = "iff" if constraint.mode == "reifiedBy" else "imp"
    return [call(op, *(sides[::-1] if constraint.mode == "hreifiedTo" else sides))]
