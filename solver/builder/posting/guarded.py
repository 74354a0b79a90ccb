"""Constraints under a guard, through their own propagators.

A table gains a column for the guard. Any other constraint is posted on stand-ins, which equal its terms where
the guard is true and satisfy it trivially where the guard is false.
"""

import numpy as np

from solver.builder import tables
from solver.builder.alphabets import MAX_TABLED_VALUES, Alphabet
from solver.builder.expressions import Builder
from solver.builder.posting.registry import post, post_guarded, truth
from solver.decomposition.packing import end_equations
from solver.model import constraints as c
from solver.model.domain import BOOLEAN, MAX_MAGNITUDE, Domain
from solver.model.expressions import Expr, Variable, call


def _stand_in(b: Builder, guard: Variable, term: Expr, otherwise: int) -> Variable:
    x = b.variable(term)
    stand_in = b.new_variable(Domain([*b.domain(x).intervals, (otherwise, otherwise)]))
    b.require_where(guard, call("eq", stand_in, x))
    b.require_where(call("not", guard), call("eq", stand_in, otherwise))
    return stand_in


def _post_formula(constraint: c.Constraint, b: Builder, guard: Variable) -> None:
    b.enforce(call("imp", guard, truth(constraint, b)))


@post_guarded.register
def extension(constraint: c.Extension, b: Builder, guard: Variable) -> None:
    variables, table = _narrow_columns(b, b.variables(constraint.terms), constraint.table)
    key = (extension, table, constraint.supports)
    if key not in b.cache:
        rows = np.insert(table.rows, 0, 1, axis=1)
        unguarded = np.array([[0, *[c.STAR] * len(variables)]], dtype=np.int64)
        b.cache[key] = c.Table(np.concatenate([rows, unguarded]) if constraint.supports else rows)
    post(c.Extension((guard, *variables), b.cache[key], constraint.supports), b)


@truth.register
def is_listed(constraint: c.Extension, b: Builder) -> Expr:
    listed = b.new_variable(BOOLEAN)
    variables, table = _narrow_columns(b, b.variables(constraint.terms), constraint.table)
    extension(c.Extension(tuple(variables), table), b, listed)
    unlisted = b.cached((is_listed, table), lambda: c.Table(np.insert(table.rows, 0, 0, axis=1)))
    post(c.Extension((listed, *variables), unlisted, supports=False), b)
    return listed if constraint.supports else call("not", listed)


def _narrow_columns(b: Builder, variables: list[Variable], table: c.Table) -> tuple[list[Variable], c.Table]:
    """A wide variable cannot be cut down to its column, as the table need not hold. Its code stands in.
    For a long table, that is left to `post_table`."""
    universes = tuple(
        None if b.store.size(x.index) <= MAX_TABLED_VALUES else Domain.between(*b.bounds(x))
        for x in variables
    )
    if not any(universes) or len(table.rows) > tables.MAX_COPIED_VALUES:
        return variables, table
    if (table, universes) not in b.cache:
        rows, alphabets = table.rows.copy(), {}
        for place, universe in enumerate(universes):
            if universe is not None:
                b.poll()
                singles = (Domain.between(value, value) for value in np.unique(rows[:, place]).tolist())
                alphabets[place] = Alphabet(singles, universe)
                rows[:, place] = alphabets[place].recoded(rows[:, place])
        b.cache[table, universes] = c.Table(rows), alphabets
    recoded, alphabets = b.cache[table, universes]
    codes = [
        alphabets[place].variable(b, x) if place in alphabets else x for place, x in enumerate(variables)
    ]
    return codes, recoded


@post_guarded.register
def all_different(constraint: c.AllDifferent, b: Builder, guard: Variable) -> None:
    variables = b.variables(constraint.terms)
    # Spare values lie beyond all others, so that matching sees the real ones run short.
    spare = max((b.bounds(x)[1] for x in variables), default=0) + 1
    if len(variables) < 3 or spare + len(variables) > MAX_MAGNITUDE:
        _post_formula(constraint, b, guard)
        return
    stand_ins = (_stand_in(b, guard, x, value) for value, x in enumerate(variables, spare))
    post(c.AllDifferent(tuple(stand_ins), constraint.excepted), b)


@post_guarded.register
def all_different_matrix(constraint: c.AllDifferentMatrix, b: Builder, guard: Variable) -> None:
    for line in constraint.lines():
        all_different(line, b, guard)


@post_guarded.register
def circuit(constraint: c.Circuit, b: Builder, guard: Variable) -> None:
    start, count = constraint.start, len(constraint.terms)
    if count < 2:
        b.enforce(call("not", guard))
        return
    successors = (
        _stand_in(b, guard, term, start + (node + 1) % count) for node, term in enumerate(constraint.terms)
    )
    size = None if constraint.size is None else _stand_in(b, guard, constraint.size, count)
    post(c.Circuit(tuple(successors), size, start), b)


@post_guarded.register
def no_overlap(constraint: c.NoOverlap, b: Builder, guard: Variable) -> None:
    """Boxes without extent are ignored."""
    sides = (side for box in constraint.lengths for side in box)
    if not constraint.zero_ignored and any(b.bounds(side)[0] <= 0 for side in sides):
        _post_formula(constraint, b, guard)
        return
    lengths = tuple(tuple(_stand_in(b, guard, side, 0) for side in box) for box in constraint.lengths)
    post(c.NoOverlap(constraint.origins, lengths), b)


@post_guarded.register
def cumulative(constraint: c.Cumulative, b: Builder, guard: Variable) -> None:
    op, limit = constraint.condition
    if op not in ("le", "lt") or isinstance(limit, Domain):
        _post_formula(constraint, b, guard)
        return
    for is_end in end_equations(constraint.origins, constraint.lengths, constraint.ends):
        b.enforce(call("imp", guard, is_end))
    heights = tuple(_stand_in(b, guard, height, 0) for height in constraint.heights)
    capacity = c.Condition(op, _stand_in(b, guard, limit, max(b.bounds(limit)[1], 1)))
    post(c.Cumulative(constraint.origins, constraint.lengths, heights, capacity), b)
