"""What the annealer asks of a family of moves."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.local.walk import Walk


@cython.cclass
class Mover:
    """It alone changes its inputs."""

    def __init__(self, walk: Walk, kinds: int) -> None:
        self.walk, self.graph, self.kinds = walk, walk.graph, kinds

    def start(self) -> None:
        """Takes the walk to a greedy first state of its own inputs."""

    def temperatures(self, least_step: float, mean_step: float) -> tuple[float, float] | None:
        """The range in which its moves work best, given how much moves change the cost."""
        return None

    def place(self, values: Sequence[int]) -> None:
        """Part of a move that is kept: goes to these values of the graph's first nodes, as far as it can."""

    @cython.cfunc
    def make(self, kind: cython.int) -> cython.bint:
        """Changes some inputs. Gives False if the move must not be kept. It may draw the allowance again."""
        return False

    @cython.ccall
    @cython.exceptval(check=False)
    def keep(self) -> cython.void:
        """Its latest move has been accepted."""
