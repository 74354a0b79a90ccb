"""Support iterators: the one way in which generic algorithms reach a constraint.

An iterator lists, in lexicographic order, the allowed tuples of present values that agree with the pinned
ones. Its variables are distinct and indexed.
"""

from collections.abc import Callable
from typing import Any

import cython
from cython import cast
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.variable import next_index, rank_of, value_at
from cython.cimports.solver.engine.words import Longs, Words, bit, i64, lowest_bit
from cython.cimports.solver.propagators.formula import CompiledFormula
from cython.cimports.solver.propagators.supports import unpin
from cython.cimports.solver.propagators.table import IndexedTable, ValidRows


@cython.cclass
class Supports:
    """The generic adapter: it walks the tuples, and a subclass need only say which it `allows`."""

    def __init__(self, engine: Engine, ids: list[int]) -> None:
        self.store, self.meter, self.ids = engine.store, engine.meter, ids
        self.arity, self.xs = len(ids), self.store.gather(ids)
        self.pinned, self.current = self.store.arena.ints(self.arity), self.store.arena.ints(self.arity)
        unpin(self)

    @cython.cfunc
    def first_support(self) -> cython.bint:
        return self.advance(0, 0)

    @cython.cfunc
    def next_support(self) -> cython.bint:
        """The support after `current`, under the same pins."""
        return self.advance(self.arity - 1, self.current[self.arity - 1] + 1)

    @cython.cfunc
    def first_support_from(self, position: cython.int, start: cython.int) -> cython.bint:
        """With all other positions pinned: the first support that has at least index `start` there."""
        found = self.first_support()
        while found and self.current[position] < start:
            found = self.next_support()
        return found

    @cython.cfunc
    def advance(self, depth: cython.int, start: cython.int) -> cython.bint:
        while depth >= 0:
            index = self.candidate(depth, start)
            if index < 0:
                depth -= 1
                start = self.current[max(depth, 0)] + 1
                continue
            self.current[depth] = index
            if depth < self.arity - 1:
                depth, start = depth + 1, 0
            elif self.allows():
                return True
            else:
                start = index + 1
        return False

    @cython.cfunc
    @cython.exceptval(-2, check=True)
    def candidate(self, depth: cython.int, start: cython.int) -> cython.int:
        """The first index from `start` that may follow `current[:depth]`, or -1."""
        if self.pinned[depth] >= 0:
            return self.pinned[depth] if start <= self.pinned[depth] else -1
        return next_index(self.xs[depth], start)

    @cython.cfunc
    def allows(self) -> cython.bint:
        raise NotImplementedError


@cython.cfunc
def _current_values(supports: Supports) -> list:
    return [value_at(supports.xs[position], supports.current[position]) for position in range(supports.arity)]


@cython.final
@cython.cclass
class CheckedSupports(Supports):
    """For any constraint, through its Python check, which takes the values by variable id."""

    holds: Any

    def __init__(self, engine: Engine, ids: list[int], holds: Callable[[dict[int, int]], bool]) -> None:
        super().__init__(engine, ids)
        self.holds = holds

    @cython.cfunc
    def allows(self) -> cython.bint:
        self.meter.spend(1000)
        return self.holds(dict(zip(self.ids, _current_values(self), strict=True)))


@cython.final
@cython.cclass
class UserSupports(Supports):
    """Adapts an iterator written in Python."""

    iterator: Any
    domains: list

    def __init__(self, engine: Engine, ids: list[int], iterator: Any) -> None:
        super().__init__(engine, ids)
        self.iterator = iterator

    @cython.cfunc
    def first_support(self) -> cython.bint:
        self.domains = [
            list(self.store.domain(self.ids[position]))
            if self.pinned[position] < 0
            else [value_at(self.xs[position], self.pinned[position])]
            for position in range(self.arity)
        ]
        return self.take(self.iterator.first_support(self.domains))

    @cython.cfunc
    def next_support(self) -> cython.bint:
        return self.take(self.iterator.next_support(self.domains, tuple(_current_values(self))))

    @cython.cfunc
    def take(self, values: Any) -> cython.bint:
        self.meter.spend(2000)
        if values is None:
            return False
        if not all([value in domain for value, domain in zip(values, self.domains, strict=True)]):  # noqa: C419
            raise ValueError(f"the support iterator gave {values}, which is not within the domains")
        for position in range(self.arity):
            self.current[position] = rank_of(self.xs[position], values[position])
        return True


