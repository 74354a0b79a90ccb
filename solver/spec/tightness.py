"""The fraction of its declared domains' product that a constraint forbids."""

import math
import random
from bisect import bisect_right
from collections.abc import Hashable
from itertools import accumulate

import numpy as np

from solver.model.constraints import Constraint, Extension
from solver.model.domain import Domain
from solver.model.intervals import fits
from solver.model.polling import Poll
from solver.model.tabulation import as_predicate, evaluate_over, rows_within, tabulate, values_of

SAMPLE_SIZE = 2000
# The most tuples that NumPy evaluates; a constraint that it cannot evaluate gets SAMPLE_SIZE.
MAX_TABULATED = 250_000
_MAX_AXES = 32


class TightnessMeter:
    """Exact where the tuples can be listed or counted, and else estimated from a sample that never varies."""

    def __init__(self, poll: Poll) -> None:
        self._poll = poll
        self._known: dict[Hashable, float] = {}
        self._samples: dict[tuple[int, Domain], list[int]] = {}

    def measure(self, constraint: Constraint) -> float:
        key: Hashable = constraint
        if isinstance(constraint, Extension) and constraint.terms == constraint.scope:
            key = (constraint.table, constraint.supports, *[variable.domain for variable in constraint.scope])
        if key not in self._known:
            allowed, total = self._count(constraint)
            self._known[key] = (total - allowed) / total
        return self._known[key]

    def _count(self, constraint: Constraint) -> tuple[int, int]:
        scope = constraint.scope
        total = math.prod(variable.domain.size for variable in scope)
        predicate = as_predicate(constraint)
        if predicate is not None and not fits(predicate):
            predicate = None
        is_table = isinstance(constraint, Extension) and constraint.terms == scope
        most = MAX_TABULATED if is_table or predicate is not None else SAMPLE_SIZE
        if total <= most and len(scope) <= _MAX_AXES:
            columns = [values_of(variable.domain) for variable in scope]
            return int(np.count_nonzero(tabulate(constraint, columns, self._poll))), total
        if is_table and isinstance(constraint, Extension) and not constraint.table.has_star:
            listed = len(np.unique(rows_within(constraint.table, (x.domain for x in scope)), axis=0))
            return (listed if constraint.supports else total - listed), total
        sample = {variable: self._sample(at, variable.domain) for at, variable in enumerate(scope)}
        if predicate is not None:
            axes = {variable: np.array(column, dtype=np.int64) for variable, column in sample.items()}
            value, defined = evaluate_over(predicate, axes)
            return int(np.broadcast_to((value != 0) & defined, SAMPLE_SIZE).sum()), SAMPLE_SIZE
        indexes = [variable.index for variable in scope]
        allowed = 0
        for values in zip(*sample.values(), strict=True):
            self._poll()
            allowed += constraint.holds(dict(zip(indexes, values, strict=True)))
        return allowed, SAMPLE_SIZE

    def _sample(self, position: int, domain: Domain) -> list[int]:
        """Uniform values for one position of a scope, independent of those for any other position."""
        if (position, domain) not in self._samples:
            self._poll()
            draw = random.Random(position).randrange
            starts = [0, *accumulate(high - low + 1 for low, high in domain.intervals)]
            values = []
            for rank in (draw(domain.size) for _ in range(SAMPLE_SIZE)):
                interval = bisect_right(starts, rank) - 1
                values.append(domain.intervals[interval][0] + rank - starts[interval])
            self._samples[position, domain] = values
        return self._samples[position, domain]
