"""Posts relations given by their tuples: as a matrix in the binary network, or as a compact table."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from solver.builder.network import Edge, Literal, Network, Relation, Role, ensure, is_sparse
from solver.engine.literals import NE
from solver.model.constraints import STAR, Constraint, Extension, Intension, Table
from solver.model.domain import MAX_MAGNITUDE, Domain
from solver.model.expressions import Call, Expr, Variable
from solver.model.tabulation import Mask, tabulate
from solver.propagators.coding import Coded, Cuts
from solver.propagators.table import ConflictsTable, IndexedTable, SupportsTable

MAX_TABLE_MATRIX_CELLS = 1 << 16
MAX_CHECKED_MATRIX_CELLS = 1 << 16
MAX_MATRIX_BYTES = 1 << 29
MAX_EXPANDED_ROWS = 1 << 20
# A wide variable gets a copy on the values of its column, if those are at most this many.
MAX_COPIED_VALUES = 1 << 14
# Where that cannot be, a table of at most this many rows becomes clauses, and a longer one is put on codes.
MAX_DECOMPOSED_ROWS = 1000
# A variable with few values for each of those rows needs no code, and is indexed whatever its size.
MAX_VALUES_PER_ROW = 4


def shape_of(expr: Expr, positions: dict[Variable, int]) -> object:
    """Equal for expressions that differ only in their variables. Fills `positions` in scope order."""
    if isinstance(expr, Call):
        return (expr.op, *[shape_of(arg, positions) for arg in expr.args])
    return (positions.setdefault(expr, len(positions)),) if isinstance(expr, Variable) else expr


def meaning_of(constraint: Constraint) -> object:
    """Equal for constraints that say the same of their scopes, where that is cheap to tell."""
    if isinstance(constraint, Intension):
        return shape_of(constraint.predicate, {})
    if isinstance(constraint, Extension) and constraint.terms == constraint.scope:
        return constraint.table, constraint.supports
    return constraint


def allowed_tuples(network: Network, constraint: Constraint) -> Mask:
    """Over the indexes of the scope, which is indexed."""
    return tabulate(constraint, list(map(network.column, network.spaces(constraint.scope))), network.poll)


def relation_of(network: Network, constraint: Constraint) -> Relation:
    key = (Relation, meaning_of(constraint), network.spaces(constraint.scope))
    return network.cached(key, lambda: Relation(network.engine, allowed_tuples(network, constraint)))


def post_matrix(network: Network, constraint: Constraint, max_cells: int) -> bool:
    """Adds a binary constraint to the subset's binary network, if it is small enough."""
    cells = network.tuple_count(constraint.scope)
    is_too_large = cells > max_cells or network.matrix_bytes > MAX_MATRIX_BYTES
    if is_too_large or not network.index_all(constraint.scope):
        return False
    network.matrix_bytes += cells // 4
    first, second = constraint.scope
    network.pool.edges.append(Edge(first.index, second.index, relation_of(network, constraint)))
    return True


def post_tabulated(network: Network, constraint: Constraint) -> None:
    """Posts a constraint over indexed variables as the table of what it allows."""
    scope = constraint.scope
    key = (IndexedTable, meaning_of(constraint), network.spaces(scope))
    if key not in network.cache:
        allowed = allowed_tuples(network, constraint)
        supports = 16 * np.count_nonzero(allowed) < 15 * allowed.size
        network.cache[key] = indexed_table(network, np.argwhere(allowed == supports), scope), supports
    table, supports = network.cache[key]
    network.add(SupportsTable if supports else ConflictsTable, list(scope), table)


def indexed_table(network: Network, cells: Any, scope: Sequence[Variable]) -> Any:
    counts = [space.size for space in network.spaces(scope)]
    return IndexedTable(network.engine, cells, counts)


