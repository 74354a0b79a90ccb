"""The constraints that a schedule can meet by the order of its tasks: machines and shared resources."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

from solver.decomposition.packing import end_equations
from solver.model import constraints as c
from solver.model.expressions import Expr, Terms, call
from solver.model.intervals import Interval


class Resource(NamedTuple):
    constraint: c.Constraint
    origins: Terms
    lengths: Terms
    # None for a machine.
    heights: Terms | None
    capacity: Expr
    # Whether a task of length 0 must also be outside the others.
    always_waits: bool
    # What the constraint says besides.
    tests: list[Any]


def resource_of(constraint: c.Constraint, bounds: Callable[[Expr], Interval]) -> Resource | None:
    if type(constraint) is c.NoOverlap and {len(box) for box in constraint.origins} == {1}:
        origins, lengths = (
            tuple(box[0] for box in boxes) for boxes in (constraint.origins, constraint.lengths)
        )
        if all(bounds(length)[0] >= 0 for length in lengths):
            return Resource(constraint, origins, lengths, None, 1, not constraint.zero_ignored, [])
    if type(constraint) is c.Cumulative and constraint.condition.op in ("le", "lt"):
        op, limit = constraint.condition
        capacity = call("sub", cast(Expr, limit), int(op == "lt"))
        origins, lengths, heights = constraint.origins, constraint.lengths, constraint.heights
        if origins and all(bounds(height)[0] >= 0 for height in heights):
            tests = [call("ge", capacity, 0), *end_equations(origins, lengths, constraint.ends)]
            return Resource(constraint, origins, lengths, heights, capacity, False, tests)
    return None
