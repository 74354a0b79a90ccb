"""Solves one problem again and again, under different assumptions on its 0/1 variables."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from solver.api.control import Control
from solver.api.options import Options
from solver.engine.engine import SliceSpent
from solver.engine.literals import GT, LE
from solver.learning.learner import REFUTED, Learner
from solver.model.expressions import Variable
from solver.model.problem import Problem
from solver.run.run import Run
from solver.search.tree import EXHAUSTED, NO_LIMIT, SOLUTION
from solver.strategies.conclusion import Concluded
from solver.strategies.styles import LEARNING_STYLE


class Finding(NamedTuple):
    """A solution, as each variable's value; or else a core, which names what cannot hold together."""

    values: list[int] | None = None
    core: Sequence[int] = ()


class Assuming:
    """One learning search, which keeps its clauses from each call to the next. It ignores the objective, and
    its solutions have not been through the checker. Once `control` has stopped it, it is of no more use."""

    def __init__(self, problem: Problem, control: Control, seed: int = 0) -> None:
        # With all solutions wanted, building may not discard any that an assumption could ask for.
        options = Options(consistency="ac", learning="on", relaxation="off", solutions="all", seed=seed)
        self.run = Run(Problem(problem.variables, problem.constraints), options, control)
        # None once the problem is known to have no solution at all.
        self.learner: Learner | None = None
        if self.run.reach_root(for_search=True):
            self.workspace = self.run.start(lambda _: None, control.poll)
            self.workspace.styles.adopt(LEARNING_STYLE, "guide")
            with suppress(Concluded):
                self.learner = self.workspace.learner
                self.learner.limit_history()
                self.learner.enter()

    def solve(
        self, assumptions: Sequence[tuple[Variable, bool]], work: int | None = None, nodes: int | None = None
    ) -> Finding | None:
        """The core holds places in `assumptions`. None if the work or the nodes did not suffice: the same
        call then goes on from where this one stopped."""
        if (learner := self.learner) is None:
            return Finding()
        engine, tree = self.workspace.engine, self.workspace.tree
        until = NO_LIMIT if work is None else engine.meter.work + work
        engine.give_up_at = min(2 * until, NO_LIMIT)
        tree.node_limit = NO_LIMIT if nodes is None else tree.nodes + nodes
        learner.assume([(x.index, GT if is_true else LE, 0) for x, is_true in assumptions])
        try:
            outcome = learner.search(NO_LIMIT, until)
        except SliceSpent:
            learner.jump_to(0)
            return None
        if outcome == SOLUTION:
            tree.values.follow_solution()
            return Finding(engine.store.values(self.workspace.declared))
        if outcome == EXHAUSTED:
            self.learner = None
            return Finding()
        return Finding(core=learner.core) if outcome == REFUTED else None
