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
# With more terms than this, a dive that asks too much of them takes seconds to find that out.
MOST_TERMS_FIRST = 30_000
# A dive goes on while its branch grows this much in every so many failures.
GROWTH, FAILS = 10, 50


class Dives(Strategy):
    """Each is tried only if those before it have failed."""

    name, shares, members = "dives", Shares(1, 1, 1), (0, 1, 2)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.weights, objective = workspace.assembly.cost.weights, self.plan.problem.objective
        if not self.weights and objective is not None and objective.kind == "sum":
            self.weights = {x.index: 1 for x in objective.scope}
        self.dives = list(DIVES if 1 < len(self.weights) <= MOST_TERMS_FIRST else DIVES[1:])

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
        workspace = self.workspace
        workspace.styles.adopt_for_dive(self.weights, *self.dives.pop(0))
        workspace.engine.give_up_at = NO_LIMIT
        with workspace.hurrying():
            outcome = self._descend()
        require(outcome != EXHAUSTED)
        if outcome == SOLUTION:
            take_solution(workspace)
        workspace.restart()
        return Gain()

    def _descend(self) -> int:
        """A refuted value lengthens the branch too, but a wide domain must not be refuted value by value."""
        tree, length, first_fail = self.tree, 0, self.tree.fails
        while (outcome := self.workspace.search(tree.fails + FAILS, NO_LIMIT)) == OUT_OF_FAILS:
            is_creeping = tree.fails - first_fail > FAILS * (1 + tree.open_decisions)
            if is_creeping or tree.length < length + GROWTH:
                break
            length = tree.length
        return outcome
