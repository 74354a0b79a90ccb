"""A problem as a coloured graph, whose automorphisms are symmetries of the problem (Puget 2005).

The first vertices are the variables. Each part of a constraint is a vertex with edges to its operands, and
operands that may change places get the same *role*. Variables that are only ever tested for equality have
*labels* for values, and each label is a vertex too.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.model.domain import Domain
from solver.model.expressions import Variable
from solver.model.joining import UnionFind

# Variables with more values than this keep them as numbers.
MOST_LABELS = 128
# A role, and the vertex that has it.
Edge = tuple[Hashable, int]


class ColouredGraph(NamedTuple):
    colours: NDArray[np.int32]
    # The edges of vertex v are those from starts[v] to starts[v + 1] - 1. Each is there from both ends.
    starts: NDArray[np.int32]
    targets: NDArray[np.int32]
    roles: NDArray[np.int32]
    # For each variable that has labels, the vertex of each.
    labels: dict[int, dict[int, int]]


class Drawing:
    """A graph in the making. A part that is drawn twice is one vertex."""

    def __init__(self, domains: Sequence[Domain]) -> None:
        self.domains = domains
        # Variables whose values meet in a test have the same labels.
        self.alphabets = UnionFind()
        self.numeric: set[int] = set()
        self._colours: list[object] = [None] * len(domains)
        self._parts: dict[object, int] = {}
        self._roles: dict[Hashable, int] = {}
        # The owner, the role and the operand of each edge in turn.
        self._edges: list[int] = []
        # Stand-ins for a variable's values, until it is known whether those are labels. They count down.
        self._values: dict[tuple[int, int], int] = {}

    @property
    def size(self) -> int:
        return len(self._edges) // 3 + len(self._colours)

    def part(self, colour: object, edges: Iterable[Edge] = ()) -> int:
        roles = self._roles
        numbered = sorted([(operand, roles.setdefault(role, len(roles))) for role, operand in edges])
        vertex = self._parts.setdefault((colour, tuple(numbered)), len(self._colours))
        if vertex == len(self._colours):
            self._colours.append(colour)
            for operand, role in numbered:
                self._edges += (vertex, role, operand)
        return vertex

    def in_order(self, colour: object, operands: Iterable[int]) -> int:
        return self.part(colour, enumerate(operands))

    def in_any_order(self, colour: object, operands: Iterable[int]) -> int:
        return self.part(colour, [(0, operand) for operand in operands])

    def number(self, variable: Variable) -> int:
        self.numeric.add(variable.index)
        return variable.index

    def value(self, index: int, value: int) -> int:
        """For a constant that is tested for equality with that variable."""
        return self._values.setdefault((index, value), -1 - len(self._values))

    def members(self, index: int) -> list[int]:
        leader = self.alphabets.leader
        return [other for other in range(len(self.domains)) if leader(other) == leader(index)]

    def finish(self) -> ColouredGraph:
        domains, leader = self.domains, self.alphabets.leader
        wide = (index for index, domain in enumerate(domains) if domain.size > MOST_LABELS)
        numeric = set(map(leader, [*self.numeric, *wide]))
        known: dict[int, dict[int, int]] = defaultdict(dict)

        def vertex_of(alphabet: int, value: int) -> int:
            if alphabet in numeric:
                return self.part(value)
            if value not in known[alphabet]:
                known[alphabet][value] = len(self._colours)
                self._colours.append("label")
            return known[alphabet][value]

        labels, sets, used = {}, {}, {*self._edges[2::3], *[index for index, _ in self._values]}
        for index, domain in enumerate(domains):
            if index not in used:
                self._colours[index] = ("unused", index)
                continue
            if (alphabet := leader(index)) in numeric:
                self._colours[index] = ("variable", domain)
                continue
            if (alphabet, domain) not in sets:
                own = {value: vertex_of(alphabet, value) for value in domain}
                sets[alphabet, domain] = own, self.in_any_order("domain", own.values())
            labels[index], vertex = sets[alphabet, domain]
            self._colours[index] = "variable"
            self._edges += (index, 0, vertex)
        values = np.array([0, *(vertex_of(leader(index), value) for index, value in self._values)])
        owners, roles, operands = np.array(self._edges, dtype=np.int64).reshape(-1, 3).T
        operands = np.where(operands < 0, values[np.maximum(-operands, 0)], operands)
        numbers: dict[object, int] = {}
        colours = np.array([numbers.setdefault(each, len(numbers)) for each in self._colours], dtype=np.int32)
        ends = np.concatenate([owners, operands]), np.concatenate([operands, owners])
        roles = np.concatenate([2 * roles, 2 * roles + 1])
        order = np.argsort(ends[0], kind="stable")
        starts = np.searchsorted(ends[0][order], np.arange(len(colours) + 1))
        arrays = [each.astype(np.int32) for each in (starts, ends[1][order], roles[order])]
        return ColouredGraph(colours, arrays[0], arrays[1], arrays[2], labels)
