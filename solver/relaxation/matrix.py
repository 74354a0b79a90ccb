"""Integer rows side by side in arrays."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple, Self

import numpy as np

from solver.algebra.sums import LinearSum

Array = Any


class Matrix(NamedTuple):
    """Row i is the entries starts[i] .. starts[i + 1] - 1. No row is empty."""

    starts: Array
    columns: Array
    coeffs: Array
    leasts: Array
    mosts: Array

    @classmethod
    def of(cls, rows: Sequence[LinearSum]) -> Self:
        return cls(
            np.cumsum([0, *(len(row.coeffs) for row in rows)], dtype=np.int32),
            np.fromiter(chain.from_iterable(row.coeffs for row in rows), np.int32),
            np.fromiter(chain.from_iterable(row.coeffs.values() for row in rows), np.int64),
            np.array([row.low for row in rows], dtype=np.int64),
            np.array([row.high for row in rows], dtype=np.int64),
        )

    @property
    def height(self) -> int:
        return len(self.leasts)

    def by_row(self, entries: Array, operation: Any = np.add) -> Array:
        return operation.reduceat(entries, self.starts[:-1]) if self.height else entries

    def totals(self, values: Array) -> Array:
        return self.by_row(self.coeffs * values[self.columns])

    def select(self, numbers: Array) -> "Matrix":
        lengths = np.diff(self.starts)[numbers]
        starts = np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32)
        entries = np.repeat(self.starts[numbers] - starts[:-1], lengths) + np.arange(starts[-1])
        return Matrix(
            starts, self.columns[entries], self.coeffs[entries], self.leasts[numbers], self.mosts[numbers]
        )

    def joined(self, other: "Matrix") -> "Matrix":
        starts = np.concatenate([self.starts, other.starts[1:] + self.starts[-1]])
        return Matrix(starts, *(np.concatenate(pair) for pair in zip(self[1:], other[1:], strict=True)))

    def combined(self, numbers: Array, multipliers: Array, width: int) -> Array:
        """The sum of some rows, each times its multiplier. The caller has ruled out overflow."""
        part, total = self.select(numbers), np.zeros(width, dtype=np.int64)
        np.add.at(total, part.columns, part.coeffs * np.repeat(multipliers, np.diff(part.starts)))
        return total
