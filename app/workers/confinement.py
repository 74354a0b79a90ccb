"""What a worker process does to bound itself."""

import contextlib
import ctypes
import os
import resource
import signal
import sys
from collections.abc import Iterator
from pathlib import Path

_PR_SET_PDEATHSIG = 1
_ADDRESS_SPACE, _RESIDENT = 0, 1


def die_with(parent: int) -> None:
    """Outside Linux, a worker instead notices its closed socket at the next poll."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        sys.exit()
    # systemd signals every process of a service, but the drain is the server's to lead.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    os.register_at_fork(after_in_child=lambda: signal.signal(signal.SIGTERM, signal.SIG_DFL))
    # If the whole machine runs out of memory, the kernel should pick a worker and spare the service.
    _tell_kernel("oom_score_adj", "1000")


class MemoryCap:
    """Caps the address space inside a `with`, which also restarts the peak so that each task has its own."""

    def __init__(self, megabytes: int) -> None:
        self._usual = soft, _ = resource.getrlimit(resource.RLIMIT_AS)
        self._bytes = megabytes << 20 if soft == resource.RLIM_INFINITY else min(soft, megabytes << 20)

    def __enter__(self) -> None:
        _tell_kernel("clear_refs", "5")
        self.apply()

    def __exit__(self, *_: object) -> None:
        self.lift()

    def apply(self) -> None:
        with contextlib.suppress(ValueError):  # macOS refuses this limit.
            resource.setrlimit(resource.RLIMIT_AS, (self._bytes, self._usual[1]))

    def lift(self) -> None:
        resource.setrlimit(resource.RLIMIT_AS, self._usual)

    @contextlib.contextmanager
    def lifted(self) -> Iterator[None]:
        before = resource.getrlimit(resource.RLIMIT_AS)
        self.lift()
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_AS, before)

    def room(self) -> int:
        """In bytes."""
        return self._bytes - _memory_bytes(_ADDRESS_SPACE)


def resident_mb() -> float:
    return _memory_bytes(_RESIDENT) / (1 << 20)


def _memory_bytes(column: int) -> int:
    """0 where the system does not tell."""
    try:
        with open("/proc/self/statm", "rb", buffering=0) as statm:
            return int(statm.read(256).split()[column]) * resource.getpagesize()
    except OSError:
        return 0


def _tell_kernel(setting: str, value: str) -> None:
    with contextlib.suppress(OSError):
        Path("/proc/self", setting).write_text(value)
