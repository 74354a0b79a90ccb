"""Hybrid tables: as an ordinary table where that stays small, and else through a variable for the row."""

import math
from itertools import product

from solver.builder.alphabets import Alphabet
from solver.builder.expressions import Builder
from solver.builder.network import Literal, Role
from solver.builder.posting.decomposing import NetworkVocabulary, truth_of_parts
from solver.builder.posting.registry import post, post_guarded, truth
from solver.decomposition.generic import matches
from solver.decomposition.vocabulary import as_set
from solver.engine.literals import NE
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Expr, Variable, call

# An ordinary table may have this many rows for each hybrid one, and as many as for a hundred in any case.
MAX_ROW_GROWTH = 32
# The bits of the compact table that ties one column to the row.
MAX_COLUMN_BITS = 1 << 26
# Up to this many tuples on five variables, the table's formula is tabulated.
MAX_FORMULA_TUPLES = 10_000


class _CodedColumn:
    """One column's cells as sets of codes, with None for a cell that allows every value."""

    def __init__(self, table: c.HybridTable, place: int, universe: Domain) -> None:
        cells = [row[place] for row in table.rows]
        sets = {
            cell: as_set(cell)
            for cell in set(cells)
            if not isinstance(cell, c.ColumnComparison) and cell != c.STAR
        }
        self.alphabet = Alphabet(sets.values(), universe)
        coded: dict[c.Cell, Domain] = {cell: self.alphabet.codes(members) for cell, members in sets.items()}
        coded = {cell: codes for cell, codes in coded.items() if codes != self.alphabet.all_codes}
        self.codes = [coded.get(cell) for cell in cells]
        self.sizes = [1 if codes is None else codes.size for codes in self.codes]

    def listed(self, row: int) -> list[int]:
        codes = self.codes[row]
        return [c.STAR] if codes is None else list(codes)


def _columns(b: Builder, table: c.HybridTable, variables: list[Variable]) -> tuple[_CodedColumn, ...]:
    columns = []
    for place, x in enumerate(variables):
        b.poll()
        key = (_CodedColumn, table, place, b.domain(x))
        columns.append(b.cached(key, _CodedColumn, table, place, b.domain(x)))
    return tuple(columns)


def _as_ordinary(constraint: c.HybridExtension, b: Builder, variables: list[Variable]) -> c.Extension | None:
    columns = _columns(b, constraint.table, variables)
    table = b.cached((_as_ordinary, columns), _expanded, b, constraint.table, columns) if columns else None
    if table is None:
        return None
    codes = (column.alphabet.variable(b, x) for column, x in zip(columns, variables, strict=True))
    return c.Extension(tuple(codes), table, constraint.supports)


def _expanded(b: Builder, table: c.HybridTable, columns: tuple[_CodedColumn, ...]) -> c.Table | None:
    sizes = list(map(math.prod, zip(*[column.sizes for column in columns], strict=True)))
    if sum(sizes) > MAX_ROW_GROWTH * max(len(sizes), 100):
        return None
    rows: list[tuple[int, ...]] = []
    for number, row in enumerate(table.rows):
        b.poll()
        if any(isinstance(cell, c.ColumnComparison) for cell in row):
            return None
        rows += product(*[column.listed(number) for column in columns])
    return c.Table.of(rows, len(columns))


@truth.register
def is_listed(constraint: c.HybridExtension, b: Builder) -> Expr:
    variables = b.variables(constraint.terms)
    ordinary = _as_ordinary(constraint, b, variables)
    return truth_of_parts(constraint, b) if ordinary is None else truth(ordinary, b)


@post.register
def hybrid_extension(constraint: c.HybridExtension, b: Builder) -> None:
    guarded_hybrid_extension(constraint, b, 1)


@post_guarded.register
def guarded_hybrid_extension(constraint: c.HybridExtension, b: Builder, guard: Variable | int) -> None:
    variables = b.variables(constraint.terms)
    if ordinary := _as_ordinary(constraint, b, variables):
        post(ordinary, b) if isinstance(guard, int) else post_guarded(ordinary, b, guard)
        return
    compares = constraint.table.compares_columns
    is_small = len(variables) < 5 and 2 * b.tuple_count(variables) <= MAX_FORMULA_TUPLES
    if not constraint.supports or (compares and is_small) or not _select_row(constraint, b, variables, guard):
        b.enforce(call("imp", guard, truth_of_parts(constraint, b)))


def _select_row(constraint: c.HybridExtension, b: Builder, variables: list[Variable], guard: Expr) -> bool:
    """Ties each column to a variable for the row: a tree, on which AC is GAC on the whole. Its last value
    stands for a false guard. Rows may overlap, so search must not branch on it."""
    rows = constraint.table.rows
    chosen = b.new_variable(Domain.between(0, len(rows)), Role.HIDDEN)
    if not b.index_all([chosen]):
        return False
    b.enforce(call("iff", guard, call("lt", chosen, len(rows))))
    columns, terms = _columns(b, constraint.table, variables), tuple(variables)
    for place, (column, x) in enumerate(zip(columns, variables, strict=True)):
        is_tabled = sum(column.sizes) * (len(rows) + column.alphabet.all_codes.size) <= MAX_COLUMN_BITS
        if is_tabled and any(codes is not None for codes in column.codes):
            if column not in b.cache:
                pairs = [(number, code) for number in range(len(rows)) for code in column.listed(number)]
                b.cache[column] = c.Table.of([*pairs, (len(rows), c.STAR)], 2)
            post(c.Extension((chosen, column.alphabet.variable(b, x)), b.cache[column]), b)
        for number, row in enumerate(rows):
            if isinstance(row[place], c.ColumnComparison) or not (is_tabled or column.codes[number] is None):
                b.poll()
                is_met = b.normal.truth(matches(row[place], x, terms, NetworkVocabulary(b)))
                b.pool.clauses.append([Literal(chosen.index, NE, number), b.literal(is_met)])
    return True
