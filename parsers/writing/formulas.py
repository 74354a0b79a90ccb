"""Constraints as formulas, for where XCSP3-core has no element: under logic, and in odd forms."""

from collections.abc import Callable, Iterable, Sequence
from functools import singledispatch
from itertools import chain, combinations, pairwise

from solver.model import constraints as c
from solver.model.domain import MAX_MAGNITUDE, Domain
from solver.model.expressions import Call, Expr, Terms, call

MAX_OPERANDS = 20_000
# Gives a variable for a term that is too long to repeat.
Short = Callable[[Expr], Expr]


class NoFormulaError(Exception):
    """None is known, or it would be too long."""


def _joined(op: str, operands: Iterable[Expr], neutral: int) -> Expr:
    kept = tuple([each for each in operands if not (isinstance(each, int) and each == neutral)])
    return Call(op, kept) if len(kept) > 1 else kept[0] if kept else neutral


def all_of(truths: Iterable[Expr]) -> Expr:
    return _joined("and", truths, 1)


def any_of(truths: Iterable[Expr]) -> Expr:
    return _joined("or", truths, 0)


def _total(terms: Iterable[Expr]) -> Expr:
    return _joined("add", terms, 0)


def times(term: Expr, coeff: Expr) -> Expr:
    return _joined("mul", (term, coeff), 1)


def _allow(operands: int) -> None:
    if operands > MAX_OPERANDS:
        raise NoFormulaError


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


def meets(term: Expr, condition: c.Condition) -> Expr:
    op, operand = condition
    if not isinstance(operand, Domain):
        return call(op, term, operand)
    return member(term, operand) if op == "in" else call("not", member(term, operand))


def _same(one: Terms, other: Terms) -> Expr:
    return all_of(call("eq", *pair) for pair in zip(one, other, strict=True))


def _is_first(terms: Terms, place: int) -> Expr:
    return all_of(call("ne", terms[place], earlier) for earlier in terms[:place])


@singledispatch
def formula(constraint: c.Constraint, short: Short) -> Expr:
    """True just where the constraint holds. Each of its terms must always have a value."""
    raise NoFormulaError


@formula.register
def _unary(constraint: c.UnaryExtension, short: Short) -> Expr:
    return meets(constraint.term, c.Condition("in" if constraint.supports else "notin", constraint.members))


def _cell(cell: c.Cell, term: Expr, terms: Terms) -> Expr:
    if isinstance(cell, c.ColumnComparison):
        subtracted = (call("neg", terms[at]) for at in cell.subtracted)
        return call(cell.op, term, _total([*(terms[at] for at in cell.added), *subtracted, cell.offset]))
    return member(term, cell) if isinstance(cell, Domain) else 1 if cell == c.STAR else call("eq", term, cell)


@formula.register
def _table(constraint: c.Extension | c.HybridExtension, short: Short) -> Expr:
    terms, rows = constraint.terms, constraint.table.rows
    _allow(len(rows) * len(terms))
    listed = any_of(
        all_of(_cell(cell, term, terms) for cell, term in zip(row, terms, strict=True))
        for row in (rows if isinstance(rows, tuple) else rows.tolist())
    )
    return listed if constraint.supports else call("not", listed)


@formula.register
def _regular(constraint: c.Regular, short: Short) -> Expr:
    automaton = constraint.automaton
    _allow(len(automaton.transitions) * len(constraint.terms))
    reached: dict[int, Expr] = {automaton.start: 1}
    for term in constraint.terms:
        ways: dict[int, list[Expr]] = {}
        for source, label, target in automaton.transitions:
            if source in reached:
                ways.setdefault(target, []).append(all_of([reached[source], _cell(label, term, ())]))
        reached = {state: short(any_of(truths)) for state, truths in ways.items()}
    return any_of(truth for state, truth in reached.items() if state in automaton.finals)


@formula.register
def _clause(constraint: c.Clause, short: Short) -> Expr:
    return any_of([*constraint.positive, *(call("not", term) for term in constraint.negative)])


@formula.register
def _instantiation(constraint: c.Instantiation, short: Short) -> Expr:
    return _same(constraint.terms, constraint.values)


@formula.register
def _on_members(constraint: c.AllDifferent | c.AllEqual, short: Short) -> Expr:
    record = c.AllDifferentLists if isinstance(constraint, c.AllDifferent) else c.AllEqualLists
    return formula(record(tuple(zip(constraint.terms)), frozenset(zip(constraint.excepted))), short)


