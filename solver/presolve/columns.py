"""Variables that another can always stand in for (Achterberg et al. 2020, section 6.4).

If moving a unit from y to x never harms a row or the cost, then some best solution has x at its top or y at
its bottom. Where x at its top leaves y no room or no use, y is fixed at its bottom.
"""

from collections import defaultdict
from math import inf
from typing import Any, NamedTuple

from solver.model.domain import Domain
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
        self.ranges, self.entangled = system.ranges, system.entangled()
        self.limits: list[Limit] = []
        self.loads: dict[Variable, Load] = defaultdict(dict)
        self._add_limit(system.cost.coeffs, 1, inf, inf)
        for row in self.ranges.polled(system.rows):
            least, most = self.ranges.of_sum(row)
            if most > row.high:
                self._add_limit(row.coeffs, 1, row.high - least, most - row.high)
            if least < row.low:
                self._add_limit(row.coeffs, -1, most - row.low, row.low - least)

    def _add_limit(self, coeffs: dict[Any, int], sign: int, room: Any, excess: Any) -> None:
        atoms = self.ranges.polled(coeffs)
        members = [x for x in atoms if type(x) is Variable and x not in self.entangled and self._width(x)]
        for x in self.ranges.polled(members):
            self.loads[x][len(self.limits)] = sign * coeffs[x]
        self.limits.append(Limit(members, room, excess))

    def _width(self, variable: Variable) -> int:
        """0 for a domain with holes."""
        domain = self.ranges.domains[variable.index]
        return domain.size - 1 if len(domain.intervals) == 1 else 0

    def fix_dominated(self) -> None:
        effort = 10_000 + EFFORT * sum(map(len, self.loads.values()))
        for worse, load in self.loads.items():
            self.ranges.poll()
            # A better variable relieves each limit that this one relieves.
            relieved = [self.limits[number].members for number, amount in load.items() if amount < 0]
            rivals = min(relieved, key=len, default=[])
            if (effort := effort - len(rivals)) < 0:
                return
            if any(x is not worse and self._replaces(x, load) for x in self.ranges.polled(rivals)):
                bottom = self.ranges.of(worse)[0]
                self.ranges.narrow(worse, Domain.between(bottom, bottom))

    def _replaces(self, better: Variable, other: Load) -> bool:
        load, limits = self.loads[better], self.limits
        if not (
            all(load.get(number, 0) <= amount for number, amount in other.items())
            and all(amount < 0 or number in other for number, amount in load.items())
            and (width := self._width(better))
        ):
            return False
        leaves_no_room = any(
            amount > 0 and width * amount + other[number] > limits[number].room
            for number, amount in load.items()
        )
        return leaves_no_room or all(
            amount > 0 or -width * load[number] >= limits[number].excess for number, amount in other.items()
        )
