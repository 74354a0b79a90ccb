"""Runs one command on given cores, under a limit on its whole time. Linux only."""

import contextlib
import os
import signal
import subprocess
import threading
import time
from collections.abc import Collection, Sequence
from pathlib import Path

GRACE_SECONDS = 1.0


def run_timed(
    arguments: Sequence[str], log: Path, limit: float, cores: Collection[int], sigterm: bool = True
) -> tuple[float, int]:
    """Gives the seconds and the exit code. At the limit the process group gets SIGTERM, so that it can
    print its best answer, and SIGKILL a second later."""
    own_cores = os.sched_getaffinity(0)
    # Affinity belongs to the calling thread, and its child inherits it.
    os.sched_setaffinity(0, cores)
    try:
        with log.open("wb") as output:
            started = time.monotonic()
            process = subprocess.Popen(
                arguments, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
            )
    finally:
        os.sched_setaffinity(0, own_cores)

    def send(number: int) -> None:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, number)

    timers = [threading.Timer(limit + GRACE_SECONDS, send, [signal.SIGKILL])]
    if sigterm:
        timers.append(threading.Timer(limit, send, [signal.SIGTERM]))
    try:
        for timer in timers:
            timer.start()
        # Not reaped yet, so the group's id stays ours until its stragglers are killed.
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        seconds = time.monotonic() - started
    finally:
        for timer in timers:
            timer.cancel()
        send(signal.SIGKILL)
        process.wait()
    return seconds, process.returncode


class CorePool:
    """Hands out distinct cores to at most `jobs` runs at a time."""

    def __init__(self, jobs: int) -> None:
        self._free = sorted(os.sched_getaffinity(0))
        self._vacancies = jobs
        self._changed = threading.Condition()
        self.size = len(self._free)

    def take(self, count: int) -> list[int]:
        with self._changed:
            self._changed.wait_for(lambda: self._vacancies and len(self._free) >= count)
            self._vacancies -= 1
            return [self._free.pop() for _ in range(count)]

    def give_back(self, cores: list[int]) -> None:
        with self._changed:
            self._vacancies += 1
            self._free += cores
            self._changed.notify_all()
