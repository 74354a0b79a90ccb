"""Moves on the order of a schedule's points.

On machines they change the critical path, which is the chain of points that leads to a costly or late one
(Nowicki and Smutnicki 1996; Balas and Vazacopoulos 1998). With shared resources they shift any point, and
then push the schedule to its end and back (Valls, Ballestín and Quintanilla 2005).
"""

import cython
from cython import address, sizeof
from cython.cimports.libc.string import memmove, memset
from cython.cimports.solver.engine.words import Flags, Ints, Longs
from cython.cimports.solver.local.moves.arrays import ArrayMoves
from cython.cimports.solver.local.moves.mover import Mover
from cython.cimports.solver.local.times.timetable import Timetable
from cython.cimports.solver.local.times.timing import IN, OUT, SOFT_LIMIT
from cython.cimports.solver.local.walk import Walk, below

from solver.local.times.dispatching import order_without_delay

# A block is a part of the path in which each point waits for the last on a resource. One of its points passes
# its neighbour, or passes others to or from an end of the block.
PASS = cython.declare(cython.int, 0)
TO_END = cython.declare(cython.int, 1)
SHIFT = cython.declare(cython.int, 2)
JUSTIFY = cython.declare(cython.int, 3)
# A point of the path gets another machine or mode.
REASSIGN = cython.declare(cython.int, 4)
MOVES_PER_PATH = cython.declare(cython.int, 8)


@cython.final
@cython.cclass
class ScheduleMoves(Mover):
    table: Timetable
    arrays: ArrayMoves
    # From the last point to the first, and whether each waits for the next on a resource.
    path: Ints
    waits: Flags
    waiting: Ints
    path_length: cython.int
    waiting_count: cython.int
    moves_left: cython.int
    places: Ints
    is_taken_along: Flags
    is_machine_taken: Flags
    held: Ints
    mirrored: Longs

    def __init__(self, walk: Walk, arrays: ArrayMoves | None) -> None:
        super().__init__(walk, REASSIGN + (arrays is not None))
        self.table, self.arrays = walk.timing, arrays
        arena, count = self.graph.arena, self.table.count
        self.path, self.waits, self.waiting = arena.ints(count), arena.flags(count), arena.ints(count)
        self.places, self.held, self.mirrored = arena.ints(count), arena.ints(count), arena.longs(count)
        self.is_taken_along = arena.flags(count)
        self.is_machine_taken = arena.flags(self.table.machine_count)

    def start(self) -> None:
        """The point that must start soonest comes first. With machines, so that none stands idle, it also
        tries the one that can start soonest, and keeps the better order."""
        table, walk = self.table, self.walk
        highs = [table.points[number].high for number in range(table.count)]
        end = max(highs)
        table.follow([min(high, end - tail) for high, tail in zip(highs, table.tails(), strict=True)])
        walk.settle()
        walk.keep()
        if table.machine_count:
            order_without_delay(table)
            walk.settle()
            if walk.harm() < 0:
                walk.keep()
            else:
                walk.undo()
        self.keep()

    def temperatures(self, least_step: float, mean_step: float) -> tuple[float, float]:
        spans = [self.table.spans[number] for number in range(self.table.count) if self.table.spans[number]]
        # The length of a task, unless the cost is in other units.
        scale = min(max(sum(spans) / len(spans) if spans else mean_step / 2, mean_step / 5), mean_step)
        return (
            (0.12 * scale, 0.035 * scale)
            if self.table.resource_count > self.table.machine_count
            else (0.5 * scale, 0.06 * scale)
        )

    def place(self, values: object) -> None:
        self.keep()

    @cython.ccall
    @cython.exceptval(check=False)
    def keep(self) -> cython.void:
        self.moves_left = 0

    @cython.cfunc
    def make(self, kind: cython.int) -> cython.bint:
        table, walk = self.table, self.walk
        if kind == JUSTIFY:
            return table.resource_count > 0 and _justify(self)
        if self.moves_left <= 0:
            _find_path(self)
        self.moves_left -= 1
        if kind == REASSIGN:
            return self.path_length > 0 and _reassign(self, self.path[below(walk, self.path_length)])
        if kind == SHIFT:
            return _shift(self, 1 + below(walk, table.count - 1))
        if not self.waiting_count:
            return False
        late = self.waiting[below(walk, self.waiting_count)]
        early = late + 1
        if kind == TO_END and below(walk, 2):
            while late > 0 and self.waits[late - 1]:
                late -= 1
        elif kind == TO_END:
            while self.waits[early]:
                early += 1
        if below(walk, 2):
            return _overtake(self, self.path[late], self.path[early], IN)
        return _overtake(self, self.path[early], self.path[late], OUT)


