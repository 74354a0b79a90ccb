"""Large-neighbourhood search (Shaw 1998): most of the best solution is assumed, and the rest searched."""

import cython
from cython import address
from cython.cimports.solver.engine.variable import has
from cython.cimports.solver.engine.words import Flags, Ints, Longs, i64, u64
from cython.cimports.solver.search.chance import random_below
from cython.cimports.solver.search.degrees import Degrees
from cython.cimports.solver.search.tree import Tree

SHAPES = ("scattered", "window", "connected")
# One more shape, once there is a relaxation: where the best solution departs from it (Danna et al. 2005).
DISPUTED = "disputed"


@cython.final
@cython.cclass
class Neighbourhoods:
    tree: Tree
    graph: Degrees
    chance: u64
    candidate_count: cython.int
    candidates: Ints
    # Those that were open when they were last gathered.
    count: cython.int
    ids: Ints
    order: Ints
    order_count: cython.int
    is_candidate: Flags
    seen_at: Longs
    draws: i64
    frontier: Ints
    relaxed: cython.p_double

    def __init__(self, tree: Tree, graph: Degrees, ids: list[int], seed: int) -> None:
        """`ids` are the variables that may be assumed; `graph` tells which are close."""
        self.tree, self.graph, self.chance, self.candidate_count = tree, graph, seed, len(ids)
        arena, total = tree.store.arena, tree.store.count
        self.candidates, self.ids, self.order = (
            arena.ints_from(ids),
            arena.ints(len(ids)),
            arena.ints(len(ids)),
        )
        self.is_candidate, self.seen_at, self.frontier = (
            arena.flags(total),
            arena.longs(total),
            arena.ints(total),
        )
        for place in range(self.candidate_count):
            self.is_candidate[self.candidates[place]] = True

    def set_relaxed(self, values: dict[int, float]) -> None:
        if not self.relaxed:
            self.relaxed = cython.cast(cython.p_double, self.tree.store.arena.longs(self.tree.store.count))
        for place in range(self.candidate_count):
            self.relaxed[self.candidates[place]] = values.get(self.candidates[place], float("nan"))

    def gather(self) -> int:
        """From now on it works among the variables that are open here. Gives their number."""
        self.count = 0
        for place in range(self.candidate_count):
            self.ids[self.count] = self.candidates[place]
            self.count += self.tree.store.vars[self.candidates[place]].size > 1
        self.tree.engine.meter.spend(self.candidate_count >> 2)
        return self.count

    def assume(self, shape: str, free_count: float) -> bool:
        """Fixes variables to the best solution's values, those far from a random centre first, until about so
        many are left free. Gives False if that leaves no better solution."""
        tree, store = self.tree, self.tree.store
        wanted: cython.int = max(2, int(free_count))
        if self.count:
            self.arrange(shape)
        store.push()
        # Many are fixed at once. If that fails, fewer are tried, until the one that is to blame is found.
        left, most = self.order_count if self.count else 0, self.count
        while left and (spare := self.free_count() - wanted) > 0:
            size, place, fixed = max(min(most, spare >> 2), 1), left, cython.cast(cython.int, 0)
            store.push()
            while place and fixed < size:
                place -= 1
                x = store.vars[self.order[place]]
                if x.size > 1 and has(x, tree.values.guide[x.id]):
                    store.fix(x, tree.values.guide[x.id])
                    fixed += 1
            if tree.propagate():
                left, most = place, 2 * size
                continue
            store.pop()
            most = size >> 2
            if size == 1:
                left = place
                store.remove(x, tree.values.guide[x.id])
                if not tree.propagate():
                    return False
        return True

    @cython.cfunc
    def free_count(self) -> cython.int:
        free: cython.int = 0
        for place in range(self.count):
            free += self.tree.store.vars[self.ids[place]].size > 1
        self.tree.engine.meter.spend(self.count >> 2)
        return free

    @cython.cfunc
    def arrange(self, shape: str) -> cython.int:
        """Orders the variables, those to leave free first."""
        chance, self.order_count = address(self.chance), self.count
        if shape == "window":
            start = random_below(chance, self.count)
            for place in range(self.count):
                self.order[place] = self.ids[(start + place) % self.count]
            return 0
        for place in range(self.count):
            other = random_below(chance, place + 1)
            self.order[place] = self.order[other]
            self.order[other] = self.ids[place]
        first: cython.int = 0
        for place in range(self.count if shape == DISPUTED else 0):
            id = self.order[place]
            if abs(self.relaxed[id] - self.tree.values.guide[id]) > 0.01:
                self.order[place], self.order[first] = self.order[first], id
                first += 1
        return self.spread() if shape == "connected" else 0

    @cython.cfunc
    def spread(self) -> cython.int:
        """Reorders by a randomised breadth-first walk of the short constraints."""
        graph, frontier = self.graph, self.frontier
        self.draws += 1
        met: i64 = 0
        head: cython.int = 0
        tail: cython.int = 0
        for place in range(self.count):
            tail = self.reach(self.order[place], tail)
            while head < tail:
                drawn = head + random_below(address(self.chance), min(tail - head, 32))
                frontier[head], frontier[drawn] = frontier[drawn], frontier[head]
                id = frontier[head]
                head += 1
                met += graph.link_starts[id + 1] - graph.link_starts[id]
                met += 4 * (graph.slot_starts[id + 1] - graph.slot_starts[id])
                for link in range(graph.link_starts[id], graph.link_starts[id + 1]):
                    tail = self.reach(graph.links[link].other, tail)
                for slot in range(graph.slot_starts[id], graph.slot_starts[id + 1]):
                    constraint = graph.constraint_of[graph.slots[slot]]
                    for member in range(graph.starts[constraint], graph.starts[constraint + 1]):
                        tail = self.reach(graph.members[member], tail)
        count: cython.int = 0
        for place in range(tail):
            if self.is_candidate[frontier[place]]:
                self.order[count] = frontier[place]
                count += 1
        self.order_count = count
        return self.tree.engine.meter.spend(met >> 1)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def reach(self, id: cython.int, tail: cython.int) -> cython.int:
        if self.seen_at[id] == self.draws or self.tree.store.vars[id].size == 1:
            return tail
        self.seen_at[id] = self.draws
        self.frontier[tail] = id
        return tail + 1
