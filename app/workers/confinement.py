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


@contextlib.contextmanager
def memory_cap(megabytes: int) -> Iterator[None]:
    """Caps the address space, and restarts the peak so that each task reports its own."""
    _tell_kernel("clear_refs", "5")
    soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    cap = megabytes << 20 if soft == resource.RLIM_INFINITY else min(soft, megabytes << 20)
    with contextlib.suppress(ValueError):  # macOS refuses this limit.
        resource.setrlimit(resource.RLIMIT_AS, (cap, hard))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_AS, (soft, hard))


def resident_mb() -> float:
    """0 where the system does not tell."""
    try:
        return int(Path("/proc/self/statm").read_bytes().split()[1]) * resource.getpagesize() / (1 << 20)
    except OSError:
        return 0


def _tell_kernel(setting: str, value: str) -> None:
    with contextlib.suppress(OSError):
        Path("/proc/self", setting).write_text(value)
