"""Times and loads along routes: each point is as early as its arcs allow. One that is then too late counts
as on time for those after it, so that a fault stays where it is (Nagata, Bräysy and Dullaert 2010)."""

import cython
from cython.cimports.solver.engine.words import Flags, Ints, i64
from cython.cimports.solver.local.graph import Graph
from cython.cimports.solver.local.times.timing import IN, OUT, Timing

from solver.local.times.design import TimingDesign


@cython.final
@cython.cclass
class AlongRoutes(Timing):
    stirred: Ints
    stirred_count: cython.int
    is_stirred: Flags
    # How many points the present move has reached. They are in `finished`.
    reached: cython.int

    def __init__(self, graph: Graph, design: TimingDesign) -> None:
        super().__init__(graph, design)
        self.stirred, self.is_stirred = graph.arena.ints(self.count), graph.arena.flags(self.count)

    @cython.cfunc
    @cython.exceptval(check=False)
    def stir(self, number: cython.int) -> cython.void:
        if not self.is_stirred[number]:
            self.is_stirred[number], self.stirred[self.stirred_count] = True, number
            self.stirred_count += 1

    @cython.ccall
    def update(self) -> cython.int:
        self.read_changes()
        for place in range(self.stirred_count):
            self.reached = self.finish_from(self.stirred[place], OUT, self.reached)
        _calm(self)
        has_cycle: cython.bint = False
        for place in range(self.reached - 1, -1, -1):
            has_cycle |= _reckon(self, self.finished[place], True)
            self.marks[self.finished[place]] = False
        for place in range(self.reached if has_cycle else 0):
            _reckon(self, self.finished[place], False)
        self.graph.work += 3 * self.reached
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep(self) -> cython.void:
        Timing.keep(self)
        self.reached = 0

    @cython.cfunc
    def undo(self) -> cython.int:
        Timing.undo(self)
        _calm(self)
        for place in range(self.reached):
            number = self.finished[place]
            self.times[number] = self.graph.nodes[self.points[number].node].value
        self.reached = 0
        return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _calm(routes: AlongRoutes) -> cython.void:
    for place in range(routes.stirred_count):
        routes.is_stirred[routes.stirred[place]] = False
    routes.stirred_count = 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _reckon(routes: AlongRoutes, number: cython.int, may_move: cython.bint) -> cython.bint:
    """Tells the graph of a point's time and lateness. Gives True if a source has yet to be reckoned."""
    graph, point, times = routes.graph, routes.points + number, routes.times
    earliest, latest = point.earliest, point.high
    is_premature: cython.bint = False
    for place in range(point.edges[IN].count):
        edge = point.edges[IN].items + place
        earliest = max(earliest, times[edge.other] + edge.lag)
        latest = min(latest, times[edge.other] + edge.limit)
        is_premature |= routes.marks[edge.other]
    if may_move:
        times[number] = max(min(earliest, latest), point.low)
    late: i64 = max(earliest - times[number], 0) + max(times[number] - latest, 0)
    if graph.nodes[point.node].value != times[number]:
        graph.assign(point.node, times[number])
    if graph.nodes[point.late_node].value != late:
        graph.assign(point.late_node, late)
    return is_premature