@cython.final
@cython.cclass
class FormulaSupports(Supports):
    """For arithmetic: skips whole ranges of values that interval arithmetic rules out."""

    formula: CompiledFormula
    lows: Longs
    highs: Longs

    def __init__(self, engine: Engine, ids: list[int], formula: CompiledFormula) -> None:
        super().__init__(engine, ids)
        self.formula = formula
        self.lows, self.highs = self.store.arena.longs(self.arity), self.store.arena.longs(self.arity)

    @cython.cfunc
    @cython.exceptval(-2, check=True)
    def candidate(self, depth: cython.int, start: cython.int) -> cython.int:
        for position in range(self.arity):
            x = self.xs[position]
            index = self.current[position] if position < depth else self.pinned[position]
            self.lows[position] = x.min if index < 0 else value_at(x, index)
            self.highs[position] = x.max if index < 0 else value_at(x, index)
        x = self.xs[depth]
        if self.pinned[depth] >= 0:
            possible = start <= self.pinned[depth] and self.formula.may_hold(self.lows, self.highs)
            return self.pinned[depth] if possible else -1
        stride: cython.int = 1
        index = next_index(x, start)
        while index >= 0:
            last = min(index + stride, x.count) - 1
            self.lows[depth], self.highs[depth] = value_at(x, index), value_at(x, last)
            self.meter.spend(self.formula.length)
            if not self.formula.may_hold(self.lows, self.highs):
                index, stride = next_index(x, last + 1), 2 * stride
            elif last == index:
                break
            else:
                stride = max(stride >> 2, 1)
        return index

    @cython.cfunc
    def first_support_from(self, position: cython.int, start: cython.int) -> cython.bint:
        for other in range(self.arity):
            self.current[other] = self.pinned[other]
        self.current[position] = self.candidate(position, start)
        return self.current[position] >= 0

    @cython.cfunc
    def allows(self) -> cython.bint:
        # The last candidate was tested on single values, which is exact.
        return True


@cython.final
@cython.cclass
class TableSupports(Supports):
    """For sorted rows without stars: the valid rows, ANDed with the rows of each pinned value."""

    rows = cython.declare(ValidRows, visibility="readonly")
    masks: cython.pointer[Words]
    mask_count: cython.int
    row: cython.int

    def __init__(self, engine: Engine, ids: list[int], table: IndexedTable) -> None:
        super().__init__(engine, ids)
        self.rows = ValidRows(engine, ids, table)
        self.masks = cast(cython.pointer[Words], self.store.arena.longs(self.arity))

    @cython.cfunc
    def first_support(self) -> cython.bint:
        table = self.rows.table
        self.rows.refresh()
        self.mask_count = 0
        for position in range(self.arity):
            if self.pinned[position] >= 0 and table.columns[position].masks:
                self.masks[self.mask_count] = (
                    table.columns[position].masks + self.pinned[position] * table.words
                )
                self.mask_count += 1
        self.row = -1
        return self.next_support()

    @cython.cfunc
    def next_support(self) -> cython.bint:
        table, valid = self.rows.table, self.rows.valid
        first = (self.row + 1) >> 6
        for w in range(first, table.words):
            rows = valid[w] & ~(bit(self.row + 1) - 1) if w == first else valid[w]
            for place in range(self.mask_count):
                rows &= self.masks[place][w]
            while rows:
                self.row = (w << 6) + lowest_bit(rows)
                rows &= rows - 1
                cells = table.cells + cast(i64, self.row) * self.arity
                agrees: cython.bint = True
                for position in range(self.arity):
                    self.current[position] = cells[position]
                    agrees &= self.pinned[position] < 0 or self.pinned[position] == cells[position]
                if agrees:
                    self.meter.spend(self.arity + w - first)
                    return True
        self.meter.spend(table.words - first)
        return False
