"""Counts work in operations, so that runs repeat, and lets the caller interrupt long work."""

from collections.abc import Callable

import cython
from cython.cimports.cpython.exc import PyErr_CheckSignals
from cython.cimports.posix.time import CLOCK_MONOTONIC, clock_gettime, timespec
from cython.cimports.solver.engine.words import i64

WORK_BETWEEN_LOOKS = cython.declare(i64, 4096)
SECONDS_BETWEEN_POLLS = cython.declare(cython.double, 0.003)


@cython.cfunc
@cython.exceptval(check=False)
def now() -> cython.double:
    moment = cython.declare(timespec)
    clock_gettime(CLOCK_MONOTONIC, cython.address(moment))
    return moment.tv_sec + 1e-9 * moment.tv_nsec


@cython.final
@cython.cclass
class Meter:
    def __init__(self, poll: Callable[[], None]) -> None:
        """`poll` is called every few milliseconds of work, and raises to stop it."""
        self.poll = poll

    def charge(self, work: i64) -> None:
        """Counts work that was done in Python."""
        self.spend(work)

    def glance(self) -> None:
        """Polls if it is time. For within a step in Python whose work is counted at its end."""
        _poll_if_due(self)

    @cython.cfunc
    def spend(self, work: i64) -> cython.int:
        self.work += work
        return self.look_at_clock() if self.work >= self.next_look else 0

    @cython.cfunc
    def look_at_clock(self) -> cython.int:
        self.next_look = self.work + WORK_BETWEEN_LOOKS
        return _poll_if_due(self)


@cython.cfunc
def _poll_if_due(meter: Meter) -> cython.int:
    if now() >= meter.next_poll:
        PyErr_CheckSignals()
        meter.poll()
        meter.next_poll = now() + SECONDS_BETWEEN_POLLS
    return 0
