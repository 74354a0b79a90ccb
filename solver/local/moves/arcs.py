"""What it costs to go from one stop of a sequence to another, as measured on the graph."""

from typing import Any

import cython
import numpy as np
from cython import cast
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engine.words import Ints, Longs, i64, u64
from cython.cimports.solver.local.graph import Graph
from cython.cimports.solver.search.chance import quick_below

from solver.algebra.sums import LinearSum
from solver.local.structure.sequences import Tour

NEIGHBOURS = 16
# Each pair of positions is checked, from this many stops, to cost what the measured pair does.
SAMPLES = 3


@cython.final
@cython.cclass
class ArcCosts:
    def __init__(self, graph: Graph, tour: Tour) -> None:
        arena, count = graph.arena, len(tour.labels)
        self.graph, self.count, self.is_symmetric = graph, count, True
        self.rest, self.least_rest = tour.rest, float(tour.least_rest)
        self.is_depot = arena.flags(count)
        self.costs = cast(
            cython.p_float, arena.ints(count**2 if any(each.coeffs for each in tour.legs) else count)
        )
        if not any(each.coeffs for each in tour.legs):
            return
        matrix = _of_circuit(graph, tour) if tour.is_circuit else _of_positions(graph, tour)
        if not tour.is_circuit and not _is_alike_everywhere(graph, tour, matrix):
            self.least_rest = -np.inf
        self._find_twins(matrix)
        for stop, barred in enumerate(tour.barred):
            matrix[stop, barred] += 4 * np.ptp(matrix[stop]) + 1
        self.stride, self.is_symmetric = count, bool((matrix == matrix.T).all())
        cells: bytes = matrix.astype(np.float32).tobytes()
        memcpy(self.costs, cast(cython.p_char, cells), len(cells))
        self._find_neighbours(matrix)
        graph.work += 5 * count**2

    def _find_twins(self, matrix: Any) -> None:
        """A stop's cost to itself says nothing, so it is compared with each of the stops nearest to it."""
        arena = self.graph.arena
        sets: dict = {}
        leaders = list(range(self.count))
        for stop in range(1, self.count):
            other = int(matrix[stop, :stop].argmin())
            differs = (matrix[stop] != matrix[other]) | (matrix[:, stop] != matrix[:, other])
            differs[[stop, other]] = False
            if self.count > 3 and not differs.any():
                leaders[stop] = leaders[other]
        for stop, leader in enumerate(leaders):
            sets.setdefault(leader, []).append(stop)
        self.twins = arena.ints_from([stop for members in sets.values() for stop in members])
        self.first_twin, self.twin_count = arena.ints(self.count), arena.ints(self.count)
        start: cython.int = 0
        for members in sets.values():
            for place in range(start, start + len(members)):
                twin = self.twins[place]
                self.first_twin[twin], self.twin_count[twin] = start, len(members)
                # Two stops at one place may be mere chance.
                self.is_depot[twin] = len(members) > 2
            self.has_depots |= len(members) > 2
            start += len(members)

    def _find_neighbours(self, matrix: Any) -> None:
        leaders = np.unique([self.twins[self.first_twin[stop]] for stop in range(self.count)])
        apart = np.minimum(matrix, matrix.T)
        np.fill_diagonal(apart, np.inf)
        self.near_count = min(NEIGHBOURS, len(leaders) - 1)
        nearest = leaders[apart[:, leaders].argsort(axis=1, kind="stable")[:, : self.near_count]]
        near = np.take_along_axis(apart, nearest[:, :3], axis=1)
        self.step = near.mean() - min(near.min(), 0) if self.near_count else 0
        # A depot is of interest however far it is.
        depots = [stop for stop in leaders.tolist() if self.is_depot[cast(cython.int, stop)]]
        if depots and self.near_count > 4:
            nearest[:, 4] = np.array(depots)[apart[:, depots].argmin(axis=1)]
        self.near = self.graph.arena.ints_from(nearest.ravel().tolist())

    def nearest_first(self, home: cython.int, length: int) -> list[int]:
        """The stops after the first, if each is the cheapest that is left. Depots are spread among them."""
        left = self.graph.arena.identity(self.count)
        left[0], left[home] = home, 0
        depots = [
            stop
            for stop in range(self.count)
            if self.is_depot[stop] and stop != home and length == self.count
        ]
        for place in range(1, cast(cython.int, length)):
            costs, best = self.costs + cast(i64, left[place - 1]) * self.stride, place
            for other in range(place + 1, self.count):
                best = other if costs[left[other]] < costs[left[best]] else best
            left[place], left[best] = left[best], left[place]
        self.graph.work += length * self.count >> 3
        stops = [left[place] for place in range(1, length) if not (depots and self.is_depot[left[place]])]
        for number, depot in enumerate(depots, 1):
            stops.insert(number * length // (len(depots) + 1) - 1, depot)
        return stops

    @cython.cfunc
    @cython.exceptval(check=False)
    def room_in_rest(self) -> cython.double:
        return (self.graph.nodes[self.rest].value if self.rest >= 0 else 0) - self.least_rest

    @cython.cfunc
    @cython.exceptval(check=False)
    def neighbour(self, stop: cython.int, chance: cython.pointer[u64]) -> cython.int:
        """The nearer, the likelier."""
        rank = quick_below(chance, 1 + quick_below(chance, self.near_count))
        other = self.near[stop * self.near_count + rank]
        if self.twin_count[other] == 1:
            return other
        return self.twins[self.first_twin[other] + quick_below(chance, self.twin_count[other])]


@cython.cfunc
def _measured(graph: Graph, number: cython.int, labels: list, leg: LinearSum) -> list:
    """What a leg costs with each of these values of one input. Whatever move was under way is undone."""
    costs, size = [], cast(cython.int, len(leg.coeffs))
    nodes: Ints = graph.arena.ints_from(leg.coeffs)
    coeffs: Longs = graph.arena.longs_from(leg.coeffs.values())
    for label in labels:
        graph.assign(number, label)
        graph.settle()
        cost: cython.double = 0
        for place in range(size):
            cost += coeffs[place] * graph.nodes[nodes[place]].value
        costs.append(cost)
    graph.undo()
    graph.work += 8 * len(labels)
    return costs


@cython.cfunc
def _of_circuit(graph: Graph, tour: Tour) -> Any:
    matrix = np.empty((len(tour.labels), len(tour.labels)))
    for stop, leg in enumerate(tour.legs):
        matrix[stop] = _measured(graph, tour.inputs[stop], tour.labels, leg)
        tour.poll()
    return matrix


@cython.cfunc
def _from_position(graph: Graph, tour: Tour, position: cython.int, stop: cython.int) -> list:
    graph.assign(tour.inputs[position - 1], tour.labels[stop])
    tour.poll()
    return _measured(graph, tour.inputs[position], tour.labels[1:], tour.legs[position])


@cython.cfunc
def _of_positions(graph: Graph, tour: Tour) -> Any:
    matrix = np.zeros((len(tour.labels), len(tour.labels)))
    matrix[0, 1:] = _measured(graph, tour.inputs[0], tour.labels[1:], tour.legs[0])
    matrix[1:, 0] = _measured(
        graph, tour.inputs[tour.length - 2], tour.labels[1:], tour.legs[tour.length - 1]
    )
    for stop in range(1, len(tour.labels)):
        matrix[stop, 1:] = _from_position(graph, tour, tour.length // 2, stop)
    return matrix


@cython.cfunc
def _is_alike_everywhere(graph: Graph, tour: Tour, matrix: Any) -> cython.bint:
    for position in range(1, tour.length - 1):
        for sample in range(SAMPLES):
            stop = 1 + (position + sample * len(matrix) // SAMPLES) % (len(matrix) - 1)
            if _from_position(graph, tour, position, stop) != matrix[stop, 1:].tolist():
                return False
    return True
