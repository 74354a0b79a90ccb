"""Which strategies there are, and a whole search by them."""

from collections.abc import Callable

from solver.search.tree import NO_LIMIT
from solver.strategies.conclusion import Concluded, Conclusion
from solver.strategies.cores import Cores
from solver.strategies.diving import Dives
from solver.strategies.hinting import follow
from solver.strategies.improvement import NeighbourhoodSearch
from solver.strategies.joint_trials import JointTrials
from solver.strategies.learning import Learning
from solver.strategies.local_search import LocalSearch
from solver.strategies.parts import PartByPart
from solver.strategies.pricing import MedianBound, TourBound
from solver.strategies.probing import ObjectiveProbing
from solver.strategies.relaxing import Relaxing
from solver.strategies.runs import LongRuns, ShortRuns
from solver.strategies.scheduler import Scheduler
from solver.strategies.singletons import SingletonTests
from solver.strategies.strategy import Shares, Strategy
from solver.strategies.symmetries import SymmetryBreaking
from solver.strategies.workspace import Workspace

LINEUP: list[type[Strategy]] = [
    LongRuns,
    ShortRuns,
    Learning,
    ObjectiveProbing,
    PartByPart,
    Cores,
    Relaxing,
    TourBound,
    MedianBound,
    NeighbourhoodSearch,
    LocalSearch,
    SingletonTests,
    JointTrials,
    SymmetryBreaking,
    Dives,
]
# What is left of a strategy's shares in a member that concentrates on others.
SIDELINE = 0.1
# How many fails the first run may take to mend or complete a hint.
MAX_FAILS_FOR_HINT = 2000


def search(workspace: Workspace, between_slices: Callable[[], None] = lambda: None) -> None:
    """Returns once the search has come to a conclusion."""
    plan = workspace.plan
    try:
        strategies = [kind(workspace) for kind in LINEUP if kind.takes_part(workspace)]
        for strategy in strategies:
            if strategy.is_sidelined:
                strategy.shares = Shares(*(SIDELINE * share for share in strategy.shares))
        workspace.assembly.heat.trace_if_due(has_no_later_turn=plan.restarts == "none")
        if plan.hint:
            workspace.ledger.turn_to("hint")
            follow(workspace, plan.hint, MAX_FAILS_FOR_HINT)
        # Without restarts, the tree's one run is the last to have the root.
        for strategy in reversed(strategies) if plan.restarts == "none" else ():
            workspace.ledger.turn_to(strategy.name)
            strategy.work(NO_LIMIT)
        Scheduler(workspace, strategies).run(between_slices)
    except Concluded as ending:
        workspace.incumbent.times_proved += ending.conclusion is Conclusion.EXHAUSTED
