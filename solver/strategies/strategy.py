"""What the scheduler asks of a strategy of search."""

from typing import NamedTuple, Protocol


class Shares(NamedTuple):
    """A strategy's share of the work, relative to the others: the least, at first, and the most."""

    least: float
    first: float
    most: float


class Gain(NamedTuple):
    # The part of what was left that the slice has settled: of the gap in cost, or of the root's domains.
    settled: float = 0
    # Multiplies the share. It is above 1 if the strategy sees signs that it can finish, and below if not.
    promise: float = 1
    # Whether the slice was too short to be of use.
    is_cramped: bool = False


class Strategy(Protocol):
    shares: Shares

    def is_ready(self) -> bool:
        """Whether it has anything to work on yet."""

    def work(self, until: int) -> Gain:
        """Works from the root and back to it, and starts nothing new once the meter reads `until`.

        Soon after that, any propagation below the root raises SliceSpent, which the strategy may let pass.
        It gives solutions to the workspace, and raises Finished once the request is answered.
        """


class Finished(Exception):
    """No solution is left, or as many as wanted have been found."""
