"""Warm worker processes on this machine, and the cores that they share."""

import asyncio
import contextlib
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from app.workers.process import WorkerProcess
from app.workers.protocol import Message, Task
from app.workers.runner import Listener, Stop, cancelled_before_start


class Cores:
    """Handed out in order of asking, so that a task that needs many is not starved."""

    def __init__(self, count: int) -> None:
        self.count = self.free = count
        self.waiting: deque[tuple[int, asyncio.Future[None]]] = deque()

    @contextlib.contextmanager
    def claim(self, count: int) -> Iterator[asyncio.Future[None]]:
        """The future is done once the cores are granted."""
        granted = asyncio.get_running_loop().create_future()
        self.waiting.append((count, granted))
        self._grant()
        try:
            yield granted
        finally:
            if granted.done():
                self.free += count
            else:
                self.waiting.remove((count, granted))
            self._grant()

    def _grant(self) -> None:
        while self.waiting and self.waiting[0][0] <= self.free:
            count, granted = self.waiting.popleft()
            self.free -= count
            granted.set_result(None)


class Pool:
    """A Runner. Processes start when first needed, or all at once with `warm`."""

    def __init__(self, cores: int) -> None:
        self.cores = Cores(cores)
        self._idle: deque[WorkerProcess] = deque()
        self._closed = False

    async def warm(self) -> bool:
        self._idle.extend(WorkerProcess() for _ in range(self.cores.count))
        return all(await asyncio.gather(*(worker.ready for worker in self._idle)))

    async def run(self, task: Task, listener: Listener, stop: Stop) -> Message:
        task = self._fit_threads(task)
        with self.cores.claim(task.options["threads"] if task.kind == "solve" else 1) as granted:
            if not await stop.wait_for(granted):
                return cancelled_before_start()
            worker = self._take()
            try:
                if not await stop.wait_for(worker.ready):
                    return cancelled_before_start()
                return await worker.run(task, listener, stop)
            finally:
                self._put_back(worker)

    def close(self) -> None:
        self._closed = True
        while self._idle:
            self._idle.pop().kill()

    def _fit_threads(self, task: Task) -> Task:
        asked, most = task.options["threads"], self.cores.count
        if asked <= most:
            return task
        warning = f"threads was lowered from {asked} to {most}, the number of workers"
        return replace(task, options={**task.options, "threads": most}, warnings=[*task.warnings, warning])

    def _take(self) -> WorkerProcess:
        while self._idle:
            worker = self._idle.pop()
            if worker.alive:
                return worker
            worker.kill()
        return WorkerProcess()

    def _put_back(self, worker: WorkerProcess) -> None:
        if self._closed:
            worker.kill()
        elif worker.alive:
            self._idle.append(worker)
        else:
            worker.kill()
            # Failing to start the replacement must not lose the answer; the next task tries again.
            with contextlib.suppress(OSError):
                self._idle.appendleft(WorkerProcess())
