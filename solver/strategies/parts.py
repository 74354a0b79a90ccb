"""Optimises the independent parts of a cost one at a time, so that their trees add up and do not multiply."""

from collections import deque

from solver.engine.literals import LE
from solver.learning.learner import REFUTED
from solver.search.tree import OUT_OF_WORK, SOLUTION
from solver.strategies.learning import Learning
from solver.strategies.strategy import Shares
from solver.strategies.workspace import Workspace

FIRST_CONFLICTS = 200


class PartByPart(Learning):
    """It asks one part to be cheaper than in the best solution. A refutation raises that part's bound."""

    name, shares = "part_by_part", Shares(1, 3, 10)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        # The parts that may still improve, each with the conflicts that its next turn may take.
        self.open = deque((part, FIRST_CONFLICTS) for part in workspace.assembly.cost.parts)
        self.leap = 0

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        return Learning.takes_part(workspace) and bool(workspace.assembly.cost.parts)

    def is_ready(self) -> bool:
        return bool(self.open) and self.incumbent.costs is not None

    def _improve(self, until: int) -> None:
        workspace, learner, store = self.workspace, self.workspace.learner, self.workspace.engine.store
        learner.follows_guide = True
        while self.open:
            learner.jump_to(0)
            part, conflicts = self.open[0]
            low, high = store.bounds(part)
            high = min(high, self.tree.values.guided(part) - 1)
            if high < low:
                self.open.popleft()
                continue
            learner.assume([(part, LE, max(high - self.leap, (low + high) // 2))])
            outcome = workspace.learn(conflicts, until)
            if outcome == OUT_OF_WORK:
                break
            if outcome == SOLUTION:
                workspace.accept_improvement()
            elif outcome != REFUTED:
                self.open.append((self.open.popleft()[0], 2 * conflicts))
            self.leap = 2 * self.leap + 1 if outcome == SOLUTION else 0
