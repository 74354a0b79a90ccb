"""Greedy dives for a first solution. One is given up only for its failures, never for its length."""

from solver.search.tree import EXHAUSTED, NO_LIMIT, OUT_OF_FAILS, SOLUTION
from solver.strategies.conclusion import require
from solver.strategies.hinting import take_solution
from solver.strategies.strategy import Gain, Shares, Strategy
from solver.strategies.workspace import Workspace

# The variable order of each, and whether the terms of the cost come first or follow from the other variables.
DIVES = (("preferred", True), ("preferred", False), ("lex", False))
# Without an objective, a network with fewer variables and constraints is left to the runs.
MIN_PARTS = 1000
# A dive may fail this often, and once more for every so many decisions of its branch.
FAILS, DECISIONS_PER_FAIL = 50, 4


class Dives(Strategy):
    """Each is tried only if those before it have failed."""

    name, shares, members = "dives", Shares(1, 1, 1), (0, 1, 2)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.weights, objective = workspace.assembly.cost.weights, self.plan.problem.objective
        if not self.weights and objective is not None and objective.kind == "sum":
            self.weights = {x.index: 1 for x in objective.scope}
        self.dives = list(DIVES if len(self.weights) > 1 else DIVES[1:])

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        plan, engine = workspace.plan, workspace.engine
        is_large = plan.wanted == 1 and workspace.declared + len(engine.scopes) >= MIN_PARTS
        is_free = plan.has_free_restarts and plan.value_order == plan.var_order == "auto"
        return is_free and not plan.hint and (bool(workspace.incumbent.goals) or is_large)

    @property
    def goes_first(self) -> bool:
        return True

    def is_ready(self) -> bool:
        return bool(self.dives) and self.incumbent.costs is None

    def work(self, until: int) -> Gain:
        workspace, tree = self.workspace, self.tree
        workspace.styles.adopt_for_dive(self.weights, *self.dives.pop(0))
        first_fail, outcome, workspace.engine.give_up_at = tree.fails, OUT_OF_FAILS, NO_LIMIT
        with workspace.hurrying():
            while outcome == OUT_OF_FAILS and tree.fails < (limit := first_fail + self._fails_allowed()):
                outcome = workspace.search(limit, NO_LIMIT)
        require(outcome != EXHAUSTED)
        if outcome == SOLUTION:
            take_solution(workspace)
        workspace.restart()
        return Gain()

    def _fails_allowed(self) -> int:
        """A refuted value that the branch still stands on is progress, and so a few of those do not count."""
        decisions = self.tree.open_decisions
        return FAILS + decisions // DECISIONS_PER_FAIL + min(self.tree.length - decisions, FAILS * decisions)
