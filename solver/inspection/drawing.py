"""Reduces the constraint graph to a size that a page can draw."""

import math
from collections import Counter, defaultdict
from itertools import groupby
from typing import TypeAlias, TypeVar

from solver.inspection.results import ConstraintGraph, GraphLink, GraphNode, GraphTriangle
from solver.model.expressions import Variable
from solver.model.polling import Poll
from solver.model.problem import Problem
from solver.spec.graph import Pair, graph_of
from solver.spec.partition import Subset

Item = TypeVar("Item")
# Its nodes, and its subset's position.
Link: TypeAlias = tuple[tuple[int, ...], int]

MAX_NODES = 300
SUMMARY_NODES = 80
MAX_LINKS = 2500
# Links wider than an edge count for their ends, of which there are at most so many in all.
MAX_LINK_ENDS = 4 * MAX_LINKS
MAX_TRIANGLES = 1500


def draw(problem: Problem, subsets: list[Subset], poll: Poll) -> ConstraintGraph:
    summarised = len(problem.variables) > MAX_NODES
    groups = _group(problem.variables) if summarised else [[variable] for variable in problem.variables]
    node_of = [node for node, group in enumerate(groups) for _ in group]
    counts: Counter[Link] = Counter()
    edge_subsets: dict[Pair, set[int]] = defaultdict(set)
    own_subsets: dict[int, set[int]] = defaultdict(set)
    for position, subset in enumerate(subsets):
        for index in subset.indexes:
            poll()
            nodes = tuple(sorted({node_of[variable.index] for variable in problem.constraints[index].scope}))
            if len(nodes) > 1:
                counts[nodes, position] += 1
            elif nodes:
                own_subsets[nodes[0]].add(position)
            if len(nodes) == 2 and not summarised:
                edge_subsets[nodes].add(position)
    links = sorted(counts)
    ends = sum(len(nodes) for nodes, _ in links)
    shown = _fairly_thinned(links, min(MAX_LINKS, MAX_LINK_ENDS * len(links) // max(ends, 1)))
    return ConstraintGraph(
        summarised=summarised,
        nodes=[
            GraphNode(name=_name(group), variables=len(group), subsets=sorted(own_subsets[at]))
            for at, group in enumerate(groups)
        ],
        links=[GraphLink(nodes=list(nodes), subset=at, constraints=counts[nodes, at]) for nodes, at in shown],
        links_left_out=len(links) - len(shown),
        triangles=_triangles({edge: edge_subsets[edge] for edge, _ in shown if edge in edge_subsets}, poll),
    )


def _group(variables: list[Variable]) -> list[list[Variable]]:
    """Runs of consecutive variables, which keep to one array unless there are very many arrays."""
    size = math.ceil(len(variables) / SUMMARY_NODES)
    families = [list(family) for _, family in groupby(variables, key=_array_name)]
    if len(families) > SUMMARY_NODES:
        families = [variables]
    return [family[start : start + size] for family in families for start in range(0, len(family), size)]


def _array_name(variable: Variable) -> str | None:
    name, bracket, _ = variable.name.partition("[")
    return name if bracket else None


def _name(group: list[Variable]) -> str:
    return group[0].name if len(group) == 1 else f"{group[0].name} to {group[-1].name}"


def _thinned(items: list[Item], most: int) -> list[Item]:
    return items if len(items) <= most else [items[step * len(items) // most] for step in range(most)]


def _fairly_thinned(links: list[Link], most: int) -> list[Link]:
    """Subsets share the room equally, so a small one, such as a conflict, is drawn whole."""
    by_subset: dict[int, list[Link]] = defaultdict(list)
    for link in links:
        by_subset[link[1]].append(link)
    shown: list[Link] = []
    for done, own in enumerate(sorted(by_subset.values(), key=len)):
        shown += _thinned(own, (most - len(shown)) // (len(by_subset) - done))
    return sorted(shown)


def _triangles(edge_subsets: dict[Pair, set[int]], poll: Poll) -> list[GraphTriangle]:
    graph = graph_of(edge_subsets, poll)
    corners = [(x, y, z) for x, y in edge_subsets for z in sorted(graph[x] & graph[y]) if z > y]
    return [
        GraphTriangle(
            nodes=[x, y, z],
            subset=min(edge_subsets[x, y] & edge_subsets[x, z] & edge_subsets[y, z], default=None),
        )
        for x, y, z in _thinned(corners, MAX_TRIANGLES)
    ]
