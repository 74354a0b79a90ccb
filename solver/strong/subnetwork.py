"""A subset's own graph of binary constraints, its triangles, and ordered supports on its arcs."""

from typing import Any

import cython
from cython import cast, sizeof
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.words import bit, i64, lowest_bit
from cython.cimports.solver.propagators.matrix import BitMatrix
from cython.cimports.solver.propagators.supports import Supports
from cython.cimports.solver.strong.subnetwork import Arc, ArcRef, Corner, CornerRef


@cython.final
@cython.cclass
class Subnetwork:
    def __init__(self, engine: Engine, view: Any) -> None:
        self.store = engine.store
        arena = self.store.arena
        places = {id: place for place, id in enumerate(view.ids)}
        self.arc_count = 2 * len(view.pairs)
        self.arcs = cast(ArcRef, arena.take(self.arc_count * sizeof(Arc)))
        matrix: BitMatrix
        ends = []
        for number in range(self.arc_count):
            first, second, matrix, supports = view.pairs[number >> 1]
            side = number & 1
            source, target = (second, first) if side else (first, second)
            arc = self.arcs + number
            arc.x, arc.y = (
                self.store.vars[cast(cython.int, source)],
                self.store.vars[cast(cython.int, target)],
            )
            arc.number, arc.source, arc.target = number, places[source], places[target]
            if matrix is None:
                arc.supports, arc.conflicts = cast(cython.p_void, supports), arc.y.count
            else:
                arc.rows, arc.conflicts = matrix.rows[side], matrix.conflicts[1 - side]
            ends.append((arc.source, arc.target, number))
            engine.meter.spend(64)
        ends.sort()
        self.starts = arena.ints(len(places) + 1)
        self.outgoing = cast(cython.pointer[ArcRef], arena.longs(self.arc_count))
        for place in range(self.arc_count):
            self.outgoing[place] = self.arcs + cast(cython.int, ends[place][2])
            self.starts[self.outgoing[place].source + 1] += 1
        for variable in range(cast(cython.int, len(places))):
            self.starts[variable + 1] += self.starts[variable]

        scratch = cast(CornerRef, arena.take(len(places) * sizeof(Corner)))
        for number in range(self.arc_count):
            arc = self.arcs + number
            arc.corner_count = self.find_corners(arc, scratch)
            size: i64 = arc.corner_count * sizeof(Corner)
            arc.corners = cast(CornerRef, arena.regrow(scratch, size, size))
            self.most_corners = max(self.most_corners, arc.corner_count)
            engine.meter.spend(self.starts[arc.source + 1] - self.starts[arc.source] + 8 * arc.corner_count)

    @cython.cfunc
    @cython.exceptval(check=False)
    def find_corners(self, arc: ArcRef, found: CornerRef) -> cython.int:
        """The common neighbours of the arc's ends, in the same order for both directions."""
        count: cython.int = 0
        i: cython.int = self.starts[arc.source]
        j: cython.int = self.starts[arc.target]
        while i < self.starts[arc.source + 1] and j < self.starts[arc.target + 1]:
            xz: ArcRef = self.outgoing[i]
            yz: ArcRef = self.outgoing[j]
            if xz.target == yz.target:
                found[count] = Corner(xz.y, xz, yz, xz.conflicts + yz.conflicts)
                count += 1
            i += xz.target <= yz.target
            j += yz.target <= xz.target
        return count


@cython.cfunc
@cython.exceptval(-2, check=True)
def next_support(arc: ArcRef, a: cython.int, start: cython.int) -> cython.int:
    """The first present index of y, from `start`, that supports index a of x; or -1."""
    y = arc.y
    if arc.rows:
        for w in range(start >> 6, y.words):
            found = arc.rows[a * y.words + w] & y.bits[w]
            if w == start >> 6:
                found &= ~(bit(start) - 1)
            if found:
                return (w << 6) + lowest_bit(found)
        return -1
    supports = cast(Supports, arc.supports)
    side = arc.number & 1
    supports.pinned[side], supports.pinned[1 - side] = a, -1
    return supports.current[1 - side] if supports.first_support_from(1 - side, start) else -1


@cython.cfunc
def leapfrog(corner: CornerRef, a: cython.int, b: cython.int) -> cython.bint:
    """Whether the supports of a and of b in z meet: each iterator in turn jumps to where the other stands."""
    c = next_support(corner.xz, a, 0)
    while c >= 0:
        other = next_support(corner.yz, b, c)
        if other == c or other < 0:
            return other == c
        c = next_support(corner.xz, a, other)
    return False
