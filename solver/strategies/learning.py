"""The learning search as a strategy."""

from itertools import cycle
from typing import NoReturn

from solver.engine.statements import Statement
from solver.learning.learner import REFUTED, Learner
from solver.propagators.clauses import Clauses
from solver.search.plan import NO_LIMIT
from solver.search.styles import Style
from solver.search.tree import EXHAUSTED, OUT_OF_NODES, OUT_OF_WORK, SOLUTION
from solver.strategies.strategy import Finished, Gain, Shares
from solver.strategies.workspace import OutOfNodes, Workspace

# Conflicts that a demand for a larger gain may take.
LEAP_CONFLICTS = 100
FEW_CONFLICTS = 10
# The glue at which learning gets its plain share.
EVEN_GLUE = 16
LEAST_PROMISE, MOST_PROMISE = 0.04, 3.0
# Slices take turns: restarts when the glue rises, and after this many conflicts times Luby's numbers.
LUBY_UNITS = (0, 50)


class Learning:
    shares = Shares(1.2, 1.2, 3)

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.meter = workspace, workspace.engine.meter
        self.luby_units = cycle(LUBY_UNITS)

    def is_ready(self) -> bool:
        return True

    @property
    def learner(self) -> Learner:
        """All strategies that learn share one."""
        workspace = self.workspace
        if workspace.learner is not None:
            return workspace.learner
        learner = workspace.learner = Learner(workspace.tree, workspace.model.own_subset)
        if workspace.plan.learning != "on":
            learner.limit_history()
        nogoods = [] if workspace.nogoods is None else [workspace.nogoods]
        # A level's probes need its own subset's clauses.
        copied = [
            propagator
            for propagator in workspace.engine.propagators
            if isinstance(propagator, Clauses)
            and propagator not in nogoods
            and propagator.subset not in workspace.model.strong_subsets
        ]
        if not learner.take_over(copied, nogoods):
            raise Finished
        return learner

    def work(self, until: int) -> Gain:
        workspace, learner, before = self.workspace, self.learner, self.workspace.gap()
        workspace.styles.adopt(Style("dom/wdeg", last_conflict=False), "guide")
        conflicts = learner.conflicts
        learner.luby_unit = next(self.luby_units)
        learner.enter()
        try:
            if not all(map(learner.add_clause, workspace.take_clauses())):
                raise Finished
            has_solution = self._improve(until) if workspace.model.goals else self._satisfy(until)
        finally:
            learner.leave()
        workspace.restart()
        if has_solution:
            workspace.list_from_guide()
        shared, learner.shared = learner.shared, []
        workspace.share(shared)
        if learner.is_outgrown:
            return Gain(workspace.gap().closed_since(before), LEAST_PROMISE)
        is_cramped = learner.conflicts - conflicts < FEW_CONFLICTS
        return Gain(workspace.gap().closed_since(before), self._promise(), is_cramped)

    def _promise(self) -> float:
        """A clause that spans few decision levels cuts much of the tree; one that spans nearly all of a deep
        branch cuts no more than the tree's own backtracking would."""
        learner = self.learner
        if learner.conflicts < FEW_CONFLICTS:
            return 1
        glue = learner.mean_glue * min(0.5 + learner.mean_glue / learner.mean_depth, 1.2)
        return min(max((EVEN_GLUE / glue) ** 3, LEAST_PROMISE), MOST_PROMISE)

    def _search(self, conflicts: int, until: int) -> int:
        learner = self.learner
        outcome = learner.search(min(learner.conflicts + conflicts, NO_LIMIT), until)
        if outcome == EXHAUSTED:
            raise Finished
        if outcome == OUT_OF_NODES:
            raise OutOfNodes
        return outcome

    def _improve(self, until: int) -> bool:
        workspace, learner = self.workspace, self.learner
        while True:
            learner.follows_guide = workspace.costs is not None
            learner.jump_to(0)
            demand = workspace.leaping()
            learner.assume([demand] if demand else [])
            outcome = self._search(LEAP_CONFLICTS if demand else NO_LIMIT, until)
            if outcome == OUT_OF_WORK:
                return False
            if outcome == SOLUTION:
                workspace.accept_improvement()
            else:
                workspace.leap = 0

    def _satisfy(self, until: int) -> bool:
        """Gives True if it has left a solution as the guide, for the tree to list them all from."""
        workspace = self.workspace
        if self._search(NO_LIMIT, until) != SOLUTION:
            return False
        if workspace.plan.wanted > 1 and workspace.plan.learning == "auto":
            workspace.tree.values.follow_solution()
            return True
        self._list_solutions()

    def _list_solutions(self) -> NoReturn:
        """Depth-first, with the branch as assumptions: so that no clause has to be kept for a solution."""
        workspace, learner, plan = self.workspace, self.learner, self.workspace.plan
        workspace.engine.give_up_at = NO_LIMIT
        branch: list[Statement] = []
        is_open: list[bool] = []
        outcome = SOLUTION
        while True:
            if outcome == REFUTED:
                del branch[learner.core[-1] + 1 :], is_open[learner.core[-1] + 1 :]
            else:
                workspace.count_solution()
                if workspace.solution_count >= plan.wanted:
                    raise Finished
                branch += learner.path_to_solution(workspace.model.declared)
                is_open += [True] * (len(branch) - len(is_open))
            while branch and not is_open[-1]:
                del branch[-1], is_open[-1]
            if not branch:
                raise Finished
            id, op, value = branch[-1]
            branch[-1], is_open[-1] = (id, op ^ 1, value), False
            learner.assume(branch)
            outcome = self._search(NO_LIMIT, NO_LIMIT)
