"""A run that follows given values: the user's hint, or what local search proposes."""

from solver.search.tree import EXHAUSTED, NO_LIMIT, SOLUTION
from solver.strategies.conclusion import require
from solver.strategies.listing import list_from_tree
from solver.strategies.workspace import Workspace


def follow(workspace: Workspace, values: dict[int, int], most_fails: int) -> None:
    """From the root and back to it. The given variables come first, so a solution is reached without a fail.
    Other values are mended nearby, and stay the guide if there is no solution yet."""
    tree, best = workspace.tree, workspace.tree.values.whole_guide()
    tree.values.suggest(values)
    workspace.styles.adopt_for_hint(values)
    # A solution in hand is worth one dive past the end of a slice.
    workspace.engine.give_up_at = NO_LIMIT
    outcome = workspace.search(tree.fails + most_fails, NO_LIMIT)
    require(outcome != EXHAUSTED)
    if outcome == SOLUTION and not workspace.incumbent.goals:
        list_from_tree(workspace)
    if outcome == SOLUTION:
        workspace.accept_improvement()
    elif workspace.incumbent.costs is not None:
        tree.values.set_guide(best)
    tree.values.follow_guide = False
    workspace.restart()
