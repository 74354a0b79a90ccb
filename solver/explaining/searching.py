"""Solves parts of an instance, with the ordinary solver and under assumptions.

Under assumptions, a refutation names a core, and clauses carry over to the next question. But guarded
constraints propagate less: they have no bit matrices, cliques or strong levels. Either way can be a thousand
times the faster, so the two take turns, and the one that answered last gets more of the work.
"""

from collections.abc import Callable, Collection
from contextlib import suppress

from solver.api.options import Options
from solver.explaining.assuming import Assuming, Finding
from solver.explaining.case import Case, Part
from solver.model.errors import InternalError, UnsupportedError
from solver.run.run import Run
from solver.strategies.lineup import search

# What building and checking cost for each constraint, in the engine's operations.
BUILD_WORK, CHECK_WORK = 8000, 500
# The search under assumptions starts alone, for this much work and as much as building the other would take.
MIN_HEAD_START = 2_000_000
# Its work for each unit of the ordinary solver's.
LEAST_SHARE, MOST_SHARE = 0.125, 8


def solve_part(
    part: Part,
    offer: Callable[[list[int]], None],
    between_slices: Callable[[int], None] = lambda work: None,
    hint: dict[int, int] | None = None,
) -> None:
    """The ordinary solver, within the budget. It offers a solution or each better one, as values for the
    whole instance. `between_slices` gets the work of each slice."""
    budget, reported = part.case.budget, 0
    given = {
        "consistency": part.consistency(),
        "seed": part.case.options.seed,
        "node_limit": budget.nodes_left,
    }
    run = Run(part.problem, Options.parse(given), budget)
    run.hint = hint

    def report() -> None:
        nonlocal reported
        budget.require(run.work())
        work, reported = run.work() - reported, run.work()
        between_slices(work)

    budget.require()
    budget.searches += 1
    budget.work += BUILD_WORK * len(part.problem.constraints)
    with budget.counting(run):
        if run.reach_root(for_search=True):
            search(run.start(lambda values: offer(part.whole(values)), budget.poll), report)


class _Answered(Exception):
    def __init__(self, outcome: Finding) -> None:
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

    def decide(self, chosen: list[int], patience: float) -> Finding | None:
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

    def _race(self, chosen: list[int], head_start: int) -> Finding:
        suspects = [*self.firm, *chosen]
        try:
            self._assume(chosen, head_start)
            found: list[list[int]] = []
            solve_part(Part(self.case, suspects), found.append, lambda work: self._assume(chosen, work))
            outcome = Finding(found[0]) if found else Finding(core=chosen)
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
        with self.budget.counting(self.assuming.run):
            outcome = self.assuming.solve(assumptions, int(self.share * work), self.budget.nodes_left)
        if outcome is not None:
            values = None if outcome.values is None else self.part.whole(outcome.values)
            raise _Answered(Finding(values, [chosen[place] for place in outcome.core]))
