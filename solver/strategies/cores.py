"""Raises the bound on a sum by cores: sets of its terms that cannot all be at their least.

This is OLL (Andres et al. 2012) on integers, with strata and delayed sums (Gange et al. 2020).
"""

from collections.abc import Iterator
from typing import NamedTuple

from solver.engine.literals import GT, LE, Literal
from solver.learning.learner import REFUTED
from solver.model.intervals import magnitude
from solver.propagators.linear import Linear
from solver.search.tree import NO_LIMIT, SOLUTION
from solver.strategies.conclusion import require
from solver.strategies.learning import Learning
from solver.strategies.strategy import Gain, Shares
from solver.strategies.workspace import Workspace

MIN_WORK = 3_000_000
WORK_PER_CORE, WORK_PER_TERM = 3000, 10
# At a rate of 1, as much work again as search has had so far would close the gap.
LEAST_RATE, LEAST_PROMISE, MOST_PROMISE = 0.2, 0.3, 4.0
LARGEST_SUM = 1 << 56


class Core(NamedTuple):
    """The sum of sign * variable is more than `least`."""

    terms: list[tuple[int, int]]
    least: int
    weight: int


class Cores(Learning):
    """The cost is always `constant` plus the weighted variables. Each core moves weight to a new variable."""

    name, shares = "cores", Shares(0.05, 0.5, 2)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.store, cost = workspace.engine.store, workspace.assembly.cost
        self.weights, self.constant, self.spares = dict(cost.weights), cost.constant, list(cost.spares)
        self.assumed: list[Literal] = []
        # Terms are assumed in this order. A sum stands beside its terms, so that a core undoes few others.
        self.ranks = {id: rank for rank, id in enumerate(self.weights)}
        # The cores of this round, which have no variable yet.
        self.found: list[Core] = []
        self.stratum = max(map(abs, self.weights.values()))
        self.is_done = False
        self.promise = 1.0

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        # Members share clauses, so only one may give the spare variables a meaning.
        return (
            Learning.takes_part(workspace)
            and bool(workspace.assembly.cost.spares)
            and not workspace.plan.member
        )

    def is_ready(self) -> bool:
        return not self.is_done and self.meter.work >= MIN_WORK

    def work(self, until: int) -> Gain:
        before, low = self.meter.work, self.incumbent.gap().low
        super().work(until)
        # Cores pay only if they close the gap. So the share follows the rate at which they do.
        gap = self.incumbent.gap()
        rate = (gap.low - low) / (gap.high - gap.low + 1) * self.meter.work / (self.meter.work - before + 1)
        self.promise = max(0.7 * self.promise, min(rate, MOST_PROMISE), LEAST_PROMISE)
        return Gain(self.promise, settled=None if rate > LEAST_RATE else 0)

    def _improve(self, until: int) -> None:
        workspace, learner = self.workspace, self.workspace.learner
        learner.follows_guide = self.incumbent.costs is not None
        is_assumed = False
        while self.meter.work < until and not self.is_done:
            if not self.assumed:
                self._start_round()
                is_assumed = False
            if not is_assumed:
                learner.assume(self.assumed)
                self.meter.charge(WORK_PER_TERM * len(self.assumed))
            is_assumed = True
            self.meter.charge(WORK_PER_CORE)
            outcome = workspace.learn(NO_LIMIT, until)
            if outcome == REFUTED:
                self._take_core(learner.core)
            elif outcome == SOLUTION:
                workspace.accept_improvement()
                self.assumed = []
                self.stratum = self.stratum if self.found else self.stratum // 2
        learner.jump_to(0)
        self._raise_bound()

    def _take_core(self, places: list[int]) -> None:
        core = [self.assumed[place] for place in places]
        for place in reversed(places):
            del self.assumed[place]
        self.workspace.learner.withdraw(places)
        if len(core) == 1:
            self.workspace.learner.jump_to(0)
            self._state([(id, op ^ 1, value) for id, op, value in core])
            return
        weight = min(abs(self.weights[id]) for id, _, _ in core)
        for id, op, _ in core:
            self.weights[id] -= weight if op == LE else -weight
        least = sum(value if op == LE else -value - 1 for _, op, value in core)
        self.constant += weight * least
        self.found.append(Core([(1 if op == LE else -1, id) for id, op, _ in core], least, weight))

    def _give_variable(self, core: Core) -> bool:
        """For what its terms exceed their least by, which is at least 1. Gives False if there is no room."""
        engine, bounds = self.workspace.engine, self.store.bounds
        if not self.spares or sum(magnitude(bounds(id)) for _, id in core.terms) > LARGEST_SUM:
            return False
        excess, most = self.spares.pop(), sum(sign * bounds(id)[sign > 0] for sign, id in core.terms)
        self._state([(excess, GT, 0)])
        self._state([(excess, LE, most - core.least)])
        engine.post(
            Linear(engine, [*core.terms, (-1, excess)], None, core.least), self.workspace.assembly.own_subset
        )
        self.weights[excess], self.ranks[excess] = core.weight, self.ranks[core.terms[-1][1]]
        return True

    def _start_round(self) -> None:
        self.workspace.learner.jump_to(0)
        self.found = [core for core in self.found if not self._give_variable(core)]
        self.is_done = bool(self.found)
        room = self.incumbent.gap().high - self._raise_bound()
        self.assumed = list(self._least_values(room))
        while not self.assumed and self.stratum:
            self.stratum //= 2
            self.assumed = list(self._least_values(room))

    def _least_values(self, room: int) -> Iterator[Literal]:
        for id, weight in sorted(self.weights.items(), key=lambda term: self.ranks[term[0]]):
            low, high = self.store.bounds(id)
            if weight and low < high:
                if abs(weight) * (high - low) > room >= 0:
                    reach = room // abs(weight)
                    self._state([(id, LE, low + reach) if weight > 0 else (id, GT, high - reach - 1)])
                if abs(weight) >= self.stratum:
                    yield (id, LE, low) if weight > 0 else (id, GT, high - 1)

    def _raise_bound(self) -> int:
        bounds = self.store.bounds
        self.meter.charge(5 * WORK_PER_TERM * len(self.weights))
        least = self.constant + sum(core.weight for core in self.found)
        least += sum(weight * bounds(id)[weight < 0] for id, weight in self.weights.items())
        require(least <= self.incumbent.gap().high)
        if least > self.incumbent.gap().low:
            self._state([self.incumbent.at_least(least)])
        return least

    def _state(self, clause: list[Literal]) -> None:
        require(self.workspace.learner.add_clause(clause))
