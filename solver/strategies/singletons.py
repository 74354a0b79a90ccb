"""Singleton tests at the root, as a strategy of search."""

from solver.engine.engine import Engine
from solver.strategies.strategy import Finished, Gain, Shares
from solver.strong.sac import Shaving
from solver.strong.view import View

# The part of the domains that a round must remove to be followed by another at once.
RICH_ROUND = 0.002
RICH_PROMISE = 25


class SingletonTests:
    shares = Shares(0.015, 0.04, 0.5)

    def __init__(self, engine: Engine) -> None:
        self.store, self.engine = engine.store, engine
        self.shaving: Shaving | None = None
        self.has_removed = False
        # The variables of the objective.
        self.goals: list[int] = []

    def start(self, view: View) -> None:
        self.shaving = Shaving(self.engine, view)

    def is_ready(self) -> bool:
        return self.shaving is not None

    def work(self, until: int) -> Gain:
        assert self.shaving is not None
        first = bits = self.store.bits(self.store.count)
        gap = self._gap()
        while True:
            consistent = self.shaving.shave(until)
            before, bits = bits, self.store.bits(self.store.count)
            self.has_removed |= bits < before or not consistent
            if not consistent:
                raise Finished
            is_rich = before - bits > RICH_ROUND * before
            if self.engine.meter.work >= until or not is_rich:
                promise = RICH_PROMISE if before - bits > 5 * RICH_ROUND * before else 1
                # A few values less do nothing for search. A moved bound does, and so does a smaller instance.
                shrinking = 1 - bits / first if first - bits > RICH_ROUND * first else 0
                return Gain(max(shrinking, 1 - self._gap() / gap), promise)

    def _gap(self) -> int:
        return self.store.size(self.goals[0]) if self.goals else 1
