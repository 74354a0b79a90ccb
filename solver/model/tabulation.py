"""Evaluates a constraint on every combination of given values, with NumPy where its form allows."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.model.constraints import STAR, Constraint, Extension, Intension, Sum, Table
from solver.model.domain import Domain
from solver.model.expressions import ORDERINGS, Call, Expr, Variable
from solver.model.intervals import fits
from solver.model.polling import Poll, never_stop

Values = NDArray[np.int64]
Mask = NDArray[np.bool_]


def values_of(domain: Domain) -> Values:
    return np.fromiter(domain, np.int64, domain.size)


def tabulate(constraint: Constraint, columns: Sequence[Values], poll: Poll = never_stop) -> Mask:
    """Which tuples the constraint allows: one axis for each variable of its scope, over its sorted column."""
    scope = constraint.scope
    shape = tuple(map(len, columns))
    if isinstance(constraint, Extension) and constraint.terms == scope:
        return _from_table(constraint, columns)
    predicate = as_predicate(constraint)
    if predicate is not None and fits(predicate):
        truth = _truth(predicate, dict(zip(scope, np.ix_(*columns), strict=True)))
        return np.broadcast_to(truth, shape)
    indexes = [variable.index for variable in scope]
    allowed = []
    for values in product(*(column.tolist() for column in columns)):
        poll()
        allowed.append(constraint.holds(dict(zip(indexes, values, strict=True))))
    return np.array(allowed, dtype=np.bool_).reshape(shape)


def as_predicate(constraint: Constraint) -> Expr | None:
    """The constraint as one formula, for the kinds that have a short one."""
    if isinstance(constraint, Intension):
        return constraint.predicate
    if (
        isinstance(constraint, Sum)
        and constraint.terms
        and not isinstance(constraint.condition.operand, Domain)
    ):
        total = Call(
            "add", tuple(Call("mul", pair) for pair in zip(constraint.coeffs, constraint.terms, strict=True))
        )
        return Call(constraint.condition.op, (total, constraint.condition.operand))
    return None


def rows_within(table: Table, domains: Iterable[Domain]) -> Values:
    """The rows in which each cell is a star, or is in the domain of its column."""
    rows = table.rows
    for place, domain in enumerate(domains):
        lows, highs = np.array(domain.intervals).T
        cells = rows[:, place]
        span = lows.searchsorted(cells, "right") - 1
        rows = rows[(cells == STAR) | ((span >= 0) & (cells <= highs[span]))]
    return rows


def _from_table(constraint: Extension, columns: Sequence[Values]) -> Mask:
    rows = constraint.table.rows
    listed = np.zeros(tuple(map(len, columns)), dtype=np.bool_)
    if listed.size == 0:
        return listed
    inside = np.ones(len(rows), dtype=np.bool_)
    positions = []
    for column, cells in zip(columns, rows.T, strict=True):
        position = np.minimum(column.searchsorted(cells), len(column) - 1)
        inside &= (column[position] == cells) | (cells == STAR)
        positions.append(position)
    if constraint.table.has_star:
        stars = rows == STAR
        for pattern in np.unique(stars[inside], axis=0):
            chosen = inside & (stars == pattern).all(axis=1)
            where = [slice(None) if star else at[chosen] for star, at in zip(pattern, positions, strict=True)]
            listed[tuple(where)] = True
    else:
        listed[tuple([position[inside] for position in positions])] = True
    return listed if constraint.supports else ~listed


def _all(masks: Any) -> Any:
    return reduce(np.logical_and, masks, np.True_)


def _is_member(term: Any, *members: Any) -> Any:
    return reduce(np.logical_or, (term == member for member in members), np.False_)


_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "neg": np.negative,
    "abs": np.abs,
    "sqr": np.square,
    "add": lambda *terms: reduce(np.add, terms),
    "sub": np.subtract,
    "mul": lambda *terms: reduce(np.multiply, terms),
    "div": lambda a, b: (a - np.fmod(a, b)) // b,
    "mod": np.fmod,
    "pow": np.power,
    "min": lambda *terms: reduce(np.minimum, terms),
    "max": lambda *terms: reduce(np.maximum, terms),
    "dist": lambda a, b: np.abs(a - b),
}
_COMPARISONS: dict[str, Callable[..., Any]] = {
    **ORDERINGS,
    "eq": lambda first, *others: _all(first == other for other in others),
    "ne": lambda *terms: _all(a != b for a, b in combinations(terms, 2)),
    "in": _is_member,
    "notin": lambda *terms: ~_is_member(*terms),
}
_CONNECTIVES: dict[str, Callable[..., Any]] = {
    "not": np.logical_not,
    "and": lambda *truths: _all(truths),
    "or": lambda *truths: reduce(np.logical_or, truths),
    "xor": lambda *truths: reduce(np.logical_xor, truths),
    "iff": _COMPARISONS["eq"],
    "imp": lambda premise, conclusion: ~premise | conclusion,
}


def _truth(expr: Expr, axes: Mapping[Variable, Values]) -> Any:
    if isinstance(expr, Call) and expr.op in _CONNECTIVES:
        return _CONNECTIVES[expr.op](*[_truth(arg, axes) for arg in expr.args])
    if isinstance(expr, Call) and expr.op in _COMPARISONS:
        operands, defined = _evaluate_all(expr.args, axes)
        return _COMPARISONS[expr.op](*operands) & defined
    value, defined = evaluate_over(expr, axes)
    return (value != 0) & defined


def _evaluate_all(terms: Sequence[Expr], axes: Mapping[Variable, Values]) -> tuple[list[Any], Any]:
    evaluated = [evaluate_over(term, axes) for term in terms]
    return [value for value, _ in evaluated], _all(mask for _, mask in evaluated if mask is not np.True_)


def evaluate_over(expr: Expr, axes: Mapping[Variable, Values]) -> tuple[Any, Any]:
    """The values of an expression that fits in 62 bits, and where they are defined."""
    if isinstance(expr, Variable):
        return axes[expr], np.True_
    if isinstance(expr, int):
        return np.int64(expr), np.True_
    if expr.op == "if":
        test = _truth(expr.args[0], axes)
        then, otherwise = (evaluate_over(arg, axes) for arg in expr.args[1:])
        return np.where(test, then[0], otherwise[0]), np.where(test, then[1], otherwise[1])
    if expr.op not in _ARITHMETIC:
        return _truth(expr, axes).astype(np.int64), np.True_
    operands, defined = _evaluate_all(expr.args, axes)
    if expr.op in ("div", "mod", "pow"):
        usable = operands[1] >= 0 if expr.op == "pow" else operands[1] != 0
        operands[1] = np.where(usable, operands[1], 1)
        defined = defined & usable
    return _ARITHMETIC[expr.op](*operands), defined
