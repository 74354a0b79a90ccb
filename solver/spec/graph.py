"""The graph of the binary constraints, over variable indexes, and its triangles."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from solver.model.constraints import Constraint
from solver.model.polling import Poll, never_stop
from solver.spec.ends import ends_of
from solver.spec.triangles import triangle_count

Pair: TypeAlias = tuple[int, int]
Graph: TypeAlias = dict[int, set[int]]
# One row of two variable indexes for each edge.
Ends: TypeAlias = NDArray[np.int64]

_PAIRS_PER_POLL = 4096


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


def count_triangles(pairs: Iterable[Pair], poll: Poll = never_stop) -> int:
    """How many triples of variables are joined two by two."""
    return triangle_count(ends_of(pairs, poll), poll)
