"""Levels written in plain Python, as a function that says whether a value stays."""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.variable import rank_of, value_at
from cython.cimports.solver.propagators.supports import Supports, unpin
from cython.cimports.solver.strong.base import StrongConsistency, enqueue

from solver.model.constraints import Constraint
from solver.model.expressions import Variable


class SubsetView:
    """What such a function sees: the subset's variables and constraints, in their present state."""

    def __init__(self, engine: Any, view: Any) -> None:
        self.variables: list[Variable] = view.variables
        self._store = engine.store
        self._iterators = dict(zip(view.constraints, view.iterators, strict=True))
        self._constraints: dict[Variable, list[Constraint]] = {x: [] for x in self.variables}
        for constraint in view.constraints:
            for x in constraint.scope:
                self._constraints[x].append(constraint)

    def domain(self, x: Variable) -> list[int]:
        return list(self._store.domain(x.index))

    def constraints(self, x: Variable) -> list[Constraint]:
        return list(self._constraints[x])

    def neighbours(self, x: Variable) -> list[Variable]:
        return list(
            dict.fromkeys([y for constraint in self._constraints[x] for y in constraint.scope if y is not x])
        )

    def tuples(self, constraint: Constraint, fixed: dict[Variable, int]) -> list[tuple[int, ...]]:
        """The allowed tuples of present values, in the order of the scope, that agree with `fixed`."""
        supports: Supports = self._iterators[constraint]
        unpin(supports)
        for position in range(supports.arity):
            x = constraint.scope[position]
            if x in fixed:
                if not self._store.contains(x.index, fixed[x]):
                    return []
                supports.pinned[position] = rank_of(supports.xs[position], fixed[x])
        found = []
        more = supports.first_support()
        while more:
            found.append(
                tuple([value_at(supports.xs[k], supports.current[k]) for k in range(supports.arity)])
            )
            more = supports.next_support()
        return found

    def supports(self, x: Variable, value: int, y: Variable) -> list[int]:
        """The values of y that every constraint on both variables allows with x = value."""
        allowed = set(self.domain(y))
        for constraint in self._constraints[x]:
            if y in constraint.scope:
                place = constraint.scope.index(y)
                allowed &= {row[place] for row in self.tuples(constraint, {x: value})}
        return sorted(allowed)


@cython.final
@cython.cclass
class CustomLevel(StrongConsistency):
    """Nothing is known of what the function reads, so any change queues every variable."""

    keeps: Any
    subset_view: Any

    def __init__(self, engine: Engine, view: Any, keeps: Callable[[SubsetView, Variable, int], bool]) -> None:
        super().__init__(engine, view, len(view.ids))
        self.keeps, self.subset_view = keeps, SubsetView(engine, view)

    @cython.cfunc
    def wake(self, variable: cython.int) -> cython.int:
        for other in range(self.variable_count):
            enqueue(self, other)
        return self.meter.spend(self.variable_count)

    @cython.cfunc
    def revise(self, item: cython.int) -> cython.bint:
        variable = self.view.variables[item]
        for value in self.subset_view.domain(variable):
            self.meter.spend(5000)
            if not self.keeps(self.subset_view, variable, value) and not self.store.remove(
                self.xs[item], value
            ):
                return False
        return True
