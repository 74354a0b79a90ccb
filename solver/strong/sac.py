"""Singleton arc consistency (Debruyne and Bessiere 1997), through the subset's ordinary propagators."""

from typing import Any

import cython
from cython import cast
from cython.cimports.solver.engine.engine import ANY_SUBSET, Engine
from cython.cimports.solver.engine.variable import VarRef, after, rank_of
from cython.cimports.solver.engine.words import Longs, i64
from cython.cimports.solver.strong.base import StrongConsistency, enqueue


@cython.cclass
class Sac(StrongConsistency):
    """Tests values along greedy branches (Lecoutre and Cardon 2005): every value fixed on a consistent
    branch has passed, until something is removed. Of a wide variable, only the bounds are tested."""

    passed: cython.pointer[Longs]  # by variable and index, the epoch in which the value last passed
    epoch: i64
    probed_subset: cython.int
    dives: cython.bint
    cursor: cython.int

    def __init__(self, engine: Engine, view: Any) -> None:
        super().__init__(engine, view, len(view.ids))
        self.passed = cast(cython.pointer[Longs], self.arena.longs(self.variable_count))
        for variable in range(self.variable_count):
            if self.xs[variable].bits:
                self.passed[variable] = self.arena.longs(self.xs[variable].count)
        self.probed_subset, self.dives = view.subset, True

    @cython.cfunc
    def wake(self, variable: cython.int) -> cython.int:
        self.epoch += 1
        if self.length < self.variable_count:
            self.meter.spend(self.variable_count)
            for other in range(self.variable_count):
                enqueue(self, other)
        return 0

    @cython.cfunc
    def revise(self, item: cython.int) -> cython.bint:
        x = self.xs[item]
        value = x.min
        while value <= x.max and x.size > 1:
            self.meter.spend(1)
            if not self.has_passed(item, value) and not self.passes(item, value):
                self.store.remove(x, value)
                if not self.engine.settle():
                    return False
                self.epoch += 1
            value = after(x, value) if x.bits or value < x.min or value == x.max else x.max
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def has_passed(self, variable: cython.int, value: i64) -> cython.bint:
        return (
            self.passed[variable] and self.passed[variable][rank_of(self.xs[variable], value)] == self.epoch
        )

    @cython.cfunc
    def passes(self, variable: cython.int, value: i64) -> cython.bint:
        store = self.store
        depth, removed = store.trail.depth, store.removed
        consistent = self.assign(self.xs[variable], value)
        if consistent:
            if self.dives:
                self.dive(variable)
            self.meter.spend(self.variable_count)
            for other in range(self.variable_count):
                x = self.xs[other]
                if x.size == 1 and self.passed[other]:
                    self.passed[other][rank_of(x, x.min)] = self.epoch
        while store.trail.depth > depth:
            store.pop()
        store.removed = removed
        return consistent

    @cython.cfunc
    def assign(self, x: VarRef, value: i64) -> cython.bint:
        self.store.push()
        self.store.fix(x, value)
        return self.engine.probe(self.probed_subset)

    @cython.cfunc
    def dive(self, start: cython.int) -> cython.int:
        """Extends the branch with untested values, up to its first failure."""
        for variable in range(start + 1, self.variable_count):
            x = self.xs[variable]
            if x.size == 1 or not self.passed[variable]:
                continue
            value = x.min
            while value <= x.max and self.has_passed(variable, value):
                value = after(x, value)
            if value <= x.max and not self.assign(x, value):
                self.store.pop()
                break
        return 0


@cython.final
@cython.cclass
class Shaving(Sac):
    """Singleton tests against the whole network, at the root and within a budget. It is never posted."""

    def __init__(self, engine: Engine, view: Any) -> None:
        super().__init__(engine, view)
        self.probed_subset, self.dives = ANY_SUBSET, False
        self.suspend(True)

    def shave(self, budget: i64) -> bool:
        """Goes on from where the last call stopped. Gives False if the root has no solution."""
        self.epoch += 1
        end = self.meter.work + budget
        for _ in range(self.variable_count):
            x = self.xs[self.cursor]
            value = x.min
            while value <= x.max and x.size > 1 and self.meter.work < end:
                if not self.has_passed(self.cursor, value) and not self.passes(self.cursor, value):
                    self.store.remove(x, value)
                    if not self.engine.propagate():
                        return False
                value = after(x, value) if x.size < 64 or value < x.min or value >= x.max else x.max
            self.cursor = (self.cursor + 1) % self.variable_count
            if self.meter.work >= end:
                break
        return True
