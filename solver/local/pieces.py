"""Terms for what global constraints count, look up or follow."""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from math import prod
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from solver.algebra.sums import LinearSum, combined
from solver.decomposition.vocabulary import as_set
from solver.local.writing import LIMIT, MOST_TALLIED_VALUES, Piece, Unsuited, Writer, summed
from solver.model.constraints import Automaton, Table
from solver.model.domain import Domain
from solver.model.expressions import Terms
from solver.model.sharing import SharedTerms

# A table is looked up in an array if that has at most this many cells.
MAX_ARRAY_CELLS = 1 << 18
# Scanning a table tells how near the closest row is. One that is larger is searched, if it has no star.
MAX_SCANNED_CELLS, MOST_STARRED_CELLS = 200, 20_000
# An automaton on a few terms is looked up in an array too.
MAX_TABULATED_WORDS = 700
# The terms that the tests of one constraint may read in all, where each reads a whole list.
MOST_READ_TERMS = 2_000_000
# The members of a group share their table, which is looked through once.
_FUNCTIONS: WeakKeyDictionary[Table, bool] = WeakKeyDictionary()


class Tally:
    """The total size of the terms that take each value."""

    def __init__(self, terms: Terms, sizes: Sequence[int] | None = None) -> None:
        self.sizes = [1] * len(terms) if sizes is None else sizes
        self.terms, self.reads = terms, 0

    def piece(self, write: Callable[[Writer, dict[int, LinearSum]], LinearSum]) -> Piece:
        self.reads += len(self.terms)
        if self.reads > MOST_READ_TERMS:
            raise Unsuited

        def write_tally(writer: Writer, forms: list[LinearSum]) -> LinearSum:
            if self not in writer.cache:
                writer.cache[self] = writer.tally(forms, self.sizes)
            return write(writer, writer.cache[self])

        return Piece(self.terms, write_tally)

    def at(self, value: int) -> Piece:
        return self.piece(lambda _, loads: loads.get(value, LinearSum({})))

    def over_values(self, write: Callable[[Writer, LinearSum], LinearSum], skipped: Any = ()) -> Piece:
        return self.piece(
            lambda writer, loads: summed(
                [write(writer, load) for value, load in loads.items() if value not in skipped]
            )
        )


class Picked(Piece):
    """Its first operand is the place of its value among the others."""


def chosen(rows: tuple[Terms, ...], index: Any) -> Piece:
    """The term at `index` of a matrix, row by row; or the nearest if there is no such."""
    items = rows[0] if len(rows) == 1 else rows
    is_shared = isinstance(items, SharedTerms)
    if items.variables if isinstance(items, SharedTerms) else set(map(type, chain(*rows))) != {int}:
        return Picked([index, *chain(*rows)], lambda writer, forms: writer.pick(forms[0], forms[1:]))

    def write(writer: Writer, forms: list[LinearSum]) -> LinearSum:
        # Hashing what a group's members share would read it once for each.
        key = (chosen, id(items) if is_shared else items)
        return writer.lookup(forms[0], writer.table(key, lambda: np.array(items, dtype=np.int64).ravel()))

    return Piece([index], write)


def is_before(one: Terms, other: Terms, is_strict: bool) -> Piece:
    """Whether one list comes before the other in lexicographic order."""

    def write(writer: Writer, forms: list[LinearSum]) -> LinearSum:
        sign = LinearSum({}, 0 if is_strict else -1)
        for left, right in reversed(list(zip(forms[: len(one)], forms[len(one) :], strict=True))):
            sign = writer.clamped(combined([(2, left), (-2, right), (1, sign)]), -1, 1)
        return writer.within(sign, -1, -1)

    return Piece([*one, *other], write)


class Box:
    """Numbers the combinations of some forms' values, like the cells of an array."""

    def __init__(self, writer: Writer, forms: list[LinearSum]) -> None:
        self.spans = tuple(map(writer.bounds, forms))
        sizes = [high - low + 1 for low, high in self.spans]
        self.size, self.strides = prod(sizes), [prod(sizes[place + 1 :]) for place in range(len(sizes))]
        start = sum(stride * low for stride, (low, _) in zip(self.strides, self.spans, strict=True))
        self.cell = combined(zip(self.strides, forms, strict=True), -start)

    def cells_of(self, rows: Any) -> tuple[Any, Any]:
        """The cells of the rows that are inside, and which those are."""
        lows, highs = np.array(self.spans, dtype=np.int64).reshape(-1, 2).T
        inside = ((rows >= lows) & (rows <= highs)).all(axis=1)
        return (rows[inside] - lows) @ np.array(self.strides, dtype=np.int64), inside

    def array_of(self, rows: Any, entries: Any, elsewhere: int) -> Any:
        cells, inside = self.cells_of(rows)
        array = np.full(self.size, elsewhere, dtype=np.int64)
        array[cells] = entries[inside]
        return array


