"""Scheduling and packing constraints."""

from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from itertools import accumulate
from operator import add

from solver.model.constraints.base import Condition, Constraint
from solver.model.expressions import Assignment, Terms, evaluate_all


@dataclass(frozen=True, eq=False, repr=False)
class NoOverlap(Constraint):
    """origins[box][dimension] and lengths[box][dimension]; tasks are boxes of one dimension."""

    kind = "noOverlap"
    origins: tuple[Terms, ...]
    lengths: tuple[Terms, ...]
    zero_ignored: bool = True

    def check(self, values: Assignment) -> bool:
        boxes = []
        for origin, sides in zip(self.origins, self.lengths, strict=True):
            starts, lengths = evaluate_all(origin, values), evaluate_all(sides, values)
            if not (self.zero_ignored and 0 in lengths):
                boxes.append(list(zip(starts, map(add, starts, lengths), strict=True)))
        # On the first axis, a box is apart from all that start at its end or later.
        boxes.sort()
        firsts = [box[0][0] if box else 0 for box in boxes]
        return all(
            any(a[1] <= b[0] or b[1] <= a[0] for a, b in zip(one, other, strict=True))
            for place, one in enumerate(boxes, 1)
            for other in boxes[place : bisect_left(firsts, one[0][1]) if one else None]
        )


@dataclass(frozen=True, eq=False, repr=False)
class Cumulative(Constraint):
    """At every time, idle times included, the total height of the running tasks meets the condition."""

    kind = "cumulative"
    origins: Terms
    lengths: Terms
    heights: Terms
    condition: Condition
    ends: Terms | None = None

    def check(self, values: Assignment) -> bool:
        starts = evaluate_all(self.origins, values)
        ends = list(map(add, starts, evaluate_all(self.lengths, values)))
        if self.ends is not None and ends != evaluate_all(self.ends, values):
            return False
        changes: Counter[int] = Counter()
        for start, end, height in zip(starts, ends, evaluate_all(self.heights, values), strict=True):
            if start < end:
                changes[start] += height
                changes[end] -= height
        loads = accumulate((changes[time] for time in sorted(changes)), initial=0)
        return all(self.condition.accepts(load, values) for load in set(loads))


@dataclass(frozen=True, eq=False, repr=False)
class BinPacking(Constraint):
    """Item i goes to bin terms[i]. With one `condition`, the load of every bin in use meets it.
    With `bins`, the load of bin start+b meets bins[b], and no other bin exists."""

    kind = "binPacking"
    terms: Terms
    sizes: tuple[int, ...]
    condition: Condition | None = None
    bins: tuple[Condition, ...] = ()
    start: int = 0

    def check(self, values: Assignment) -> bool:
        loads: Counter[int] = Counter()
        for chosen, size in zip(evaluate_all(self.terms, values), self.sizes, strict=True):
            loads[chosen] += size
        if self.condition is not None:
            return all(self.condition.accepts(load, values) for load in loads.values())
        conditions = dict(enumerate(self.bins, self.start))
        return loads.keys() <= conditions.keys() and all(
            condition.accepts(loads[number], values) for number, condition in conditions.items()
        )
