"""Which strategies a search uses."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from solver.search.plan import NO_LIMIT, Model, Plan
from solver.strategies.cores import Cores
from solver.strategies.hinting import follow
from solver.strategies.improvement import NeighbourhoodSearch
from solver.strategies.learning import Learning
from solver.strategies.local_search import LocalSearch
from solver.strategies.parts import PartByPart
from solver.strategies.probing import ObjectiveProbing
from solver.strategies.relaxing import Relaxing
from solver.strategies.runs import LongRuns, ShortRuns
from solver.strategies.scheduler import Scheduler
from solver.strategies.strategy import Finished, Shares, Strategy
from solver.strategies.workspace import Workspace


class Entry(NamedTuple):
    make: Callable[[Workspace], Strategy]
    takes_part: Callable[[Model, Plan], bool]
    # With several threads, which of every three members concentrate on it.
    members: tuple[int, ...]


def _has_tree(model: Model, plan: Plan) -> bool:
    return plan.learning != "on"


def _has_short_runs(model: Model, plan: Plan) -> bool:
    return _has_tree(model, plan) and plan.restarts == "auto"


def _has_neighbourhoods(model: Model, plan: Plan) -> bool:
    return bool(model.goals) and _has_short_runs(model, plan) and plan.value_order == "auto"


def _has_cores(model: Model, plan: Plan) -> bool:
    # Members share clauses, so only one may give the spare variables a meaning.
    return bool(model.cost.spares) and plan.learning != "off" and plan.member == 0


def _has_local_search(model: Model, plan: Plan) -> bool:
    return _has_short_runs(model, plan) and plan.value_order == plan.var_order == "auto"


LINEUP = [
    Entry(LongRuns, _has_tree, (0,)),
    Entry(ShortRuns, _has_short_runs, (1, 2)),
    Entry(Learning, lambda model, plan: plan.learning != "off", (1,)),
    Entry(ObjectiveProbing, lambda model, plan: bool(model.goals) and plan.learning != "off", (1, 2)),
    Entry(PartByPart, lambda model, plan: bool(model.cost.parts) and plan.learning != "off", (0, 1)),
    Entry(Cores, _has_cores, (0, 1)),
    Entry(Relaxing, lambda model, plan: plan.relaxation != "off", (0,)),
    Entry(NeighbourhoodSearch, _has_neighbourhoods, (1, 2)),
    Entry(LocalSearch, _has_local_search, (1, 2)),
]
# What is left of a strategy's shares in a member that concentrates on others.
SIDELINE = 0.1
# How many fails the first run may take to mend or complete a hint.
MAX_FAILS_FOR_HINT = 2000


def search(workspace: Workspace) -> None:
    """Returns once the search is complete, or has found as many solutions as wanted."""
    model, plan, strategies = workspace.model, workspace.plan, []
    for entry in LINEUP:
        if entry.takes_part(model, plan):
            strategies.append(strategy := entry.make(workspace))
            if workspace.peers is not None and plan.member % 3 not in entry.members:
                strategy.shares = Shares(*(SIDELINE * share for share in strategy.shares))
    with suppress(Finished):
        if plan.hint:
            follow(workspace, plan.hint, MAX_FAILS_FOR_HINT)
        if plan.restarts == "none":
            # Without restarts, the tree's one run is the last to have the root.
            for strategy in reversed(strategies):
                strategy.work(NO_LIMIT)
        else:
            Scheduler(workspace, [*strategies, *model.strategies]).run()
