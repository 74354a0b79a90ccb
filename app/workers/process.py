"""The service's handle on one worker process."""

import asyncio
import contextlib
import os
import signal
import socket
import subprocess
import sys
import time

from app.workers.messages import (
    Answering,
    Cancel,
    Crashed,
    Ending,
    Halted,
    Instruction,
    Message,
    Started,
    receive,
)
from app.workers.runner import Listener
from app.workers.stop import Stop

# How long a worker has to notice a cancel or its time limit before it is killed.
GRACE_SECONDS = 0.3
# How long it then has to write out its answer, which may be large.
_ANSWER_SECONDS = 60
_START_SECONDS = 120
_CHANNEL_LOST = (asyncio.IncompleteReadError, ConnectionError)


class WorkerProcess:
    """Starts at once. `ready` gives whether it came up."""

    def __init__(self) -> None:
        self._channel, theirs = socket.socketpair()
        self._writer: asyncio.StreamWriter | None = None
        self._killed = False
        environment = {
            name: value for name, value in os.environ.items() if name.upper() != "TRICLIQUE_API_KEYS"
        }
        with theirs:
            self._process = subprocess.Popen(
                # -P keeps an app.py or solver.py in the working folder from shadowing ours.
                [sys.executable, "-P", "-m", "app.workers.main", str(theirs.fileno()), str(os.getpid())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                env=environment | {"OPENBLAS_NUM_THREADS": "1"},
                # Ctrl-C then reaches only the service, and one signal reaches all the worker's forks.
                start_new_session=True,
            )
        self.ready = asyncio.ensure_future(self._connect())

    @property
    def alive(self) -> bool:
        return not self._killed and self._process.poll() is None

    async def _connect(self) -> bool:
        self._reader, self._writer = await asyncio.open_unix_connection(sock=self._channel, limit=1 << 20)
        if self._killed:
            self._writer.close()
        try:
            await asyncio.wait_for(receive(self._reader), _START_SECONDS)
        except (*_CHANNEL_LOST, TimeoutError):
            self.kill()
        return not self._killed

    async def run(self, instruction: Instruction, listener: Listener, stop: Stop) -> Ending:
        if not await self.ready:
            return await self._crash_report()
        loop = asyncio.get_running_loop()
        began = loop.time()
        listener(Started(pid=self._process.pid))
        try:
            async with asyncio.timeout(instruction.options.time_limit + GRACE_SECONDS) as deadline:
                ending = await self._converse(instruction, listener, stop, deadline)
        except TimeoutError:
            self.kill()
            seconds = loop.time() - began
            return Halted(
                stopped_by="cancelled" if stop.cause else "time_limit", seconds=seconds, killed=True
            )
        except _CHANNEL_LOST:
            return await self._crash_report()
        except BaseException:
            self.kill()
            raise
        if ending.retire:
            self.kill()
        return ending

    async def _converse(
        self, instruction: Instruction, listener: Listener, stop: Stop, deadline: asyncio.Timeout
    ) -> Ending:
        loop = asyncio.get_running_loop()
        working = True

        def cancel(_: object) -> None:
            if working and not deadline.expired():
                deadline.reschedule(min(deadline.when() or 0, loop.time() + GRACE_SECONDS))
                self._send(Cancel())

        self._send(instruction.model_copy(update={"sent_at": time.monotonic()}))
        stop.future.add_done_callback(cancel)
        try:
            while not isinstance(message := await receive(self._reader), Ending):
                if isinstance(message, Answering):
                    working = False
                    deadline.reschedule(loop.time() + _ANSWER_SECONDS)
                else:
                    listener(message)
            return message
        finally:
            working = False
            stop.future.remove_done_callback(cancel)

    def _send(self, message: Message) -> None:
        # A dead worker is reported by the next read.
        if self._writer is not None and not self._writer.is_closing():
            self._writer.write(message.encode())

    async def _crash_report(self) -> Ending:
        # A failing interpreter closes its socket before it exits; killing it then would hide the cause.
        with contextlib.suppress(subprocess.TimeoutExpired):
            await asyncio.to_thread(self._process.wait, 1)
        self.kill()
        code = await asyncio.to_thread(self._process.wait)
        if code >= 0:
            return Crashed(cause=f"exited with code {code}")
        hint = ", as when the machine runs out of memory" if code == -signal.SIGKILL else ""
        return Crashed(cause=f"was ended by signal {-code} ({signal.strsignal(-code)}){hint}")

    def kill(self) -> None:
        if self._killed:
            return
        self._killed = True
        if self._process.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            asyncio.get_running_loop().run_in_executor(None, self._process.wait)
        if self._writer is not None:
            self._writer.transport.abort()
