"""Carries out an order on a runner, and turns however that ends into an answer or an error."""

import asyncio
import logging
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import Any

from app.answering.errors import DrainingError, ReportedError, WorkerLostError
from app.answering.pieces import Answer, comparison_json
from app.answering.schemas import ProblemDocument
from app.answering.spool import Document, Spool
from app.operation import logs, metrics
from app.operation.settings import MB, Settings
from app.orders.findings import Findings
from app.orders.order import Order, cores_at_first, is_textbook
from app.workers.cores import Claim
from app.workers.protocol import Message, Task
from app.workers.runner import Listener, Runner, cancelled_before_start
from app.workers.stop import Stop
from solver.api.results import Closure, Progress, Statistics
from solver.explaining.results import Explanation, ExplanationProgress
from solver.inspection.results import Inspection
from solver.model.errors import LimitError

_KILLED = "the worker did not stop in time and was ended, so the statistics are incomplete"
# For an attempt whose job has no time left.
_INSTANT = 1e-6


def _left(options: dict[str, Any], spent: Progress) -> dict[str, Any]:
    nodes = options["node_limit"]
    return {
        "time_limit": max(options["time_limit"] - spent.seconds, _INSTANT),
        "node_limit": None if nodes is None else max(nodes - spent.nodes, 0),
    }


class Execution:
    """It keeps what was found, so `answer` can be called again after a WorkerLostError.

    A comparison is one solve for each spec, so that each has its own deadline and memory, and a lost worker
    costs one run. Each run waits for a turn of its own, and goes to `on_run` once it has finished.
    """

    def __init__(
        self,
        order: Order,
        settings: Settings,
        runner: Runner,
        claim: Claim,
        stop: Stop,
        findings: Findings | None = None,
        runs: Iterable[Document] = (),
    ) -> None:
        self._order, self._settings = order, settings
        self._runner, self._claim, self._stop = runner, claim, stop
        self._spool = Spool(settings.data_dir)
        self.findings = findings or Findings(self._spool, order.options["max_returned"])
        self._runs = list(runs)
        self._cores = cores_at_first(order.task, order.options)

    async def answer(
        self, listener: Listener = lambda _: None, on_run: Callable[[Document], None] = lambda _: None
    ) -> Answer:
        if self._order.consistencies is None:
            return await self._run(await self._task(self._order.task), listener)
        stopped_by = None
        for spec in self._order.consistencies[len(self._runs) :]:
            run = await self._run(await self._task("solve", consistency=spec), listener)
            self._runs.append(run.body)
            self.findings = Findings(self._spool, self._order.options["max_returned"])
            if run.stopped_by == "cancelled":
                stopped_by = run.stopped_by
            else:
                on_run(run.body)
        return Answer(comparison_json(self._runs), stopped_by=stopped_by)

    async def _task(self, kind: str, **overrides: Any) -> Task:
        order, findings = self._order, self.findings
        options, earlier = order.options | overrides, None
        if (findings.best is not None or findings.progress.bound is not None) and self._stop.cause is None:
            earlier = await asyncio.to_thread(findings.for_next_attempt)
            # Textbook search and the runs of a comparison are measurements, so they get no head start.
            earlier["head_start"] = order.task == "solve" and not is_textbook(options)
            # Without a cost to beat, search repeats itself, and needs the whole limits to come as far.
            if earlier["head_start"] and earlier["result"]["objective"] is not None:
                earlier["spent"] = findings.spent().model_dump()
                options |= _left(options, findings.progress)
        # A continued job's limit is a total, which may be more than one run is allowed.
        options["time_limit"] = min(options["time_limit"], self._settings.max_time_limit)
        return Task(
            kind=kind,
            instance=order.instance,
            options=options,
            read_limits=asdict(self._settings.read_limits()),
            memory_mb=self._settings.memory_mb,
            result_bytes=self._settings.max_result_mb * MB // len(order.consistencies or [None]),
            warnings=order.warnings,
            solution=order.solution,
            earlier=earlier,
        )

    async def _run(self, task: Task, listener: Listener) -> Answer:
        parts: Document = []

        def note(message: Message) -> None:
            if message.kind == "part":
                parts.append(self._spool.keep(message.body))
            else:
                self.findings.note(message)
                listener(message)

        fitted, ending = task, cancelled_before_start()
        if machine := await self._claim.take(self._cores, self._stop):
            fitted = self._fitted(task)
            ending = await self._runner.run(fitted, machine, note, self._stop)
        if ending.kind == "needs_cores":
            self._cores = task.options["threads"]
            return await self._run(task, listener)
        outcome = "killed" if ending.head.get("killed") else ending.head.get("stopped_by") or ending.kind
        metrics.runs.labels(task.kind, outcome).inc()
        return self._outcome(fitted, ending, parts)

    def _fitted(self, task: Task) -> Task:
        asked, most = task.options["threads"], self._claim.most
        if asked > most:
            warning = f"threads was lowered from {asked} to {most}, the number of workers"
            task = replace(task, options=task.options | {"threads": most}, warnings=[*task.warnings, warning])
        return task if self._claim.count == task.cores else replace(task, cores=self._claim.count)

    def _outcome(self, task: Task, ending: Message, parts: Document) -> Answer:
        if ending.kind == "crashed":
            logs.record("worker lost", logging.WARNING, cause=ending.head["cause"])
            if self._stop.cause is None:
                raise WorkerLostError(ending.head["cause"], ending.head.get("blameless", False))
            ending = cancelled_before_start()
        head = ending.head
        if ending.kind == "answer":
            if task.kind == "solve":
                return self.findings.answer(head["result"])
            return Answer([*parts, ending.body], head["status"], stopped_by=head["stopped_by"])
        if ending.kind == "error":
            if head["fault"]:
                logs.record("solver fault", logging.ERROR, **head["fault"])
            raise ReportedError(ProblemDocument(**head["problem"]))
        return self._stopped(task, head)

    def _stopped(self, task: Task, head: dict[str, Any]) -> Answer:
        reason, seconds = head["stopped_by"], head["seconds"]
        warnings = [*task.warnings, _KILLED] if head.get("killed") else task.warnings
        if task.kind == "solve":
            before = Statistics(**(task.earlier or {}).get("spent", {})).seconds
            return self.findings.interrupted(reason, before + seconds, warnings)
        if task.kind == "propagate":
            closure = Closure(
                stopped_by=reason, statistics=Statistics(parse_seconds=seconds), warnings=warnings
            )
            return Answer([closure.model_dump_json().encode()], stopped_by=reason)
        if task.kind == "inspect":
            inspection = Inspection(stopped_by=reason, warnings=warnings)
            return Answer([inspection.model_dump_json().encode()], stopped_by=reason)
        if task.kind == "explain":
            progress = self.findings.progress
            is_refuted = isinstance(progress, ExplanationProgress) and progress.conflict_size is not None
            explanation = Explanation(
                status="UNSATISFIABLE" if is_refuted else "UNKNOWN",
                stopped_by=reason,
                seconds=seconds,
                nodes=progress.nodes,
                warnings=warnings,
            )
            return Answer([explanation.model_dump_json().encode()], explanation.status, stopped_by=reason)
        if reason == "cancelled":
            raise DrainingError("the request was stopped before it had an answer")
        limit = f"{task.memory_mb} MB" if reason == "memory_limit" else f"{task.options['time_limit']:g} s"
        raise LimitError(f"{task.kind} needs more than the limit of {limit}", code=reason)
