"""Points joined by arcs, which follow the nodes of a graph. A subclass gives each point its time."""

import cython
from cython import address, cast, sizeof
from cython.cimports.solver.engine.words import Ints, i64, u64
from cython.cimports.solver.local.graph import Graph
from cython.cimports.solver.local.times.timing import (
    HARD_LIMIT,
    IN,
    NO_LAG,
    OUT,
    SOFT_LIMIT,
    Edge,
    Edges,
    Point,
    Pointer,
    Reading,
    Wire,
    read,
)
from cython.cimports.solver.search.chance import quick_below

from solver.local.times.design import Bond, TimingDesign

EXACTLY = cython.declare(cython.int, Bond.EXACTLY)
AT_MOST = cython.declare(cython.int, Bond.AT_MOST)
IF_FIRST = cython.declare(cython.int, Bond.IF_FIRST)


@cython.cclass
class Timing:
    def __init__(self, graph: Graph, design: TimingDesign) -> None:
        """The first `update` reads everything."""
        arena = graph.arena
        self.graph, self.count, self.wire_count = graph, len(design.points), len(design.wires)
        self.points = cast(cython.pointer[Point], arena.take(self.count * sizeof(Point)))
        self.wires = cast(cython.pointer[Wire], arena.take(self.wire_count * sizeof(Wire)))
        self.times, self.marks = arena.longs(self.count), arena.flags(self.count)
        self.stack, self.cursors = arena.ints(self.count), arena.ints(self.count)
        self.finished = arena.ints(self.count)
        for number in range(self.count):
            point = self.points + number
            point.low, point.high, floor, point.node, point.late_node = design.points[number]
            point.floor = Reading(floor[0], floor[1], floor[2])
        lists: dict = {}
        for number in range(self.wire_count):
            wire, (bond, guard, lag, ends) = self.wires + number, design.wires[number]
            wire.kind, wire.points[OUT], wire.points[IN] = bond, -1, -1
            wire.guard, wire.lag = Reading(guard[0], guard[1], guard[2]), Reading(lag[0], lag[1], lag[2])
            for side in range(2):
                place, points = ends[side]
                if id(points) not in lists:
                    lists[id(points)] = cast(i64, arena.ints_from(points))
                listed = cast(Ints, cast(i64, lists[id(points)]))
                wire.ends[side] = Pointer(Reading(place[0], place[1], place[2]), listed, len(points))
        self.changed_count = self.wire_count + self.count
        self.changed, self.is_changed = arena.identity(self.changed_count), arena.flags(self.changed_count)
        for number in range(self.changed_count):
            self.is_changed[number] = True
        readings = sorted([(node, item) for item, nodes in enumerate(design.nodes_read()) for node in nodes])
        self.readers = arena.ints_from([item for _, item in readings])
        self.first_reader = arena.ints(graph.count + 1)
        for node, _ in readings:
            self.first_reader[cast(cython.int, node) + 1] += 1
        for number in range(graph.count):
            self.first_reader[number + 1] += self.first_reader[number]

    def follow(self, times: list[int]) -> None:
        """Part of a move: takes the order of these times, if it has an order."""

    @cython.ccall
    def update(self) -> cython.int:
        """Once in a move, when the graph has settled: gives it the points' times."""
        raise NotImplementedError

    @cython.cfunc
    @cython.exceptval(check=False)
    def stir(self, number: cython.int) -> cython.void:
        """Hears that a point's time may have to change."""

    @cython.cfunc
    def read_point(self, number: cython.int) -> cython.int:
        point = self.points + number
        point.earliest = max(point.low, read(self.graph, address(point.floor)))
        return 0

    @cython.cfunc
    def read_changes(self) -> cython.int:
        graph = self.graph
        for place in range(graph.former_count):
            node = graph.formers[place].node
            for slot in range(self.first_reader[node], self.first_reader[node + 1]):
                item = self.readers[slot]
                if not self.is_changed[item] and graph.nodes[node].value != graph.formers[place].value:
                    self.is_changed[item], self.changed[self.changed_count] = True, item
                    self.changed_count += 1
        return _read_items(self)

    @cython.cfunc
    @cython.exceptval(check=False)
    def finish_from(self, start: cython.int, side: cython.int, done: cython.int) -> cython.int:
        """Walks the hard arcs on one side in depth. Marks the points that it meets, lists each in `finished`
        after all that it leads to, and gives the new length of that list."""
        if self.marks[start]:
            return done
        depth: cython.int = 0
        self.stack[0], self.cursors[0], self.marks[start] = start, 0, True
        while depth >= 0:
            edges = self.points[self.stack[depth]].edges + side
            if self.cursors[depth] == edges.count:
                self.finished[done] = self.stack[depth]
                done, depth = done + 1, depth - 1
                continue
            edge = edges.items + self.cursors[depth]
            self.cursors[depth] += 1
            if not self.marks[edge.other] and edge.limit != SOFT_LIMIT:
                depth += 1
                self.stack[depth], self.cursors[depth], self.marks[edge.other] = edge.other, 0, True
        return done

    @cython.cfunc
    @cython.exceptval(check=False)
    def input_behind(self, number: cython.int, chance: cython.pointer[u64]) -> cython.int:
        """One that makes an arc lead to this point, or sets one of its limits; else -1."""
        edges = self.points[number].edges[IN]
        first = quick_below(chance, edges.count)
        for turn in range(edges.count):
            edge = edges.items + (first + turn) % edges.count
            wire = self.wires + edge.wire
            switch = wire.ends[IN].place if wire.ends[IN].place.scale else wire.guard
            if not switch.scale and not edge.other:
                switch = wire.lag
            if switch.scale:
                return self.graph.culprit(switch.node, chance)
        return -1

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep(self) -> cython.void:
        for place in range(self.changed_count):
            self.is_changed[self.changed[place]] = False
        self.changed_count = 0

    @cython.cfunc
    def undo(self) -> cython.int:
        """After the graph's."""
        _read_items(self)
        Timing.keep(self)
        return 0


