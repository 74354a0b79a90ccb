"""Tables whose cells are sets of values, or comparisons with other columns."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

from solver.model.constraints.base import Constraint
from solver.model.constraints.generic import STAR
from solver.model.domain import Domain
from solver.model.expressions import ORDERINGS, Assignment, Terms, evaluate_all


class ColumnComparison(NamedTuple):
    """The cell's value `op` the offset, plus the `added` columns, minus the `subtracted` ones."""

    op: str
    added: tuple[int, ...]
    subtracted: tuple[int, ...] = ()
    offset: int = 0


# An integer may be STAR.
Cell: TypeAlias = int | Domain | ColumnComparison


def _matches(cell: Cell, value: int, values: Sequence[int]) -> bool:
    if isinstance(cell, int):
        return cell in (value, STAR)
    if isinstance(cell, Domain):
        return value in cell
    other = cell.offset + sum(values[at] for at in cell.added) - sum(values[at] for at in cell.subtracted)
    return ORDERINGS[cell.op](value, other)


class HybridTable:
    """Rows of equal length. The constraints of a group share one object, and with it its compiled form."""

    def __init__(self, rows: Iterable[Sequence[Cell]]) -> None:
        self.rows = tuple(map(tuple, rows))

    @cached_property
    def compares_columns(self) -> bool:
        return any(isinstance(cell, ColumnComparison) for row in self.rows for cell in row)

    def matches(self, values: Sequence[int]) -> bool:
        return any(
            all(_matches(cell, value, values) for cell, value in zip(row, values, strict=True))
            for row in self.rows
        )

    def __repr__(self) -> str:
        return f"HybridTable({self.rows[:20]}{', ...' if len(self.rows) > 20 else ''})"


@dataclass(frozen=True, eq=False, repr=False)
class HybridExtension(Constraint):
    kind = "extension"
    terms: Terms
    table: HybridTable
    supports: bool = True

    def check(self, values: Assignment) -> bool:
        return self.table.matches(evaluate_all(self.terms, values)) == self.supports
