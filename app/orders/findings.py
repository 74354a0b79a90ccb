"""What a solve has reported so far."""

import json
from collections import deque
from collections.abc import Iterable
from typing import Any

from app.answering.pieces import COUNTS, Answer, compact, json_list, progress_of, up_to_member
from app.answering.spool import Piece, Spool, whole
from app.workers.protocol import Message
from app.workers.resuming import digest
from solver.api.results import Progress, Result, Statistics, StopReason, gap_between
from solver.explaining.results import ExplanationProgress


class Findings:
    """These are a solve's listed solutions, however it ends."""

    def __init__(
        self,
        spool: Spool,
        max_returned: int,
        best: dict[str, Any] | None = None,
        solutions: Iterable[Piece] = (),
        progress: Progress | None = None,
    ) -> None:
        self.best = best  # A Result without `solutions`.
        self.progress = progress or Progress()
        self.solutions = deque(solutions, maxlen=max_returned)
        # Fewer than were asked for, if that many would make the result too large.
        self.most_listed = self._asked = max_returned
        self._spool = spool

    def note(self, message: Message) -> None:
        if message.kind == "progress":
            model = ExplanationProgress if "conflict_size" in message.head else Progress
            self.progress = model(**message.head)
        elif message.kind == "listing":
            self.most_listed = message.head["most"]
            self.solutions = deque(self.solutions, maxlen=self.most_listed)
        elif message.kind == "solution":
            found = {**message.head["result"], "status": "SATISFIABLE"}
            if self.best is not None and found["objective"] is None:
                found["instantiation"] = self.best["instantiation"]
            self.best = found
            self.progress = progress_of(found).model_copy(update={"seconds": message.head["seconds"]})
            if self.most_listed:
                self.solutions.append(self._spool.keep(message.body))

    def for_next_attempt(self) -> dict[str, Any]:
        """A Task's `earlier`. It reads the listed solutions of an enumeration, so it may be slow."""
        best = self.best or {"objective": None}
        distinct = self.solutions if best["objective"] is None else ()
        listed = [digest(json.loads(whole(piece))["values"]) for piece in distinct]
        return {"result": best | {"bound": self.progress.bound}, "listed": listed}

    def spent(self) -> Statistics:
        """For an attempt that goes on from the best solution."""
        assert self.best is not None
        known = Statistics(**self.best["statistics"])
        spent = self._statistics(known, self.progress.seconds)
        # The progress that an earlier release stored has no conflicts.
        spent.conflicts = max(spent.conflicts, known.conflicts)
        return spent

    def answer(self, best: dict[str, Any]) -> Answer:
        if best["solution_count"] > len(self.solutions) == self.most_listed < self._asked:
            cut = f"the list of solutions was cut to {self.most_listed}, to fit this server's max_result_mb"
            best = best | {"warnings": [*best["warnings"], cut]}
        head = self._spool.keep(up_to_member(compact(best), "solutions"))
        body = [head, *json_list([piece] for piece in self.solutions), b"}"]
        return Answer(body, best["status"], best["objective"], best["stopped_by"], best)

    def interrupted(self, stopped_by: StopReason, seconds: float, warnings: list[str]) -> Answer:
        """The answer, if the worker never gives one."""
        result = Result(**self.best or {})
        result.stopped_by = stopped_by
        result.warnings = list(dict.fromkeys([*warnings, *result.warnings]))
        result.solution_count = max(result.solution_count, self.progress.solution_count)
        if self.progress.bound is not None:
            result.bound, result.gap = self.progress.bound, gap_between(result.objective, self.progress.bound)
        result.statistics = self._statistics(result.statistics, max(seconds, self.progress.seconds))
        return self.answer(result.model_dump(mode="json", exclude={"solutions"}))

    def _statistics(self, known: Statistics, seconds: float) -> Statistics:
        counts = self.progress.model_dump(include=set(COUNTS))
        if self.best is None and not self.progress.seconds:
            return known.model_copy(update={"parse_seconds": seconds})
        searching = max(0.0, seconds - known.parse_seconds - known.build_seconds)
        return known.model_copy(update={**counts, "search_seconds": searching})
