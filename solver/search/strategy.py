"""Steers a Tree: restarts, the rotation of heuristics, branch and bound, and neighbourhood search."""

import random
from collections.abc import Iterator
from typing import Any

from solver.propagators.clauses import Clauses
from solver.search.bound import Bound
from solver.search.improvement import Improver
from solver.search.plan import NO_LIMIT, Model, Peers, Plan
from solver.search.rotation import Rotation
from solver.search.tree import OUT_OF_FAILS, OUT_OF_NODES, SOLUTION, Tree
from solver.search.values import ValueChooser
from solver.search.variables import VariableChooser


class OutOfNodes(Exception):
    pass


class Search:
    def __init__(self, model: Model, plan: Plan, peers: Peers | None = None) -> None:
        """The engine is at its root fixpoint."""
        self.model, self.plan, self.peers = model, plan, peers
        self.engine = engine = model.engine
        self.chance = random.Random(plan.seed * 64 + plan.member)
        self.restarts = 0
        # The best costs known, and those of the solution that this search found last.
        self.costs: list[int] | None = None
        self.found_costs: list[int] = []
        self.bound = Bound(engine, model.goals, model.minimize) if model.goals else None
        nogoods = None
        if plan.restarts != "none":
            nogoods = Clauses(engine, [id for id in range(engine.store.count) if engine.store.size(id) > 1])
        for propagator in filter(None, (self.bound, nogoods)):
            engine.post(propagator, model.own_subset)
        engine.propagate()
        values = ValueChooser(engine, self.chance.getrandbits(63), model.rising)
        values.use(plan.value_order)
        self.tree: Any = Tree(engine, model.declared, VariableChooser(engine), values, self.bound, nogoods)
        tree = self.tree
        tree.node_limit = plan.node_limit
        tree.enumerating = plan.wanted > 1 and not model.goals
        tree.variables.may_hurry = plan.var_order == "auto"
        self.rotation = Rotation(tree, model, plan, self.chance)

    def solutions(self) -> Iterator[list[int]]:
        """Yields each solution to list, or each better one. Ends when the search is complete,
        or has counted as many as wanted."""
        return Improver(self).solutions() if self.model.goals else self._satisfy()

    def _satisfy(self) -> Iterator[list[int]]:
        tree, plan = self.tree, self.plan
        for cutoff in self.rotation.runs():
            outcome = self.run_for(cutoff, tree.fails)
            if outcome != OUT_OF_FAILS:
                break
            self.rotation.finish_run()
            if not self.restart(self.rotation.longest_nogood):
                return
        # From the first solution on there are no restarts, so none is found twice.
        while outcome == SOLUTION:
            if tree.solutions <= plan.listed:
                yield tree.solution()
            if tree.solutions >= plan.wanted:
                return
            if tree.solutions >= plan.listed:
                tree.silent_until = plan.wanted - 1
            outcome = self.run(NO_LIMIT)

    def run_for(self, cutoff: int, since: int) -> int:
        """Runs to `cutoff` fails after `since`, or further while the rotation sees the end coming."""
        outcome = self.run(since + cutoff)
        while outcome == OUT_OF_FAILS and self.rotation.is_near_its_end():
            outcome = self.run(self.tree.fails + cutoff)
        return outcome

    def run(self, fail_limit: int) -> int:
        outcome = self.tree.run(min(fail_limit, NO_LIMIT))
        if outcome == OUT_OF_NODES:
            raise OutOfNodes
        return outcome

    def demand_better_than(self, costs: list[int]) -> None:
        """May be called at any time. A weaker demand than the last is ignored."""
        assert self.bound is not None
        if self.costs is None or (costs < self.costs if self.model.minimize else costs > self.costs):
            self.costs = costs
            self.bound.demand_better_than(costs)
            self.rotation.has_solution = True

    def restart(self, longest_nogood: int) -> bool:
        """Gives False if the root has no solution left."""
        self.restarts += 1
        peers = self.peers
        if peers is not None and self.model.goals and (better := peers.better_solution()):
            self.demand_better_than(better[0])
            self.tree.values.set_guide(better[1])
        nogoods = self.tree.restart(longest_nogood, 0 if peers is None else peers.nogood_size)
        if nogoods is None or (peers is not None and not all(map(self.tree.learn, peers.exchange(nogoods)))):
            return False
        return all(hook() for hook in self.engine.restart_hooks)
