"""What it takes to run tasks, whether here or on a cluster."""

from collections.abc import Callable
from typing import Protocol

from app.workers.cores import CoreAllocator, Machine
from app.workers.messages import Ending, Instruction, Message
from app.workers.stop import Stop

Listener = Callable[[Message], None]


class Runner(Protocol):
    cores: CoreAllocator

    @property
    def connected(self) -> bool: ...

    @property
    def workers(self) -> int: ...

    async def run(self, instruction: Instruction, machine: Machine, listener: Listener, stop: Stop) -> Ending:
        """Runs on cores that were claimed. Gives the last message; the earlier ones go to the listener."""
