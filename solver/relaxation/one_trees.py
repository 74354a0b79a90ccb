"""A bound on the length of a tour (Held and Karp 1971), in integers.

A *1-tree* is a tree on all nodes but the first, with two edges at the first. Every tour is one, so none is
shorter than the shortest 1-tree. A *toll* at each node adds the same to every tour, so it can be steered to
make that 1-tree more like a tour.
"""

from typing import Any

import cython
import numpy as np
from cython import cast
from cython.cimports.solver.engine.arena import Arena
from cython.cimports.solver.engine.arrays import data_of
from cython.cimports.solver.engine.meter import Meter
from cython.cimports.solver.engine.words import INFINITY, Ints, Longs, i64


@cython.final
@cython.cclass
class OneTrees:
    arena: Arena
    meter: Meter
    count: cython.int
    matrix: Any
    # For growing the tree: the nodes outside it, and the shortest edge from each into it.
    outside: Ints
    nearest: Ints
    distances: Longs

    def __init__(self, lengths: Any, meter: Meter) -> None:
        """A contiguous symmetric matrix, of three nodes or more, with entries within 2^45."""
        arena = self.arena = Arena()
        count = self.count = len(lengths)
        self.meter, self.matrix = meter, lengths
        self.outside, self.nearest, self.distances = arena.ints(count), arena.ints(count), arena.longs(count)

    def measure(self, tolls: Any) -> tuple[int, Any]:
        """The length of the shortest 1-tree, and how far each of its degrees is above two."""
        degrees = np.zeros(self.count, dtype=np.int64)
        length = self.shortest(cast(Longs, data_of(tolls)), cast(Longs, data_of(degrees)))
        return length, degrees - 2

    @cython.cfunc
    def shortest(self, tolls: Longs, degrees: Longs) -> i64:
        """By Prim's method."""
        count, outside, distances = self.count, self.outside, self.distances
        lengths = cast(Longs, data_of(self.matrix))
        total: i64 = 0
        for node in range(count):
            outside[node], distances[node] = node, INFINITY
            total -= 2 * tolls[node]
        joined: cython.int = count - 1
        for left in range(count - 2, 0, -1):
            row = lengths + joined * count
            closest: cython.int = 1
            for place in range(1, left + 1):
                length = row[outside[place]] + tolls[joined] + tolls[outside[place]]
                if length < distances[place]:
                    distances[place], self.nearest[place] = length, joined
                if distances[place] < distances[closest]:
                    closest = place
            joined = outside[closest]
            total += distances[closest]
            degrees[joined] += 1
            degrees[self.nearest[closest]] += 1
            outside[closest], distances[closest] = outside[left], distances[left]
            self.nearest[closest] = self.nearest[left]
        taken: cython.int = 0
        for _ in range(2):
            closest = 2 if taken == 1 else 1
            for node in range(1, count):
                if node != taken and lengths[node] + tolls[node] < lengths[closest] + tolls[closest]:
                    closest = node
            total += lengths[closest] + tolls[closest] + tolls[0]
            degrees[closest] += 1
            taken = closest
        degrees[0] = 2
        self.meter.spend(count * (8 + count // 3))
        return total
