"""Puts local search together for a problem, and translates between its inputs and the problem's variables."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

from solver.engine.meter import Meter
from solver.local.annealing import Annealer
from solver.local.graph import Graph
from solver.local.landscape import Landscape
from solver.local.moves.arrays import ArrayMoves
from solver.local.moves.mover import Mover
from solver.local.moves.rows import RowMoves
from solver.local.moves.schedules import ScheduleMoves
from solver.local.moves.sequences import SequenceMoves
from solver.local.structure.choices import is_symmetric, random_states
from solver.local.structure.grids import grids_of
from solver.local.structure.rows import Roster, RowFinder
from solver.local.structure.sequences import Tour, cost_by_support, tour_of
from solver.local.structure.supports import supports_of
from solver.local.structure.times import Untimely
from solver.local.times.along import AlongRoutes
from solver.local.times.timetable import Timetable
from solver.local.walk import Walk
from solver.model.domain import Domain
from solver.model.problem import Problem

# Of the nodes times the sorted lists that are tested for symmetry.
MOST_SHUFFLED_NODES = 2_000_000


class Searcher:
    def __init__(
        self, problem: Problem, roots: Sequence[Domain], meter: Meter, seed: int, is_plain: bool = False
    ) -> None:
        """`roots` are the values that a solution can give each variable. If plain, it seeks no structure."""
        self.problem, self.roots, self.meter, self.seed = problem, roots, meter, seed
        # What it has recognised: any of sequence, schedule, times, rows and selection.
        self.structures: set[str] = set()
        self.is_plain, self.is_built = is_plain, False
        # The lists of inputs that must be sorted in the end.
        self._selections: list[list[int]] = []

    def build(self) -> Iterator[None]:
        """Works in small steps. Raises Unsuited."""
        sought = set() if self.is_plain else {"sequence", "times", "selection"}
        try:
            self.landscape = landscape = Landscape(self.problem, self.roots, self.meter, sought)
            yield from landscape.build()
        except Untimely:
            self.landscape = landscape = Landscape(self.problem, self.roots, self.meter, sought - {"times"})
            yield from landscape.build()
        times, writer = landscape.times, landscape.writer
        self._variables = [*landscape.inputs, *(times.floors if times else ())]
        self._numbers = {x: number for number, x in enumerate(landscape.inputs)}
        # The inputs that no mover has claimed.
        self._free = {number: landscape.roots[x.index] for number, x in enumerate(self._variables)}
        supports = supports_of(writer.designs, len(self._variables), self.meter.glance)
        tours = self._find_tours(supports)
        self._find_selections()
        self.graph = Graph(writer.designs, self.meter)
        yield
        rules = [node for node in landscape.violations if node < len(supports)]
        finder = RowFinder(supports, rules, self._free, self.meter)
        rosters: list[Roster] = []
        if times is None and not self.is_plain and (rows := finder.find()):
            yield from finder.compile(rows, self.graph, writer.designs, rosters)
        self._assemble(tours, rosters)

    def _find_tours(self, supports: list[int]) -> list[Tour]:
        landscape, tours = self.landscape, []
        cost = landscape.cost if landscape.listings and landscape.ceiling is None else None
        terms = {} if cost is None else cost_by_support(landscape.writer, cost, supports)
        for listing, places in landscape.listings:
            inputs = [self._numbers[x] for x in listing.variables]
            pairs = sum((1 << one | 1 << other) in terms for one, other in pairwise(inputs))
            # In a matrix with a cost for every pair of positions, neighbours are nothing special.
            has_legs = len(inputs) <= 2 * pairs and len(terms) <= 4 * len(self._variables)
            is_timed = landscape.times is not None and not landscape.times.design.is_ordered
            if listing.is_circuit or has_legs or is_timed:
                landscape.waive(places)
                landscape.bar_labels(listing)
                tours.append(tour_of(listing, inputs, terms, landscape.writer, landscape.roots))
                self._claim("sequence", inputs)
        return tours

    def _claim(self, structure: str, inputs: Sequence[int]) -> None:
        self.structures.add(structure)
        for number in inputs:
            del self._free[number]

    def _find_selections(self) -> None:
        """A sorted list whose order matters to nothing else is searched unsorted."""
        landscape = self.landscape
        if not 0 < len(landscape.chains) * len(landscape.writer.designs) <= MOST_SHUFFLED_NODES:
            return
        graph = Graph(landscape.writer.designs, self.meter)
        domains = [landscape.roots[x.index] for x in self._variables]
        judged, states = dict(landscape.violations), random_states(domains)
        for variables, is_strict, places in landscape.chains:
            inputs, own = [self._numbers[x] for x in variables], set(places)
            others = [node for node, sources in judged.items() if not sources <= own]
            judges = [others, [] if landscape.cost is None else [landscape.cost]]
            if self._free.keys() >= set(inputs) and is_symmetric(graph, inputs, states, judges):
                landscape.waive(places)
                if is_strict:
                    landscape.keep_apart(variables)
                self._free.update(dict.fromkeys(inputs, Domain.union(domains[number] for number in inputs)))
                self._selections.append(inputs)
                self.structures.add("selection")

    def _assemble(self, tours: list[Tour], rosters: list[Roster]) -> None:
        landscape, graph, times = self.landscape, self.graph, self.landscape.times
        violations = {node: node for node in landscape.violations} | (times.kin if times else {})
        for roster in rosters:
            self._claim("rows", [number for row in roster.rows for number in row.inputs])
            for node in roster.kept:
                del violations[node]
        read = [node for nodes in times.design.nodes_read() for node in nodes] if times else []
        read += [
            node
            for node in (landscape.cost, *(tour.rest for tour in tours))
            if node is not None and node >= 0
        ]
        graph.neglect_all_but([*violations, *read])
        timing = times and (Timetable if times.design.is_ordered else AlongRoutes)(graph, times.design)
        walk = Walk(graph, timing, landscape.cost if landscape.ceiling is None else None, self.seed)
        movers: list[Mover] = [SequenceMoves(walk, tour) for tour in tours]
        movers += [RowMoves(walk, roster) for roster in rosters]
        arrays = None
        if self._free:
            grids = grids_of(self.problem, landscape.one_ofs, self._numbers, list(self._free))
            movers.append(arrays := ArrayMoves(walk, self._free, grids))
        if times is not None:
            self.structures.add("schedule" if times.design.is_ordered else "times")
            movers += [ScheduleMoves(walk, arrays)] if times.design.is_ordered else []
        self.size = len(self._variables) + (len(times.design.points) if times else 0)
        self.annealer = Annealer(
            walk, movers, self.meter, violations, (landscape.cost, landscape.ceiling), self.size
        )
        self.is_built = True

    def go_to(self, value_of: Callable[[int], int]) -> None:
        """As near as it can to these values, which are by the index of a variable."""
        landscape = self.landscape
        chosen = {
            variable: next((place for place, flag in enumerate(flags, 1) if value_of(flag.index) == 1), 0)
            for variable, flags in landscape.one_ofs
        }
        points: list[Any] = [0, *landscape.times.points.found] if landscape.times else []
        self.annealer.place(
            [
                x if isinstance(x, int) else chosen[x] if x in chosen else value_of(x.index)
                for x in (*self._variables, *points)
            ]
        )

    def best_values(self) -> list[int]:
        """Those of the problem's variables, in the best solution."""
        inputs = self.annealer.best_inputs()
        for selection in self._selections:
            for number, value in zip(selection, sorted(inputs[number] for number in selection), strict=True):
                inputs[number] = value
        return self.graph.values_at(inputs, self.landscape.nodes)
