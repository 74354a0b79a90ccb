"""How a caller watches and stops a run."""

import math
import time
from collections.abc import Callable

from solver.api.results import Cost, Progress, Result, StopReason
from solver.model.problem import Problem


class Stopped(Exception):
    """Unwinds reading, building or propagation when a limit is reached. It becomes `stopped_by`."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason: StopReason = reason


class Control:
    """One run's clock and callbacks. The callbacks run on the solving thread.

    `on_solution` gets the result so far, listing only the new solution. `on_progress` is called a few times
    a second during search. `should_stop` is asked every few milliseconds. In the statistics of a solution,
    `peak_memory_mb` and `subsets` may be up to 0.05 s old.
    """

    # Gets the problem once it is read.
    on_read: Callable[[Problem], None] | None = None
    # Gets the id of the job that a client has made for the run.
    on_job: Callable[[str], None] | None = None
    # Seconds that the process took to start. They shorten the time limit, by a quarter at most.
    start_up = 0.0

    def __init__(
        self,
        on_solution: Callable[[Result], None] | None = None,
        on_progress: Callable[[Progress], None] | None = None,
        should_stop: Callable[[], bool] | None = None,
    ) -> None:
        self.on_solution = on_solution
        self.on_progress = on_progress
        self.should_stop = should_stop
        self.cancelled = False
        # For a run that goes on from an earlier one on the same instance: the bound that that one proved.
        self.earlier_bound: Cost | None = None
        self.start(None)

    def start(self, time_limit: float | None, already_spent: float = 0) -> None:
        self.started = time.monotonic() - already_spent
        self.deadline = math.inf
        if time_limit is not None:
            self.deadline = self.started + time_limit - min(self.start_up, time_limit / 4)

    def cancel(self) -> None:
        """Safe to call from a signal handler or from another thread."""
        self.cancelled = True

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def poll(self) -> None:
        """Raises Stopped once the run has to end."""
        if self.cancelled or (self.should_stop is not None and self.should_stop()):
            raise Stopped("cancelled")
        if time.monotonic() >= self.deadline:
            raise Stopped("time_limit")
