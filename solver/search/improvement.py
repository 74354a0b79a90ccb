"""Branch and bound, which takes turns with neighbourhood search once there is a solution."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from solver.search.neighbourhoods import SHAPES, Neighbourhoods
from solver.search.tree import EXHAUSTED, SOLUTION

if TYPE_CHECKING:
    from solver.search.strategy import Search

# How a neighbourhood is searched: the value order, and the fails allowed.
EFFORTS = (("guide", 20), ("impact", 20), ("guide", 150), ("random", 60))
TURNS_AFTER_SUCCESS = 25
# Neighbourhood search gets this much work for each unit of complete search, after a success and at the least.
MAX_SHARE, MIN_SHARE = 3.0, 0.15


@dataclass
class Move:
    """One kind of neighbourhood, whose size adapts so that about half its searches finish."""

    neighbourhoods: Any
    shape: str
    values: str
    fails: int
    free_share: float = 0.2
    work: float = 0
    successes: int = 0


class Improver:
    def __init__(self, search: "Search") -> None:
        self.search, self.tree, self.plan = search, search.tree, search.plan
        self.meter = search.engine.meter
        self.moves: list[Move] = []
        self.share = 1.0
        self.credit = 0.0
        self.leap = 0

    def solutions(self) -> Iterator[list[int]]:
        search, tree = self.search, self.tree
        for cutoff in search.rotation.runs():
            started, fails = self.meter.work, tree.fails
            if search.rotation.is_optimistic:
                self._aim_high()
            while (outcome := search.run_for(cutoff, fails)) == SOLUTION:
                yield self._accept()
                if self.plan.restarts == "auto":
                    if not search.restart(search.rotation.longest_nogood):
                        return
                    self._leap()
            search.rotation.finish_run()
            if outcome == EXHAUSTED or not search.restart(search.rotation.longest_nogood):
                return
            self.leap = 0
            if search.costs is not None and self.plan.restarts == self.plan.value_order == "auto":
                self.credit += self.share * (self.meter.work - started)
                if not (yield from self._search_neighbourhoods()):
                    return

    def _accept(self) -> list[int]:
        store = self.search.engine.store
        costs = [store.bounds(goal)[0] for goal in self.search.model.goals]
        if self.search.costs is not None:
            self.leap = 2 * self.leap + 1 if self.leap else abs(costs[0] - self.search.costs[0])
        self.search.found_costs = costs
        self.search.demand_better_than(costs)
        self.tree.guide_by_solution()
        return self.tree.solution()

    def _aim_high(self) -> None:
        """Opens by asking for a cost near the bound, which propagates far more than one step does."""
        low, high = self.search.engine.store.bounds(self.search.model.goals[0])
        self._open(int((high - low) * (1 - self.search.chance.random() ** 3)) + 1)

    def _leap(self) -> None:
        """While solutions come easily, opens by asking for an ever larger gain."""
        low, high = self.search.engine.store.bounds(self.search.model.goals[0])
        self._open(min(self.leap, (high - low) // 2))

    def _open(self, gain: int) -> None:
        model = self.search.model
        low, high = self.search.engine.store.bounds(model.goals[0])
        if gain := min(gain, high - low):
            self.tree.open_with(model.goals[0], model.minimize, high - gain if model.minimize else low + gain)

    def _search_neighbourhoods(self) -> Generator[list[int], None, bool]:
        """Spends the credit. Gives False if the root has no solution left."""
        search, tree = self.search, self.tree
        self.moves = self.moves or self._make_moves()
        improved = False
        while self.credit > 0:
            move = min(self.moves, key=lambda move: move.work / (1 + move.successes))
            started, outcome, costs = self.meter.work, EXHAUSTED, search.costs
            search.rotation.adopt_any(move.values)
            if move.neighbourhoods.assume(move.shape, move.free_share):
                fail_limit = tree.fails + move.fails
                found = False
                while (outcome := search.run(fail_limit)) == SOLUTION:
                    yield self._accept()
                    found = improved = True
                move.successes += found
            move.free_share = (
                min(0.9, move.free_share * 1.1) if outcome == EXHAUSTED else move.free_share / 1.1
            )
            if not search.restart(longest_nogood=0):
                return False
            spent = self.meter.work - started + 2000
            move.work += spent
            self.credit -= spent
            if search.costs != costs:
                self.credit = max(self.credit, TURNS_AFTER_SUCCESS * spent)
        self.share = MAX_SHARE if improved else max(MIN_SHARE, 0.8 * self.share)
        self.leap = 0
        return True

    def _make_moves(self) -> list[Move]:
        model, search = self.search.model, self.search
        groups = [
            model.decision or [id for id in range(model.declared) if id not in model.goals] or model.goals
        ]
        if model.orders:
            groups.append(model.orders)
        return [
            Move(neighbourhoods, shape, values, fails)
            for ids in groups
            for neighbourhoods in [
                Neighbourhoods(self.tree, search.rotation.graph, ids, search.chance.getrandbits(63))
            ]
            for shape in SHAPES
            for values, fails in EFFORTS
        ]