def post_table(network: Network, variables: Sequence[Variable], table: Table, supports: bool) -> bool:
    """Gives False, having posted nothing, for a few supports with a star on a variable too wide to index."""
    scope, table = merge_repeats(network, variables, table)
    if len(table.rows) == 0:
        ensure(not supports)
        return True
    if supports and None in network.spaces(scope):
        scope = tuple(_narrowed(network, x, table, place) for place, x in enumerate(scope))
    if not network.index_all(scope):
        if len(table.rows) <= MAX_DECOMPOSED_ROWS:
            if not supports:
                _post_conflict_clauses(network, scope, table)
            return not supports
        scope, table = _on_codes(network, scope, table)
    if len(scope) == 2 and post_matrix(network, Extension(scope, table, supports), MAX_TABLE_MATRIX_CELLS):
        return True
    key = (IndexedTable, table, supports, network.spaces(scope))
    if key not in network.cache:
        cells, _ = index_cells(network, scope, table)
        if not supports:
            cells = without_stars(cells, network.spaces(scope))
        network.cache[key] = None if cells is None else indexed_table(network, cells, scope)
    if network.cache[key] is None:
        _post_conflict_clauses(network, scope, table)
    else:
        network.add(SupportsTable if supports else ConflictsTable, list(scope), network.cache[key])
    return True


def on_indexed(
    network: Network, variables: Sequence[Variable], supports: Table
) -> tuple[tuple[Variable, ...], Table]:
    """The same relation, with indexed variables that stand in for the wide ones."""
    scope = tuple(_narrowed(network, x, supports, place) for place, x in enumerate(variables))
    return (scope, supports) if network.index_all(scope) else _on_codes(network, scope, supports)


def merge_repeats(
    network: Network, variables: Sequence[Variable], table: Table
) -> tuple[tuple[Variable, ...], Table]:
    """One column for each distinct variable, without the rows that give one two values."""
    scope = tuple(dict.fromkeys(variables))
    if len(scope) == len(variables):
        return scope, table
    places = tuple(map(scope.index, variables))
    if (table, places) not in network.cache:
        merged = np.full((len(table.rows), len(scope)), STAR)
        agree = np.ones(len(table.rows), dtype=np.bool_)
        for place, cells in zip(places, table.rows.T, strict=True):
            known = merged[:, place]
            agree &= (known == cells) | (known == STAR) | (cells == STAR)
            merged[:, place] = np.where(cells == STAR, known, cells)
        network.cache[table, places] = Table(merged[agree])
    return scope, network.cache[table, places]


def listed_in(network: Network, table: Table, place: int) -> Any:
    """The distinct cells of a column, sorted."""
    if (listed_in, table, place) not in network.cache:
        network.poll()
        cells = np.sort(table.rows[:, place])
        network.cache[listed_in, table, place] = cells[np.append(True, cells[1:] != cells[:-1])]
    return network.cache[listed_in, table, place]


def _narrowed(network: Network, variable: Variable, table: Table, place: int) -> Variable:
    """A wide variable cut down to its column's values; or an indexed copy, where a few lie far apart."""
    if network.store.space(variable.index) is not None or STAR in (cells := listed_in(network, table, place)):
        return variable
    if len(cells) > MAX_COPIED_VALUES:
        network.restrict(variable, Domain.between(int(cells[0]), int(cells[-1])))
        return variable
    listed = Domain.of(cells.tolist()) & network.domain(variable)
    ensure(listed)
    network.restrict(variable, Domain.between(listed.min, listed.max))
    needs_copy = is_sparse(listed) or not network.index_all([variable])
    return network.copy(variable, listed) if needs_copy else variable