def mismatch(terms: Terms, table: Table) -> Piece:
    """0 if the terms match a row, and else more."""
    rows = table.rows

    def write(writer: Writer, forms: list[LinearSum]) -> LinearSum:
        box = Box(writer, forms)
        key = (table, box.spans)
        if not table.has_star and box.size <= MAX_ARRAY_CELLS:
            return writer.lookup(box.cell, writer.table(key, lambda: box.array_of(rows, rows[:, 0] * 0, 1)))
        if not table.has_star and rows.size > MAX_SCANNED_CELLS and box.size <= LIMIT:
            cells = writer.table(key, lambda: np.sort(box.cells_of(rows)[0]))
            return writer.add("absent", box.cell, (0, len(cells)), (0, 1), table=cells)
        if rows.size > MOST_STARRED_CELLS:
            raise Unsuited
        nodes, cells = list(map(writer.node, forms)), writer.table(table, rows.ravel)
        return writer.add("mismatch", LinearSum({}), (0, len(rows)), (0, len(nodes)), nodes, cells)

    return Piece(terms, write)


def is_function(table: Table) -> bool:
    """Whether the other columns determine the last, and most of their combinations have a row."""
    if table not in _FUNCTIONS:
        arguments = table.rows[:, :-1]
        _FUNCTIONS[table] = (
            not table.has_star
            and arguments.size > 0
            and prod(int(column.max()) - int(column.min()) + 1 for column in arguments.T)
            <= min(2 * len(arguments), MAX_ARRAY_CELLS)
            and len(np.unique(arguments, axis=0)) == len(arguments)
        )
    return _FUNCTIONS[table]


def last_column(arguments: Terms, table: Table, elsewhere: int) -> Piece:
    def write(writer: Writer, forms: list[LinearSum]) -> LinearSum:
        box, rows = Box(writer, forms), table.rows
        if box.size > 4 * MAX_ARRAY_CELLS:
            raise Unsuited
        key = (table, box.spans, elsewhere)
        return writer.lookup(
            box.cell, writer.table(key, lambda: box.array_of(rows[:, :-1], rows[:, -1], elsewhere))
        )

    return Piece(arguments, write)


def ranks_among(terms: Terms, values: Sequence[int]) -> Iterator[Piece]:
    # The table has an entry of 0 at either end, for whatever is outside.
    low, high = min(values, default=0) - 1, max(values, default=0) + 1
    if high - low > MOST_TALLIED_VALUES + 2:
        raise Unsuited
    ranks = np.zeros(high - low + 1, dtype=np.int64)
    ranks[[value - low for value in values]] = np.arange(1, len(values) + 1)
    for term in terms:
        yield Piece([term], lambda writer, forms: writer.lookup(combined([(1, forms[0])], -low), ranks))


class Steps(NamedTuple):
    """For each state, and each of `width` values from `low`: the next state, and whether there is none."""

    low: int
    width: int
    targets: Any
    missing: Any


def rejections(terms: Terms, automaton: Automaton, steps: Steps) -> Piece:
    """How often a deterministic automaton has no transition, and so skips a term; and 1 if it ends badly."""

    def of_every_word(box: Box) -> Any:
        states, faults = np.array(automaton.start), np.array(0)
        for low, high in box.spans:
            taken = states[..., None] * steps.width + np.clip(
                np.arange(low, high + 1) - steps.low, 0, steps.width - 1
            )
            states, faults = steps.targets[taken], faults[..., None] + steps.missing[taken]
        return (faults + ~np.isin(states, list(automaton.finals))).ravel()

    def write(writer: Writer, forms: list[LinearSum]) -> LinearSum:
        if (
            len(forms) <= MAX_TABULATED_WORDS.bit_length()
            and (box := Box(writer, forms)).size <= MAX_TABULATED_WORDS
        ):
            return writer.lookup(box.cell, writer.table((automaton, box.spans), lambda: of_every_word(box)))
        state, faults = LinearSum({}, automaton.start), []
        for form in forms:
            step = combined([(steps.width, state), (1, form)], -steps.low)
            faults.append(writer.lookup(step, steps.missing))
            state = writer.lookup(step, steps.targets)
        return combined([(1, summed(faults)), (-1, writer.is_in(state, Domain.of(automaton.finals)))], 1)

    return Piece(terms, write)


def steps_of(automaton: Automaton, low: int, high: int) -> Steps | None:
    """On the values from low to high. None if the automaton is not deterministic there."""
    states = 1 + max([automaton.start, *[max(source, target) for source, _, target in automaton.transitions]])
    if states * (high - low + 1) > MAX_ARRAY_CELLS:
        raise Unsuited
    targets = np.full((states, high - low + 1), -1, dtype=np.int64)
    for source, label, target in automaton.transitions:
        for value in as_set(label) & Domain.between(low, high):
            if targets[source, value - low] not in (-1, target):
                return None
            targets[source, value - low] = target
    missing = targets < 0
    targets = np.where(missing, np.arange(states)[:, None], targets)
    return Steps(low, high - low + 1, targets.ravel(), missing.astype(np.int64).ravel())
