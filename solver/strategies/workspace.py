"""What the strategies of one search share: the engine, a tree, the best solution, and the way to the root."""

import random
from collections import deque
from collections.abc import Callable
from typing import NamedTuple, NoReturn

from solver.engine.statements import GT, LE, Statement
from solver.learning.learner import Learner
from solver.model.errors import InternalError
from solver.propagators.clauses import Clauses
from solver.propagators.feeders import link_feeders
from solver.search.bound import Bound
from solver.search.plan import NO_LIMIT, Clause, Effort, Model, Peers, Plan
from solver.search.styles import Styles
from solver.search.tree import OUT_OF_NODES, SOLUTION, Tree
from solver.search.values import ValueChooser
from solver.search.variables import VariableChooser
from solver.strategies.strategy import Finished

# Nogoods up to this size pass between the tree and the learning search, and at most this many wait.
SHARED_SIZE, MOST_WAITING = 3, 2000
# The tree never drops a nogood, so it takes only this many from other searches.
MOST_TAKEN = 20_000
# A count that has come this far gives up its nogoods, in order to skip needless truth values.
MIN_SOLUTIONS_TO_SPARE = 20


class OutOfNodes(Exception):
    pass


class Gap(NamedTuple):
    """What is still open at the root for the first goal, signed so that lower is better."""

    low: int
    high: int

    def closed_since(self, before: "Gap") -> float:
        # A bound far from any cost would make every real gain look tiny.
        scale = min(before.high - before.low, max(abs(before.high), abs(self.high))) + 1
        return min((before.high - self.high + self.low - before.low) / scale, 1)


