"""The graph of the binary constraints, over variable indexes, and its triangles."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeAlias

from solver.model.constraints import Constraint

Pair: TypeAlias = tuple[int, int]
Poll: TypeAlias = Callable[[], None]
Graph: TypeAlias = dict[int, set[int]]

# The best-connected variables get bit rows, which intersect far faster than sets do on dense parts.
_MAX_BIT_ROWS = 8192
_MIN_BIT_ROW_DEGREE = 24
_PAIRS_PER_POLL = 4096


def never_stop() -> None:
    """The poll of a run without limits."""


def binary_pairs(constraints: Iterable[Constraint]) -> Iterator[Pair]:
    scopes = (constraint.scope for constraint in constraints)
    return ((scope[0].index, scope[1].index) for scope in scopes if len(scope) == 2)


def graph_of(pairs: Iterable[Pair], poll: Poll = never_stop) -> Graph:
    """Each variable's neighbours. A repeated pair is one edge."""
    graph: Graph = defaultdict(set)
    remaining = iter(pairs)
    while batch := list(islice(remaining, _PAIRS_PER_POLL)):
        poll()
        for x, y in batch:
            if x != y:
                graph[x].add(y)
                graph[y].add(x)
    return dict(graph)


def in_triangle(graph: Graph, x: int, y: int) -> bool:
    return not graph[x].isdisjoint(graph[y])


def count_triangles(pairs: Iterable[Pair], poll: Poll = never_stop) -> int:
    """How many triples of variables are joined two by two."""
    graph = graph_of(pairs, poll)
    # A triangle is counted at its corner of least degree, so that a hub is never scanned per neighbour.
    by_degree = sorted(graph, key=lambda x: len(graph[x]), reverse=True)
    hubs = [x for x in by_degree[:_MAX_BIT_ROWS] if len(graph[x]) >= _MIN_BIT_ROW_DEGREE]
    bits = {x: 1 << rank for rank, x in enumerate(hubs)}
    rows: dict[int, int] = {}
    earlier: Graph = {}
    total = 0
    for x in by_degree:
        poll()
        mine = earlier[x] = {y for y in graph[x] if y in earlier}
        if x in bits:
            row = rows[x] = sum([bits[y] for y in mine])
            total += sum([(row & rows[y]).bit_count() for y in mine])
        elif len(mine) > 1:
            total += sum([len(mine & earlier[y]) for y in mine])
    return total
