"""Cuts for a circuit: some arc leaves every set that holds only a part of it (Dantzig et al. 1954)."""

from random import Random

import numpy as np

from solver.algebra.sums import LinearSum, combined
from solver.relaxation.matrix import Array

# Sets are grown from at most this many nodes, and each gives one cut at most.
MOST_SEEDS = 40
LEAST_SHORTFALL = 0.02
WORK_PER_ARC, WORK_PER_STEP = 40, 2500


class Subtours:
    def __init__(self, arcs: list[dict[int, LinearSum]]) -> None:
        """For each node, by successor, the sum of at most one column that says whether the arc is taken."""
        self.arcs, self.chance, self.work = arcs, Random(0), 0
        listed = [
            (tail, head, *next(iter(arc.coeffs.items()), (0, 0)), arc.constant)
            for tail, own in enumerate(arcs)
            for head, arc in own.items()
        ]
        self.tails, self.heads, self.columns, self.coeffs, self.constants = np.array(listed).T

    def cuts(self, values: Array) -> list[LinearSum]:
        """Each set grows by the node that is most tightly joined to it."""
        count = len(self.arcs)
        flows = np.zeros((count, count))
        flows[self.tails, self.heads] = self.coeffs * values[self.columns] + self.constants
        visits = 1 - flows.diagonal()
        np.fill_diagonal(flows, 0)
        joins = flows + flows.T
        seeds = np.array(self.chance.sample(range(count), min(count, MOST_SEEDS)))
        each, joining = np.arange(len(seeds)), seeds
        inside, pulls = np.zeros((len(seeds), count), dtype=np.bool_), np.zeros((len(seeds), count))
        leaving, worst, sets = np.zeros(len(seeds)), np.full(len(seeds), LEAST_SHORTFALL), inside.copy()
        for _ in range(count - 1):
            leaving += visits[joining] - pulls[each, joining]
            inside[each, joining] = True
            pulls += joins[joining]
            shortfall = (visits * inside).max(axis=1) + (visits * ~inside).max(axis=1) - 1 - leaving
            is_worse = shortfall > worst + 1e-6
            worst[is_worse], sets[is_worse] = shortfall[is_worse], inside[is_worse]
            joining = np.where(inside, -1, pulls).argmax(axis=1)
        self.work = count * (WORK_PER_STEP + 2 * inside.size)
        smaller = {(own if 2 * own.sum() <= count else ~own).tobytes() for own in sets if own.any()}
        found = [self._cut(np.frombuffer(own, dtype=np.bool_), visits) for own in sorted(smaller)]
        return [cut for cut in found if cut.coeffs and cut.low <= cut.high]

    def _cut(self, inside: Array, visits: Array) -> LinearSum:
        """Some arc leaves the set, unless the likeliest node on either side stays out of the circuit."""
        members = np.flatnonzero(inside).tolist()
        arcs = self.arcs
        terms = [(1, arcs[tail][head]) for tail in members for head in members if head in arcs[tail]]
        for node in (int(np.where(side, visits, -1).argmax()) for side in (inside, ~inside)):
            terms += [(-1, arcs[node][node])] if node in arcs[node] else []
        self.work += WORK_PER_ARC * len(members) ** 2
        return combined(terms).between(-1, len(members) - 1)
