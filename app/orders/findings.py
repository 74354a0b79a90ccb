"""What a solve has reported so far."""

import json
from collections import deque
from collections.abc import Iterable

from app.answering.pieces import COUNTS, Answer, json_list, progress_of, up_to_member, without_solutions
from app.answering.spool import Piece, Spool, whole
from app.workers.messages import Earlier, ListShortened, Message, Progressed, SolutionFound
from app.workers.resuming import digest
from solver.api.results import Progress, Result, Statistics, StopReason, gap_between


class Findings:
    """These are a solve's listed solutions, however it ends."""

    def __init__(
        self,
        spool: Spool,
        max_returned: int,
        best: Result | None = None,
        solutions: Iterable[Piece] = (),
        progress: Progress | None = None,
    ) -> None:
        self.best = best  # It lists no solutions.
        self.progress = progress or Progress()
        self.solutions = deque(solutions, maxlen=max_returned)
        # Fewer than were asked for, if that many would make the result too large.
        self.most_listed = self._asked = max_returned
        self._spool = spool

    def note(self, message: Message) -> None:
        if isinstance(message, Progressed):
            self.progress = message.progress
        elif isinstance(message, ListShortened):
            self.most_listed = message.most
            self.solutions = deque(self.solutions, maxlen=self.most_listed)
        elif isinstance(message, SolutionFound):
            found = message.result
            found.status = "SATISFIABLE"
            if self.best is not None and found.objective is None:
                found.instantiation = self.best.instantiation
            self.best, self.progress = found, progress_of(found)
            self.progress.seconds = message.seconds
            if self.most_listed:
                self.solutions.append(self._spool.keep(message.body))

    def for_next_attempt(self) -> Earlier:
        """It reads the listed solutions of an enumeration, so it may be slow."""
        best = (self.best or Result()).model_copy(update={"bound": self.progress.bound})
        distinct = self.solutions if best.objective is None else ()
        return Earlier(result=best, listed=[digest(json.loads(whole(piece))["values"]) for piece in distinct])

    def spent(self) -> Statistics:
        """For an attempt that goes on from the best solution."""
        assert self.best is not None
        known = self.best.statistics
        spent = self._statistics(known, self.progress.seconds)
        # The progress that an earlier release stored has no conflicts.
        spent.conflicts = max(spent.conflicts, known.conflicts)
        return spent

    def answer(self, best: Result) -> Answer:
        if best.solution_count > len(self.solutions) == self.most_listed < self._asked:
            cut = f"the list of solutions was cut to {self.most_listed}, to fit this server's max_result_mb"
            best.warnings.append(cut)
        head = self._spool.keep(up_to_member(without_solutions(best).encode(), "solutions"))
        body = [head, *json_list([piece] for piece in self.solutions), b"}"]
        return Answer(body, best.status, best.stopped_by, best)

    def interrupted(self, stopped_by: StopReason, seconds: float, warnings: list[str]) -> Answer:
        """The answer, if the worker never gives one."""
        result = (self.best or Result()).model_copy()
        result.stopped_by = stopped_by
        result.warnings = list(dict.fromkeys([*warnings, *result.warnings]))
        result.solution_count = max(result.solution_count, self.progress.solution_count)
        if self.progress.bound is not None:
            result.bound, result.gap = self.progress.bound, gap_between(result.objective, self.progress.bound)
        result.statistics = self._statistics(result.statistics, max(seconds, self.progress.seconds))
        return self.answer(result)

    def _statistics(self, known: Statistics, seconds: float) -> Statistics:
        counts = self.progress.model_dump(include=set(COUNTS))
        if self.best is None and not self.progress.seconds:
            return known.model_copy(update={"parse_seconds": seconds})
        searching = max(0.0, seconds - known.parse_seconds - known.build_seconds)
        return known.model_copy(update={**counts, "search_seconds": searching})
