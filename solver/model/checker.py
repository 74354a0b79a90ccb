# cython: annotation_typing=False, infer_types=False
"""The solution checker. It reads only the records, so a faulty propagator cannot deceive it."""

from collections.abc import Iterator, Sequence

import cython
from cython.cimports.solver.model.prefetching import AHEAD, prefetch_items, prefetch_slots

from solver.model.expressions import Assignment, Variable
from solver.model.polling import Poll, never_stop
from solver.model.problem import Problem


def outside_domains(problem: Problem, values: Sequence[int]) -> Iterator[Variable]:
    for variable in problem.variables:
        value, intervals = values[variable.index], variable.domain.intervals
        if not (intervals[0][0] <= value <= intervals[0][1] or value in variable.domain):
            yield variable


def used_variables(problem: Problem, poll: Poll = never_stop) -> set[Variable]:
    used = set(problem.objective.scope if problem.objective else ())
    for constraint in problem.constraints:
        poll()
        if len(used) == len(problem.variables):
            break
        used.update(constraint.scope)
    return used


def violated_constraints(problem: Problem, values: Assignment, is_partial: bool = False) -> Iterator[int]:
    """The positions of the constraints that the values break. Partial values are a mapping, and leave some
    constraints unjudged."""
    constraints = cython.declare(list, problem.constraints)
    index = cython.declare(cython.Py_ssize_t)
    for index in range(len(constraints)):
        if index + AHEAD < len(constraints):
            prefetch_items(constraints[index + AHEAD].scope)
            prefetch_slots(constraints[index + AHEAD // 2].scope)
        if is_partial and any([x.index not in values for x in constraints[index].scope]):  # noqa: C419
            continue
        if not constraints[index].holds(values):
            yield index
