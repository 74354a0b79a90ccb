"""A variable picked from a matrix by its row and column. A list is a matrix of one row."""

import cython
from cython import NULL
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import LINEAR, QUADRATIC, Propagator, next_changed, retire
from cython.cimports.solver.engine.variable import (
    CHANGED,
    VarRef,
    Vars,
    has,
    intersects,
    next_index,
    rank_of,
    same_indexes,
    value_at,
)
from cython.cimports.solver.engine.words import (
    INFINITY,
    Words,
    clear_bit,
    clear_words,
    copy_words,
    i64,
    next_bit,
    set_bit,
)

# Beyond this many values, the result is filtered on its bounds only.
MAX_UNION = cython.declare(i64, 1024)


@cython.final
@cython.cclass
class Pick(Propagator):
    """result = cells[row][column]. The two indexes are indexed variables, already within the matrix."""

    cells: Vars
    cell_count: cython.int
    width: cython.int
    row: VarRef
    column: VarRef
    result: VarRef
    row_start: i64
    column_start: i64
    kept_rows: Words
    kept_columns: Words
    missing: Words

    def __init__(
        self,
        engine: Engine,
        rows: list[list[int]],
        row: tuple[int, int],
        column: tuple[int, int],
        result: int,
    ) -> None:
        """`row` and `column` are each a variable and the value that stands for position 0."""
        super().__init__(engine, LINEAR if len(rows) == 1 else QUADRATIC)
        self.cells = self.watch_all([id for ids in rows for id in ids], CHANGED)
        self.cell_count, self.width = len(self.watched), len(rows[0])
        self.row, self.row_start = self.watch(row[0], CHANGED), row[1]
        self.column, self.column_start = self.watch(column[0], CHANGED), column[1]
        self.result = self.watch(result, CHANGED)
        self.track_changes()
        self.agenda.idempotent = (
            len(rows) == 1 and self.result.bits != NULL and self.result.count <= MAX_UNION
        )
        self.kept_rows, self.kept_columns = (
            self.arena.words(self.row.words),
            self.arena.words(self.column.words),
        )
        # A result that is indexed only later is still filtered on its bounds.
        if self.result.bits:
            self.missing = self.arena.words(self.result.words)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        row, column, result, store = self.row, self.column, self.result, self.store
        relevant: cython.bint = False
        position = next_changed(self)
        while position >= 0:
            relevant = (
                relevant
                or position >= self.cell_count
                or (
                    has(column, position % self.width + self.column_start)
                    and has(row, position // self.width + self.row_start)
                )
            )
            position = next_changed(self)
        if not relevant:
            return True
        if (row.size > 1 or column.size > 1) and not self.filter():
            return False
        if row.size > 1 or column.size > 1:
            return True
        picked = self.cells[(row.min - self.row_start) * self.width + column.min - self.column_start]
        if not (store.keep_common(result, picked) and store.keep_common(picked, result)):
            return False
        return retire(self) if result.size == 1 and picked.size == 1 else True

    @cython.cfunc
    def filter(self) -> cython.bint:
        row, column, result, missing = self.row, self.column, self.result, self.missing
        by_value: cython.bint = missing != NULL and result.size <= MAX_UNION
        uncovered = by_value
        if by_value:
            copy_words(missing, result.bits, result.words)
        clear_words(self.kept_rows, row.words)
        clear_words(self.kept_columns, column.words)
        low: i64 = INFINITY
        high: i64 = -INFINITY
        r = next_index(row, 0)
        while r >= 0:
            cells = self.cells + (value_at(row, r) - self.row_start) * self.width
            self.meter.spend(2 * column.size)
            c = next_index(column, 0)
            while c >= 0:
                cell = cells[value_at(column, c) - self.column_start]
                if has(result, cell.min) if cell.size == 1 else intersects(result, cell):
                    set_bit(self.kept_rows, r)
                    set_bit(self.kept_columns, c)
                    low, high = min(low, cell.min), max(high, cell.max)
                    if uncovered:
                        uncovered = self.cover(cell)
                c = next_index(column, c + 1)
            r = next_index(row, r + 1)
        if not (self.store.keep(row, self.kept_rows) and self.store.keep(column, self.kept_columns)):
            return False
        if not uncovered:
            return self.store.narrow(result, low, high)
        for w in range(result.words):
            missing[w] = ~missing[w]
        return self.store.keep(result, missing)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def cover(self, cell: VarRef) -> cython.bint:
        """Clears the cell's values from `missing`, and tells whether any are left."""
        result, missing = self.result, self.missing
        if cell.size == 1:
            clear_bit(missing, rank_of(result, cell.min))
        elif same_indexes(result, cell):
            for w in range(result.words):
                missing[w] &= ~cell.bits[w]
        else:
            index = next_bit(missing, result.words, rank_of(result, max(result.min, cell.min)))
            while index >= 0 and value_at(result, index) <= cell.max:
                self.meter.work += 1
                if has(cell, value_at(result, index)):
                    clear_bit(missing, index)
                index = next_bit(missing, result.words, index + 1)
        return next_bit(missing, result.words, 0) >= 0
