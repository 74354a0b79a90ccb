"""A worker process: takes one task at a time from a socket that the service opened for it."""

import contextlib
import gc
import socket
import sys

import triclique
from app.answering.errors import describe, problem_document
from app.operation import logs
from app.workers import confinement
from app.workers.messages import Ending, Failed, Halted, Instruction, Ready, receive_blocking
from app.workers.performing import Performer
from solver.api.control import Stopped
from solver.model.errors import TricliqueError

# A worker that has grown by this much at the end of a task is replaced, which gives the memory back.
_RETIRE_GROWTH_MB = 200
_WARM_UP = b"""<instance format="XCSP3" type="CSP">
<variables><array id="x" size="[3]"> 0..2 </array></variables>
<constraints><allDifferent> x[] </allDifferent><intension> lt(x[0],x[1]) </intension></constraints>
</instance>"""


def _failure(error: Exception, seconds: float) -> Ending:
    if isinstance(error, Stopped | MemoryError):
        return Halted(
            stopped_by=error.reason if isinstance(error, Stopped) else "memory_limit", seconds=seconds
        )
    if isinstance(error, TricliqueError):
        problem = describe(error)
    else:
        problem = problem_document(500, "internal_error", f"the solver failed with {type(error).__name__}")
    fault = logs.fault_fields(error) if problem.status >= 500 else None
    return Failed(problem=problem, fault=fault, retire=fault is not None)


def _carry_out(instruction: Instruction, channel: socket.socket, memory_allowed: float) -> None:
    """Answers while the problem is still alive: freeing a large one takes longer than a cancel may."""

    def end(ending: Ending) -> None:
        ending.retire |= ending.stopped_by == "memory_limit" or confinement.resident_mb() > memory_allowed
        channel.sendall(ending.encode())

    performer = Performer(instruction, channel)
    try:
        answer = performer.ending()
    except Exception as error:
        end(_failure(error, performer.elapsed))
    else:
        end(answer)


def _serve(channel: socket.socket) -> None:
    triclique.solve(_WARM_UP).model_dump_json()
    gc.freeze()
    memory_allowed = confinement.resident_mb() + _RETIRE_GROWTH_MB
    channel.sendall(Ready().encode())
    while True:
        message = receive_blocking(channel)
        if isinstance(message, Instruction):  # Anything else is a cancel that came too late.
            _carry_out(message, channel, memory_allowed)
            del message
            gc.collect()


if __name__ == "__main__":
    # Reading makes many objects that all stay alive, so garbage is mostly collected between tasks.
    gc.set_threshold(200_000, 20, 100)
    confinement.die_with(parent=int(sys.argv[2]))
    with contextlib.suppress(EOFError, ConnectionError):
        _serve(socket.socket(fileno=int(sys.argv[1])))
