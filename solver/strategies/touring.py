"""Bounds a cost that holds the length of a tour, also where the linear relaxation would be too large."""

from solver.model import intervals
from solver.relaxation.one_trees import OneTrees
from solver.relaxation.tours import TourCost, TourFinder, may_be_tour
from solver.strategies.conclusion import require
from solver.strategies.strategy import Gain, Shares, Strategy
from solver.strategies.workspace import Workspace

MIN_WORK = 1_000_000


class TourBound(Strategy):
    name, shares, members = "tour_bound", Shares(0.5, 1, 1.5), (0,)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.store, self.presolved = workspace.engine.store, workspace.assembly.presolved
        self.found: tuple[TourCost, OneTrees] | None = None
        self.is_done = False

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        plan, presolved = workspace.plan, workspace.assembly.presolved
        is_wanted = plan.relaxation != "off" and plan.restarts != "none" and len(presolved.cost.coeffs) > 1
        return is_wanted and any(map(may_be_tour, presolved.problem.constraints))

    def is_ready(self) -> bool:
        return not self.is_done and self.incumbent.costs is not None and self.meter.work >= MIN_WORK

    def work(self, until: int) -> Gain:
        if self.found is None:
            tour = TourFinder(self.presolved.problem, self.presolved.cost, self.store, self.meter).find()
            self.found, self.is_done = tour and (tour, OneTrees(tour.lengths, self.meter)), tour is None
            return Gain()
        tour, trees = self.found
        rest, _ = tour.rest.bounds(lambda atom: intervals.bounds(atom, lambda x: self.store.bounds(x.index)))
        low, high = self.incumbent.gap()
        least = rest + trees.climb(high + 1 - rest, until)
        self.is_done = trees.is_settled
        require(least <= high)
        if least > low:
            require(self.tree.learn([self.incumbent.at_least(least)]))
            self.workspace.restart()
        return Gain()
