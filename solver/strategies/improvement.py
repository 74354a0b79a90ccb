"""Looks for better solutions near the best one."""

from dataclasses import dataclass
from functools import cached_property

from solver.search.neighbourhoods import DISPUTED, SHAPES, Neighbourhoods
from solver.search.tree import EXHAUSTED, OUT_OF_WORK, SOLUTION
from solver.strategies.strategy import Gain, Shares
from solver.strategies.workspace import Workspace

# How a neighbourhood is searched: the value order, and the fails allowed.
EFFORTS = (("guide", 20), ("impact", 20), ("guide", 150), ("random", 60))
# What setting a neighbourhood up costs outside the engine.
WORK_PER_MOVE = 2000
MAX_LEAP = 2**61


@dataclass
class Move:
    """One kind of neighbourhood, whose size adapts so that about half its searches finish."""

    neighbourhoods: Neighbourhoods
    shape: str
    values: str
    fails: int
    free_share: float = 0.2
    work: float = 0
    successes: int = 0


class NeighbourhoodSearch:
    shares = Shares(0.2, 1.5, 5)

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.tree, self.meter = workspace, workspace.tree, workspace.engine.meter
        self.relaxed: dict[int, float] = {}

    def is_ready(self) -> bool:
        return self.workspace.costs is not None

    def work(self, until: int) -> Gain:
        before = self.workspace.gap()
        self._follow_relaxation()
        while self.meter.work < until:
            move = min(self.moves, key=lambda move: move.work / (1 + move.successes))
            started = self.meter.work
            try:
                outcome = self._try(move, until)
            finally:
                self.meter.charge(WORK_PER_MOVE)
                move.work += self.meter.work - started
                self._demand(0)
            if outcome != OUT_OF_WORK:
                move.free_share = min(0.9, move.free_share * (1.1 if outcome == EXHAUSTED else 1 / 1.1))
            self.workspace.restart()
        return Gain(self.workspace.gap().closed_since(before))

    def _follow_relaxation(self) -> None:
        relaxed, neighbourhoods = self.workspace.relaxed, self.moves[0].neighbourhoods
        if not relaxed or relaxed is self.relaxed:
            return
        if not self.relaxed:
            work = min(move.work / (1 + move.successes) for move in self.moves)
            self.moves += [
                Move(neighbourhoods, DISPUTED, values, fails, work=work) for values, fails in EFFORTS
            ]
        self.relaxed = relaxed
        neighbourhoods.set_relaxed(relaxed)

    def _try(self, move: Move, until: int) -> int:
        workspace, costs = self.workspace, self.workspace.costs
        workspace.styles.adopt(workspace.chance.choice(workspace.styles.all), move.values)
        if not move.neighbourhoods.assume(move.shape, move.free_share):
            return EXHAUSTED
        fail_limit, found, leap = self.tree.fails + move.fails, 0, 0
        while (outcome := workspace.search(fail_limit, until)) == SOLUTION:
            workspace.accept_improvement()
            found += 1
            # Among wide domains, a neighbourhood can hold millions of solutions that each gain one unit.
            leap = min(2 * leap + 1, MAX_LEAP) if found > 2 else 0
            self._demand(leap)
        move.successes += workspace.costs != costs
        workspace.leap = 0
        return outcome

    def _demand(self, leap: int) -> None:
        """Asks for more than the least gain. That proves nothing, so it must not reach the root."""
        assert self.workspace.bound is not None
        self.workspace.bound.margin = leap

    @cached_property
    def moves(self) -> list[Move]:
        workspace, model = self.workspace, self.workspace.model
        groups = [
            model.decision or [id for id in range(model.declared) if id not in model.goals] or model.goals
        ]
        if model.orders:
            groups.append(model.orders)
        return [
            Move(neighbourhoods, shape, values, fails)
            for ids in groups
            for neighbourhoods in [
                Neighbourhoods(self.tree, workspace.styles.graph, ids, workspace.chance.getrandbits(63))
            ]
            for shape in SHAPES
            for values, fails in EFFORTS
        ]
