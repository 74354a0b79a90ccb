"""Warm worker processes on this machine."""

import asyncio
import contextlib
from collections import deque

from app.workers.cores import CoreAllocator, Machine
from app.workers.messages import Ending, Halted, Instruction
from app.workers.process import WorkerProcess
from app.workers.runner import Listener
from app.workers.stop import Stop


class WorkerPool:
    """A Runner. Processes start when first needed, or all at once with `warm`."""

    connected = True

    def __init__(self, cores: int) -> None:
        self.machine = Machine("local", cores)
        self.cores = CoreAllocator([self.machine])
        self._idle: deque[WorkerProcess] = deque()
        self._closed = False

    async def warm(self) -> bool:
        self._idle.extend(WorkerProcess() for _ in range(self.cores.count))
        return all(await asyncio.gather(*(worker.ready for worker in self._idle)))

    async def run(self, instruction: Instruction, machine: Machine, listener: Listener, stop: Stop) -> Ending:
        worker = self._take()
        try:
            if not await stop.wait_for(worker.ready):
                return Halted()
            return await worker.run(instruction, listener, stop)
        finally:
            self._put_back(worker)

    @property
    def workers(self) -> int:
        return self.machine.size

    def close(self) -> None:
        self._closed = True
        while self._idle:
            self._idle.pop().kill()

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
