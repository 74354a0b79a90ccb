"""The relaxation as a strategy: cuts at the root, then a learning search that solves it at every node."""

from importlib import import_module
from itertools import chain
from typing import TYPE_CHECKING

from solver.engine.rows import Rows
from solver.relaxation.gathering import gather
from solver.strategies.learning import Learning
from solver.strategies.strategy import Gain, Shares
from solver.strategies.workspace import Workspace

if TYPE_CHECKING:
    from solver.relaxation.branching import Rounding
    from solver.relaxation.root import Root

# Under `auto`, it starts once search has done this much work, and this much more for each constraint.
MIN_WORK, WORK_PER_CONSTRAINT = 5_000_000, 2000
# Before there is evidence, with an objective and without one.
FIRST_USEFULNESS, FIRST_USEFULNESS_TO_SATISFY = 0.25, 0.04
LEAST_PROMISE, MOST_PROMISE = 0.02, 4.0
# A slice with fewer solves was too short.
FEW_SOLVES = 20


class Relaxing:
    shares = Shares(1, 1.5, 3)

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.engine, goals = workspace, workspace.engine, workspace.model.goals
        self.is_forced = workspace.plan.relaxation == "on"
        self.due = 0 if self.is_forced else MIN_WORK + WORK_PER_CONSTRAINT * len(self.engine.scopes)
        self.rows: Rows | None = Rows(self.engine.store)
        self.gathering = gather(self.rows, self.engine, goals[0] if goals else None, workspace.nogoods)
        self.root: Root | None = None
        self.rounding: Rounding | None = None
        self.search = Learning(workspace)
        self.slices = 0
        # The part of its search's conflicts that the relaxation has found lately.
        self.usefulness = FIRST_USEFULNESS if goals else FIRST_USEFULNESS_TO_SATISFY

    def is_ready(self) -> bool:
        return (self.rows or self.root) is not None and self.engine.meter.work >= self.due

    def work(self, until: int) -> Gain:
        before = self.workspace.gap()
        if self.root is None:
            self._build(until)
        if self.root is None:
            self.usefulness *= 0.99
            return Gain(promise=self._promise())
        bounding = self.root.bounding
        solves = bounding.solves
        bounding.suspend(False)
        try:
            self.root.tighten(until)
            if not self.root.is_settled:
                self.usefulness *= 1 if self.root.is_rising else 0.93
            elif self.workspace.plan.learning == "off":
                self.usefulness = 0
            else:
                self._search(until)
        finally:
            bounding.suspend(not self.is_forced)
        is_cramped = self.root.is_settled and bounding.solves - solves < FEW_SOLVES and self._promise() > 0.5
        return Gain(self.workspace.gap().closed_since(before), self._promise(), is_cramped)

    def _promise(self) -> float:
        """Branching closes a small gap, and hardly ever a large one."""
        promise = 10 * self.usefulness**1.5
        if self.root is not None and self.root.is_settled and self.workspace.costs is not None:
            low, high = self.workspace.gap()
            promise /= 1 + 30 * (high - low) / (abs(high) + 1)
        return min(max(promise, LEAST_PROMISE), MOST_PROMISE)

    def _build(self, until: int) -> None:
        # The last step of gathering does not yield, and may also use the slice up.
        for _ in chain(self.gathering, [None]):
            if self.engine.meter.work >= until and not self.is_forced:
                return
        rows, self.rows = self.rows, None
        if rows is not None and len(rows.rows) > 1 and self._loads_highs():
            from solver.relaxation.branching import Rounding
            from solver.relaxation.root import Root

            self.root = Root(self.workspace, rows)
            self.rounding = Rounding(self.root.bounding)

    def _loads_highs(self) -> bool:
        """Only now, so that a search that ends sooner never does."""
        try:
            import_module("highspy._core")
        except MemoryError:
            raise
        except Exception as error:
            self.workspace.plan.warn(
                f"search went on without the linear relaxation: highspy does not load ({error})"
            )
            return False
        return True

    def _search(self, until: int) -> None:
        learner, bounding = self.search.learner, self.root.bounding
        conflicts, failures = learner.conflicts, bounding.failures
        self.slices += 1
        self.rounding.dives = self.slices % 3 == 1
        learner.advisor = self.rounding
        try:
            self.search.work(until)
        finally:
            learner.advisor = None
        tried = learner.conflicts - conflicts
        found = min((bounding.failures - failures) / max(tried, 1), 1)
        self.usefulness += (0.1 + 0.4 * tried / (tried + 30)) * (found - self.usefulness)
