"""Answers as pieces of JSON. They can be large, so the service joins them up and never parses them."""

import json
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from app.answering.spool import Document, Piece, Spool, whole
from app.workers.protocol import Message
from app.workers.resuming import COUNTS, digest
from solver.api.results import Cost, Progress, Result, Statistics, Status, StopReason, gap_between
from solver.explaining.results import ExplanationProgress

P = TypeVar("P")


class Answer(NamedTuple):
    body: Document
    status: Status | None = None
    objective: Cost | None = None
    stopped_by: StopReason | None = None
    # Of a solve: the Result without `solutions`. Each of those has been reported already.
    best: dict[str, Any] | None = None


def compact(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def up_to_member(json_object: bytes, name: str) -> bytes:
    """Reopens a JSON object that is not empty. The member's value and a closing brace must follow."""
    return b'%b,"%b":' % (json_object[:-1], name.encode())


def json_list(items: Iterable[Sequence[P]]) -> list[P | bytes]:
    pieces: list[P | bytes] = []
    for item in items:
        pieces += (b",", *item)
    return [b"[", *pieces[1:], b"]"]


def comparison_json(runs: Iterable[Sequence[P]]) -> list[P | bytes]:
    return [b'{"runs":', *json_list(runs), b"}"]


def progress_of(result: dict[str, Any]) -> Progress:
    statistics = Statistics(**result["statistics"])
    return Progress(
        seconds=statistics.seconds,
        solution_count=result["solution_count"],
        **{name: result.get(name) for name in ("objective", "bound", "gap")},
        **statistics.model_dump(include=set(COUNTS)),
    )


def unfinished(result: dict[str, Any] | None) -> dict[str, Any] | None:
    """A stopped solve's result as the best so far of a job that goes on. None if it has no solution."""
    if result is None or result["instantiation"] is None:
        return None
    return result | {"stopped_by": None, "warnings": []}


class Findings:
    """What a solve has reported so far. These are its listed solutions, however it ends."""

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
