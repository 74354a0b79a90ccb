"""Items in bins (Shaw 2004)."""

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.literal import EQ
from cython.cimports.solver.engine.propagator import QUADRATIC, Propagator
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.variable import BOUNDS, CHANGED, Vars, has, next_index, value_at
from cython.cimports.solver.engine.words import Longs, i64

from solver.engine.rows import Rows

# A hint is one of these rules, plus 4 times the bin, plus the item in the upper half.
ON_LOAD = cython.declare(cython.int, 0)
TOO_LARGE = cython.declare(cython.int, 1)
NEEDED = cython.declare(cython.int, 2)
IN_A_GAP = cython.declare(cython.int, 3)


@cython.final
@cython.cclass
class BinLoads(Propagator):
    """loads[b] is the size of the items in bin start + b.

    Items are indexed and within the bins; their sizes are positive, largest first.
    """

    count: cython.int
    items: Vars
    sizes: Longs
    bins: cython.int
    loads: Vars
    start: i64
    packed: Longs
    possible: Longs
    candidates: Longs
    total_size: i64

    def __init__(
        self, engine: Engine, items: list[int], sizes: list[int], loads: list[int], start: int
    ) -> None:
        super().__init__(engine, QUADRATIC)
        self.count, self.items, self.sizes = (
            len(items),
            self.watch_all(items, CHANGED),
            self.arena.longs_from(sizes),
        )
        self.bins, self.loads, self.start = len(loads), self.watch_all(loads, BOUNDS), start
        self.packed, self.possible = self.arena.longs(self.bins), self.arena.longs(self.bins)
        self.candidates, self.total_size = self.arena.longs(self.count), sum(sizes)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        packed, possible, store = self.packed, self.possible, self.store
        for b in range(self.bins):
            packed[b] = possible[b] = 0
        for i in range(self.count):
            item = self.items[i]
            if item.size == 1:
                packed[item.min - self.start] += self.sizes[i]
            self.meter.spend(2 * item.size)
            index = next_index(item, 0)
            while index >= 0:
                possible[value_at(item, index) - self.start] += self.sizes[i]
                index = next_index(item, index + 1)
        for b in range(self.bins):
            store.hint = 4 * b + ON_LOAD
            if not store.narrow(self.loads[b], packed[b], possible[b]):
                return False
        removed = store.removed
        for i in range(self.count):
            item, size = self.items[i], self.sizes[i]
            index = next_index(item, 0) if item.size > 1 else -1
            while index >= 0:
                b = value_at(item, index) - self.start
                store.hint = (cython.cast(i64, i) << 32) + 4 * b + TOO_LARGE
                if packed[b] + size > self.loads[b].max and not store.remove_index(item, index):
                    return False
                store.hint += NEEDED - TOO_LARGE
                if possible[b] - size < self.loads[b].min and not store.fix(item, b + self.start):
                    return False
                index = next_index(item, index + 1)
        if store.removed != removed:
            return True
        for b in range(self.bins):
            if packed[b] < possible[b] and not self.round_load(b):
                return False
        return True

    @cython.cfunc
    def round_load(self, b: cython.int) -> cython.bint:
        """Any k candidates weigh between the k lightest and the k heaviest: loads in the gaps go."""
        count: cython.int = 0
        self.meter.spend(self.count)
        for i in range(self.count):
            if self.items[i].size > 1 and has(self.items[i], b + self.start):
                self.candidates[count] = self.sizes[i]
                count += 1
        load, self.store.hint = self.loads[b], 4 * b + IN_A_GAP
        lightest = heaviest = self.packed[b]
        for k in range(count):
            lightest += self.candidates[count - 1 - k]
            if heaviest >= load.max:
                break
            if not self.store.remove_between(load, heaviest + 1, lightest - 1):
                return False
            heaviest += self.candidates[k]
        return True

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        rule: cython.int = why.hint & 3
        b: cython.int = cython.cast(cython.int, why.hint) >> 2
        item: cython.int = why.hint >> 32
        load = self.loads[b]
        if rule == TOO_LARGE:
            why.at_most(
                load,
                self.name_items(why, b, True, why.max_then(load) + 1 - self.sizes[item], item)
                + self.sizes[item]
                - 1,
            )
        elif rule == NEEDED:
            others = self.total_size - self.sizes[item]
            why.at_least(
                load, others - self.name_items(why, b, False, others + 1 - why.min_then(load), item) + 1
            )
        elif rule == IN_A_GAP:
            self.name_items(why, b, True, self.total_size, -1)
            self.name_items(why, b, False, self.total_size, -1)
        else:
            self.name_items(
                why, b, why.sign > 0, why.bound if why.sign > 0 else self.total_size + why.bound, -1
            )
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def name_items(
        self, why: Reason, b: cython.int, inside: cython.bint, needed: i64, skipped: cython.int
    ) -> i64:
        """Names items that were in the bin, or else kept from it, the largest first. Gives their size."""
        named: i64 = 0
        self.meter.work += 2 * self.count
        for i in range(self.count):
            if named >= needed:
                break
            if i == skipped:
                continue
            if inside and why.was(self.items[i], b + self.start):
                why.equal_to(self.items[i], b + self.start)
                named += self.sizes[i]
            elif not inside and not why.had(self.items[i], b + self.start):
                why.without(self.items[i], b + self.start)
                named += self.sizes[i]
        return named

    def relax(self, rows: Rows) -> None:
        for b in range(self.bins):
            if rows.is_full:
                return
            terms = [(self.sizes[i], (self.items[i].id, EQ, b + self.start)) for i in range(self.count)]
            rows.add([(-1, self.loads[b].id), *terms], 0, 0)