@formula.register
def _on_lists(constraint: c.AllDifferentLists | c.AllEqualLists, short: Short) -> Expr:
    lists, excepted = constraint.lists, sorted(constraint.excepted)
    is_equal = isinstance(constraint, c.AllEqualLists)
    if is_equal and not excepted:
        return all_of(_same(*pair) for pair in pairwise(lists))
    _allow(len(lists) * sum(map(len, lists)) * (1 + len(excepted)) // 2)
    free = [any_of(_same(terms, row) for row in excepted) for terms in lists]
    return all_of(
        any_of([_same(a, b), a_is_free, b_is_free] if is_equal else [_differ(a, b), a_is_free])
        for (a, a_is_free), (b, b_is_free) in combinations(zip(lists, free, strict=True), 2)
    )


def _differ(one: Terms, other: Terms) -> Expr:
    return any_of(call("ne", *pair) for pair in zip(one, other, strict=True))


@formula.register
def _matrix(constraint: c.AllDifferentMatrix, short: Short) -> Expr:
    _allow(sum(len(line.terms) ** 2 for line in constraint.lines()) // 2)
    return all_of(formula(line, short) for line in constraint.lines())


@formula.register
def _ordered(constraint: c.Ordered, short: Short) -> Expr:
    steps = zip(pairwise(constraint.terms), constraint.lengths, strict=True)
    return all_of(call(constraint.op, _total([left, gap]), right) for (left, right), gap in steps)


@formula.register
def _lex(constraint: c.Lex, short: Short) -> Expr:
    lists, op = constraint.lists, constraint.op
    pairs = [*pairwise(lists), *(pairwise(zip(*lists, strict=True)) if constraint.matrix else ())]
    _allow(sum(len(a) ** 2 for a, _ in pairs) // 2)
    return all_of(
        any_of(
            [
                *(all_of([_same(a[:at], b[:at]), call(f"{op[0]}t", a[at], b[at])]) for at in range(len(a))),
                _same(a, b) if op in ("le", "ge") else 0,
            ]
        )
        for a, b in pairs
    )


@formula.register
def _precedence(constraint: c.Precedence, short: Short) -> Expr:
    terms, values = constraint.terms, constraint.values
    _allow(len(terms) ** 2 * (values.size if isinstance(values, Domain) else len(values)) // 2)
    steps = (
        any_of([call("ne", term, later), *(call("eq", each, earlier) for each in terms[:place])])
        for earlier, later in pairwise(values)
        for place, term in enumerate(terms)
    )
    needed = list(values)[-1:] if constraint.covered else []
    return all_of([*steps, *(any_of(call("eq", term, value) for term in terms) for value in needed)])


@formula.register
def _sum(constraint: c.Sum, short: Short) -> Expr:
    return meets(_total(map(times, constraint.terms, constraint.coeffs)), constraint.condition)


@formula.register
def _count(constraint: c.Count, short: Short) -> Expr:
    _allow(len(constraint.terms) * len(constraint.values))
    counted = (any_of(call("eq", term, value) for value in constraint.values) for term in constraint.terms)
    return meets(_total(counted), constraint.condition)


@formula.register
def _n_values(constraint: c.NValues, short: Short) -> Expr:
    terms = constraint.terms
    _allow(len(terms) * (len(terms) // 2 + len(constraint.excepted)))
    counted = (
        all_of([_is_first(terms, place), *(call("ne", term, value) for value in sorted(constraint.excepted))])
        for place, term in enumerate(terms)
    )
    return meets(_total(counted), constraint.condition)


@formula.register
def _cardinality(constraint: c.Cardinality, short: Short) -> Expr:
    terms, values = constraint.terms, constraint.values
    _allow(len(terms) * len(values))
    counts = (
        c.Count(terms, (value,), occurs) for value, occurs in zip(values, constraint.occurs, strict=True)
    )
    closed = [c.Count(terms, values, c.Condition("eq", len(terms)))] * constraint.closed
    return all_of(formula(count, short) for count in (*counts, *closed))


@formula.register
def _knapsack(constraint: c.Knapsack, short: Short) -> Expr:
    return all_of(formula(total, short) for total in constraint.sums())


@formula.register
def _flow(constraint: c.Flow, short: Short) -> Expr:
    net: list[list[Expr]] = [[] for _ in constraint.balance]
    for (source, target), amount in zip(constraint.arcs, constraint.terms, strict=True):
        net[source].append(amount)
        net[target].append(call("neg", amount))
    cost, condition = _total(map(times, constraint.terms, constraint.weights)), constraint.condition
    return all_of(
        [_same(tuple(map(_total, net)), constraint.balance), meets(cost, condition) if condition else 1]
    )


@formula.register
def _extremum(constraint: c.Maximum | c.Minimum, short: Short) -> Expr:
    return meets(Call(constraint.kind[:3], constraint.terms), constraint.condition)


def _ranked(truths: list[Expr], rank: str, start: int, accepts: Callable[[int], Expr]) -> Expr:
    """Whether the first, last or any position with a true one is accepted."""
    _allow(len(truths) * (1 if rank == "any" else len(truths) // 2))
    rivals = {"any": lambda at: [], "first": lambda at: truths[:at], "last": lambda at: truths[at + 1 :]}[
        rank
    ]
    return any_of(
        all_of([accepts(start + at), truth, *(call("not", rival) for rival in rivals(at))])
        for at, truth in enumerate(truths)
    )


@formula.register
def _extremum_position(constraint: c.MaximumArg, short: Short) -> Expr:
    best = short(Call(constraint.kind[:3], constraint.terms))
    truths: list[Expr] = [call("eq", term, best) for term in constraint.terms]
    return _ranked(truths, constraint.rank, constraint.start, lambda at: meets(at, constraint.condition))


@formula.register
def _element(constraint: c.Element, short: Short) -> Expr:
    truths, index = [meets(term, constraint.condition) for term in constraint.terms], constraint.index
    if index is None:
        return any_of(truths)
    return _ranked(truths, constraint.rank, constraint.start, lambda at: call("eq", index, at))


@formula.register
def _element_matrix(constraint: c.ElementMatrix, short: Short) -> Expr:
    _allow(sum(map(len, constraint.rows)))
    rows = (
        c.Element(row, constraint.column, constraint.condition, constraint.column_start)
        for row in constraint.rows
    )
    truths = [formula(row, short) for row in rows]
    return _ranked(truths, "any", constraint.row_start, lambda at: call("eq", constraint.row, at))


@formula.register
def _channel(constraint: c.Channel, short: Short) -> Expr:
    _allow(len(constraint.first) * len(constraint.second))
    return all_of(
        formula(c.Element(constraint.second, term, c.Condition("eq", place), constraint.second_start), short)
        for place, term in enumerate(constraint.first, constraint.first_start)
    )


@formula.register
def _channel_value(constraint: c.ChannelValue, short: Short) -> Expr:
    terms, is_one = constraint.terms, c.Condition("eq", 1)
    parts = c.Count(terms, (1,), is_one), c.Element(terms, constraint.value, is_one, constraint.start)
    return all_of(formula(part, short) for part in parts)


@formula.register
def _circuit(constraint: c.Circuit, short: Short) -> Expr:
    """From some node that is not its own successor, the path comes back just when it has met all such."""
    nodes = list(enumerate(constraint.terms, constraint.start))
    _allow(2 * len(nodes) ** 2)
    if len(nodes) < 2:
        return 0
    size = short(_total(call("ne", term, node) for node, term in nodes))
    first = at = short(
        Call("max", tuple(call("if", call("ne", x, node), node, nodes[0][0]) for node, x in nodes))
    )
    truths: list[Expr] = [
        call("ge", size, 2),
        1 if constraint.size is None else call("eq", size, constraint.size),
    ]
    truths += (member(term, Domain.between(nodes[0][0], nodes[-1][0])) for _, term in nodes)
    for steps in range(1, len(nodes) + 1):
        at = short(Call("max", tuple(call("if", call("eq", at, node), x, nodes[0][0]) for node, x in nodes)))
        truths.append(
            call("or", call("lt", size, steps), call("iff", call("eq", at, first), call("eq", size, steps)))
        )
    return all_of(truths)


@formula.register
def _no_overlap(constraint: c.NoOverlap, short: Short) -> Expr:
    boxes = [list(zip(*box, strict=True)) for box in zip(constraint.origins, constraint.lengths, strict=True)]
    _allow(len(boxes) * sum(map(len, boxes)))

    def apart(one: Sequence[Terms], other: Sequence[Terms]) -> Iterable[Expr]:
        for (start, length), (later, _) in chain(zip(one, other, strict=True), zip(other, one, strict=True)):
            yield call("le", _total([start, length]), later)
            if constraint.zero_ignored:
                yield int(length == 0) if isinstance(length, int) else call("eq", length, 0)

    return all_of(any_of(apart(*pair)) for pair in combinations(boxes, 2))


@formula.register
def _cumulative(constraint: c.Cumulative, short: Short) -> Expr:
    starts, condition = constraint.origins, constraint.condition
    _allow(4 * len(starts) ** 2)
    ends = tuple(map(_total, zip(starts, constraint.lengths, strict=True)))
    tasks = list(zip(starts, ends, constraint.heights, strict=True))
    # The load changes only where a task starts or ends.
    loads = (
        _total(times(call("and", call("le", a, time), call("lt", time, b)), height) for a, b, height in tasks)
        for time in (*starts, *ends)
    )
    truths = [meets(load, condition) for load in (0, *loads)]
    return all_of([*truths, 1 if constraint.ends is None else _same(ends, constraint.ends)])


@formula.register
def _bin_packing(constraint: c.BinPacking, short: Short) -> Expr:
    terms, condition, start = constraint.terms, constraint.condition, constraint.start
    _allow(len(terms) * len(terms if condition else constraint.bins))

    def load(number: Expr) -> Expr:
        return _total(map(times, (call("eq", term, number) for term in terms), constraint.sizes))

    if condition is not None:
        return all_of(meets(load(term), condition) for term in terms)
    inside = (member(term, Domain.of(range(start, start + len(constraint.bins)))) for term in terms)
    return all_of([*inside, *(meets(load(at), each) for at, each in enumerate(constraint.bins, start))])