@cython.cfunc
@cython.exceptval(check=False)
def _find_path(moves: ScheduleMoves) -> cython.void:
    """It also sorts the order by time, which changes no time."""
    table, walk, times = moves.table, moves.walk, moves.table.times
    table.sort(times)
    for place in range(table.count):
        moves.places[table.order[place]] = place
    number = table.late_point
    if number < 0 or not below(walk, 4):
        node = walk.troubled()
        if node < 0 and walk.cost >= 0:
            node = moves.graph.culprit(walk.cost, address(walk.chance))
        number = node - table.points[0].node
    if not 0 < number < table.count:
        number = 1 + below(walk, table.count - 1)
    moves.path_length, moves.waiting_count, moves.moves_left = 0, 0, MOVES_PER_PATH
    while number > 0:
        cause, edges = table.blockers[number], table.points[number].edges[IN]
        waits: cython.bint = cause >= 0
        for slot in range(edges.count):
            edge = edges.items + slot
            if times[edge.other] + edge.lag == times[number] and (cause < 0 or below(walk, 2)):
                cause, waits = edge.other, edge.limit == SOFT_LIMIT
        if cause <= 0 or moves.places[cause] >= moves.places[number]:
            cause, waits = 0, False
        moves.path[moves.path_length], moves.waits[moves.path_length] = number, waits
        moves.waiting[moves.waiting_count] = moves.path_length
        moves.waiting_count += waits
        moves.path_length += 1
        number = cause
    moves.graph.work += 3 * moves.path_length


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _mark_machines(moves: ScheduleMoves, number: cython.int, mark: cython.bint) -> cython.void:
    table = moves.table
    for place in range(table.first_use[number], table.first_use[number + 1]):
        if table.uses[place].is_on and not table.uses[place].need:
            moves.is_machine_taken[table.uses[place].machine] = mark


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _must_come(moves: ScheduleMoves, number: cython.int) -> cython.bint:
    table = moves.table
    for place in range(table.first_use[number], table.first_use[number + 1]):
        use = table.uses + place
        if use.is_on and not use.need and moves.is_machine_taken[use.machine]:
            return True
    return moves.is_taken_along[number]


@cython.cfunc
@cython.exceptval(check=False)
def _overtake(moves: ScheduleMoves, mover: cython.int, passed: cython.int, side: cython.int) -> cython.bint:
    """Puts a point just before another (IN) or just after it (OUT). The points in between that it depends on
    come along, so that no other pair on a machine changes its order."""
    table, step = moves.table, -1 if side == IN else 1
    start, end = moves.places[mover], moves.places[passed]
    table.reorder(min(start, end))
    memset(moves.is_taken_along, 0, table.count)
    memset(moves.is_machine_taken, 0, table.machine_count)
    order, written, held_count = table.order, start, cython.cast(cython.int, 0)
    moves.graph.work += 2 * abs(end - start)
    for distance in range(abs(end - start) + 1):
        number = order[start + step * distance]
        if number != mover and not _must_come(moves, number):
            order[written] = number
            written += step
            continue
        moves.held[held_count] = number
        held_count += 1
        _mark_machines(moves, number, True)
        if number == mover:
            _mark_machines(moves, passed, False)
        edges = table.points[number].edges[side]
        for slot in range(edges.count):
            if number != mover or edges.items[slot].limit != SOFT_LIMIT:
                moves.is_taken_along[edges.items[slot].other] = True
    for place in range(held_count):
        order[written + step * place] = moves.held[place]
    return order[end] == moves.held[held_count - 1] != passed


@cython.cfunc
@cython.exceptval(check=False)
def _shift(moves: ScheduleMoves, place: cython.int) -> cython.bint:
    """To anywhere between the points that it has hard arcs with."""
    table, order = moves.table, moves.table.order
    number = order[place]
    point, bars = table.points + number, moves.is_taken_along
    memset(bars, 0, table.count)
    for side in range(2):
        for slot in range(point.edges[side].count):
            bars[point.edges[side].items[slot].other] |= point.edges[side].items[slot].limit != SOFT_LIMIT
    low = high = place
    while low > 1 and not bars[order[low - 1]]:
        low -= 1
    while high + 1 < table.count and not bars[order[high + 1]]:
        high += 1
    moves.graph.work += (high - low) >> 2
    target = low + below(moves.walk, high - low + 1)
    if target == place:
        return False
    table.reorder(min(target, place))
    if target < place:
        memmove(order + target + 1, order + target, (place - target) * sizeof(cython.int))
    else:
        memmove(order + place, order + place + 1, (target - place) * sizeof(cython.int))
    order[target] = number
    return True


@cython.cfunc
def _justify(moves: ScheduleMoves) -> cython.bint:
    table = moves.table
    table.reorder(0)
    table.mirror(table.times)
    for _ in range(1 + below(moves.walk, 3)):
        _shift(moves, 1 + below(moves.walk, table.count - 1))
    table.decode(moves.mirrored, OUT)
    table.mirror(moves.mirrored)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _reassign(moves: ScheduleMoves, number: cython.int) -> cython.bint:
    table, walk, arrays = moves.table, moves.walk, moves.arrays
    count = table.first_use[number + 1] - table.first_use[number]
    node: cython.int = -1
    if count:
        source = table.use_sources + table.first_use[number] + below(walk, count)
        if source.length.scale:
            node = source.length.node
        elif source.height_count and source.heights[0].scale:
            node = source.heights[0].node
    chance = address(walk.chance)
    node = table.input_behind(number, chance) if node < 0 else moves.graph.culprit(node, chance)
    if not arrays.is_own(node):
        return False
    if below(walk, 2):
        _shift(moves, moves.places[number])
    return arrays.put(node, arrays.any_value(node))
