"""The best costs found, and the bound proved. Here and in every strategy, a lower cost is better."""

from collections.abc import Callable
from typing import NamedTuple

from solver.engine.engine import Engine
from solver.engine.literals import GT, LE, Literal
from solver.search.bound import Bound


class Gap(NamedTuple):
    """The costs that the root leaves open for the first goal."""

    low: int
    high: int

    def closed_since(self, before: "Gap") -> float:
        # A bound far from any cost would make every real gain look tiny.
        scale = min(before.high - before.low, max(abs(before.high), abs(self.high))) + 1
        return min((before.high - self.high + self.low - before.low) / scale, 1)


class Incumbent:
    def __init__(self, engine: Engine, goals: list[int], sign: int) -> None:
        """A cost is `sign` times a goal's value. Without an objective there are no goals."""
        self.store, self.goals, self.sign = engine.store, goals, sign
        # The propagator that asks for better costs.
        self.cut = Bound(engine, goals, sign) if goals else None
        self.costs: list[int] | None = None
        # What the root has shown of the solutions that are better than the best one.
        self.proved: list[int] = []
        self.times_proved = 0
        self.on_bound: Callable[[], None] = lambda: None

    def least_costs(self) -> list[int]:
        """Those of the present domains, and so those of a solution that the engine holds."""
        return [self.sign * self.store.bounds(goal)[self.sign < 0] for goal in self.goals]

    def demand_better_than(self, costs: list[int]) -> None:
        """May be called at any time. A weaker demand than the last is ignored."""
        if self.cut is not None and (self.costs is None or costs < self.costs):
            self.costs = costs
            self.cut.demand_better_than(costs)

    def note_bound(self) -> None:
        """At the root."""
        if (proved := self.least_costs()) != self.proved:
            self.times_proved += bool(self.proved)
            self.proved = proved
            self.on_bound()

    def bound(self) -> list[int]:
        """No solution has lower costs."""
        return min(self.proved, self.costs or self.proved)

    def gap(self) -> Gap:
        if not self.goals:
            return Gap(0, 0)
        low, high = self.store.bounds(self.goals[0])
        return Gap(low, high) if self.sign > 0 else Gap(-high, -low)

    def at_most(self, cost: int) -> Literal:
        return (self.goals[0], LE, cost) if self.sign > 0 else (self.goals[0], GT, -cost - 1)

    def at_least(self, cost: int) -> Literal:
        id, op, value = self.at_most(cost - 1)
        return id, op ^ 1, value

    def gaining(self, gain: int) -> Literal | None:
        """The demand for this much more than the cut asks; None if that is no demand."""
        low, high = self.gap()
        if self.costs is not None:
            high = min(high, self.costs[0] - 1)
        gain = min(gain, high - low)
        return self.at_most(high - gain) if gain > 0 else None


class Stride:
    """How much more one strategy asks its next solution to gain. It doubles while solutions come easily."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.length = incumbent, 0

    def lengthen(self, gain: int) -> None:
        self.length = 2 * self.length + 1 if self.length else gain

    def demand(self) -> Literal | None:
        low, high = self.incumbent.gap()
        return self.incumbent.gaining(min(self.length, (high - low) // 2))
