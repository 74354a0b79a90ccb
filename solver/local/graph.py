"""Values that are computed from one another, and kept up to date as a move changes the inputs.

These are the invariants of constraint-based local search (Van Hentenryck and Michel 2005).
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import cython
from cython import cast, sizeof
from cython.cimports.solver.engine.arena import Arena
from cython.cimports.solver.engine.meter import Meter
from cython.cimports.solver.engine.words import INFINITY, Flags, Longs, i64, u64
from cython.cimports.solver.local.graph import Former, Link, Node, rank_in
from cython.cimports.solver.search.chance import quick_below

from solver.algebra.sums import LinearSum

# Each node has a total, which is a weighted sum of other nodes. Its value is one of these:
INPUT = cython.declare(cython.int, 0)
CLAMPED = cython.declare(cython.int, 1)  # The total, kept within low..high.
DISTANCE = cython.declare(cython.int, 2)  # How far the total is from that range.
WITHIN = cython.declare(cython.int, 3)  # Whether it is in that range.
LOOKUP = cython.declare(cython.int, 4)  # The table's entry for it.
PICK = cython.declare(cython.int, 5)  # The source at that place.
ABSENT = cython.declare(cython.int, 6)  # Whether it is missing from the `high` sorted entries of the table.
# The rest read their sources, and not the total.
LEAST = cython.declare(cython.int, 7)
GREATEST = cython.declare(cython.int, 8)
PRODUCT = cython.declare(cython.int, 9)
QUOTIENT = cython.declare(cython.int, 10)
# The fewest sources that differ from one of the table's `high` rows. A cell below -INFINITY is a star.
MISMATCH = cython.declare(cython.int, 11)
OPS = {
    "input": INPUT,
    "clamped": CLAMPED,
    "distance": DISTANCE,
    "within": WITHIN,
    "lookup": LOOKUP,
    "pick": PICK,
    "absent": ABSENT,
    "min": LEAST,
    "max": GREATEST,
    "mul": PRODUCT,
    "div": QUOTIENT,
    "mismatch": MISMATCH,
}
# The spans of links to a minimum and to a maximum.
TO_LEAST = cython.declare(cython.int, -1)
TO_GREATEST = cython.declare(cython.int, -2)
EXTREME_SPANS = {"min": TO_LEAST, "max": TO_GREATEST}
# What `heard` is for a node that does not listen, and for one that has yet to.
DEAF = cython.declare(cython.int, -2)
NOBODY = cython.declare(cython.int, -1)


class Design(NamedTuple):
    """A node before the graph is made. It reads only earlier nodes."""

    op: str
    level: int
    total: LinearSum
    low: int
    high: int
    sources: Sequence[int]
    table: Any
    # To later nodes: (coefficient, low, target, span).
    links: list[tuple[int, int, int, int]]
    # If given, the total is that of the coefficients of the sources that have this value.
    counted: int | None = None
    listens: bool = False


@cython.final
@cython.cclass
class Graph:
    def __init__(self, designs: list[Design], meter: Meter) -> None:
        """Every input starts at its constant."""
        arena = self.arena = Arena()
        self.count, self.meter = len(designs), meter
        self.nodes = cast(cython.pointer[Node], arena.take((self.count + 1) * sizeof(Node)))
        self.constants, self.spare = arena.longs(self.count), arena.longs(2 * self.count)
        self.formers = cast(cython.pointer[Former], arena.take(self.count * sizeof(Former)))
        link_count: i64 = sum([len(design.links) for design in designs])
        self.links = cast(cython.pointer[Link], arena.take(link_count * sizeof(Link)))
        self.violated, self.places = arena.ints(self.count), arena.ints(self.count)
        self.due = arena.ints_from([-1] * (max([design.level for design in designs]) + 1))
        sources: list = []
        source_lists: dict = {}
        tables: dict = {}
        link_count = 0
        for number in range(self.count):
            node, design = self.nodes + number, designs[number]
            node.op, node.level, self.constants[number] = OPS[design.op], design.level, design.total.constant
            node.first_listener, node.heard = -1, NOBODY if design.listens else DEAF
            node.low, node.high, node.source_count = design.low, design.high, len(design.sources)
            if id(design.sources) not in source_lists:
                source_lists[id(design.sources)] = len(sources)
                sources += design.sources
            node.first_source = source_lists[id(design.sources)]
            if design.table is not None:
                if id(design.table) not in tables:
                    tables[id(design.table)] = cast(i64, arena.longs_from(design.table.tolist()))
                node.table = cast(Longs, cast(i64, tables[id(design.table)]))
            node.first_link, node.link_count = link_count, len(design.links)
            for coeff, low, target, span in design.links:
                self.links[link_count] = Link(coeff, low, target, span)
                link_count += 1
            meter.spend(100 + 20 * node.link_count)
        self.sources = arena.ints_from(sources)
        self.nodes[self.count].first_link, self.stamp = link_count, 1
        _compute_all(self, [])
        for number in range(self.count):
            _listen(self, number)

    def value(self, number: cython.int) -> int:
        return self.nodes[number].value

    def values_at(self, inputs: Sequence[int], wanted: Sequence[int]) -> list[int]:
        """What the wanted nodes would be, neglected ones included, if the first nodes were these."""
        nodes, spare = self.nodes, self.spare
        for number in range(self.count):
            spare[2 * number], spare[2 * number + 1] = nodes[number].value, nodes[number].total
        _compute_all(self, inputs)
        try:
            return [nodes[cast(cython.int, each)].value for each in wanted]
        finally:
            for number in range(self.count):
                nodes[number].value, nodes[number].total = spare[2 * number], spare[2 * number + 1]

    def neglect_all_but(self, wanted: Iterable[int]) -> None:
        """From now on, moves keep up only these nodes and what they read."""
        is_wanted = self.is_wanted = self.arena.flags(self.count)
        number: cython.int
        for number in wanted:
            is_wanted[number] = True
        marked = self.nodes + self.count
        for number in range(self.count - 1, -1, -1):
            node = self.nodes + number
            is_new = (node.first_source, node.source_count) != (marked.first_source, marked.source_count)
            if is_wanted[number] and is_new:
                marked = node
                for place in range(node.first_source, node.first_source + node.source_count):
                    is_wanted[self.sources[place]] = True
            if not is_wanted[number] and node.heard != DEAF:
                _stop_listening(self, number)
                node.heard = DEAF
            _put_wanted_links_first(self, node, is_wanted)

    @cython.cfunc
    def charge(self) -> cython.int:
        """Passes its work on to the meter, which may stop the run."""
        work, self.work = self.work, 0
        return self.meter.spend(work)

    @cython.cfunc
    @cython.exceptval(check=False)
    def result(self, number: cython.int, total: i64) -> i64:
        """The value that a node would have with this total."""
        return _computed(self, self.nodes + number, total)

    @cython.cfunc
    @cython.exceptval(check=False)
    def culprit(self, number: cython.int, chance: cython.pointer[u64]) -> cython.int:
        """A random input behind a node. Sources that are not 0 are likelier to be to blame, and of a maximum
        only the greatest are."""
        nodes = self.nodes
        while nodes[number].source_count:
            node, sources = nodes + number, self.sources + nodes[number].first_source
            place = quick_below(chance, node.source_count)
            if node.op == GREATEST:
                while nodes[sources[place]].value != node.value:
                    place = (place + 1) % node.source_count
            else:
                for _ in range(quick_below(chance, 4)):
                    if nodes[sources[place]].value:
                        break
                    place = quick_below(chance, node.source_count)
            number = sources[place]
            self.work += 4
        return number

    @cython.cfunc
    @cython.exceptval(check=False)
    def shift_of(self, former: cython.pointer[Former]) -> i64:
        """By how much the present move has changed a node. A distance counts even while it stays 0."""
        node = self.nodes + former.node
        return abs(node.total - former.total if node.op == DISTANCE else node.value - former.value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def weigh(self, number: cython.int, weight: cython.double) -> cython.void:
        """Between moves: makes a node's value a violation."""
        _touch(self, number).weight = weight
        self.keep()

    @cython.cfunc
    @cython.exceptval(check=False)
    def assign(self, number: cython.int, value: i64) -> cython.void:
        """Part of a move, which `settle` completes."""
        node = _touch(self, number)
        if value != node.value:
            _change(self, node, value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def settle(self) -> cython.void:
        level = self.lowest_due
        while self.due_count:
            while self.due[level] >= 0:
                number = self.due[level]
                node = self.nodes + number
                self.due[level], node.is_due = node.next_due, False
                self.due_count -= 1
                if node.heard != DEAF:
                    _listen(self, number)
                value = _computed(self, node, node.total)
                if value != node.value:
                    _change(self, node, value)
            level += 1
            self.work += 1
        self.lowest_due = level

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep(self) -> cython.void:
        for place in range(self.former_count):
            number = self.formers[place].node
            is_violated: cython.bint = self.nodes[number].weight > 0 and self.nodes[number].value > 0
            if is_violated and not self.places[number]:
                self.violated[self.violated_count] = number
                self.violated_count += 1
                self.places[number] = self.violated_count
            elif self.places[number] and not is_violated:
                self.violated_count -= 1
                last = self.violated[self.violated_count]
                self.violated[self.places[number] - 1], self.places[last] = last, self.places[number]
                self.places[number] = 0
        self.burden = self.burden + self.penalty if self.violated_count else 0
        _end_move(self)

    @cython.cfunc
    @cython.exceptval(check=False)
    def undo(self) -> cython.void:
        for place in range(self.former_count):
            former = self.formers + place
            node = self.nodes + former.node
            node.value, node.total = former.value, former.total
            if node.heard != DEAF:
                _listen(self, former.node)
        _end_move(self)


@cython.cfunc
def _compute_all(graph: Graph, inputs: Sequence[int]) -> cython.int:
    given: cython.int = len(inputs)
    for number in range(graph.count):
        graph.nodes[number].total = inputs[number] if number < given else graph.constants[number]
    for number in range(graph.count):
        node = graph.nodes + number
        node.value = _computed(graph, node, node.total)
        for place in range(node.first_link, node[1].first_link):
            link = graph.links + place
            if not link.span:
                graph.nodes[link.target].total += link.coeff * node.value
            elif 0 <= node.value - link.low < link.span:
                graph.nodes[link.target + node.value - link.low].total += link.coeff
    graph.work += 2 * graph.count + graph.nodes[graph.count].first_link
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def _put_wanted_links_first(graph: Graph, node: cython.pointer[Node], is_wanted: Flags) -> cython.void:
    links, count, node.link_count = graph.links + node.first_link, node.link_count, 0
    for place in range(count):
        link = links[place]
        for target in range(link.target, link.target + max(link.span, 1)):
            if is_wanted[target]:
                links[place], links[node.link_count] = links[node.link_count], link
                node.link_count += 1
                break


@cython.cfunc
@cython.exceptval(check=False)
def _stop_listening(graph: Graph, number: cython.int) -> cython.void:
    nodes = graph.nodes
    if nodes[number].heard >= 0:
        pointer = cython.address(nodes[nodes[number].heard].first_listener)
        while pointer[0] != number:
            pointer = cython.address(nodes[pointer[0]].next_listener)
        pointer[0] = nodes[number].next_listener


@cython.cfunc
@cython.exceptval(check=False)
def _listen(graph: Graph, number: cython.int) -> cython.void:
    node = graph.nodes + number
    if node.heard == DEAF:
        return
    chosen = graph.sources[node.first_source + min(max(node.total, node.low), node.high) - node.low]
    if chosen != node.heard:
        _stop_listening(graph, number)
        node.heard, node.next_listener = chosen, graph.nodes[chosen].first_listener
        graph.nodes[chosen].first_listener = number


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _end_move(graph: Graph) -> cython.void:
    graph.work += 3 * graph.former_count
    graph.former_count, graph.penalty = 0, 0
    graph.stamp += 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _touch(graph: Graph, number: cython.int) -> cython.pointer[Node]:
    node = graph.nodes + number
    if node.stamp != graph.stamp:
        node.stamp = graph.stamp
        graph.formers[graph.former_count] = Former(node.value, node.total, number)
        graph.former_count += 1
    return node


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _add(graph: Graph, number: cython.int, amount: i64) -> cython.void:
    node = _touch(graph, number)
    node.total += amount
    if not node.is_due:
        node.is_due, node.next_due, graph.due[node.level] = True, graph.due[node.level], number
        graph.due_count += 1
        graph.lowest_due = min(graph.lowest_due, node.level)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _change(graph: Graph, node: cython.pointer[Node], value: i64) -> cython.void:
    old, node.value = node.value, value
    graph.penalty += node.weight * (value - old)
    graph.work += node.link_count >> 1
    for place in range(node.first_link, node.first_link + node.link_count):
        link = graph.links + place
        if not link.span:
            _add(graph, link.target, link.coeff * (value - old))
        elif link.span < 0:
            extreme = graph.nodes[link.target].value
            if min(old, value) <= extreme if link.span == TO_LEAST else max(old, value) >= extreme:
                _add(graph, link.target, 0)
        else:
            if 0 <= old - link.low < link.span:
                _add(graph, link.target + old - link.low, -link.coeff)
            if 0 <= value - link.low < link.span:
                _add(graph, link.target + value - link.low, link.coeff)
    listener = node.first_listener
    while listener >= 0:
        _add(graph, listener, 0)
        listener = graph.nodes[listener].next_listener


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _computed(graph: Graph, node: cython.pointer[Node], total: i64) -> i64:
    op = node.op
    if op == DISTANCE:
        return max(node.low - total, total - node.high, 0)
    if op == WITHIN:
        return node.low <= total <= node.high
    if op == ABSENT:
        graph.work += 10
        place = rank_in(node.table, node.high, total)
        return place == node.high or node.table[place] != total
    if op > ABSENT:
        return _from_sources(graph, node)
    total = min(max(total, node.low), node.high)
    if op == LOOKUP:
        return node.table[total - node.low]
    return graph.nodes[graph.sources[node.first_source + total - node.low]].value if op == PICK else total


@cython.cfunc
@cython.exceptval(check=False)
def _from_sources(graph: Graph, node: cython.pointer[Node]) -> i64:
    nodes, sources, count = graph.nodes, graph.sources + node.first_source, node.source_count
    result = nodes[sources[0]].value
    graph.work += count >> 2
    if node.op == PRODUCT:
        return result * nodes[sources[1]].value
    if node.op == QUOTIENT:
        return result // nodes[sources[1]].value if nodes[sources[1]].value else 0
    if node.op == MISMATCH:
        return _mismatch(graph, node)
    for place in range(1, count):
        value = nodes[sources[place]].value
        result = min(result, value) if node.op == LEAST else max(result, value)
    return result


@cython.cfunc
@cython.exceptval(check=False)
def _mismatch(graph: Graph, node: cython.pointer[Node]) -> i64:
    sources, count = graph.sources + node.first_source, node.source_count
    fewest: i64 = count
    for row in range(node.high):
        cells = node.table + row * count
        differing: i64 = 0
        for place in range(count):
            differing += cells[place] >= -INFINITY and cells[place] != graph.nodes[sources[place]].value
        fewest = min(fewest, differing)
    graph.work += node.high * count >> 1
    return fewest
