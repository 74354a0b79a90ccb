"""Bounds the costs of tours and of chosen sites, for which the linear relaxation is too large or too weak."""

from solver.model import intervals
from solver.presolve.presolving import Presolved
from solver.relaxation.ascent import Ascent
from solver.relaxation.medians import MedianFinder, clients_in
from solver.relaxation.tours import TourFinder, may_be_tour
from solver.strategies.conclusion import require
from solver.strategies.strategy import Gain, Shares, Strategy
from solver.strategies.workspace import Workspace

MIN_WORK = 1_000_000


class PricedBound(Strategy):
    """A subclass looks for its structure in the cost."""

    shares, members = Shares(0.5, 1, 1.5), (0,)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.store, self.presolved = workspace.engine.store, workspace.assembly.presolved
        self.ascent: Ascent | None = None
        self.is_done = False

    @staticmethod
    def may_apply(presolved: Presolved) -> bool:
        raise NotImplementedError

    def find(self) -> Ascent | None:
        raise NotImplementedError

    @classmethod
    def takes_part(cls, workspace: Workspace) -> bool:
        plan, presolved = workspace.plan, workspace.assembly.presolved
        is_wanted = plan.relaxation != "off" and plan.restarts != "none" and len(presolved.cost.coeffs) > 1
        return is_wanted and cls.may_apply(presolved)

    def is_ready(self) -> bool:
        return not self.is_done and self.incumbent.costs is not None and self.meter.work >= MIN_WORK

    def work(self, until: int) -> Gain:
        if (ascent := self.ascent) is None:
            self.ascent = self.find()
            self.is_done = self.ascent is None
            return Gain()
        rest, _ = ascent.rest.bounds(
            lambda atom: intervals.bounds(atom, lambda x: self.store.bounds(x.index))
        )
        low, high = self.incumbent.gap()
        least = rest + ascent.climb(high + 1 - rest, until)
        self.is_done = ascent.is_settled
        require(least <= high)
        if least > low:
            require(self.tree.learn([self.incumbent.at_least(least)]))
            self.workspace.restart()
        return Gain()


class TourBound(PricedBound):
    name = "tour_bound"

    @staticmethod
    def may_apply(presolved: Presolved) -> bool:
        return any(map(may_be_tour, presolved.problem.constraints))

    def find(self) -> Ascent | None:
        return TourFinder(self.presolved.problem, self.presolved.cost, self.store, self.meter).find()


class MedianBound(PricedBound):
    name = "median_bound"

    @staticmethod
    def may_apply(presolved: Presolved) -> bool:
        return len(clients_in(presolved.problem, presolved.cost)) > 1

    def find(self) -> Ascent | None:
        return MedianFinder(self.presolved.problem, self.presolved.cost, self.meter).find()
