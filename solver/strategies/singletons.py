"""Singleton tests at the root, for the subsets under `auto`."""

from itertools import cycle

from solver.strategies.conclusion import require
from solver.strategies.strategy import Gain, Shares, Strategy
from solver.strategies.workspace import Workspace

# The part of the domains that a round must remove to be followed by another at once.
RICH_ROUND = 0.002
RICH_PROMISE = 25


class SingletonTests(Strategy):
    name, shares, members = "singleton_tests", Shares(0.015, 0.04, 0.5), (0, 1, 2)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.store, self.subsets = workspace.engine.store, workspace.assembly.automatic.values()
        self.turns = cycle(self.subsets)

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        return workspace.plan.restarts != "none"

    def is_ready(self) -> bool:
        return any(subset.shaving is not None for subset in self.subsets)

    def work(self, until: int) -> Gain:
        subset, shaving = next((each, each.shaving) for each in self.turns if each.shaving is not None)
        first = bits = self.store.bits(self.store.count)
        costs = self._open_costs()
        while True:
            consistent = shaving.shave(until)
            before, bits = bits, self.store.bits(self.store.count)
            subset.has_shaved |= bits < before or not consistent
            require(consistent)
            is_rich = before - bits > RICH_ROUND * before
            if self.meter.work >= until or not is_rich:
                promise = RICH_PROMISE if before - bits > 5 * RICH_ROUND * before else 1
                # A few values less do nothing for search. A moved bound does, and so does a smaller instance.
                shrinking = 1 - bits / first if first - bits > RICH_ROUND * first else 0
                return Gain(promise, settled=max(shrinking, 1 - self._open_costs() / costs))

    def _open_costs(self) -> int:
        return self.store.size(self.incumbent.goals[0]) if self.incumbent.goals else 1
