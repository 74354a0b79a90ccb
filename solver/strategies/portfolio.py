"""`threads=N`: different searches in forked copies of one network, which share bounds and short nogoods."""

import os
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe, wait
from queue import SimpleQueue
from typing import Any

from solver.api.control import Stopped
from solver.model.errors import InternalError, TricliqueError
from solver.run.run import Run
from solver.search.plan import Clause

MAX_NOGOODS_PER_MESSAGE = 200


class _Finished(Exception):
    """Another member has answered the request."""


class _Member:
    """One search's side of the exchange. Messages are (kind, payload), and come only from our forks."""

    def __init__(self, run: Run, links: list[Connection]) -> None:
        self.run, self.links = run, links
        self.nogoods: list[Clause] = []
        self.best: tuple[list[int], list[int]] | None = None
        self.is_best_new = False

    def send(self, kind: str, payload: Any) -> None:
        raise NotImplementedError

    def exchange(self, nogoods: list[Clause]) -> list[Clause]:
        if nogoods:
            self.send("nogoods", nogoods[:MAX_NOGOODS_PER_MESSAGE])
        received, self.nogoods = self.nogoods, []
        return received

    def better_solution(self) -> tuple[list[int], list[int]] | None:
        is_new, self.is_best_new = self.is_best_new, False
        return self.best if is_new else None

    def note(self, costs: list[int], values: list[int], is_own: bool) -> bool:
        """Whether the solution is the best so far."""
        objective = self.run.problem.objective
        if self.best is not None and not (
            objective and (costs < self.best[0] if objective.minimize else costs > self.best[0])
        ):
            return False
        self.best, self.is_best_new = (costs, values), not is_own
        if objective and self.run.workspace:
            self.run.workspace.demand_better_than(costs)
        return True

    def costs(self) -> list[int]:
        return self.run.workspace.found_costs if self.run.workspace else []


class _Helper(_Member):
    def send(self, kind: str, payload: Any) -> None:
        self.links[0].send((kind, payload))

    def poll(self) -> None:
        # Once the leader is gone, its end of the pipe closes and this raises EOFError.
        while self.links[0].poll():
            kind, payload = self.links[0].recv()
            if kind == "nogoods":
                self.nogoods += payload
            else:
                self.note(payload[0], payload[1], is_own=False)

    def work(self, number: int) -> None:
        reported = time.monotonic()

        def poll() -> None:
            nonlocal reported
            self.poll()
            if time.monotonic() > reported + 0.1:
                reported = time.monotonic()
                self.send("effort", (number, self.run.effort()))

        def offer(values: list[int]) -> None:
            if self.note(self.costs(), values, is_own=True):
                self.send("solution", self.best)

        try:
            self.run.search(offer, poll, number, self)
            self.send("effort", (number, self.run.effort()))
            self.send("complete", None)
        except (Stopped, MemoryError):
            self.send("effort", (number, self.run.effort()))
        except TricliqueError as error:
            self.send("error", error)
        except Exception:
            self.send("error", InternalError(f"a parallel search failed: {traceback.format_exc(limit=0)}"))
        # Where children are reaped unasked, one that left early could lose its number to another process
        # before the leader signals it.
        while True:
            self.links[0].recv()


class _Leader(_Member):
    def __init__(self, run: Run, links: list[Connection], offer: Callable[[list[int]], None]) -> None:
        super().__init__(run, links)
        self.offer = offer
        # A thread does the writing, so that two full pipes cannot block each other.
        self.outbox: SimpleQueue[tuple[Connection, Any] | None] = SimpleQueue()
        self.writer = threading.Thread(target=self._write, daemon=True)
        try:
            self.writer.start()
        except RuntimeError:
            raise MemoryError from None

    def _write(self) -> None:
        while (letter := self.outbox.get()) is not None:
            with suppress(OSError):
                letter[0].send(letter[1])

    def send(self, kind: str, payload: Any, source: Connection | None = None) -> None:
        for link in self.links:
            if link is not source:
                self.outbox.put((link, (kind, payload)))

    def accept(self, costs: list[int], values: list[int], source: Connection | None) -> None:
        if self.note(costs, values, is_own=source is None):
            self.offer(values)
            self.send("solution", self.best, source)

    def accept_own(self, values: list[int]) -> None:
        self.accept(self.costs(), values, None)

    def poll(self) -> None:
        while self.links and (ready := wait(self.links, 0)):
            link = next(link for link in self.links if link in ready)
            try:
                kind, payload = link.recv()
            except (EOFError, OSError):
                self.links.remove(link)
                continue
            if kind == "nogoods":
                self.nogoods += payload
                self.send(kind, payload, link)
            elif kind == "solution":
                self.accept(payload[0], payload[1], link)
            elif kind == "effort":
                self.run.helpers_effort[payload[0]] = payload[1]
            elif kind == "complete":
                raise _Finished
            else:
                raise payload


def search_together(run: Run, offer: Callable[[list[int]], None], poll: Callable[[], None]) -> None:
    """Returns once any member's search is complete.

    A solution is sent before any nogood that relies on its cost, so a proof never outruns its optimum.
    """
    run.members = run.options.threads
    children: dict[Connection, int] = {}
    leader = None
    try:
        try:
            while len(children) + 1 < run.options.threads:
                _fork_helper(run, children)
        except OSError as error:
            run.warnings.append(
                f"only {len(children) + 1} of the `threads` could be started: {error.strerror}"
            )
        leader = _Leader(run, list(children), offer)

        def poll_all() -> None:
            leader.poll()
            poll()

        with suppress(_Finished):
            run.search(leader.accept_own, poll_all, 0, leader)
    finally:
        for link, child in children.items():
            # The program may ignore SIGCHLD, or wait for children by itself.
            with suppress(ProcessLookupError, ChildProcessError):
                if leader is None or link in leader.links:
                    os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
        if leader is not None:
            leader.outbox.put(None)
            leader.writer.join()
        for link in children:
            link.close()


def _fork_helper(run: Run, children: dict[Connection, int]) -> None:
    ours, theirs = Pipe()
    with theirs:
        if child := os.fork():
            children[ours] = child
            return
        try:
            for link in (ours, *children):
                link.close()
            for ignored in (signal.SIGINT, signal.SIGTERM):
                signal.signal(ignored, signal.SIG_IGN)
            _Helper(run, [theirs]).work(len(children) + 1)
        finally:
            os._exit(0)
