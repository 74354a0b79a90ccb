"""The relaxation as a strategy: cuts at the root, then a learning search that solves it at every node."""

from importlib import import_module
from itertools import chain
from typing import TYPE_CHECKING

from solver.engine.rows import Rows
from solver.relaxation.gathering import gather
from solver.strategies.conclusion import require
from solver.strategies.learning import Learning
from solver.strategies.strategy import Gain, Shares, Strategy
from solver.strategies.workspace import Workspace

if TYPE_CHECKING:
    from solver.relaxation.root import Root

# Under `auto`, it starts once search has done this much work, and this much more for each constraint.
MIN_WORK, WORK_PER_CONSTRAINT = 5_000_000, 2000
# Before there is evidence, with an objective and without one.
FIRST_USEFULNESS, FIRST_USEFULNESS_TO_SATISFY = 0.25, 0.04
LEAST_PROMISE, MOST_PROMISE = 0.02, 4.0
# A slice with fewer solves was too short.
FEW_SOLVES = 20


class Relaxing(Strategy):
    name, shares, members = "relaxation", Shares(1, 1.5, 3), (0,)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        engine, goals = workspace.engine, self.incumbent.goals
        self.is_forced = self.plan.relaxation == "on"
        self.due = 0 if self.is_forced else MIN_WORK + WORK_PER_CONSTRAINT * len(engine.scopes)
        self.rows: Rows | None = Rows(engine.store)
        self.gathering = gather(self.rows, engine, goals[0] if goals else None, workspace.nogoods)
        self.search = Learning(workspace)
        self.slices = 0
        # The part of its search's conflicts that the relaxation has found lately.
        self.usefulness = FIRST_USEFULNESS if goals else FIRST_USEFULNESS_TO_SATISFY

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        return workspace.plan.relaxation != "off"

    def is_ready(self) -> bool:
        return (self.rows or self.workspace.relaxation) is not None and self.meter.work >= self.due

    def work(self, until: int) -> Gain:
        root = self.workspace.relaxation = self.workspace.relaxation or self._build(until)
        if root is None:
            self.usefulness *= 0.99
            return Gain(self._promise(is_settled=False))
        solves = root.bounding.solves
        root.bounding.suspend(False)
        try:
            self._tighten(root, until)
            if not root.is_settled:
                self.usefulness *= 1 if root.is_rising else 0.93
            elif self.plan.learning == "off":
                self.usefulness = 0
            else:
                self._search(root, until)
        finally:
            root.bounding.suspend(not self.is_forced)
        require(self.tree.propagate())
        promise = self._promise(root.is_settled)
        return Gain(promise, root.is_settled and root.bounding.solves - solves < FEW_SOLVES and promise > 0.5)

    def _promise(self, is_settled: bool) -> float:
        """Branching closes a small gap, and hardly ever a large one."""
        promise = 10 * self.usefulness**1.5
        if is_settled and self.incumbent.costs is not None:
            low, high = self.incumbent.gap()
            promise /= 1 + 30 * (high - low) / (abs(high) + 1)
        return min(max(promise, LEAST_PROMISE), MOST_PROMISE)

    def _build(self, until: int) -> "Root | None":
        # The last step of gathering does not yield, and may also use the slice up.
        for _ in chain(self.gathering, [None]):
            if self.meter.work >= until and not self.is_forced:
                return None
        rows, self.rows = self.rows, None
        if rows is None or len(rows.rows) <= 1 or not self._loads_highs():
            return None
        from solver.relaxation.root import Root

        workspace, sign = self.workspace, self.incumbent.sign if self.incumbent.goals else 0
        return Root(workspace.engine, workspace.assembly.own_subset, rows, sign, self.plan.warn)

    def _loads_highs(self) -> bool:
        """Only now, so that a search that ends sooner never does."""
        try:
            import_module("highspy._core")
        except MemoryError:
            raise
        except Exception as error:
            self.plan.warn(f"search went on without the linear relaxation: highspy does not load ({error})")
            return False
        return True

    def _tighten(self, root: "Root", until: int) -> None:
        while True:
            root.wake()
            require(self.tree.propagate())
            self.incumbent.note_bound()
            root.add_rows(self.incumbent.gap().high)
            if root.is_settled or self.meter.work >= until:
                return

    def _search(self, root: "Root", until: int) -> None:
        learner, bounding = self.workspace.learner, root.bounding
        conflicts, failures = learner.conflicts, bounding.failures
        self.slices += 1
        root.rounding.dives = self.slices % 3 == 1
        learner.advisor = root.rounding
        try:
            self.search.work(until)
        finally:
            learner.advisor = None
        tried = learner.conflicts - conflicts
        found = min((bounding.failures - failures) / max(tried, 1), 1)
        self.usefulness += (0.1 + 0.4 * tried / (tried + 30)) * (found - self.usefulness)
