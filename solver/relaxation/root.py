"""Tightens the relaxation at the root with violated rows and cuts."""

from collections.abc import Callable

from solver.engine.engine import Engine
from solver.engine.rows import VALUE, Rows
from solver.propagators.charges import Charges
from solver.relaxation.bounding import Bounding
from solver.relaxation.branching import Rounding
from solver.relaxation.cuts import Cutter
from solver.relaxation.matrix import Matrix
from solver.relaxation.program import Program
from solver.relaxation.subtours import Subtours
from solver.relaxation.summary import summary_of

# One call to HiGHS cannot be interrupted, so it gets at most this much work: some tens of milliseconds.
WORK_PER_CALL = 4_000_000
# Cutting stops after this many rounds, or after a few that each close less than this part of the gap.
MAX_ROUNDS, IDLE_ROUNDS, LEAST_PROGRESS = 60, 4, 0.005
# The summary is made again once the bound has closed this part of the gap.
RENEWAL = 0.03


class Root:
    def __init__(
        self, engine: Engine, subset: int, rows: Rows, sign: int, warn: Callable[[str], None]
    ) -> None:
        """Posts the relaxation's propagator. The cost is `sign` times the first column."""
        self.engine, self.program = engine, Program(rows, sign, warn)
        self.bounding = Bounding(engine, rows.columns, self.program, sign != 0)
        self.bounding.work_per_call = WORK_PER_CALL
        engine.post(self.bounding, subset)
        self.subtours = list(map(Subtours, rows.circuits))
        self.subset, self.columns, self.has_goal = subset, rows.columns, sign != 0
        self.summary: Charges | None = None
        self.summed_up = -float("inf")
        self.rounding = Rounding(self.bounding)
        # The value of each variable in the latest solution at the root.
        self.values: dict[int, float] = {}
        # The column of each variable that has one.
        self.places = {id: place for place, (id, op, _) in enumerate(rows.columns) if op == VALUE}
        self.rounds = self.idle_rounds = 0
        self.objective = -float("inf")
        # Whether more rounds would add nothing for now.
        self.is_settled = False

    @property
    def is_rising(self) -> bool:
        """Whether the last round of cuts has moved the bound."""
        return self.rounds > 1 and not self.idle_rounds

    def wake(self) -> None:
        """The next propagation solves the program again."""
        self.bounding.forget()
        self.engine.wake(self.bounding)

    def add_rows(self, highest_cost: int) -> None:
        """After that propagation."""
        program, self.is_settled = self.program, False
        if program.values is not None:
            values = program.values[list(self.places.values())].tolist()
            self.values = dict(zip(self.places, values, strict=True))
            self._sum_up(highest_cost)
        if not self.bounding.is_unfinished:
            self.engine.meter.charge(10_000 + 2 * len(program.waiting.columns))
            self.is_settled = not (self._cut_subtours() | program.admit_violated() or self._cut(highest_cost))

    def _sum_up(self, highest_cost: int) -> None:
        """Again whenever the bound has risen by enough."""
        program = self.program
        has_risen = program.objective - self.summed_up > RENEWAL * (highest_cost - program.objective) + 1e-3
        if self.has_goal and has_risen and program.multipliers is not None:
            self.summed_up = program.objective
            if summary := summary_of(self.engine, program, self.columns, program.multipliers):
                if self.summary is not None:
                    self.summary.suspend(True)
                self.summary = summary
                self.engine.post(summary, self.subset)

    def _cut_subtours(self) -> int:
        program, cuts = self.program, []
        for subtours in self.subtours if program.values is not None else ():
            cuts += subtours.cuts(program.values)
            self.engine.meter.charge(subtours.work)
        if cuts:
            program.add(Matrix.of(cuts))
        return len(cuts)

    def _cut(self, highest_cost: int) -> bool:
        program = self.program
        if program.values is None or self.rounds >= MAX_ROUNDS or self.idle_rounds >= IDLE_ROUNDS:
            return False
        gap = min(highest_cost - program.objective, abs(program.objective)) + 1
        has_progressed = program.objective - self.objective > LEAST_PROGRESS * gap
        self.rounds, self.idle_rounds = self.rounds + 1, 0 if has_progressed else self.idle_rounds + 1
        self.objective = program.objective
        cutter = Cutter(program, *self.bounding.bounds())
        cuts = cutter.cuts(WORK_PER_CALL)
        self.engine.meter.charge(cutter.work + 100 * program.width)
        program.dismiss_slack()
        if cuts.height and self.idle_rounds < IDLE_ROUNDS:
            program.add(cuts)
            return True
        return False
