"""Tightens the relaxation at the root with violated rows and cuts."""

from solver.engine.rows import VALUE, Rows
from solver.relaxation.bounding import Bounding
from solver.relaxation.cuts import Cutter
from solver.relaxation.program import Program
from solver.strategies.strategy import Finished
from solver.strategies.workspace import Workspace

# One call to HiGHS cannot be interrupted, so it gets at most this much work: some tens of milliseconds.
WORK_PER_CALL = 4_000_000
# Cutting stops after this many rounds, or after a few that each close less than this part of the gap.
MAX_ROUNDS, IDLE_ROUNDS, LEAST_PROGRESS = 60, 4, 0.005


class Root:
    def __init__(self, workspace: Workspace, rows: Rows) -> None:
        """Posts the relaxation's propagator."""
        self.workspace, self.engine = workspace, workspace.engine
        has_goal = bool(workspace.model.goals)
        self.program = Program(rows, workspace.sign if has_goal else 0, workspace.plan.warn)
        self.bounding = Bounding(self.engine, rows.columns, self.program, has_goal)
        self.bounding.work_per_call = WORK_PER_CALL
        self.engine.post(self.bounding, workspace.model.own_subset)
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

    def tighten(self, until: int) -> None:
        program, meter = self.program, self.engine.meter
        while True:
            self._solve()
            self.is_settled = False
            if not self.bounding.is_unfinished:
                meter.charge(10_000 + 2 * len(program.waiting.columns))
                self.is_settled = not (program.admit_violated() or self._cut())
            if self.is_settled or meter.work >= until:
                return

    def _solve(self) -> None:
        self.bounding.forget()
        self.engine.wake(self.bounding)
        if not self.workspace.tree.propagate():
            raise Finished
        self.workspace.note_bound()
        if (values := self.program.values) is not None:
            self.workspace.relaxed = dict(
                zip(self.places, values[list(self.places.values())].tolist(), strict=True)
            )

    def _cut(self) -> bool:
        program = self.program
        if program.values is None or self.rounds >= MAX_ROUNDS or self.idle_rounds >= IDLE_ROUNDS:
            return False
        gap = min(self.workspace.gap().high - program.objective, abs(program.objective)) + 1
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
