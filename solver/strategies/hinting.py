"""Runs that follow given values: the user's hint, or what local search proposes."""

from solver.engine.literals import EQ
from solver.search.tree import EXHAUSTED, NO_LIMIT, SOLUTION
from solver.strategies.conclusion import require
from solver.strategies.listing import list_from_tree
from solver.strategies.workspace import Workspace


def take_solution(workspace: Workspace) -> int:
    """The tree is at a solution. Gives its gain."""
    if not workspace.incumbent.goals:
        list_from_tree(workspace)
    return workspace.accept_improvement()


def follow(workspace: Workspace, values: dict[int, int], most_fails: int) -> None:
    """From the root and back to it. The given variables come first, so a solution is reached without a fail.
    Other values are mended nearby, and stay the guide if there is no solution yet."""
    tree, best = workspace.tree, workspace.tree.values.whole_guide()
    tree.values.suggest(values)
    workspace.styles.adopt_for_hint(values)
    # A solution in hand is worth one dive past the end of a slice.
    workspace.engine.give_up_at = NO_LIMIT
    if not _holds_at_once(workspace, values, most_fails):
        outcome = workspace.search(tree.fails + most_fails, NO_LIMIT)
        require(outcome != EXHAUSTED)
        if outcome == SOLUTION:
            take_solution(workspace)
        elif workspace.incumbent.costs is not None:
            tree.values.set_guide(best)
    tree.values.follow_guide = False
    workspace.restart()


def _holds_at_once(workspace: Workspace, values: dict[int, int], most_fails: int) -> bool:
    """Whole values need one propagation, and not one each. Several solutions cannot be listed from there."""
    tree = workspace.tree
    if len(values) < workspace.declared or tree.enumerating:
        return False
    holds = tree.assume([(id, EQ, value) for id, value in values.items()])
    if holds := holds and workspace.search(tree.fails + most_fails, NO_LIMIT) == SOLUTION:
        take_solution(workspace)
    else:
        require(tree.back_to(0))
    return holds
