"""Records without the options that the official checker lacks, or reads otherwise."""

from dataclasses import replace
from functools import singledispatch
from itertools import chain, islice

from parsers.writing.formulas import MAX_OPERANDS, NoFormulaError, member
from parsers.writing.spelling import Spelling
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Expr, Terms, Variable, call
from solver.model.intervals import bounds
from solver.model.tabulation import rows_within

_FALSE = c.Intension(0)


@singledispatch
def plainer(record: c.Constraint, s: Spelling) -> list[c.Constraint]:
    """Records that together say the same. Each of its terms must always have a value."""
    return [record]


def _values(term: Expr) -> Domain:
    """They include all that it can take."""
    return term.domain if isinstance(term, Variable) else Domain.between(*bounds(term))


def _union(terms: Terms) -> Domain:
    return Domain.union(map(_values, terms))


@plainer.register
def _unary(record: c.UnaryExtension, s: Spelling) -> list[c.Constraint]:
    members = record.members & _values(record.term)
    if not members:
        return [c.Intension(int(not record.supports))]
    # The checker has no integers beyond 32 bits, with which `*` is read.
    return [
        record if max(-record.members.min, record.members.max) < 2**31 else replace(record, members=members)
    ]


@plainer.register
def _table(record: c.Extension, s: Spelling) -> list[c.Constraint]:
    """The checker gives up on a table that has no row within the domains."""
    domains = tuple(map(_values, record.terms))
    if len(domains) == 1 and record.table.has_star:
        return [c.Intension(int(record.supports))]
    has_row = s.once(record.table, ("has row", domains), lambda: len(rows_within(record.table, domains)) > 0)
    return [record if has_row else c.Intension(int(not record.supports))]


@plainer.register
def _hybrid_table(record: c.HybridExtension, s: Spelling) -> list[c.Constraint]:
    def is_usual(cell: c.Cell) -> bool:
        if isinstance(cell, c.ColumnComparison):
            return not cell.subtracted and 0 < len(cell.added) <= (1 if cell.offset else 2)
        return not isinstance(cell, Domain) or bool(cell)

    rows = record.table.rows
    is_read = record.supports and len(record.terms) > 1 and len(rows) > 0
    if is_read and s.once(record.table, "usual", lambda: all(is_usual(cell) for row in rows for cell in row)):
        return [record]
    return [c.And([record])]


@plainer.register
def _regular(record: c.Regular, s: Spelling) -> list[c.Constraint]:
    automaton, values = record.automaton, _union(record.terms)

    def with_single_labels() -> c.Automaton:
        arcs: list[tuple[int, int, int]] = []
        for source, label, target in automaton.transitions:
            labels = label & values if isinstance(label, Domain) else Domain.of([label])
            s.poll()
            if labels.size > MAX_OPERANDS:
                raise NoFormulaError
            arcs += ((source, value, target) for value in labels)
        return replace(automaton, transitions=tuple(arcs))

    if s.once(
        automaton, "has sets", lambda: any(isinstance(arc[1], Domain) for arc in automaton.transitions)
    ):
        record = replace(record, automaton=s.once(automaton, values, with_single_labels))
    return [record if not record.terms or (record.automaton.transitions and automaton.finals) else _FALSE]


@plainer.register
def _matrix(record: c.AllDifferentMatrix, s: Spelling) -> list[c.Constraint]:
    is_line = min(len(record.rows), len(record.rows[0])) == 1
    return [c.AllDifferent(tuple(chain(*record.rows)), record.excepted) if is_line else record]


@plainer.register
def _all_equal(record: c.AllEqual, s: Spelling) -> list[c.Constraint]:
    return [c.NValues(record.terms, c.Condition("le", 1), record.excepted) if record.excepted else record]


def with_listed_values(record: c.Precedence) -> c.Precedence:
    """Of a range, only those values matter that can occur, and one after them."""
    if not isinstance(record.values, Domain):
        return record
    highest = max(bounds(term)[1] for term in record.terms)
    count = 1 + sum(min(high, highest) - low + 1 for low, high in record.values.intervals if low <= highest)
    if count > MAX_OPERANDS:
        raise NoFormulaError
    return replace(record, values=tuple(islice(record.values, count)))


@plainer.register
def _precedence(record: c.Precedence, s: Spelling) -> list[c.Constraint]:
    record = with_listed_values(record)
    return [record if record.values else c.Intension(1)]


@plainer.register
def _extremum_position(record: c.MaximumArg, s: Spelling) -> list[c.Constraint]:
    (op, operand), start = record.condition, record.start
    if not start:
        return [record]
    if isinstance(operand, Domain):
        operand = Domain((low - start, high - start) for low, high in operand.intervals)
    else:
        operand = operand - start if isinstance(operand, int) else call("sub", operand, start)
    return [replace(record, condition=c.Condition(op, operand), start=0)]


@plainer.register
def _element(record: c.Element, s: Spelling) -> list[c.Constraint]:
    terms, (op, wanted) = record.terms, record.condition
    if (
        record.index is not None
        or op != "eq"
        or isinstance(wanted, Domain)
        or not s.once(terms, "constant", lambda: all(isinstance(x, int) for x in terms))
    ):
        return [record]
    return plainer(c.UnaryExtension(wanted, s.once(terms, "values", lambda: _union(terms))), s)


@plainer.register
def _circuit(record: c.Circuit, s: Spelling) -> list[c.Constraint]:
    if not record.start:
        return [record]
    return [replace(record, terms=tuple(call("sub", term, record.start) for term in record.terms), start=0)]


@plainer.register
def _cardinality(record: c.Cardinality, s: Spelling) -> list[c.Constraint]:
    """The counts are all terms or all ranges."""
    if all(op == "eq" for op, _ in record.occurs):
        return [record]
    ranges, others = [], []
    for value, (op, operand) in zip(record.values, record.occurs, strict=True):
        if op == "eq" and isinstance(operand, int):
            operand = Domain.of([operand])
        elif op != "in" or not isinstance(operand, Domain) or len(operand.intervals) != 1:
            others.append(c.Count(record.terms, (value,), c.Condition(op, operand)))
            operand = Domain.between(0, len(record.terms))
        ranges.append(c.Condition("in", operand))
    return [replace(record, occurs=tuple(ranges)), *others]


@plainer.register
def _bin_packing(record: c.BinPacking, s: Spelling) -> list[c.Constraint]:
    """The checker lets an item go to a bin that does not exist."""
    if record.condition is not None:
        return [record]
    bins = Domain.of(range(record.start, record.start + len(record.bins)))
    straying = (term for term in record.terms if _values(term) & bins != _values(term))
    return [record, *(c.Intension(member(term, bins)) for term in straying)] if bins else [_FALSE]
