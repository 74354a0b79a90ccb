"""Raises a bound by steering prices (Held, Wolfe and Crowder 1974).

A rule that makes a problem hard is dropped, and breaking it gets a price instead. Any prices give a true
bound, which is worked out in integers. Floating point only chooses the next ones.
"""

from collections.abc import Callable
from math import inf
from typing import Any

import numpy as np

from solver.algebra.sums import LinearSum
from solver.relaxation.matrix import Array

# Prices are multiples of one part in this many of a unit of cost.
PARTS = 1024
# No price goes further, so that no sum overflows.
FARTHEST_PRICE = 2.0**45
LAST_PACE = 0.004
WORK_PER_STEP = 2000
# From prices, the bound in parts, and by how much each rule is broken.
Measure = Callable[[Array], tuple[int, Array]]


class Ascent:
    def __init__(self, measure: Measure, count: int, rest: LinearSum, meter: Any) -> None:
        """For `count` rules. The cost is what `measure` bounds, plus `rest`."""
        self.measure, self.rest, self.meter = measure, rest, meter
        self.prices, self.headings = np.zeros(count, dtype=np.int64), np.zeros(count)
        self.best: float = -inf
        self.pace, self.idle = 1.0, 0

    @property
    def is_settled(self) -> bool:
        return self.pace < LAST_PACE

    def climb(self, known: int, until: int) -> int:
        """Gives the best bound so far, without the rest. Steps aim at `known`, which a solution reaches."""
        while True:
            bound, slopes = self.measure(self.prices)
            self.meter.charge(WORK_PER_STEP)
            self.idle = 0 if bound > self.best else self.idle + 1
            self.best = max(self.best, bound)
            if self.idle > 15 + len(slopes) // 20:
                self.pace, self.idle = self.pace / 2, 0
            self.headings = 0.6 * slopes + 0.4 * self.headings
            norm = int(slopes @ slopes)
            if not norm or self.best > (known - 1) * PARTS:
                self.pace = 0
            step = self.pace * (known * PARTS - bound) / max(norm, 1)
            moved = self.prices + step * self.headings
            self.prices = moved.clip(-FARTHEST_PRICE, FARTHEST_PRICE).astype(np.int64)
            if self.is_settled or self.meter.work >= until:
                return -(-int(self.best) // PARTS)
