"""The rows of a relation that is given by its tuples: a binary matrix, or a table."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import gcd
from operator import mul
from typing import Any

import numpy as np

from solver.engine.literals import EQ, NE, Literal
from solver.engine.rows import MAX_ENCODED_VALUES, Rows, Term
from solver.model.tabulation import values_of

# A function of one variable is written with a column for each of at most this many arguments.
MAX_ARGUMENTS = 600
# A table of at most this many rows gets a column for each, which gives its exact hull.
MAX_CHOSEN_TUPLES = 40
MAX_FITTED_ARITY = 6
_SAMPLED_TUPLES = 64
# An inequality a * x + b * y <= c.
Facet = tuple[int, int, int]


def relax_matrix(rows: Rows, x: int, y: int, matrix: Any) -> None:
    store = rows.store
    if store.size(x) == 1 or store.size(y) == 1:
        return
    key = (matrix, store.domain(x), store.domain(y), store.space(x), store.space(y))
    if key not in rows.cache:
        rows.cache[key] = _Pairs(matrix.allowed(), *key[1:])
    pairs = rows.cache[key]
    for a, b, limit in pairs.facets:
        if pairs.is_line:
            rows.add([(a, x), (b, y)], limit, limit)
            return
        rows.add([(a, x), (b, y)], None, limit, is_lazy=store.size(x) + store.size(y) > 4)
    for source, target, supports in ((x, y, pairs.supports[0]), (y, x, pairs.supports[1])):
        if supports and len(supports) > 2 and all(len(images) == 1 for images in supports.values()):
            rows.add([(-1, target), *[(images[0], (source, EQ, a)) for a, images in supports.items()]], 0, 0)
        elif 2 < len(supports) <= MAX_ENCODED_VALUES and store.size(target) <= MAX_ENCODED_VALUES:
            _relax_supports(rows, source, target, supports)


def _relax_supports(rows: Rows, source: int, target: int, supports: dict[int, list[int]]) -> None:
    """One row for all the values that have the same supports."""
    groups = defaultdict(list)
    for a, images in supports.items():
        groups[tuple(images)].append(a)
    size = rows.store.size(target)
    for shared, values in groups.items():
        # Rows for single values that rule out one other are many and weak.
        if len(shared) < (size if len(values) > 1 else max(size - 1, 2)):
            terms = [*_among(rows, -1, source, values), *_among(rows, 1, target, shared)]
            rows.add(terms, 0, None, is_lazy=True)


def _among(rows: Rows, coeff: int, id: int, values: Sequence[int]) -> list[tuple[int, Term]]:
    """Terms that add up to `coeff` where the variable takes one of the values."""
    others = [value for value in rows.store.domain(id) if value not in values]
    if len(others) == 1 < len(values):
        return [(coeff, (id, NE, others[0]))]
    return [(coeff, (id, EQ, value)) for value in values]


class _Pairs:
    """The allowed pairs of two domains: their convex hull, and each value's supports where they are few."""

    def __init__(self, allowed: Any, first: Any, second: Any, first_space: Any, second_space: Any) -> None:
        xs, ys = values_of(first), values_of(second)
        allowed = allowed[
            np.ix_(values_of(first_space).searchsorted(xs), values_of(second_space).searchsorted(ys))
        ]
        has_support = allowed.any(axis=1)
        ends = ys[allowed.argmax(axis=1)], ys[::-1][allowed[:, ::-1].argmax(axis=1)]
        supported = xs[has_support].tolist()
        points = sorted({xy for end in ends for xy in zip(supported, end[has_support].tolist(), strict=True)})
        corners = _chain(points)[:-1] + _chain(points[::-1])
        self.is_line = len(corners) == 3
        self.facets = [_facet(*edge) for edge in pairwise(corners) if edge[0] != edge[1]]
        self.supports = [_supports(allowed, xs, ys), _supports(allowed.T, ys, xs)]


def _supports(allowed: Any, xs: Any, ys: Any) -> dict[int, list[int]]:
    if len(xs) > MAX_ARGUMENTS or allowed.sum() > max(len(xs), MAX_ENCODED_VALUES**2):
        return {}
    return {a: ys[row].tolist() for a, row in zip(xs.tolist(), allowed, strict=True)}


