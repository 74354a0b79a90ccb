"""Looks for better solutions near the best one."""

from dataclasses import dataclass
from functools import cached_property

from solver.builder.network import Role
from solver.search.neighbourhoods import DISPUTED, SHAPES, Neighbourhoods
from solver.search.tree import EXHAUSTED, OUT_OF_WORK, SOLUTION
from solver.strategies.strategy import Gain, Shares, Strategy
from solver.strategies.workspace import Workspace

# How a neighbourhood is searched: the value order, and the fails allowed.
EFFORTS = (("guide", 20), ("impact", 20), ("guide", 150), ("random", 60))
# What setting a neighbourhood up costs outside the engine.
WORK_PER_TRY = 2000
MAX_LEAP = 2**61


@dataclass
class Variant:
    """One kind of neighbourhood, whose size adapts so that about half its searches finish."""

    neighbourhoods: Neighbourhoods
    shape: str
    values: str
    fails: int
    free_share: float = 0.2
    work: float = 0
    successes: int = 0


class NeighbourhoodSearch(Strategy):
    name, shares, members = "neighbourhoods", Shares(0.2, 1.5, 5), (1, 2)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.relaxed: dict[int, float] = {}

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        plan = workspace.plan
        return bool(workspace.incumbent.goals) and plan.has_free_restarts and plan.value_order == "auto"

    def is_ready(self) -> bool:
        return self.incumbent.costs is not None

    def work(self, until: int) -> Gain:
        self._follow_relaxation()
        while self.meter.work < until:
            variant = min(self.variants, key=lambda variant: variant.work / (1 + variant.successes))
            started = self.meter.work
            try:
                outcome = self._try(variant, until)
            finally:
                self.meter.charge(WORK_PER_TRY)
                variant.work += self.meter.work - started
                self._demand(0)
            if outcome != OUT_OF_WORK:
                variant.free_share = min(0.9, variant.free_share * (1.1 if outcome == EXHAUSTED else 1 / 1.1))
            self.workspace.restart()
        return Gain()

    def _follow_relaxation(self) -> None:
        relaxation, neighbourhoods = self.workspace.relaxation, self.variants[0].neighbourhoods
        if relaxation is None or not relaxation.values or relaxation.values is self.relaxed:
            return
        if not self.relaxed:
            work = min(variant.work / (1 + variant.successes) for variant in self.variants)
            self.variants += [
                Variant(neighbourhoods, DISPUTED, values, fails, work=work) for values, fails in EFFORTS
            ]
        self.relaxed = relaxation.values
        neighbourhoods.set_relaxed(self.relaxed)

    def _try(self, variant: Variant, until: int) -> int:
        workspace, costs = self.workspace, self.incumbent.costs
        workspace.styles.adopt(workspace.chance.choice(workspace.styles.all), variant.values)
        if not variant.neighbourhoods.assume(variant.shape, variant.free_share):
            return EXHAUSTED
        fail_limit, found, leap = self.tree.fails + variant.fails, 0, 0
        while (outcome := workspace.search(fail_limit, until)) == SOLUTION:
            workspace.accept_improvement()
            found += 1
            # Among wide domains, a neighbourhood can hold millions of solutions that each gain one unit.
            leap = min(2 * leap + 1, MAX_LEAP) if found > 2 else 0
            self._demand(leap)
        variant.successes += self.incumbent.costs != costs
        return outcome

    def _demand(self, leap: int) -> None:
        """Asks for more than the least gain. That proves nothing, so it must not reach the root."""
        assert self.incumbent.cut is not None
        self.incumbent.cut.margin = leap

    @cached_property
    def variants(self) -> list[Variant]:
        workspace, goals = self.workspace, self.incumbent.goals
        decision = [x.index for x in workspace.assembly.problem.decision]
        groups = [decision or [id for id in range(workspace.declared) if id not in goals] or goals]
        if orders := workspace.styles.having_role(Role.ORDER, Role.LOOSE_ORDER):
            groups.append(orders)
        return [
            Variant(neighbourhoods, shape, values, fails)
            for ids in groups
            for neighbourhoods in [
                Neighbourhoods(self.tree, workspace.styles.graph, ids, workspace.chance.getrandbits(63))
            ]
            for shape in SHAPES
            for values, fails in EFFORTS
        ]
