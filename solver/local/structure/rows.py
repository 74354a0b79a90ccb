"""The rows of a roster: sets of inputs that have many rules of their own, most of them about a few cells."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from solver.local.diagrams import FALSE, TOO_LARGE, Diagrams
from solver.local.graph import Design, Graph
from solver.local.structure.compiling import RowCompiler
from solver.local.structure.supports import members
from solver.local.writing import Unsuited
from solver.model.domain import Domain
from solver.model.joining import UnionFind

MIN_CELLS, MOST_CELLS, MOST_VALUES = 5, 400, 40
# A rule on at most this many cells is a local one.
MOST_LOCAL_CELLS = 8
# Vertices times values: for the diagram of one row, and for those of all rows. A rule that does not fit
# stays in the graph.
MOST_ROW_SIZE, MOST_SIZE = 400_000, 12_000_000
# For each unit of that size, a row may take this much room, and this much work before it gives up.
ROOM_PER_SIZE, WORK_PER_SIZE = 10, 18
REORDERINGS = 6


class Rota(NamedTuple):
    """One row. Cells of different rows that count together have the same column."""

    inputs: list[int]
    columns: list[int]
    # See Diagrams.layered.
    steps: Any


class Roster(NamedTuple):
    rows: list[Rota]
    low: int
    width: int
    # The violations that the diagrams rule out.
    kept: list[int]


class RowFinder:
    def __init__(
        self,
        supports: Sequence[int],
        violations: Collection[int],
        domains: Mapping[int, Domain],
        meter: Any,
    ) -> None:
        """The domains are those of the inputs that a row may have."""
        self.supports, self.domains, self.meter = supports, domains, meter
        outside = ~sum(
            1 << number for number, domain in domains.items() if domain.max - domain.min < MOST_VALUES
        )
        # By their first cell.
        self.rules: dict[int, list[int]] = defaultdict(list)
        for node in violations:
            if supports[node] and not supports[node] & outside and supports[node].bit_count() <= MOST_CELLS:
                self.rules[next(members(supports[node]))].append(node)

    def _rules_within(self, row: int) -> list[int]:
        return [
            node for cell in members(row) for node in self.rules[cell] if self.supports[node] | row == row
        ]

    def find(self) -> list[int]:
        """Each row as a set of bits."""
        scopes, linked = {self.supports[node] for nodes in self.rules.values() for node in nodes}, UnionFind()
        for scope in scopes:
            if scope.bit_count() <= MOST_LOCAL_CELLS:
                linked.join(members(scope))
        scores = {}
        for row in scopes.union(sum(1 << cell for cell in part) for part in linked.parts()):
            if MIN_CELLS <= (size := row.bit_count()) <= min(MOST_CELLS, len(self.domains) // 2):
                sizes = [self.supports[node].bit_count() for node in self._rules_within(row)]
                self.meter.charge(100 * size)
                if 3 * sum(1 < each <= size // 2 for each in sizes) >= size:
                    scores[row] = len(sizes)
        long_scopes = {scope for scope in scopes if scope.bit_count() > MOST_LOCAL_CELLS}
        rows, taken = [], 0
        # A side constraint can link two rows, so the scope of a long rule goes before a linked part.
        for row in sorted(scores, key=lambda row: (row not in long_scopes, -scores[row], row)):
            if not row & taken:
                rows.append(row)
                taken |= row
        return sorted(rows) if len(rows) > 1 and 2 * taken.bit_count() > len(self.domains) else []

    def compile(
        self, rows: list[int], graph: Graph, designs: Sequence[Design], into: list[Roster]
    ) -> Iterator[None]:
        values = Domain.union(self.domains[cell] for row in rows for cell in members(row))
        if (width := values.max - values.min + 1) > MOST_VALUES:
            return
        most = min(MOST_ROW_SIZE, MOST_SIZE // len(rows)) // width
        levels = max(row.bit_count() for row in rows)
        diagrams = Diagrams(graph, self.meter, levels, width, ROOM_PER_SIZE * (most + width * levels))
        roster, columns = Roster([], values.min, width, []), self._columns(rows)
        for row in rows:
            rules = self._rules_within(row)
            cells = _in_order(list(members(row)), [list(members(self.supports[node])) for node in rules])
            compiler = RowCompiler(diagrams, designs, cells, range(values.min, values.max + 1), most)
            allowed = compiler.within([self.domains[cell] for cell in cells])
            for node, rule in self._by_worth(rules, compiler, WORK_PER_SIZE * most * width):
                if (narrower := diagrams.apply("both", allowed, rule, 0, most)) != TOO_LARGE:
                    allowed = narrower
                    roster.kept.append(node)
            if allowed == FALSE:
                raise Unsuited
            roster.rows.append(
                Rota(cells, [columns[cell] for cell in cells], diagrams.layered(allowed, len(cells)))
            )
            self.meter.charge(300 * len(compiler.known))
            yield
        into.append(roster)

    def _by_worth(self, rules: list[int], compiler: RowCompiler, work: int) -> Iterator[tuple[int, int]]:
        """Each rule with its diagram, while the work lasts: the local ones, then the strictest first."""
        until, wide = self.meter.work + work, []
        for node in sorted(rules, key=self.supports.__getitem__):
            if self.supports[node].bit_count() > MOST_LOCAL_CELLS:
                wide.append(node)
            elif self.meter.work < until:
                yield node, compiler.rule(node)
        compiled = [(node, compiler.rule(node)) for node in wide if self.meter.work < until]
        compiled = [each for each in compiled if each[1] != TOO_LARGE]
        compiled.sort(key=lambda each: compiler.diagrams.share_true(each[1]))
        yield from (each for each in compiled if self.meter.work < until)

    def _columns(self, rows: list[int]) -> dict[int, int]:
        homes, partition = {cell: row for row in rows for cell in members(row)}, UnionFind()
        for scope in set(self.supports):
            if len(rows) <= 4 * scope.bit_count() <= 4 * len(rows):
                cells = [cell for cell in members(scope) if cell in homes]
                if cells and len({homes[cell] for cell in cells}) == len(cells):
                    partition.join(cells)
        numbers: dict[int, int] = {}
        return {cell: numbers.setdefault(partition.leader(cell), len(numbers)) for cell in homes}


def _in_order(cells: list[int], scopes: list[list[int]]) -> list[int]:
    """So that the cells of each local rule are close together (FORCE: Aloul, Markov and Sakallah 2003)."""
    scopes = [scope for scope in scopes if 1 < len(scope) <= MOST_LOCAL_CELLS]
    tried = []
    for _ in range(REORDERINGS):
        places = {cell: place for place, cell in enumerate(cells)}
        spots = [[places[cell] for cell in scope] for scope in scopes]
        tried.append((sum(max(each) - min(each) + 1 - len(each) for each in spots), cells))
        if not tried[-1][0]:
            break
        pulls: list[list[float]] = [[place] for place in range(len(cells))]
        for each in spots:
            for place in each:
                pulls[place].append(sum(each) / len(each))
        cells = sorted(cells, key=lambda cell: sum(pulls[places[cell]]) / len(pulls[places[cell]]))
    return min(tried, key=lambda each: each[0])[1]
