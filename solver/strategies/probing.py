"""Raises the proved bound by assuming a cost near it, and refuting that."""

from solver.learning.learner import REFUTED
from solver.search.tree import OUT_OF_WORK, SOLUTION
from solver.strategies.learning import Learning
from solver.strategies.strategy import Shares
from solver.strategies.workspace import Workspace

FIRST_CONFLICTS = 100


class ObjectiveProbing(Learning):
    """A tight cost fails soon, so each proof is short; and a solution under it is a large gain."""

    name, shares, members = "objective_probing", Shares(0.1, 0.5, 1.5), (0, 2)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        # How far above the bound the next cost is assumed: doubled after each success, and halved otherwise.
        self.step: int | None = None
        self.conflicts = FIRST_CONFLICTS

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        return Learning.takes_part(workspace) and bool(workspace.incumbent.goals)

    def _improve(self, until: int) -> None:
        workspace, learner = self.workspace, self.workspace.learner
        learner.follows_guide = False
        while True:
            learner.jump_to(0)
            self.incumbent.note_bound()
            low, high = self.incumbent.gap()
            step = (high - low) // 2 if self.step is None else min(self.step, (high - low) // 2)
            learner.assume([demand] if (demand := self.incumbent.gaining(high - low - step)) else [])
            outcome = workspace.learn(self.conflicts, until)
            if outcome == OUT_OF_WORK:
                return
            if outcome == SOLUTION:
                workspace.accept_improvement()
            self.step = 2 * step + 1 if outcome in (REFUTED, SOLUTION) else step // 2
            if outcome not in (REFUTED, SOLUTION):
                self.conflicts += self.conflicts // (1 if step == 0 else 8)
