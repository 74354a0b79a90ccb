"""Points in time, the arcs between them and the resources that they use, in terms of a graph's nodes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

# A scale, an offset and a node: the node's value times the scale, plus the offset.
Amount = tuple[int, int, int]
# The point that is always at 0.
GROUND = 0


class Bond(IntEnum):
    """What an arc says of its target, given its source plus its lag."""

    AT_LEAST = 0
    EXACTLY = 1
    AT_MOST = 2
    # At least, but only if the source comes first in the order. Such arcs come in opposite pairs.
    IF_FIRST = 3


class PointDesign(NamedTuple):
    low: int
    high: int
    floor: Amount
    # The inputs that get its time, and by how much that breaks its limits.
    node: int
    late_node: int


class WireDesign(NamedTuple):
    bond: Bond
    guard: Amount
    lag: Amount
    # The source and the target, each as a place in a list of points.
    ends: Sequence[tuple[Amount, Sequence[int]]]


class UseDesign(NamedTuple):
    """A stretch of time, from an offset after a point, on one machine or else on some shared resources."""

    offset: Amount
    length: Amount
    machine: int
    # Whether it waits for the machine even if its length is 0.
    always_waits: bool
    heights: dict[int, Amount]


@dataclass
class TimingDesign:
    points: list[PointDesign] = field(default_factory=list)
    wires: list[WireDesign] = field(default_factory=list)
    # Whether the order of the points is searched. Only then may there be uses, and arcs IF_FIRST.
    is_ordered: bool = False
    uses: dict[int, list[UseDesign]] = field(default_factory=dict)
    machines: int = 0
    has_negative_lags: bool = False
    # Of each shared resource, with the most that it can be.
    capacities: list[tuple[Amount, int]] = field(default_factory=list)

    def nodes_read(self) -> list[list[int]]:
        """By each wire, and then by each point. The ground reads the capacities."""
        amounts = [[wire.guard, wire.lag, *[place for place, _ in wire.ends]] for wire in self.wires]
        for number, point in enumerate(self.points):
            uses = self.uses.get(number, ())
            amounts.append([point.floor])
            amounts[-1] += [each for use in uses for each in (use.offset, use.length, *use.heights.values())]
        amounts[len(self.wires) + GROUND] += [capacity for capacity, _ in self.capacities]
        return [[node for scale, _, node in each if scale] for each in amounts]
