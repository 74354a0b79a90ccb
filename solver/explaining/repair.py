"""Looks for the fewest suspects without which there is a solution.

Only the *involved* suspects, which are those of known conflicts and repairs, are ever made optional, so the
rest keep their own propagators. The fewest that must go if only the involved ones count is a lower bound. If
all the others hold without those, it is met; if not, there is a further conflict to add.
"""

import math

from solver.explaining.assuming import Finding
from solver.explaining.case import Case, Part
from solver.explaining.searching import BUILD_WORK, CHECK_WORK, Judge, solve_part
from solver.model.constraints import Condition, Sum
from solver.model.problem import Objective

# The work that each search of the first round may take, and its growth with each round.
MIN_PATIENCE, PATIENCE_GROWTH = 20_000_000, 1.5


class Repairing:
    def __init__(self, case: Case, effort: float) -> None:
        """`effort` is the work that may pass without a better repair or bound, once there is a repair."""
        self.case, self.budget, self.effort, self.judge = case, case.budget, effort, Judge(case)
        self.everyone = range(len(case.suspects))
        # The best values so far, and the suspects that they break.
        self.values: list[int] | None = None
        self.dropped: list[int] = []
        self.lower_bound = 1
        self.involved: set[int] = set()
        self.patience: float = MIN_PATIENCE

    @property
    def is_least(self) -> bool:
        return self.values is not None and len(self.dropped) == self.lower_bound

    def run(self, conflict: list[int]) -> None:
        """It can be stopped and run again."""
        if self.values is not None:
            self._renew_effort()
        self.involved.update(conflict)
        self.judge.prepare((), self.everyone)
        self.lower_bound = max(self.lower_bound, 1 + self._cover(conflict))
        if self.values is None:
            outcome = self.judge.decide([], math.inf)
            if outcome is None or outcome.values is None:
                return
            self._offer(outcome.values)
        self._take_back()
        while not self.is_least:
            self.involved.update(self.dropped)
            self._fewest([each for each in self.everyone if each not in self.involved])
            if not self.is_least and (dropped := self._fewest([])) is not None and not self.is_least:
                self._cover(dropped)
            self.patience *= PATIENCE_GROWTH

    def _cover(self, dropped: list[int]) -> int:
        """Drops whole conflicts as well until a solution is left, and counts them."""
        count, absent = 0, set(dropped)
        while outcome := self._decide_without(absent, self.patience):
            if not outcome.core:
                break
            count += 1
            absent.update(outcome.core)
            self.involved.update(outcome.core)
        return count

    def _take_back(self) -> None:
        """Tries the dropped suspects again, more at once while that succeeds."""
        waiting, stride = list(self.dropped), 1
        while waiting and not self.is_least:
            outcome = self._decide_without(set(self.dropped).difference(waiting[:stride]), 0)
            if outcome is not None and outcome.values is not None:
                stride *= 2
            elif stride > 1:
                stride //= 2
            else:
                del waiting[0]
            still = set(self.dropped)
            waiting = [each for each in waiting if each in still]

    def _decide_without(self, absent: set[int], patience: float) -> Finding | None:
        outcome = self.judge.decide([each for each in self.everyone if each not in absent], patience)
        if outcome is not None and outcome.values is not None:
            self._offer(outcome.values)
        return outcome

    def _offer(self, values: list[int]) -> None:
        self.budget.work += CHECK_WORK * len(self.case.problem.constraints)
        broken = self.case.broken(self.everyone, values)
        if self.values is None or len(broken) < len(self.dropped):
            self.values, self.dropped = values, broken
            self._renew_effort()

    def _renew_effort(self) -> None:
        self.budget.work_limit = self.budget.work + self.effort

    def _fewest(self, firm: list[int]) -> list[int] | None:
        """The fewest involved suspects that must go for the firm ones to hold; None if it gave up."""
        assert self.values is not None
        part = Part(self.case, firm, sorted(self.involved))
        guards, count = tuple(part.guards.values()), len(self.involved)
        part.problem.constraints.append(Sum(guards, (1,) * count, Condition("le", count - self.lower_bound)))
        part.problem.objective = Objective(False, guards)
        found: list[list[int]] = []

        def offer(values: list[int]) -> None:
            found[:] = [values]
            self._offer(values)

        hint = part.hint(self.values, set(self.dropped))
        dropped = None
        with self.budget.attempt(self.patience + BUILD_WORK * len(part.indexes)):
            solve_part(part, offer, hint=hint)
            dropped = self.case.broken(sorted(self.involved), found[-1])
            if not firm and len(dropped) > self.lower_bound:
                self.lower_bound = len(dropped)
                self._renew_effort()
        return dropped
