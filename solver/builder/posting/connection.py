"""minimum, maximum and their Arg forms, element, channel and circuit."""

from collections.abc import Iterator, Sequence

import numpy as np

from solver.builder import tables
from solver.builder.expressions import Builder
from solver.builder.network import ensure, ids
from solver.builder.overflow import overflows
from solver.builder.posting.counting import require_somewhere
from solver.builder.posting.decomposing import NetworkVocabulary, post_parts
from solver.builder.posting.registry import post
from solver.builder.tables import post_table
from solver.decomposition.connection import has_rank
from solver.decomposition.vocabulary import any_of
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Call, Expr, Terms, Variable, call
from solver.propagators.channel import Inverse
from solver.propagators.circuit import SingleCycle
from solver.propagators.element import Pick


@post.register(c.Maximum)
@post.register(c.Minimum)
def extremum(constraint: c.Maximum | c.Minimum, b: Builder) -> None:
    is_max, condition = isinstance(constraint, c.Maximum), constraint.condition
    if condition.op in (("le", "lt") if is_max else ("ge", "gt")):
        for term in constraint.terms:
            b.meet(term, condition)
        return
    # Terms too large for variables may still compare with a small value.
    is_large = overflows(b, lambda: b.variables(constraint.terms))
    terms = constraint.terms if is_large else tuple(b.variables(constraint.terms))
    b.meet(Call("max" if is_max else "min", terms), condition)


@post.register
def extremum_arg(constraint: c.MaximumArg, b: Builder) -> None:
    variables = tuple(b.variables(constraint.terms))
    best = b.variable(Call("min" if isinstance(constraint, c.MinimumArg) else "max", variables))
    index = b.result(constraint.condition, _positions(variables, constraint.start))
    post(c.Element(variables, index, c.Condition("eq", best), constraint.start, constraint.rank), b)


def _positions(terms: Sequence[object], start: int) -> Domain:
    return Domain.between(start, start + len(terms) - 1)


def _matches(constraint: c.Element, b: Builder) -> Iterator[Expr]:
    if variables := b.variables(constraint.terms):
        words, condition = NetworkVocabulary(b), b.on_variable(constraint.condition)
        for x in variables:
            yield words.meets(x, condition)


@post.register
def element(constraint: c.Element, b: Builder) -> None:
    terms, condition = constraint.terms, constraint.condition
    if constraint.index is None:
        b.enforce(any_of(_matches(constraint, b)))
        if condition.op == "eq" and not isinstance(condition.operand, int | Domain):
            require_somewhere(b, b.variables(terms), b.variable(condition.operand), unless=0)
        return
    index = b.position(constraint.index, _positions(terms, constraint.start))
    _pick(b, (terms,), (b.constant(0), 0), (index, constraint.start), condition)
    if constraint.rank != "any":
        for part in has_rank(constraint, index, _matches(constraint, b)):
            b.enforce(part)


@post.register
def element_matrix(constraint: c.ElementMatrix, b: Builder) -> None:
    rows = constraint.rows
    ensure(rows)
    row = b.position(constraint.row, _positions(rows, constraint.row_start))
    column = b.position(constraint.column, _positions(rows[0], constraint.column_start))
    _pick(b, rows, (row, constraint.row_start), (column, constraint.column_start), constraint.condition)


def _pick(
    b: Builder,
    rows: tuple[Terms, ...],
    row: tuple[Variable, int],
    column: tuple[Variable, int],
    condition: c.Condition,
) -> None:
    # The members of a group share one object, which is known again without being read. Keeping it in the
    # cache keeps its id from being reused.
    shared = rows[0] if len(rows) == 1 else rows
    key = (_pick, id(shared), row[1], column[1])
    _, constants = b.cached(key, lambda: (shared, _as_table(b, rows, row[1], column[1])))
    if constants is not None:
        table, domain = constants
        result = b.result(condition, domain)
        if post_table(b, [column[0], result] if len(rows) == 1 else [row[0], column[0], result], table, True):
            return
    cells = [b.variables(terms) for terms in rows]
    result = b.result(condition, Domain.union([b.domain(cell) for variables in cells for cell in variables]))
    b.add(Pick, cells, row, column, result)


def _as_table(
    b: Builder, rows: tuple[Terms, ...], row_start: int, column_start: int
) -> tuple[c.Table, Domain] | None:
    """For a matrix of constants: each cell with its place, and the values that a result may need."""
    for cells in rows:
        b.poll()
        if set(map(type, cells)) != {int}:
            return None
    key = (_as_table, rows, row_start, column_start)
    if key not in b.cache:
        values = np.array(rows, dtype=np.int64)
        b.poll()
        at_row, at_column = np.indices(values.shape)
        tuples = np.stack([at_row + row_start, at_column + column_start, values], axis=-1).reshape(-1, 3)
        table = c.Table(tuples[:, 1:] if len(rows) == 1 else tuples)
        listed = tables.listed_in(b, table, table.rows.shape[1] - 1)
        is_few = len(listed) <= tables.MAX_COPIED_VALUES
        b.cache[key] = table, Domain.of(listed.tolist()) if is_few else Domain([listed[[0, -1]].tolist()])
    return b.cache[key]


@post.register
def channel(constraint: c.Channel, b: Builder) -> None:
    if not constraint.first:
        b.variables(constraint.second)
        return
    first_positions = _positions(constraint.first, constraint.first_start)
    second_positions = _positions(constraint.second, constraint.second_start)
    first = [b.position(term, second_positions) for term in constraint.first]
    if len(constraint.first) == len(constraint.second):
        second = [b.position(term, first_positions) for term in constraint.second]
    else:
        second = b.variables(constraint.second)
    if b.index_all(second):
        b.post(Inverse(b.engine, ids(first), ids(second), constraint.first_start, constraint.second_start))
    else:
        post_parts(c.Channel(tuple(first), tuple(second), constraint.first_start, constraint.second_start), b)
    post(c.AllDifferent(tuple(first)), b)


@post.register
def channel_value(constraint: c.ChannelValue, b: Builder) -> None:
    value = b.position(constraint.value, _positions(constraint.terms, constraint.start))
    post_parts(c.ChannelValue(tuple(b.variables(constraint.terms)), value, constraint.start), b)


@post.register
def circuit(constraint: c.Circuit, b: Builder) -> None:
    nodes = _positions(constraint.terms, constraint.start)
    ensure(nodes.size > 1)
    successors = [b.position(term, nodes) for term in constraint.terms]
    post(c.AllDifferent(tuple(successors)), b)
    aligned = [
        x if b.store.space(x.index) == nodes else b.position(b.copy(x, nodes), nodes) for x in successors
    ]
    b.post(SingleCycle(b.engine, ids(aligned), ids(successors), constraint.start))
    if constraint.size is not None:
        moves = (call("ne", x, node) for node, x in enumerate(successors, constraint.start))
        b.enforce(call("eq", Call("add", tuple(moves)), constraint.size))
