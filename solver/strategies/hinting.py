"""A run that follows given values: the user's hint, or what local search proposes."""

from solver.search.plan import NO_LIMIT
from solver.search.tree import EXHAUSTED, SOLUTION
from solver.strategies.strategy import Finished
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
    if outcome == EXHAUSTED:
        raise Finished
    if outcome == SOLUTION and not workspace.model.goals:
        workspace.list_solutions()
    if outcome == SOLUTION:
        workspace.accept_improvement()
    elif workspace.costs is not None:
        tree.values.set_guide(best)
    tree.values.follow_guide = False
    workspace.restart()
