# cython: annotation_typing=False, infer_types=False
"""Variables that another can always stand in for (Achterberg et al. 2020, section 6.4).

If moving a unit from y to x never harms a row or the cost, then some best solution has x at its top or y at
its bottom. Where x at its top leaves y no room or no use, y is fixed at its bottom.
"""

from collections import defaultdict
from math import inf
from typing import Any, NamedTuple

import cython

from solver.model.expressions import Variable
from solver.presolve.system import System

# How many comparisons each entry of the rows pays for.
EFFORT = 3
# By limit, what a unit of a variable adds to it. Less is better.
Load = dict[int, int]


class Limit(NamedTuple):
    """One side of a row, as a sum that must not be too high."""

    members: list[Variable]
    # How far the sum's least value is below the limit, and its greatest above it.
    room: Any
    excess: Any


class Columns:
    def __init__(self, system: System) -> None:
        ranges = self.ranges = system.ranges
        # Of each variable that may move, how far. A domain with holes may not.
        self.widths = {
            x: domain.size - 1
            for x, domain in zip(ranges.variables, ranges.domains, strict=True)
            if domain.size > 1 and len(domain.intervals) == 1 and x not in system.entangled
        }
        self.limits: list[Limit] = []
        self.loads: dict[Variable, Load] = defaultdict(dict)
        self._add_limit(system.cost.coeffs, 1, inf, inf)
        for row in ranges.polled(system.rows):
            if self.widths.keys().isdisjoint(row.coeffs):
                continue
            least, most = self.ranges.of_sum(row)
            if most > row.high:
                self._add_limit(row.coeffs, 1, row.high - least, most - row.high)
            if least < row.low:
                self._add_limit(row.coeffs, -1, most - row.low, row.low - least)

    def _add_limit(self, coeffs: dict[Any, int], sign: int, room: Any, excess: Any) -> None:
        members = [x for x in self.ranges.polled(coeffs) if x in self.widths]
        for x in self.ranges.polled(members):
            self.loads[x][len(self.limits)] = sign * coeffs[x]
        self.limits.append(Limit(members, room, excess))

    def fix_dominated(self) -> None:
        effort = 10_000 + EFFORT * sum(map(len, self.loads.values()))
        for worse, load in self.loads.items():
            self.ranges.poll()
            # A better variable relieves each limit that this one relieves.
            relieved = [self.limits[number].members for number, amount in load.items() if amount < 0]
            rivals = min(relieved, key=len, default=[])
            if (effort := effort - len(rivals)) < 0:
                return
            for better in self.ranges.polled(rivals):
                if (
                    better is not worse
                    and _is_no_worse(self.loads[better], load)
                    and self._fills(better, load)
                ):
                    self.ranges.fix_at_end(worse, False)
                    self.widths[worse] = 0
                    break

    def _fills(self, better: Variable, other: Load) -> bool:
        """Whether at its top it leaves no room or no use for a variable with that load."""
        load, limits, width = self.loads[better], self.limits, self.widths[better]
        if not width:
            return False
        leaves_no_room = any(
            amount > 0 and width * amount + other[number] > limits[number].room
            for number, amount in load.items()
        )
        return leaves_no_room or all(
            amount > 0 or -width * load[number] >= limits[number].excess for number, amount in other.items()
        )


@cython.cfunc
def _is_no_worse(load: Load, other: Load) -> bool:
    for number, amount in other.items():
        if load.get(number, 0) > amount:
            return False
    for number, amount in load.items():
        if amount >= 0 and number not in other:
            return False
    return True