class Workspace:
    def __init__(
        self, model: Model, plan: Plan, offer: Callable[[list[int]], None], peers: Peers | None
    ) -> None:
        """The engine is at its root fixpoint. `offer` gets each solution to list, or each better one."""
        self.model, self.plan, self.offer, self.peers = model, plan, offer, peers
        self.engine = engine = model.engine
        self.chance = random.Random(plan.seed * 64 + plan.member)
        self.restarts = 0
        self.sign = 1 if model.minimize else -1
        # The best costs known, and those of the solution that this search found last.
        self.costs: list[int] | None = None
        self.found_costs: list[int] = []
        # How much more the next solution is asked to gain. It doubles while solutions come easily.
        self.leap = 0
        # From 1 down towards 0, as a proof by the tree seems further out of reach.
        self.hope = 1.0
        self.bound = Bound(engine, model.goals, model.minimize) if model.goals else None
        self.learner: Learner | None = None
        self._for_learner: deque[Clause] = deque(maxlen=MOST_WAITING)
        self._room_for_nogoods = MOST_TAKEN
        self._shared_bound: int | None = None
        nogoods = None
        if plan.restarts != "none":
            nogoods = Clauses(engine, [id for id in range(engine.store.count) if engine.store.size(id) > 1])
        for propagator in filter(None, (self.bound, nogoods)):
            engine.post(propagator, model.own_subset)
        self.nogoods = nogoods
        # The relaxation's value for each variable at the root, once there is one.
        self.relaxed: dict[int, float] = {}
        engine.propagate()
        values = ValueChooser(engine, self.chance.getrandbits(63), model.cost.rising)
        values.use(plan.value_order)
        self.tree = Tree(engine, VariableChooser(engine, model.cost.spares), values, self.bound, nogoods)
        self.tree.node_limit = plan.node_limit
        self.tree.enumerating = plan.wanted > 1 and not model.goals
        if (plan.member or plan.seed) and not plan.textbook:
            self.tree.variables.shuffle_ties(self.chance)
        # The best costs that a solution could have, as far as the root has shown.
        self.bound_proved: list[int] = []
        self.on_bound: Callable[[], None] = lambda: None
        self.note_bound()
        self.styles = Styles(self.tree, model, plan)

    def effort(self) -> Effort:
        tree, learner = self.tree, self.learner
        if learner is None:
            return Effort(tree.nodes, tree.fails, self.restarts)
        conflicts, clauses = learner.conflicts, learner.database.learned_count
        return Effort(
            tree.nodes, tree.fails + conflicts, self.restarts + learner.restarts, conflicts, clauses
        )

    @property
    def solution_count(self) -> int:
        return self.tree.solutions

    def search(self, fail_limit: int, until: int) -> int:
        """Runs the tree on, and gives its outcome."""
        self.tree.work_limit = until
        outcome = self.tree.run(min(fail_limit, NO_LIMIT))
        if outcome == OUT_OF_NODES:
            raise OutOfNodes
        return outcome

    def list_solutions(self) -> NoReturn:
        """Goes on from the tree's first solution. There are no more restarts, so none is found twice."""
        tree, plan = self.tree, self.plan
        self.engine.give_up_at = NO_LIMIT
        while True:
            if tree.solutions == min(MIN_SOLUTIONS_TO_SPARE, plan.listed) and not plan.textbook:
                self._spare_feeders()
            self._offer_if_listed()
            if tree.solutions >= plan.listed:
                tree.silent_until = plan.wanted - 1
            if tree.solutions >= plan.wanted or self.search(NO_LIMIT, NO_LIMIT) != SOLUTION:
                raise Finished

    def _spare_feeders(self) -> None:
        if self.nogoods is not None:
            self.nogoods.suspend(True)
        link_feeders(self.engine, self.model.declared, self.nogoods)

    def list_from_guide(self) -> NoReturn:
        """At the root, where the guide is a solution."""
        self.engine.give_up_at = NO_LIMIT
        self.styles.adopt(self.styles.all[0], "guide")
        if self.search(NO_LIMIT, NO_LIMIT) != SOLUTION:
            raise InternalError("the tree missed a solution that learning had found")
        self.list_solutions()

    def count_solution(self) -> None:
        """For a solution that the engine holds, and that the tree did not find."""
        self.tree.solutions += 1
        self._offer_if_listed()

    def _offer_if_listed(self) -> None:
        if self.tree.solutions <= self.plan.listed:
            self.offer(self.engine.store.values(self.model.declared))

    def accept_improvement(self) -> None:
        """The engine holds a solution that is better than any so far."""
        store = self.engine.store
        costs = [store.bounds(goal)[0] for goal in self.model.goals]
        if self.costs is not None:
            self.leap = 2 * self.leap + 1 if self.leap else abs(costs[0] - self.costs[0])
        self.found_costs = costs
        self.demand_better_than(costs)
        self.tree.values.follow_solution()
        self.offer(store.values(self.model.declared))

    def demand_better_than(self, costs: list[int]) -> None:
        """May be called at any time. A weaker demand than the last is ignored."""
        assert self.bound is not None
        if self.costs is None or (costs < self.costs if self.model.minimize else costs > self.costs):
            self.costs = costs
            self.bound.demand_better_than(costs)
            self.styles.has_solution = True

    def note_bound(self) -> None:
        """At the root. What it shows holds for the solutions that are better than the best one."""
        proved = [self.engine.store.bounds(goal)[not self.model.minimize] for goal in self.model.goals]
        if proved != self.bound_proved:
            self.bound_proved = proved
            self.on_bound()

    def gap(self) -> Gap:
        if not self.model.goals:
            return Gap(0, 0)
        low, high = self.engine.store.bounds(self.model.goals[0])
        return Gap(low, high) if self.model.minimize else Gap(-high, -low)

    def gaining(self, gain: int) -> Statement | None:
        """The demand for this much more than the present bound asks; None if that is no demand."""
        low, high = self.gap()
        if self.costs is not None:
            high = min(high, self.sign * self.costs[0] - 1)
        gain, goal = min(gain, high - low), self.model.goals[0]
        if gain <= 0:
            return None
        return (goal, LE, high - gain) if self.model.minimize else (goal, GT, gain - high - 1)

    def leaping(self) -> Statement | None:
        low, high = self.gap()
        return self.gaining(min(self.leap, (high - low) // 2))

    def restart(self, longest_nogood: int = 0) -> None:
        """Goes back to the root, and takes in what the peers have found."""
        self.restarts += 1
        peers = self.peers
        if peers is not None and self.model.goals and (better := peers.better_solution()):
            self.demand_better_than(better[0])
            self.tree.values.set_guide(better[1])
        nogoods = self.tree.restart(longest_nogood, SHARED_SIZE)
        if nogoods is None:
            raise Finished
        self.note_bound()
        if self.model.goals and self.bound_proved[0] != self._shared_bound:
            self._shared_bound = proved = self.bound_proved[0]
            nogoods.append(
                [
                    (self.model.goals[0], GT, proved - 1)
                    if self.model.minimize
                    else (self.model.goals[0], LE, proved)
                ]
            )
        self._for_learner += nogoods
        if peers is not None:
            self._take(peers.exchange(nogoods), is_new_to_learner=True)
        if (watchdog := self.engine.watchdog) is not None and watchdog.lemmas:
            lemmas, watchdog.lemmas = watchdog.lemmas, []
            self._take(lemmas, is_new_to_learner=True)

    def share(self, clauses: list[Clause]) -> None:
        """At the root: passes on what the learning search has proved."""
        self._take(clauses, is_new_to_learner=False)
        if self.peers is not None:
            self._take(self.peers.exchange(clauses), is_new_to_learner=True)

    def take_clauses(self) -> list[Clause]:
        """What others have proved since the learning search last asked."""
        clauses = list(self._for_learner)
        self._for_learner.clear()
        return clauses

    def _take(self, clauses: list[Clause], is_new_to_learner: bool) -> None:
        if is_new_to_learner:
            self._for_learner += clauses
        if self.nogoods is not None and self.plan.learning != "on":
            clauses = clauses[: self._room_for_nogoods]
            self._room_for_nogoods -= len(clauses)
            if not all(map(self.tree.learn, clauses)):
                raise Finished

    def tend_root(self) -> None:
        if not all(hook() for hook in self.model.root_hooks):
            raise Finished