def _chain(points: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Half of the convex hull of sorted points (Andrew 1979)."""
    chain: list[tuple[int, int]] = []
    for x, y in points:
        while len(chain) > 1:
            (a, b), (c, d) = chain[-2:]
            if (c - a) * (y - b) > (d - b) * (x - a):
                break
            chain.pop()
        chain.append((x, y))
    return chain


def _facet(start: tuple[int, int], end: tuple[int, int]) -> Facet:
    """The hull lies to the left of the edge."""
    a, b = end[1] - start[1], start[0] - end[0]
    divisor = gcd(a, b)
    return a // divisor, b // divisor, (a * start[0] + b * start[1]) // divisor


def relax_table(rows: Rows, ids: list[int], cells: Any) -> None:
    """`cells` are the rows that are still valid, as indexes, with -1 for a star."""
    store = rows.store
    free = [position for position, id in enumerate(ids) if store.size(id) > 1]
    if len(free) < 2:
        return
    ids, cells = [ids[position] for position in free], cells[:, free]
    spaces: list[Any] = [store.space(id) for id in ids]
    for space in spaces:
        if space not in rows.cache:
            rows.cache[space] = values_of(space)

    def values_in(some: Any) -> Any:
        return np.stack(
            [rows.cache[space][column] for space, column in zip(spaces, some.T, strict=True)], axis=1
        )

    # On most long tables, a few scattered rows already show that they meet no equation.
    if len(cells) > _SAMPLED_TUPLES**2:
        sample = cells[np.arange(_SAMPLED_TUPLES) ** 7 % len(cells)]
        if len(ids) > MAX_FITTED_ARITY or not _equation_of(values_in(sample)):
            return
    values = values_in(cells)
    stars = cells < 0
    if len(ids) <= MAX_FITTED_ARITY and not stars.any() and (equation := _equation_of(values)):
        rows.add(zip(equation[:-1], ids, strict=True), equation[-1], equation[-1])
    elif len(cells) <= MAX_CHOSEN_TUPLES and not rows.is_full:
        choices = rows.choices(len(cells))
        rows.add([(1, choice) for choice in choices], 1, 1)
        for id, column in zip(ids, np.where(stars, np.array(None), values).T.tolist(), strict=True):
            _tie_to_choices(rows, id, column, choices)


def _tie_to_choices(rows: Rows, id: int, cells: list[int | None], choices: list[Literal]) -> None:
    """The variable takes the chosen cell's value, or any if that is None."""
    has_star = None in cells
    if 2 < rows.store.size(id) <= MAX_ENCODED_VALUES:
        # Value by value is tighter: the mean of two values no longer passes for one between them.
        for value in rows.store.domain(id):
            chosen = [(-1, choice) for cell, choice in zip(cells, choices, strict=True) if cell == value]
            rows.add([(1, (id, EQ, value)), *chosen], 0, None if has_star else 0)
        return
    lows, highs = ([end if cell is None else cell for cell in cells] for end in rows.store.bounds(id))
    rows.add([(-1, id), *zip(lows, choices, strict=True)], None if has_star else 0, 0)
    if has_star:
        rows.add([(-1, id), *zip(highs, choices, strict=True)], 0, None)


def _equation_of(values: Any) -> list[int] | None:
    """Small coefficients, and last the total, of an equation that every row meets exactly.

    It works in integers, since NumPy's linear algebra ends the process if it cannot get memory.
    """
    if len(values) <= values.shape[1] or np.abs(values).max() > 1 << 30:
        return None
    steps = values - values[0]
    # Every such equation is a combination of these. Each row that breaks the first leaves one fewer.
    basis = np.identity(values.shape[1], dtype=np.int64).tolist()
    while basis:
        coeffs, *others = basis
        wrapped = np.array([coeff % 2**64 for coeff in coeffs], dtype=np.uint64).view(np.int64)
        if not len(broken := np.flatnonzero(steps @ wrapped)):
            return [*coeffs, int(values[0] @ wrapped)] if max(map(abs, coeffs)) < 1 << 24 else None
        first, *rest = (sum(map(mul, each, steps[broken[0]].tolist())) for each in basis)
        mixed = [
            [first * a - own * b for a, b in zip(each, coeffs, strict=True)]
            for each, own in zip(others, rest, strict=True)
        ]
        basis = [[coeff // gcd(*each) for coeff in each] for each in mixed]
    return None
