"""Carries out one task inside a worker process, and reports on it as it goes."""

import math
import os
import select
import socket
import time

from pydantic import BaseModel

import triclique
from app.answering.spool import blocks
from app.workers.confinement import MemoryCap
from app.workers.listing import json_pieces, solutions_that_fit
from app.workers.protocol import Message, Task
from app.workers.resuming import EarlierAttempt
from parsers import ReadLimits
from solver.api.control import Control, Stopped
from solver.api.options import Options
from solver.api.results import Progress, Result, Solution, Statistics
from solver.explaining.question import Question
from solver.model.errors import LimitError
from solver.model.problem import Problem

# The room that the solver needs to list one more solution.
_HEADROOM_BYTES = 16 << 20
_HEADROOM_PER_VARIABLE = 150


class Performer(Control):
    """Whatever it writes out, it writes with the memory cap lifted: pydantic aborts if it meets the cap."""

    def __init__(self, task: Task, channel: socket.socket) -> None:
        self._spent = time.monotonic() - task.sent_at
        # During a task only a cancel, or the end of the service, makes the socket readable.
        incoming = select.poll()
        incoming.register(channel, select.POLLIN)
        super().__init__(self._report_solution, self._report_progress, lambda: bool(incoming.poll(0)))
        self._task = task
        self._channel, self._process = channel, os.getpid()
        self._cap = MemoryCap(task.memory_mb)
        self._is_out_of_memory = self._is_answering = False
        self._earlier: EarlierAttempt | None = None
        self._last_seen: Solution | None = None
        self._reported = 0

    def start(self, time_limit: float | None, already_spent: float = 0) -> None:
        """The library restarts the clock at each call, but the task has one time limit."""
        super().start(time_limit, already_spent + self._spent)

    def poll(self) -> None:
        if self._is_out_of_memory:
            raise Stopped("memory_limit")
        try:
            super().poll()
        except Stopped:
            if self._task.kind == "explain":
                # Writing out a large conflict takes longer than a worker is given to stop.
                self._begin_answer()
            raise

    def ending(self) -> Message:
        task = self._task
        given = dict(task.options)
        question = {name: given.pop(name, None) for name in Question.model_fields}
        options, limits = Options.parse(given), ReadLimits(**task.read_limits)
        self.start(options.time_limit)
        if task.kind == "solve":
            return self._solve(options, limits)
        reply: BaseModel
        with self._cap:
            if task.kind == "propagate":
                reply = triclique.propagate(task.instance, options, limits=limits, control=self)
            elif task.kind == "inspect":
                reply = triclique.inspect(task.instance, options, limits=limits, control=self)
            elif task.kind == "explain":
                reply = triclique.explain(task.instance, options, **question, limits=limits, control=self)
            else:
                reply = triclique.check(task.instance, task.solution, limits=limits, control=self)
        self._begin_answer()
        if hasattr(reply, "warnings"):
            reply.warnings = [*task.warnings, *reply.warnings]
        return self._in_parts(reply)

    def _begin_answer(self) -> None:
        # A forked search shares the socket, and must not write to it.
        if not self._is_answering and os.getpid() == self._process:
            self._is_answering = True
            self._send(Message("answering", {}))

    def _in_parts(self, reply: BaseModel) -> Message:
        last, size = b"", 0
        for block in blocks(json_pieces(reply)):
            size += len(block)
            if size > self._task.result_bytes:
                detail = f"the answer is over this server's limit of {self._task.result_bytes >> 20} MB"
                raise LimitError(detail, code="result_too_large")
            if last:
                self._send(Message("part", {}, last))
            last = block
        return Message(
            "answer", {name: getattr(reply, name, None) for name in ("status", "stopped_by")}, last
        )

    def _solve(self, options: Options, limits: ReadLimits) -> Message:
        task = self._task
        with self._cap:
            self._problem = problem = triclique.load(task.instance, limits=limits, control=self)
            if problem.objective is not None and task.cores < options.threads and not options.textbook:
                return Message("needs_cores", {})
            options = self._resume(problem, self._plan_listing(problem, options))
            self._spent = self.elapsed
            result = triclique.solve(problem, options, limits=limits, control=self)
        self._begin_answer()
        if result.solutions and result.solutions[-1] != self._last_seen:
            # Memory ran out between listing it and reporting it.
            self._send_solution(result)
        if self._earlier is not None:
            result = self._earlier.merge(result)
        result.warnings = [*task.warnings, *result.warnings]
        head = result.model_dump(mode="json", exclude={"solutions"})
        return Message("answer", {"stopped_by": result.stopped_by, "result": head})

    def _plan_listing(self, problem: Problem, options: Options) -> Options:
        """Gives the options, with no more solutions listed than fit a result."""
        objective = problem.objective
        wanted = math.inf if objective is not None or options.solutions == "all" else options.solutions
        most = options.max_returned
        if min(wanted, most) > 1:
            most = min(most, solutions_that_fit(problem, self._task.result_bytes, self.poll))
        if most < options.max_returned:
            self._send(Message("listing", {"most": most}))
            options = options.model_copy(update={"max_returned": most})
        self._list_length = min(wanted, max(1, most))
        return options

    def _resume(self, problem: Problem, options: Options) -> Options:
        """Gives the options with which to go on from earlier attempts, if there were any."""
        if (earlier := self._task.earlier) is None:
            return options
        minimize = None if problem.objective is None else problem.objective.minimize
        result, spent = Result(**earlier["result"]), Statistics(**earlier.get("spent", {}))
        self._earlier = EarlierAttempt(result, earlier["listed"], minimize, spent)
        self._reported = 0 if minimize is not None else max(1, len(earlier["listed"]))
        if not earlier["head_start"]:
            return options
        self.earlier_bound = result.bound
        return self._earlier.head_start(options)

    def _report_solution(self, found: Result) -> None:
        self._cap.lift()
        self._send_solution(found)
        needed = _HEADROOM_BYTES + _HEADROOM_PER_VARIABLE * len(self._problem.variables)
        if self._reported >= self._list_length or self._cap.room() > needed:
            self._cap.apply()
            return
        self._is_out_of_memory = True
        # An optimisation may report its last solution when the search is over, so it is left to `poll`.
        if found.objective is None:
            raise Stopped("memory_limit")

    def _send_solution(self, found: Result) -> None:
        self._last_seen = solution = found.solutions[-1]
        is_further = found.objective is None and self._reported > 0
        if is_further and self._reported >= self._list_length:
            return
        news = found if self._earlier is None else self._earlier.news(found)
        if news is None:
            return
        self._reported += 1
        # Without an objective, the instantiation stays that of the first solution.
        head = news.model_dump(mode="json", exclude={"solutions", "instantiation"})
        head["instantiation"] = None if is_further else news.instantiation
        body = solution.model_dump_json().encode()
        seconds = self.elapsed + (0 if self._earlier is None else self._earlier.spent.seconds)
        self._send(Message("solution", {"result": head, "seconds": seconds}, body))

    def _report_progress(self, progress: Progress) -> None:
        head = dict(progress) if self._earlier is None else self._earlier.progress(progress)
        self._send(Message("progress", head))

    def _send(self, message: Message) -> None:
        self._channel.sendall(message.encode())
