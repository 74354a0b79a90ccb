"""Constraints given by a formula, a table, an automaton or a Python function."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from solver.model.callbacks import truth
from solver.model.collector import collector_paused
from solver.model.constraints.base import Constraint
from solver.model.domain import Domain
from solver.model.errors import InvalidError
from solver.model.expressions import Assignment, Expr, Terms, Variable, evaluate, evaluate_all, is_true

# In a table row, any value.
STAR = -(2**63)


@dataclass(frozen=True, eq=False, repr=False)
class Intension(Constraint):
    kind = "intension"
    predicate: Expr

    def check(self, values: Assignment) -> bool:
        return is_true(self.predicate, values)


def _hashed(rows: NDArray[np.int64]) -> NDArray[np.int64]:
    return rows @ np.full(rows.shape[1], 1_000_000_007, dtype=np.int64).cumprod()


class Table:
    """Rows of equal length. The constraints of a group share one object, and with it its compiled form."""

    # Up to this many rows, a set of tuples answers faster than NumPy does.
    _SMALL: ClassVar[int] = 64
    # Sorting the rows costs about as much as this many passes over them.
    _SCANS_BEFORE_SORTING: ClassVar[int] = 32
    _scans = 0

    def __init__(self, rows: NDArray[np.int64]) -> None:
        self.rows = rows

    @classmethod
    def of(cls, rows: Iterable[Sequence[int]], arity: int) -> "Table":
        listed = list(rows)
        with suppress(ValueError, TypeError, OverflowError):
            given = np.array(listed)
            cells = given.astype(np.int64, copy=False)
            is_exact = given.dtype.kind in "ib" or np.array_equal(given, cells)
            if is_exact and cells.shape[1:] in ((), (arity,)):
                return cls(cells.reshape(-1, arity))
        detail = f"Table.of takes rows of {arity} integers, with STAR for any value"
        raise InvalidError(f"{detail}. For other cells, give the rows straight to Extension(terms, rows)")

    @cached_property
    def has_star(self) -> bool:
        return bool((self.rows == STAR).any())

    @cached_property
    def _row_set(self) -> frozenset[tuple[int, ...]]:
        return frozenset(map(tuple, self.rows.tolist()))

    @cached_property
    def _by_hash(self) -> tuple[NDArray[np.int64], NDArray[np.intp], NDArray[np.int64]]:
        """The rows' hashes in increasing order, the row of each, and the rows that have a star."""
        hashes = _hashed(self.rows)
        order = hashes.argsort()
        return hashes[order], order, self.rows[(self.rows == STAR).any(axis=1)]

    def matches(self, values: Sequence[int]) -> bool:
        rows = self.rows
        if len(rows) <= self._SMALL and not self.has_star:
            return tuple(values) in self._row_set
        self._scans += 1
        if (
            self._scans > self._SCANS_BEFORE_SORTING
            and len(rows) > 16 * self._SMALL
            and max(map(abs, values)) < -STAR
        ):
            hashes, order, starred = self._by_hash
            key = _hashed(np.array(values, dtype=np.int64, ndmin=2))[0]
            alike = order[hashes.searchsorted(key) : hashes.searchsorted(key, "right")]
            rows = np.concatenate([rows[alike], starred])
        for position, value in enumerate(values):
            column = rows[:, position]
            rows = rows[(column == value) | (column == STAR) if self.has_star else column == value]
        return len(rows) > 0

    def __repr__(self) -> str:
        return f"Table({self.rows[:20].tolist()}{', ...' if len(self.rows) > 20 else ''})"


@dataclass(frozen=True, eq=False, repr=False)
class Extension(Constraint):
    kind = "extension"
    terms: Terms
    table: Table
    supports: bool = True

    def check(self, values: Assignment) -> bool:
        return self.table.matches(evaluate_all(self.terms, values)) == self.supports


@dataclass(frozen=True, eq=False, repr=False)
class UnaryExtension(Constraint):
    kind = "extension"
    term: Expr
    members: Domain
    supports: bool = True

    def check(self, values: Assignment) -> bool:
        return (evaluate(self.term, values) in self.members) == self.supports


@dataclass(frozen=True, eq=False)
class Automaton:
    """States are numbered from 0; a transition is (source, value, target). It may be non-deterministic.
    A Domain in place of the value stands for each of its values."""

    transitions: tuple[tuple[int, int | Domain, int], ...]
    start: int
    finals: frozenset[int]

    @cached_property
    def _targets(self) -> dict[tuple[int, int], list[int]]:
        targets = defaultdict(list)
        with collector_paused():
            for source, value, target in self.transitions:
                if not isinstance(value, Domain):
                    targets[source, value].append(target)
        return dict(targets)

    @cached_property
    def _on_sets(self) -> dict[int, list[tuple[Domain, int]]]:
        leaving = defaultdict(list)
        for source, label, target in self.transitions:
            if isinstance(label, Domain):
                leaving[source].append((label, target))
        return dict(leaving)

    def accepts(self, word: Iterable[int]) -> bool:
        states = {self.start}
        for value in word:
            reached = {target for state in states for target in self._targets.get((state, value), ())}
            for state in self._on_sets.keys() & states:
                reached.update(target for label, target in self._on_sets[state] if value in label)
            states = reached
        return not states.isdisjoint(self.finals)


@dataclass(frozen=True, eq=False, repr=False)
class Regular(Constraint):
    kind = "regular"
    terms: Terms
    automaton: Automaton

    def check(self, values: Assignment) -> bool:
        return self.automaton.accepts(evaluate_all(self.terms, values))


@dataclass(frozen=True, eq=False, repr=False)
class Mdd(Regular):
    """The diagram as an automaton that starts at its root and ends at its terminal."""

    kind = "mdd"


@dataclass(frozen=True, eq=False, repr=False)
class Clause(Constraint):
    kind = "clause"
    positive: Terms
    negative: Terms

    def check(self, values: Assignment) -> bool:
        return any(is_true(term, values) for term in self.positive) or not all(
            is_true(term, values) for term in self.negative
        )


@dataclass(frozen=True, eq=False, repr=False)
class Instantiation(Constraint):
    kind = "instantiation"
    terms: Terms
    values: Terms

    def check(self, values: Assignment) -> bool:
        return evaluate_all(self.terms, values) == evaluate_all(self.values, values)


class SupportIterator(Protocol):
    """Lists a constraint's allowed tuples in lexicographic order.

    `domains` holds, for each variable of the scope, its sorted candidate values; a fixed variable has one.
    Both methods give None when no tuple is left.
    """

    def first_support(self, domains: Sequence[Sequence[int]]) -> Sequence[int] | None: ...

    def next_support(
        self, domains: Sequence[Sequence[int]], after: Sequence[int]
    ) -> Sequence[int] | None: ...


@dataclass(frozen=True, eq=False, repr=False)
class Predicate(Constraint):
    """A user's own constraint: `function` takes one value for each of the distinct `variables`."""

    kind = "predicate"
    variables: tuple[Variable, ...]
    function: Callable[..., object]
    supports: SupportIterator | None = None

    def check(self, values: Assignment) -> bool:
        return self.allows(evaluate_all(self.variables, values))

    def allows(self, row: Sequence[int]) -> bool:
        answer = self.function(*row)
        return answer if type(answer) is bool else truth(answer, self.function, *row)
