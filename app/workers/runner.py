"""What it takes to run tasks, whether here or on a cluster."""

from collections.abc import Callable
from typing import Protocol

from app.workers.cores import CoreAllocator, Machine
from app.workers.protocol import Message, Task
from app.workers.stop import Stop

Listener = Callable[[Message], None]


class Runner(Protocol):
    cores: CoreAllocator

    @property
    def connected(self) -> bool: ...

    @property
    def workers(self) -> int: ...

    async def run(self, task: Task, machine: Machine, listener: Listener, stop: Stop) -> Message:
        """Runs on cores that were claimed. Gives the last message; the earlier ones go to the listener."""


def cancelled_before_start() -> Message:
    return Message("stopped", {"stopped_by": "cancelled", "seconds": 0})
