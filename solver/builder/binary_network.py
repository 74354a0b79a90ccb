"""Strengthens a subset's binary network without changing its solutions."""

from itertools import compress
from operator import attrgetter

import numpy as np

from solver.builder.expressions import Builder
from solver.builder.network import Edge, Merges, Network, Relation
from solver.builder.posting.comparison import post_hall_filter
from solver.model.domain import Domain
from solver.model.expressions import Variable
from solver.spec.ends import among, ends_of, pair_codes
from solver.spec.graph import Ends, graph_of
from solver.spec.triangles import in_triangles

MIN_CLIQUE = 4
# Set intersections that the clique search may spend, for each not-equal edge.
CLIQUE_EFFORT = 40
# From this many edges on, NumPy finds the repeated pairs faster than a dict does.
MANY_EDGES = 256
_RELATION = attrgetter("relation")


def conjoin(network: Network, edges: list[Edge], merges: Merges) -> list[Edge]:
    """One edge for each pair of variables: the conjunction of those on it."""
    merged: list[Edge | None] = [*edges]
    places: dict[tuple[int, int], int] = {}
    for place in range(len(edges)) if len(edges) < MANY_EDGES else _on_repeated_pairs(network, edges):
        edge = edges[place]
        pair = (edge.first, edge.second) if edge.first < edge.second else (edge.second, edge.first)
        kept = places.setdefault(pair, place)
        if kept != place and (known := merged[kept]):
            network.poll()
            flipped = known.first != edge.first
            key = (conjoin, known.relation, edge.relation, flipped)
            if key not in network.cache:
                allowed = edge.relation.allowed.T if flipped else edge.relation.allowed
                network.cache[key] = Relation(network.engine, known.relation.allowed & allowed)
            merged[kept], merged[place] = known._replace(relation=network.cache[key]), None
            merges[place] = kept
    return list(filter(None, merged))


def _on_repeated_pairs(network: Network, edges: list[Edge]) -> list[int]:
    """The places of the edges that share their two variables with another."""
    pairs = pair_codes(*ends_of(edges, network.poll).T)
    ordered = np.sort(pairs)
    network.poll()
    return np.flatnonzero(among(pairs, ordered[1:][ordered[1:] == ordered[:-1]])).tolist()


def post_cliques(b: Builder) -> None:
    """Adds allDifferent's matching to groups of variables that differ pairwise and are short of values.
    The pool has at most one edge on each pair."""
    ends = differing_ends(b, b.pool.edges)
    if len(ends) < MIN_CLIQUE:
        return
    differing = _neighbours_in_triangles(b, ends)
    # No clique is larger than a neighbourhood, nor has fewer values than one of its variables.
    if all(2 * (len(others) + 1) <= b.store.size(x) for x, others in differing.items()):
        return
    covered: set[tuple[int, int]] = set()
    for clique in b.pool.cliques:
        if not differing.keys().isdisjoint(clique):
            covered.update((x, y) for x in clique for y in differing.get(x, set()).intersection(clique))
    effort = CLIQUE_EFFORT * ends.size
    for x in differing:
        for y in sorted(differing[x]):
            if (x, y) in covered or effort < 0:
                continue
            b.poll()
            clique, candidates = [x, y], differing[x] & differing[y]
            while candidates:
                effort -= len(candidates)
                clique.append(max(sorted(candidates)[:32], key=lambda id: len(differing[id] & candidates)))
                candidates &= differing[clique[-1]]
            covered.update((one, other) for one in clique for other in clique)
            if (
                len(clique) >= MIN_CLIQUE
                and 2 * len(clique) > Domain.union(list(map(b.store.domain, clique))).size
            ):
                post_hall_filter(b, [Variable(id, "", b.store.domain(id)) for id in clique])


def _neighbours_in_triangles(b: Builder, ends: Ends) -> dict[int, set[int]]:
    """Only the sides of triangles can be in a clique. The variables with the most edges of all come first,
    and then those that appear first."""
    sides = ends[in_triangles(ends, b.poll)]
    graph = graph_of(zip(sides[:, 0].tolist(), sides[:, 1].tolist(), strict=True), b.poll)
    degrees = np.bincount(ends.ravel())
    appearances = np.full(len(degrees), ends.size)
    np.minimum.at(appearances, ends.ravel(), np.arange(ends.size))
    ids = np.array(list(graph), dtype=np.int64)
    return {x: graph[x] for x in ids[np.lexsort((appearances[ids], -degrees[ids]))].tolist()}


def differing_ends(b: Builder, edges: list[Edge]) -> Ends:
    """Of the edges that forbid equal values. A relation serves one pair of spaces, so any edge tells."""
    forbids_equal = {}
    for relation, (first, second, _) in dict(zip(map(_RELATION, edges), edges, strict=True)).items():
        b.poll()
        one, other = b.store.space(first), b.store.space(second)
        if one == other:
            shared = relation.allowed.diagonal()
        else:
            shared = relation.allowed[np.equal.outer(b.column(one), b.column(other))]
        forbids_equal[relation] = not shared.any()
    return ends_of(compress(edges, map(forbids_equal.__getitem__, map(_RELATION, edges))), b.poll)