def _on_codes(
    network: Network, scope: Sequence[Variable], table: Table
) -> tuple[tuple[Variable, ...], Table]:
    """The same relation on indexed variables. Their size is in proportion to the table's, so has no limit."""
    coded: dict[int, Cuts] = {}
    for place, x in enumerate(scope):
        is_dense = network.store.size(x.index) <= MAX_VALUES_PER_ROW * len(table.rows)
        if not network.store.want_holes(x.index, at_any_size=is_dense):
            coded[place] = _cuts_of(network, table, place)
    key = (_on_codes, table, *coded)
    if coded and key not in network.cache:
        rows = table.rows.copy()
        for place, cuts in coded.items():
            network.poll()
            cells = rows[:, place]
            codes = np.where(_is_value(cells), cuts.array.searchsorted(cells, side="right"), -1)
            rows[:, place] = np.where(cells == STAR, STAR, codes)
        network.cache[key] = Table(rows)
    variables = list(scope)
    for place, cuts in coded.items():
        variables[place] = network.shared((cuts, scope[place]), _new_code, network, scope[place], cuts)
    return tuple(variables), network.cache.get(key, table)


def _is_value(cells: Any) -> Any:
    return (cells >= -MAX_MAGNITUDE) & (cells <= MAX_MAGNITUDE) & (cells != STAR)


def _cuts_of(network: Network, table: Table, place: int) -> Cuts:
    """Each value of the column becomes a run of its own. Columns with the same values get one object."""
    if (_cuts_of, table, place) not in network.cache:
        cells = listed_in(network, table, place)
        values = cells[_is_value(cells)]
        ends = np.sort(np.concatenate([values, values + 1]), kind="stable")
        cuts = Cuts(np.delete(ends, np.flatnonzero(ends[1:] == ends[:-1])))
        network.cache[_cuts_of, table, place] = network.cache.setdefault((Cuts, values.tobytes()), cuts)
    return network.cache[_cuts_of, table, place]


def _new_code(network: Network, variable: Variable, cuts: Cuts) -> Variable:
    code = network.new_variable(Domain.between(0, cuts.count), Role.HIDDEN)
    network.store.want_holes(code.index, at_any_size=True)
    network.add(Coded, variable, code, cuts)
    return code


def index_cells(network: Network, scope: Sequence[Variable], table: Table) -> tuple[Any, Mask]:
    """The rows that lie within the variables' indexes, as indexes, with -1 for a star; and which they are."""
    cells = np.empty(table.rows.shape, dtype=np.int32)
    inside = np.ones(len(cells), dtype=np.bool_)
    for position, space in enumerate(network.spaces(scope)):
        network.poll()
        values = table.rows[:, position]
        if len(space.intervals) == 1:
            found = (values >= space.min) & (values <= space.max)
            cells[:, position] = values - space.min
        else:
            column = network.column(space)
            cells[:, position] = indexes = np.minimum(column.searchsorted(values), space.size - 1)
            found = column[indexes] == values
        if table.has_star:
            stars = values == STAR
            cells[stars, position] = -1
            found |= stars
        inside &= found
    return cells if inside.all() else cells[inside], inside


def without_stars(cells: Any, spaces: Sequence[Domain]) -> Any:
    """The distinct tuples that the rows stand for, sorted; None if stars stand for too many."""
    for position, space in enumerate(spaces):
        stars = cells[:, position] < 0
        if stars.any():
            if len(cells) + int(stars.sum()) * space.size > MAX_EXPANDED_ROWS:
                return None
            expanded = np.repeat(cells[stars], space.size, axis=0)
            expanded[:, position] = np.tile(np.arange(space.size), int(stars.sum()))
            cells = np.concatenate([cells[~stars], expanded])
    cells = cells[np.lexsort(cells.T[::-1])]
    is_new = np.ones(len(cells), dtype=np.bool_)
    is_new[1:] = (cells[1:] != cells[:-1]).any(axis=1)
    return cells[is_new]


def _post_conflict_clauses(network: Network, scope: Sequence[Variable], table: Table) -> None:
    for row in table.rows:
        network.poll()
        cells = [(x.index, value) for x, value in zip(scope, row.tolist(), strict=True) if value != STAR]
        if all(network.store.contains(id, value) for id, value in cells):
            network.pool.clauses.append([Literal(id, NE, value) for id, value in cells])
