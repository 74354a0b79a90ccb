"""Depth-first runs between restarts: long ones, which prove, and short ones, which find."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, cycle, islice

from solver.engine.literals import Literal
from solver.search.tree import EXHAUSTED, NO_LIMIT, OUT_OF_FAILS, OUT_OF_WORK, SOLUTION, Bookmark
from solver.strategies.conclusion import require
from solver.strategies.hinting import take_solution
from solver.strategies.incumbent import Stride
from solver.strategies.strategy import Gain, Shares, Strategy
from solver.strategies.styles import DISTANT_BITS, HOPELESS_BITS, Style
from solver.strategies.workspace import Workspace

# Longer nogoods cost more to watch than they prune, above all those of the many short runs.
LONG_RUN_NOGOOD, SHORT_RUN_NOGOOD = 200, 4
FIRST_LONG_RUN, LUBY_LONG_RUN, SHORT_RUN = 30, 100, 50
# A long run may go on for this many times all the work before it, once the weights have had time to settle.
REACH = 12
MIN_FAILS_TO_REACH = 2000
# How the short runs pick values. "guide" is the best solution, or before there is one the deepest branch.
SHORT_VALUES = ("guide", "max", "impact", "guide", "random", "halves", "min")


def luby() -> Iterator[int]:
    index = run = 1
    while True:
        yield run
        index, run = (index + 1, 1) if index & -index == run else (index, 2 * run)


def geometric() -> Iterator[int]:
    return (int(min(FIRST_LONG_RUN * 1.15 ** min(number, 300), NO_LIMIT)) for number in count())


@dataclass
class TreeRun:
    style: Style
    values: str
    cutoff: int
    # Whether it opens by asking for a cost near the bound, which propagates far more than one step does.
    aims_high: bool = False
    may_go_on: bool = False
    work_before: int = 0
    # What it has done so far, over all its slices.
    fails: int = 0
    fail_depths: float = 0
    work: int = 0
    bookmark: Bookmark | None = None


class Runs(Strategy):
    """A run that outlasts its slice leaves a bookmark, and goes on in the next."""

    longest_nogood: int

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.stride = Stride(self.incumbent)
        self.runs = self.schedule()
        self.run: TreeRun | None = None
        self.is_near_end = False

    def schedule(self) -> Iterator[TreeRun]:
        raise NotImplementedError

    def work(self, until: int) -> Gain:
        workspace = self.workspace
        while self.meter.work < until:
            run = self.run = self.run or next(self.runs)
            if self._advance(run, until) == OUT_OF_WORK:
                run.bookmark = self.tree.bookmark()
                workspace.restart()
            else:
                self.run, self.is_near_end, self.stride.length = None, False, 0
                workspace.restart(self.longest_nogood)
        return Gain(REACH if self.is_near_end else self.promise())

    def promise(self) -> float:
        return 1

    def _advance(self, run: TreeRun, until: int) -> int:
        workspace, tree = self.workspace, self.tree
        workspace.styles.adopt(run.style, run.values, is_new=run.bookmark is None)
        if run.bookmark is not None:
            tree.resume(run.bookmark)
        elif run.aims_high:
            low, high = self.incumbent.gap()
            self._open(self.incumbent.gaining(int((high - low) * (1 - workspace.chance.random() ** 3)) + 1))
        while True:
            outcome = self._search(run, until)
            require(outcome != EXHAUSTED)
            if outcome == SOLUTION:
                self._take_solution()
                continue
            self.is_near_end = run.may_go_on and run.work < REACH * run.work_before * tree.progress()
            if outcome != OUT_OF_FAILS or not self.is_near_end:
                return outcome
            run.cutoff += run.cutoff // 4 + 1

    def _search(self, run: TreeRun, until: int) -> int:
        tree = self.tree
        fails, fail_depths, work = tree.fails, tree.fail_depths, self.meter.work
        outcome = self.workspace.search(fails + run.cutoff - run.fails, until)
        run.fails += tree.fails - fails
        run.fail_depths += tree.fail_depths - fail_depths
        run.work += self.meter.work - work
        return outcome

    def _take_solution(self) -> None:
        workspace = self.workspace
        self.stride.lengthen(take_solution(workspace))
        if self.plan.restarts != "none":
            workspace.restart(self.longest_nogood)
            self._open(self.stride.demand())

    def _open(self, demand: Literal | None) -> None:
        if demand is not None:
            self.tree.open_with(demand)


class LongRuns(Runs):
    """Growing runs, every other one in the style that has given the smallest trees."""

    name, shares, members = "long_runs", Shares(1, 1, 1.5), (0,)
    longest_nogood = LONG_RUN_NOGOOD

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        return workspace.plan.has_tree

    def promise(self) -> float:
        """In an optimisation, a tree far out of reach leaves the work to the other strategies."""
        if not self.incumbent.goals:
            return 1
        return self.workspace.styles.hope(DISTANT_BITS if self.plan.learning == "auto" else HOPELESS_BITS)

    def schedule(self) -> Iterator[TreeRun]:
        plan, styles, estimates = self.plan, self.workspace.styles.all, self.workspace.styles.estimates
        cutoffs = {"none": iter([NO_LIMIT]), "luby": (LUBY_LONG_RUN * run for run in luby())}
        trials = islice(cycle(styles), plan.member, None)
        for number, cutoff in enumerate(cutoffs.get(plan.restarts, geometric())):
            is_trial = number < 3 * len(styles) or number % 2 == 0
            style = next(trials) if is_trial else min(styles, key=estimates.__getitem__)
            run = TreeRun(
                style, "guide" if self.incumbent.goals else "min", cutoff, work_before=self.meter.work
            )
            run.may_go_on = (
                plan.restarts == "auto"
                and estimates[style] <= min(estimates.values())
                and self.tree.fails > MIN_FAILS_TO_REACH
            )
            yield run
            if run.fails:
                estimate = run.fail_depths / run.fails + math.log2(run.work / run.fails)
                estimates[style] = (estimate + (estimates[style] or estimate)) / 2


class ShortRuns(Runs):
    """Runs of Luby's lengths, through every pairing of a style and a value order."""

    name, members = "short_runs", (1, 2)
    longest_nogood = SHORT_RUN_NOGOOD

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.shares = Shares(0.25 if self.incumbent.goals else 0.5, 0.5, 1)

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        return workspace.plan.has_free_restarts

    def promise(self) -> float:
        """An optimisation needs them most until its first solution."""
        return 3 if self.incumbent.goals and self.incumbent.costs is None else 1

    def schedule(self) -> Iterator[TreeRun]:
        plan, styles = self.plan, self.workspace.styles.all
        may_aim = bool(self.incumbent.goals) and plan.value_order == "auto"
        for number, length in enumerate(luby(), plan.member):
            style, values = styles[number % len(styles)], SHORT_VALUES[number % len(SHORT_VALUES)]
            yield TreeRun(style, values, SHORT_RUN * length, aims_high=may_aim and number % 5 == 2)
