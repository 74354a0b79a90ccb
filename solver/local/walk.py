"""Where local search stands: a graph, the times that follow from it, and what a move does to them."""

import cython
from cython import address
from cython.cimports.libc.math import log
from cython.cimports.solver.local.graph import Graph
from cython.cimports.solver.local.times.timing import Timing
from cython.cimports.solver.local.walk import DRAWS, below


@cython.final
@cython.cclass
class Walk:
    def __init__(self, graph: Graph, timing: Timing | None, cost: int | None, seed: int) -> None:
        self.graph, self.timing, self.chance = graph, timing, seed
        self.cost, self.temperature, self.pressure = -1 if cost is None else cost, 1, 4
        for place in range(DRAWS):
            self.draws[place] = -log((place + 0.5) / DRAWS)
        self.settle()
        self.keep()

    @cython.ccall
    def settle(self) -> cython.int:
        """Once in each move, after it has changed the inputs."""
        self.graph.settle()
        if self.timing is not None:
            self.timing.update()
            self.graph.settle()
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def harm(self) -> cython.double:
        rise = self.graph.nodes[self.cost].value - self.cost_before if self.cost >= 0 else 0
        return self.pressure * self.graph.penalty + rise / self.temperature

    @cython.ccall
    @cython.exceptval(check=False)
    def keep(self) -> cython.void:
        self.graph.keep()
        if self.timing is not None:
            self.timing.keep()
        if self.cost >= 0:
            self.cost_before = self.graph.nodes[self.cost].value

    @cython.ccall
    def undo(self) -> cython.int:
        self.graph.undo()
        return 0 if self.timing is None else self.timing.undo()

    @cython.cfunc
    @cython.exceptval(check=False)
    def troubled(self) -> cython.int:
        """Now and then an input behind a violation, more often if nothing is minimised. Else -1."""
        graph = self.graph
        if not graph.violated_count or below(self, 4) >= (1 if self.cost >= 0 else 3):
            return -1
        node, timing = graph.violated[below(self, graph.violated_count)], self.timing
        if (
            timing is not None
            and timing.points[0].late_node < node <= timing.points[timing.count - 1].late_node
        ):
            return timing.input_behind(node - timing.points[0].late_node, address(self.chance))
        return graph.culprit(node, address(self.chance))
