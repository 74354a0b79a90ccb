"""What the scheduler asks of a strategy of search."""

from typing import ClassVar, NamedTuple

from solver.strategies.workspace import Workspace


class Shares(NamedTuple):
    """A strategy's share of the work, relative to the others: the least, at first, and the most."""

    least: float
    first: float
    most: float


class Gain(NamedTuple):
    # Multiplies the share. It is above 1 if the strategy sees signs that it can finish, and below if not.
    promise: float = 1
    # Whether the slice was too short to be of use.
    is_cramped: bool = False
    # The part of what was left that the slice has settled; None for the part of the gap that it closed.
    settled: float | None = None


class Strategy:
    # As the statistics give it.
    name: ClassVar[str]
    shares: Shares
    # With several threads, which of every three members concentrate on it.
    members: tuple[int, ...]

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.plan, self.incumbent = workspace, workspace.plan, workspace.incumbent
        self.tree, self.meter = workspace.tree, workspace.engine.meter

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        raise NotImplementedError

    @property
    def is_sidelined(self) -> bool:
        """Whether this thread concentrates on other strategies."""
        return self.workspace.peers is not None and self.plan.member % 3 not in self.members

    @property
    def goes_first(self) -> bool:
        """Whether it should have the next turn, and have it free, whatever the shares say."""
        return False

    def is_ready(self) -> bool:
        """Whether it has anything to work on yet."""
        return True

    def work(self, until: int) -> Gain:
        """Works from the root and back to it, and starts nothing new once the meter reads `until`.

        Soon after that, any propagation below the root raises SliceSpent, which the strategy may let pass.
        It gives solutions to the workspace, and proofs to `require`.
        """
        raise NotImplementedError
