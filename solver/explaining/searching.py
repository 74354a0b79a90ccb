"""Solves parts of an instance, with the ordinary solver and under assumptions.

Under assumptions, a refutation names a core, and clauses carry over to the next question. But guarded
constraints propagate less: they have no bit matrices, cliques or strong levels. Either way can be a thousand
times the faster, so the two take turns, and the one that answered last gets more of the work.
"""

from collections.abc import Callable, Collection
from contextlib import suppress

from solver.api.options import Options
from solver.builder.assembly import Assembly
from solver.explaining.assuming import Assuming, Outcome
from solver.explaining.case import Case, Part
from solver.model.errors import InternalError, UnsupportedError
from solver.run.run import Run
from solver.search.plan import Model

# What building and checking cost for each constraint, in the engine's operations.
BUILD_WORK, CHECK_WORK = 8000, 500
# The search under assumptions starts alone, for this much work and as much as building the other would take.
MIN_HEAD_START = 2_000_000
# Its work for each unit of the ordinary solver's.
LEAST_SHARE, MOST_SHARE = 0.125, 8


class Ordinary(Run):
    """The ordinary solver on a part, within the budget. `between_slices` gets the work of each slice."""

    def __init__(self, part: Part, between_slices: Callable[[int], None] = lambda work: None) -> None:
        self.part, self.budget, self.between_slices = part, part.case.budget, between_slices
        given = {"consistency": part.consistency(), "seed": part.case.options.seed}
        options = Options.parse({**given, "node_limit": self.budget.nodes_left})
        super().__init__(part.problem, options, self.budget)
        self.reported = 0

    def solve(self, offer: Callable[[list[int]], None]) -> None:
        """Offers a solution or each better one, as values for the whole instance."""
        self.budget.require()
        self.budget.searches += 1
        self.budget.work += BUILD_WORK * len(self.problem.constraints)
        with self.budget.counting(self):
            if self.reach_root(for_search=True):
                self.search(lambda values: offer(self.part.whole(values)), self.budget.poll)

    def _model(self, assembly: Assembly) -> Model:
        model = super()._model(assembly)
        model.root_hooks = [*model.root_hooks, self._report]
        return model

    def _report(self) -> bool:
        self.budget.require(self.work())
        work, self.reported = self.work() - self.reported, self.work()
        self.between_slices(work)
        return True


class _Answered(Exception):
    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


class Judge:
    """Tells whether some suspects can hold together with the kept constraints."""

    def __init__(self, case: Case) -> None:
        self.case, self.budget = case, case.budget
        self.share: float = MOST_SHARE
        self.assuming: Assuming | None = None
        self.firm: list[int] = []

    def prepare(self, firm: Collection[int], optional: Collection[int]) -> None:
        """The questions that follow are on all the firm suspects, and on some of the optional ones."""
        self.firm, self.assuming = list(firm), None
        self.part = Part(self.case, firm, optional)
        self.budget.work += BUILD_WORK * len(self.part.indexes)
        # Under a guard, a term may overflow that other constraints would else have bounded.
        with suppress(UnsupportedError):
            self.assuming = Assuming(self.part.problem, self.budget, self.case.options.seed)

    def decide(self, chosen: list[int], patience: float) -> Outcome | None:
        """A checked solution of the firm and the chosen suspects, or a core among the chosen ones.
        None if that takes more work than `patience`, beyond what any question of its size takes."""
        suspects = [*self.firm, *chosen]
        size = len(self.case.kept) + len(self.case.indexes(suspects))
        self.budget.work += CHECK_WORK * size
        head_start = MIN_HEAD_START + BUILD_WORK * size
        with self.budget.attempt(patience + self.share * head_start):
            return self._race(chosen, head_start)
        return None

    def quick_core(self, chosen: list[int]) -> list[int]:
        """Of suspects that are known to have no solution: a core if one is soon found, and else all."""
        try:
            self._assume(chosen, MIN_HEAD_START + BUILD_WORK * len(self.part.indexes))
        except _Answered as answered:
            self.budget.searches += 1
            if answered.outcome.values is not None:
                raise InternalError("a set of constraints had no solution, and then had one") from None
            return list(answered.outcome.core)
        return chosen

    def _race(self, chosen: list[int], head_start: int) -> Outcome:
        suspects = [*self.firm, *chosen]
        try:
            self._assume(chosen, head_start)
            found: list[list[int]] = []
            Ordinary(Part(self.case, suspects), lambda work: self._assume(chosen, work)).solve(found.append)
            outcome = Outcome(found[0]) if found else Outcome(core=chosen)
            self.share = max(self.share / 2, LEAST_SHARE)
        except _Answered as answered:
            self.budget.searches += 1
            outcome, self.share = answered.outcome, min(self.share * 2, MOST_SHARE)
        if outcome.values is not None:
            self.case.verify(suspects, outcome.values)
        return outcome

    def _assume(self, chosen: list[int], work: int) -> None:
        """Raises _Answered if its share of this work is enough."""
        self.budget.require()
        if self.assuming is None:
            return
        assumptions = [(self.part.guards[suspect], True) for suspect in chosen]
        with self.budget.counting(self.assuming):
            outcome = self.assuming.solve(assumptions, int(self.share * work), self.budget.nodes_left)
        if outcome is not None:
            values = None if outcome.values is None else self.part.whole(outcome.values)
            raise _Answered(Outcome(values, [chosen[place] for place in outcome.core]))
