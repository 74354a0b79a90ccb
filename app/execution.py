"""Carries out an order on a runner, and turns however that ends into an answer or an error."""

import logging
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from app import logs, metrics
from app.answers import Answer, Findings, comparison_json
from app.errors import DrainingError, ReportedError, WorkerLostError
from app.orders import Order
from app.schemas import ProblemDocument
from app.settings import Settings
from app.workers.protocol import Message, Task
from app.workers.runner import Listener, Runner, Stop, cancelled_before_start
from solver.model.errors import LimitError
from solver.results import Closure, Statistics
from solver.spec.inspection import Inspection

_KILLED = "the worker did not stop in time and was ended, so the statistics are incomplete"


class Execution:
    """It keeps what was found, so `answer` can be called again after a WorkerLostError.

    A comparison is one solve for each spec, so that each has its own deadline and memory, and a lost worker
    costs one run. The listener gets a `run` message for each that finishes.
    """

    def __init__(
        self, order: Order, settings: Settings, findings: Findings | None = None, runs: Iterable[bytes] = ()
    ) -> None:
        self._order = order
        self._settings = settings
        self.findings = findings or Findings(order.options["max_returned"])
        self._runs = list(runs)

    async def answer(self, runner: Runner, stop: Stop, listener: Listener = lambda _: None) -> Answer:
        if self._order.consistencies is None:
            return await self._run(self._task(self._order.task), runner, stop, listener)
        stopped_by = None
        for spec in self._order.consistencies[len(self._runs) :]:
            run = await self._run(self._task("solve", consistency=spec), runner, stop, listener)
            self._runs.append(run.body)
            self.findings = Findings(self._order.options["max_returned"])
            if run.stopped_by == "cancelled":
                stopped_by = run.stopped_by
            else:
                listener(Message("run", {}, run.body))
        return Answer(comparison_json(self._runs), stopped_by=stopped_by)

    def _task(self, kind: str, **overrides: object) -> Task:
        earlier = self.findings.so_far()
        return Task(
            kind=kind,
            instance=self._order.instance,
            options=self._order.options | overrides,
            read_limits=asdict(self._settings.read_limits()),
            memory_mb=self._settings.memory_mb,
            warnings=self._order.warnings,
            solution=self._order.solution,
            earlier=None if earlier is None else earlier.decode(),
        )

    async def _run(self, task: Task, runner: Runner, stop: Stop, listener: Listener) -> Answer:
        def note(message: Message) -> None:
            self.findings.note(message)
            listener(message)

        ending = cancelled_before_start() if stop.cause else await runner.run(task, note, stop)
        outcome = "killed" if ending.head.get("killed") else ending.head.get("stopped_by") or ending.kind
        metrics.runs.labels(task.kind, outcome).inc()
        if ending.kind == "crashed":
            logs.record("worker lost", logging.WARNING, cause=ending.head["cause"])
            if stop.cause is None:
                raise WorkerLostError(ending.head["cause"], ending.head.get("blameless", False))
            ending = cancelled_before_start()
        head = ending.head
        if ending.kind == "answer":
            return Answer(ending.body, head["status"], head["objective"], head["stopped_by"])
        if ending.kind == "error":
            if head["fault"]:
                logs.record("solver fault", logging.ERROR, **head["fault"])
            raise ReportedError(ProblemDocument(**head["problem"]))
        return self._stopped(task, head)

    def _stopped(self, task: Task, head: dict[str, Any]) -> Answer:
        reason, seconds = head["stopped_by"], head["seconds"]
        warnings = [*task.warnings, _KILLED] if head.get("killed") else task.warnings
        if task.kind == "solve":
            return self.findings.answer(reason, seconds, warnings)
        if task.kind == "propagate":
            closure = Closure(
                stopped_by=reason, statistics=Statistics(parse_seconds=seconds), warnings=warnings
            )
            return Answer(closure.model_dump_json().encode(), stopped_by=reason)
        if task.kind == "inspect":
            inspection = Inspection(stopped_by=reason, warnings=warnings)
            return Answer(inspection.model_dump_json().encode(), stopped_by=reason)
        if reason == "cancelled":
            raise DrainingError("the request was stopped before it had an answer")
        limit = f"{task.memory_mb} MB" if reason == "memory_limit" else f"{task.options['time_limit']:g} s"
        raise LimitError(f"{task.kind} needs more than the limit of {limit}", code=reason)