@cython.cfunc
def _read_items(timing: Timing) -> cython.int:
    for place in range(timing.changed_count):
        item = timing.changed[place]
        if item < timing.wire_count:
            _read_wire(timing, item)
        else:
            timing.read_point(item - timing.wire_count)
            timing.stir(item - timing.wire_count)
    timing.graph.work += 3 * timing.changed_count
    return 0


@cython.cfunc
@cython.inline
def _read_wire(timing: Timing, number: cython.int) -> cython.int:
    graph, wire = timing.graph, timing.wires + number
    if wire.points[IN] >= 0:
        timing.stir(wire.points[IN])
        for side in range(2):
            edges = timing.points[wire.points[side]].edges + side
            edges.count -= 1
            edges.items[wire.slots[side]] = edges.items[edges.count]
            timing.wires[edges.items[edges.count].wire].slots[side] = wire.slots[side]
        wire.points[IN] = -1
    if read(graph, address(wire.guard)) <= 0:
        return 0
    lag = read(graph, address(wire.lag))
    limit = lag if wire.kind in (EXACTLY, AT_MOST) else SOFT_LIMIT if wire.kind == IF_FIRST else HARD_LIMIT
    for side in range(2):
        end = wire.ends + side
        wire.points[side] = end.points[min(max(read(graph, address(end.place)), 0), end.count - 1)]
    for side in range(2):
        edges = timing.points[wire.points[side]].edges + side
        if edges.count == edges.room:
            _grow(timing, edges)
        wire.slots[side] = edges.count
        edges.items[edges.count] = Edge(
            NO_LAG if wire.kind == AT_MOST else lag, limit, wire.points[1 - side], number
        )
        edges.count += 1
    timing.stir(wire.points[IN])
    return 0


@cython.cfunc
def _grow(timing: Timing, edges: cython.pointer[Edges]) -> cython.int:
    room = 2 * edges.room + 1
    grown = timing.graph.arena.regrow(edges.items, edges.count * sizeof(Edge), room * sizeof(Edge))
    edges.items, edges.room = cast(cython.pointer[Edge], grown), room
    return 0
