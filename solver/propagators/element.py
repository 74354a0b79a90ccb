"""A variable picked from a matrix by its row and column. A list is a matrix of one row."""

import cython
from cython import NULL
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.literal import EQ, NE
from cython.cimports.solver.engine.propagator import LINEAR, QUADRATIC, Propagator, next_changed, retire
from cython.cimports.solver.engine.reason import Reason, root_low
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

from solver.engine.pushes import Push, following, raising
from solver.engine.rows import Rows

# Beyond this many values, the result is filtered on its bounds only.
MAX_UNION = cython.declare(i64, 1024)
# Hints: what a change was made to.
ON_ROW = cython.declare(cython.int, 0)
ON_COLUMN = cython.declare(cython.int, 1)
ON_RESULT = cython.declare(cython.int, 2)
ON_PICKED_PAIR = cython.declare(cython.int, 3)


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
    lost_rows: Words
    lost_columns: Words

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
        store.hint = ON_PICKED_PAIR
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
        self.store.hint = ON_ROW
        if not self.store.keep(row, self.kept_rows):
            return False
        self.store.hint = ON_COLUMN
        if not self.store.keep(column, self.kept_columns):
            return False
        self.store.hint = ON_RESULT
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

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def cell_at(self, row: i64, column: i64) -> VarRef:
        return self.cells[(row - self.row_start) * self.width + column - self.column_start]

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """Each cell in question was out of reach of an index, or had nothing in common with the result."""
        row, column, result = self.row, self.column, self.result
        if why.hint == ON_PICKED_PAIR:
            why.equal_to(row, row.min)
            why.equal_to(column, column.min)
            other = self.cell_at(row.min, column.min) if why.var == result else result
            why.apart(why.var, other, why.low, why.high)
            return 0
        low: i64 = why.low if why.hint == ON_RESULT else -INFINITY
        high: i64 = why.high if why.hint == ON_RESULT else INFINITY
        rows, columns = self.kept_rows, self.kept_columns
        copy_words(rows, why.claimed() if why.hint == ON_ROW else row.past.root_bits, row.words)
        copy_words(columns, why.claimed() if why.hint == ON_COLUMN else column.past.root_bits, column.words)
        if not self.lost_rows:
            self.lost_rows, self.lost_columns = self.arena.words(row.words), self.arena.words(column.words)
        clear_words(self.lost_rows, row.words)
        clear_words(self.lost_columns, column.words)
        r = next_bit(rows, row.words, 0)
        while r >= 0:
            has_row = why.had_index(row, r)
            c = next_bit(columns, column.words, 0)
            while c >= 0:
                cell = self.cell_at(value_at(row, r), value_at(column, c))
                if root_low(cell, 1) > high or -root_low(cell, -1) < low:
                    pass
                elif not has_row:
                    set_bit(self.lost_rows, r)
                elif not why.had_index(column, c):
                    set_bit(self.lost_columns, c)
                else:
                    why.apart(result, cell, low, high)
                self.meter.work += 4
                c = next_bit(columns, column.words, c + 1)
            r = next_bit(rows, row.words, r + 1)
        why.without_indexes(row, self.lost_rows)
        why.without_indexes(column, self.lost_columns)
        return 0

    def pushing(self, id: int, sign: int) -> list[Push] | None:
        row, column, result = self.row, self.column, self.result.id
        if row.size == column.size == 1:
            terms = [(1, result), (-1, self.cell_at(row.min, column.min).id)]
            return raising(id, sign, terms, (0, 0), [(row.id, EQ, row.min), (column.id, EQ, column.min)])
        if id != result:
            return None
        rows, columns = self.store.domain(row.id), self.store.domain(column.id)
        conditions = [(row.id, NE, r) for r in self.store.space(row.id) if r not in rows]
        conditions += [(column.id, NE, c) for c in self.store.space(column.id) if c not in columns]
        return [following(id, self.cell_at(r, c).id, sign, conditions) for r in rows for c in columns]

    def relax(self, rows: Rows) -> None:
        """The result lies within the picked cell's bounds, and equals the cell where there are few."""
        if self.row.size > 1 and self.column.size > 1:
            return
        index = self.row if self.row.size > 1 else self.column
        cells = {}
        for value in self.store.domain(index.id):
            cell = (
                self.cell_at(value, self.column.min)
                if index == self.row
                else self.cell_at(self.row.min, value)
            )
            cells[index.id, EQ, value] = cell.id
        result, bounds = self.result.id, [self.store.bounds(id) for id in cells.values()]
        rows.add(
            [(-1, result), *[(low, is_picked) for (low, _), is_picked in zip(bounds, cells, strict=True)]],
            None,
            0,
        )
        rows.add(
            [(-1, result), *[(high, is_picked) for (_, high), is_picked in zip(bounds, cells, strict=True)]],
            0,
            None,
        )
        for is_picked, id in cells.items():
            if self.store.size(id) > 1:
                rows.add([(1, result), (-1, id)], 0, 0, is_picked, is_lazy=len(cells) > 2)
