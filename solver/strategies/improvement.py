"""Looks for better solutions near the best one."""

from dataclasses import dataclass
from functools import cached_property

from solver.builder.network import Role
from solver.search.neighbourhoods import DISPUTED, SHAPES, Neighbourhoods
from solver.search.tree import EXHAUSTED, NO_LIMIT, OUT_OF_WORK, SOLUTION
from solver.strategies.conclusion import require
from solver.strategies.reordering import TASK_SHAPES, Reordering
from solver.strategies.strategy import Gain, Shares, Strategy
from solver.strategies.workspace import Workspace

# How a neighbourhood is searched: the value order, and the fails allowed.
EFFORTS = (("guide", 20), ("impact", 20), ("guide", 150), ("random", 60))
TASK_EFFORTS = (("guide", 30), ("guide", 150))
# What setting a neighbourhood up costs outside the engine.
WORK_PER_TRY = 2000
MAX_LEAP = 2**61
# A small neighbourhood is searched inside a region this many times as large, which then serves this many.
REGION_SCALE, TRIES_PER_REGION = 3, 8
# A region must save the fixing of at least this many variables.
MIN_SAVED = 150


@dataclass
class Variant:
    """One kind of neighbourhood, whose size adapts so that about half its searches finish."""

    neighbourhoods: Neighbourhoods | Reordering
    shape: str
    values: str
    fails: int
    free_share: float = 0.2
    work: float = 0
    successes: int = 0

    def adapt(self, outcome: int) -> None:
        if outcome != OUT_OF_WORK:
            self.free_share = min(0.9, self.free_share * (1.1 if outcome == EXHAUSTED else 1 / 1.1))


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
        with self.workspace.with_all_solutions():
            self._try_variants(until)
        require(self.tree.propagate())
        return Gain()

    def _try_variants(self, until: int) -> None:
        workspace = self.workspace
        while self.meter.work < until:
            variant = min(self.variants, key=lambda variant: variant.work / (1 + variant.successes))
            started, costs = self.meter.work, self.incumbent.costs
            workspace.styles.adopt(workspace.chance.choice(workspace.styles.all), variant.values)
            try:
                if isinstance(variant.neighbourhoods, Reordering):
                    self._reorder(variant, variant.neighbourhoods, until)
                else:
                    self._try_region(variant, variant.neighbourhoods, until)
            finally:
                variant.work += self.meter.work - started
                variant.successes += self.incumbent.costs != costs
            workspace.restart()

    def _follow_relaxation(self) -> None:
        relaxation, neighbourhoods = self.workspace.relaxation, self.variants[0].neighbourhoods
        if relaxation is None or not relaxation.values or relaxation.values is self.relaxed:
            return
        assert not isinstance(neighbourhoods, Reordering)
        if not self.relaxed:
            work = min(variant.work / (1 + variant.successes) for variant in self.variants)
            self.variants += [
                Variant(neighbourhoods, DISPUTED, values, fails, work=work) for values, fails in EFFORTS
            ]
        self.relaxed = relaxation.values
        neighbourhoods.set_relaxed(self.relaxed)

    def _try_region(self, variant: Variant, neighbourhoods: Neighbourhoods, until: int) -> None:
        open_count, tries = neighbourhoods.gather(), 1
        if open_count * (1 - REGION_SCALE * variant.free_share) >= max(MIN_SAVED, open_count / 3):
            if not neighbourhoods.assume(variant.shape, REGION_SCALE * variant.free_share * open_count):
                variant.adapt(EXHAUSTED)
                return
            neighbourhoods.gather()
            tries = TRIES_PER_REGION
        depth = self.tree.set_base()
        for _ in range(tries):
            is_open = neighbourhoods.assume(variant.shape, variant.free_share * open_count)
            variant.adapt(self._search(variant, until) if is_open else EXHAUSTED)
            self.meter.charge(WORK_PER_TRY)
            if tries == 1 or self.meter.work >= until or not self.tree.back_to(depth):
                return

    def _reorder(self, variant: Variant, reordering: Reordering, until: int) -> None:
        values, costs = self.tree.values, self.incumbent.costs
        times = {id: values.guided(id) for id in reordering.starts}
        try:
            with self.workspace.hurrying():
                is_open = reordering.assume(variant.shape, variant.free_share)
                values.suggest(dict.fromkeys(times, -NO_LIMIT))
                variant.adapt(self._search(variant, until) if is_open else EXHAUSTED)
        finally:
            reordering.release()
            if self.incumbent.costs == costs:
                values.suggest(times)

    def _search(self, variant: Variant, until: int) -> int:
        workspace, cut = self.workspace, self.incumbent.cut
        assert cut is not None
        fail_limit, found = self.tree.fails + variant.fails, 0
        try:
            while (outcome := workspace.search(fail_limit, until)) == SOLUTION:
                workspace.accept_improvement()
                found += 1
                # Among wide domains, a neighbourhood can hold millions of solutions that each gain one unit.
                cut.margin = min(2 * cut.margin + 1, MAX_LEAP) if found > 2 else 0
        finally:
            # Asking for more than the least gain proves nothing, so it must not reach the root.
            cut.margin = 0
        return outcome

    @cached_property
    def variants(self) -> list[Variant]:
        workspace, goals = self.workspace, self.incumbent.goals
        decision = [x.index for x in workspace.assembly.problem.decision]
        groups = [decision or [id for id in range(workspace.declared) if id not in goals] or goals]
        reordering = Reordering(workspace)
        if not reordering.starts and (orders := workspace.styles.having_role(Role.ORDER, Role.LOOSE_ORDER)):
            groups.append(orders)
        variants = [
            Variant(neighbourhoods, shape, values, fails)
            for ids in groups
            for neighbourhoods in [
                Neighbourhoods(self.tree, workspace.styles.graph, ids, workspace.chance.getrandbits(63))
            ]
            for shape in SHAPES
            for values, fails in EFFORTS
        ]
        shapes = TASK_SHAPES if reordering.starts else ()
        return variants + [
            Variant(reordering, shape, *effort) for shape in shapes for effort in 2 * TASK_EFFORTS
        ]
