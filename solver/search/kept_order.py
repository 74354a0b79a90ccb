"""The order that a neighbourhood of a schedule keeps."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import LINEAR, Propagator
from cython.cimports.solver.engine.variable import BOUNDS, Vars
from cython.cimports.solver.engine.words import Longs


@cython.final
@cython.cclass
class KeptOrder(Propagator):
    """Each of some starts is at least a length after another. These are assumptions, and no constraint
    implies them, so it must be released before search goes back to the root."""

    starts: Vars
    # For each arc: the places of its first and its second start, and the length.
    arcs: Longs
    count: cython.int
    room: cython.int

    def __init__(self, engine: Engine, starts: list[int]) -> None:
        super().__init__(engine, LINEAR)
        self.starts = self.watch_all(starts, BOUNDS)
        self.agenda.idempotent = True

    def scopes(self) -> Sequence[Sequence[int]]:
        return []

    def keep(self, arcs: list[tuple[int, int, int]]) -> None:
        """No arc may come after one that it leads to."""
        self.count = len(arcs)
        if self.count > self.room:
            self.room = 2 * self.count
            self.arcs = self.arena.longs(3 * self.room)
        for place in range(self.count):
            self.arcs[3 * place], self.arcs[3 * place + 1], self.arcs[3 * place + 2] = arcs[place]
        self.suspend(not arcs)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        starts = self.starts
        self.meter.spend(self.count)
        for place in range(self.count):
            arc = self.arcs + 3 * place
            earliest = starts[arc[0]].min + arc[2]
            if earliest > starts[arc[1]].min and not self.store.set_min(starts[arc[1]], earliest):
                return False
        for place in range(self.count - 1, -1, -1):
            arc = self.arcs + 3 * place
            latest = starts[arc[1]].max - arc[2]
            if latest < starts[arc[0]].max and not self.store.set_max(starts[arc[0]], latest):
                return False
        return True
