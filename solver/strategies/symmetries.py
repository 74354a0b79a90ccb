"""Finds the problem's symmetries, once search has turned out to be long, and breaks them."""

from solver.model.collector import collector_paused
from solver.propagators.leading import Leading
from solver.strategies.conclusion import require
from solver.strategies.strategy import Gain, Shares, Strategy
from solver.strategies.workspace import Workspace
from solver.symmetry.finding import Finder, Symmetry

# It starts once search has done this much work, and this much more for each variable and constraint.
MIN_WORK, WORK_PER_PART = 5_000_000, 3000
# Later places of a comparison seldom decide it.
MOST_COMPARED = 200


class SymmetryBreaking(Strategy):
    """An optimisation first needs a solution, which is easier to find while none is ruled out."""

    name, shares, members = "symmetry", Shares(0.6, 0.6, 0.6), (0, 1, 2)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.due = MIN_WORK + WORK_PER_PART * (workspace.declared + len(self.plan.problem.constraints))
        self.finder: Finder | None = None
        self.is_done = False

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        return workspace.plan.may_break_symmetry and workspace.plan.restarts != "none"

    def is_ready(self) -> bool:
        is_waiting = bool(self.incumbent.goals) and self.incumbent.costs is None
        return not self.is_done and self.meter.work >= self.due * (4 if is_waiting else 1)

    def work(self, until: int) -> Gain:
        if self.finder is None:
            problem, narrowed = self.plan.problem, self.workspace.assembly.presolved.domains
            self.finder = Finder(problem, [narrowed.get(x, x.domain) for x in problem.variables], self.meter)
            self.steps = self.finder.steps()
        with collector_paused():
            for _ in self.steps:
                if self.meter.work >= until:
                    return Gain()
        self.is_done = True
        self.enforce(self.finder.symmetries)
        return Gain()

    def enforce(self, symmetries: list[Symmetry]) -> None:
        workspace = self.workspace
        workspace.symmetries = symmetries
        for symmetry in symmetries:
            workspace.breakers.append(Leading(workspace.engine, _compared(symmetry)))
            workspace.engine.post(workspace.breakers[-1], workspace.assembly.own_subset)
            self.meter.charge(100 * len(symmetry))
        if symmetries and self.incumbent.costs is not None:
            workspace.guide_to(self.tree.values.whole_guide())
        require(self.tree.propagate())


def _compared(symmetry: Symmetry) -> Symmetry:
    """Once two swapped variables have tied, they tie again at the other's place."""
    seen, moves = set(), []
    for move in symmetry:
        if (move.source, move.target) not in seen:
            moves.append(move)
        if not move.renamed:
            seen.add((move.target, move.source))
    return moves[:MOST_COMPARED]
