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
from solver.strategies.conclusion import Conclusion, conclude
from solver.strategies.exchange import Clause, Peers
from solver.strategies.ledger import Effort
from solver.strategies.lineup import search
from solver.strategies.workspace import Offer, Workspace

MAX_NOGOODS_PER_MESSAGE = 200
Poll = Callable[[], None]
# Gives the workspace of the member with this number.
Start = Callable[[Offer, Poll, int, Peers], Workspace]


class _Member:
    """One search's side of the exchange. Messages are (kind, payload), and come only from our forks."""

    def __init__(self, links: list[Connection]) -> None:
        self.links = links
        self.workspace: Workspace | None = None
        self.nogoods: list[Clause] = []
        self.best: tuple[list[int], list[int]] | None = None
        self.is_best_new = False

    def send(self, kind: str, payload: Any, source: Connection | None = None) -> None:
        raise NotImplementedError

    def search(self, start: Start, poll: Poll, number: int) -> None:
        def offer(values: list[int]) -> None:
            self.accept(workspace.incumbent.least_costs(), values, None)

        self.workspace = workspace = start(offer, poll, number, self)
        search(workspace)

    def exchange(self, nogoods: list[Clause]) -> list[Clause]:
        if nogoods:
            self.send("nogoods", nogoods[:MAX_NOGOODS_PER_MESSAGE])
        received, self.nogoods = self.nogoods, []
        return received

    def better_solution(self) -> list[int] | None:
        is_new, self.is_best_new = self.is_best_new, False
        return self.best[1] if is_new and self.best else None

    def accept(self, costs: list[int], values: list[int], source: Connection | None) -> bool:
        """Passes the solution on if it is the best so far, and tells whether it is."""
        assert self.workspace is not None
        if self.best is not None and costs >= self.best[0]:
            return False
        self.best, self.is_best_new = (costs, values), source is not None
        self.workspace.incumbent.demand_better_than(costs)
        self.send("solution", self.best, source)
        return True

    def receive(self) -> None:
        """Reads what has come, once there is a workspace to tell."""
        while self.workspace is not None and self.links and (ready := wait(self.links, 0)):
            link = next(link for link in self.links if link in ready)
            try:
                kind, payload = link.recv()
            except (EOFError, OSError):
                self.lose(link)
                continue
            if kind == "nogoods":
                self.nogoods += payload
                self.send(kind, payload, link)
            elif kind == "solution":
                self.accept(payload[0], payload[1], link)
            else:
                self.hear(kind, payload)

    def lose(self, link: Connection) -> None:
        self.links.remove(link)

    def hear(self, kind: str, payload: Any) -> None:
        """For what only the leader is told."""
        raise NotImplementedError


class _Helper(_Member):
    def send(self, kind: str, payload: Any, source: Connection | None = None) -> None:
        if source is None:
            self.links[0].send((kind, payload))

    def lose(self, link: Connection) -> None:
        raise EOFError

    def work(self, start: Start, number: int) -> None:
        reported = time.monotonic()

        def report() -> None:
            nonlocal reported
            reported = time.monotonic()
            if self.workspace is not None:
                self.send("effort", (number, self.workspace.effort()))

        def poll() -> None:
            self.receive()
            if time.monotonic() > reported + 0.1:
                report()

        try:
            self.search(start, poll, number)
            report()
            self.send("complete", None)
        except (Stopped, MemoryError):
            report()
        except TricliqueError as error:
            self.send("error", error)
        except Exception:
            self.send("error", InternalError(f"a parallel search failed: {traceback.format_exc(limit=0)}"))
        # Where children are reaped unasked, one that left early could lose its number to another process
        # before the leader signals it.
        while True:
            self.links[0].recv()


class _Leader(_Member):
    def __init__(self, links: list[Connection], offer: Offer, efforts: dict[int, Effort]) -> None:
        super().__init__(links)
        self.offer, self.efforts = offer, efforts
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

    def accept(self, costs: list[int], values: list[int], source: Connection | None) -> bool:
        if is_best := super().accept(costs, values, source):
            self.offer(values)
        return is_best

    def hear(self, kind: str, payload: Any) -> None:
        if kind == "effort":
            self.efforts[payload[0]] = payload[1]
        elif kind == "complete":
            conclude(Conclusion.ELSEWHERE)
        else:
            raise payload


def search_together(
    count: int,
    start: Start,
    offer: Offer,
    poll: Poll,
    efforts: dict[int, Effort],
    warn: Callable[[str], None],
) -> None:
    """Returns once any member's search is complete. `efforts` gets the latest of each but the first.

    A solution is sent before any nogood that relies on its cost, so a proof never outruns its optimum.
    """
    children: dict[Connection, int] = {}
    leader = None
    try:
        try:
            while len(children) + 1 < count:
                _fork_helper(start, children)
        except OSError as error:
            warn(f"only {len(children) + 1} of the `threads` could be started: {error.strerror}")
        leader = _Leader(list(children), offer, efforts)

        def poll_all() -> None:
            leader.receive()
            poll()

        leader.search(start, poll_all, 0)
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


def _fork_helper(start: Start, children: dict[Connection, int]) -> None:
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
            _Helper([theirs]).work(start, len(children) + 1)
        finally:
            os._exit(0)
