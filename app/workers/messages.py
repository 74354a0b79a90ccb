"""What the service and a worker say to each other.

A message is a small JSON head and a body of bytes. Instances, solutions and long answers travel as bodies,
so the service passes them on without parsing them.
"""

import asyncio
import json
import socket
import struct
from typing import Any, ClassVar

from pydantic import BaseModel, Field

from app.answering.schemas import ProblemDocument
from parsers import ReadLimits
from solver.api.options import Options, Seconds
from solver.api.results import Progress, Result, Statistics, Status, StopReason
from solver.explaining.question import Question
from solver.explaining.results import ExplanationProgress

_SIZES = struct.Struct(">QQ")
_KINDS: dict[str, type["Message"]] = {}


class Message(BaseModel):
    body: bytes = Field(b"", exclude=True)

    def __init_subclass__(cls) -> None:
        _KINDS[cls.__name__] = cls

    def encode(self) -> bytes:
        head = json.dumps([type(self).__name__, self.model_dump()]).encode()
        return b"".join((_SIZES.pack(len(head), len(self.body)), head, self.body))


class TimedOptions(Options):
    """Every run of the service has a time limit."""

    time_limit: Seconds


class Earlier(BaseModel):
    """What earlier attempts had found. The service has their solutions, so `result` lists none."""

    result: Result
    # The digests of an enumeration's solutions.
    listed: list[str] = []
    # Whether search begins at the result's solution and bound.
    head_start: bool = False
    # What to count on from. The limits in the options are then what is left.
    spent: Statistics = Field(default_factory=Statistics)


class Instruction(Message):
    """To a worker: perform the task on the instance in the body."""

    task: str
    options: TimedOptions
    question: Question | None
    solution: Any
    read_limits: ReadLimits
    memory_mb: int
    result_bytes: int
    warnings: list[str]
    earlier: Earlier | None
    cores: int = 1
    # time.monotonic() on the worker's machine. Passing a large instance counts against the time limit.
    sent_at: float = 0


class Cancel(Message):
    """To a worker."""


class Ready(Message):
    """A worker process has come up, or a Dask worker awaits its instruction."""


class Heartbeat(Message):
    """A Dask worker is still there."""


class Started(Message):
    pid: int


class Progressed(Message):
    progress: Progress | ExplanationProgress


class ListShortened(Message):
    """Fewer solutions fit a result than were asked for."""

    most: int


class SolutionFound(Message):
    """Each solution travels once, as this body. So no `result` of a message lists any."""

    result: Result
    seconds: float


class Answering(Message):
    """The work is over, and the answer is being written."""


class AnswerPart(Message):
    """The body is the next part of a long answer."""


class Ending(Message):
    """The last message about an instruction."""

    # For the metrics, unless it was stopped.
    outcome: ClassVar[str] = "answer"
    stopped_by: StopReason | None = None
    # Whether the worker should be replaced.
    retire: bool = False


class Solved(Ending):
    result: Result


class Answered(Ending):
    """The body is the answer's last part."""

    status: Status | None


class Halted(Ending):
    """There is no answer beyond the solutions sent."""

    stopped_by: StopReason = "cancelled"
    seconds: float = 0
    killed: bool = False


class Failed(Ending):
    outcome = "error"
    problem: ProblemDocument
    # For the log, if the solver is at fault.
    fault: dict[str, Any] | None


class Crashed(Ending):
    outcome = "crashed"
    cause: str
    blameless: bool = False


class NeedsCores(Ending):
    """It would fork, and must be run again with a core for each thread."""


def decode(frame: bytes) -> Message:
    body_start = _SIZES.size + _SIZES.unpack_from(frame)[0]
    return _message(frame[_SIZES.size : body_start], frame[body_start:])


async def receive(reader: asyncio.StreamReader) -> Message:
    head_size, body_size = _SIZES.unpack(await reader.readexactly(_SIZES.size))
    return _message(await reader.readexactly(head_size), await reader.readexactly(body_size))


def receive_blocking(channel: socket.socket) -> Message:
    """Reads no further than the message, so that a Cancel behind it leaves the socket readable."""
    head_size, body_size = _SIZES.unpack(_read_exactly(channel, _SIZES.size))
    return _message(_read_exactly(channel, head_size), _read_exactly(channel, body_size))


def _message(head: bytes, body: bytes) -> Message:
    kind, fields = json.loads(head)
    return _KINDS[kind](body=body, **fields)


def _read_exactly(channel: socket.socket, size: int) -> bytes:
    parts = []
    while size:
        part = channel.recv(size, socket.MSG_WAITALL)
        if not part:
            raise EOFError
        parts.append(part)
        size -= len(part)
    return b"".join(parts)
