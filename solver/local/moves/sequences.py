"""Moves on a sequence of stops, whether the model gives each stop's successor or each position's stop.

A move makes a stop the neighbour of one that is near it. Where the cost is a sum over arcs, most moves are
turned down from those alone, without asking the graph.
"""

from collections.abc import Sequence

import cython
from cython import cast, sizeof
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engine.words import Flags, Ints, Longs
from cython.cimports.solver.local.moves.arcs import ArcCosts, arc_cost
from cython.cimports.solver.local.moves.mover import Mover
from cython.cimports.solver.local.moves.sequences import Stretch
from cython.cimports.solver.local.walk import Walk, below, exponential

from solver.local.structure.sequences import Tour

# Each of these is an exchange of two stretches, either of which may be empty or be turned round.
REVERSE = cython.declare(cython.int, 0)  # 2-opt
RELOCATE = cython.declare(cython.int, 1)  # or-opt
EXCHANGE = cython.declare(cython.int, 2)
# A stretch of any length is moved to where both its ends get a near neighbour.
SPLICE = cython.declare(cython.int, 3)
# Two routes exchange their ends (2-opt*). A depot is a stop that has a twin.
CROSS = cython.declare(cython.int, 4)
# Two stops change routes, and each goes to its best place there (SWAP*, Vidal 2022).
TRADE = cython.declare(cython.int, 5)
# One of the first three, between positions that are close together. Tight time windows allow little else.
NUDGE = cython.declare(cython.int, 6)
# A stop that is not in the sequence takes another's place, or one enters or leaves.
SUBSTITUTE = cython.declare(cython.int, 7)
TRIES = cython.declare(cython.int, 40)
WORK_PER_TRY = cython.declare(cython.int, 4)


@cython.final
@cython.cclass
class SequenceMoves(Mover):
    is_circuit: cython.bint
    count: cython.int
    # By stop if it is a circuit, and else by position.
    inputs: Ints
    # By input, its place among those, or -1.
    slots: Ints
    slot_count: cython.int
    # By stop: the value that names it, and whether a circuit may leave it out.
    labels: Longs
    is_optional: Flags
    arcs: ArcCosts
    # One stop is always at the positions 0 and `length`. A stop that is left out has the place -1.
    home: cython.int
    length: cython.int
    order: Ints
    places: Ints
    # The present move puts `proposed` in the stead of the positions from `first` up to `end`.
    proposed: Ints
    proposed_count: cython.int
    first: cython.int
    end: cython.int

    def __init__(self, walk: Walk, tour: Tour) -> None:
        super().__init__(walk, SUBSTITUTE + (tour.length < len(tour.labels) or any(tour.is_optional)))
        arena = self.graph.arena
        self.is_circuit, self.count, self.length = tour.is_circuit, len(tour.labels), tour.length
        self.inputs, self.labels = arena.ints_from(tour.inputs), arena.longs_from(tour.labels)
        slots, self.slot_count = (
            {number: slot for slot, number in enumerate(tour.inputs)},
            max(tour.inputs) + 1,
        )
        self.slots = arena.ints_from([slots.get(number, -1) for number in range(self.slot_count)])
        self.is_optional, self.arcs = arena.flags(self.count), ArcCosts(self.graph, tour)
        for stop in range(self.count):
            self.is_optional[stop] = tour.is_optional[stop]
        self.order, self.places = arena.ints(self.count + 1), arena.ints(self.count)
        self.proposed = arena.ints(self.count + 1)
        depots = [
            stop for stop in range(self.count) if self.arcs.is_depot[stop] and not self.is_optional[stop]
        ]
        self.home = depots[0] if depots and self.is_circuit else 0
        self._settle_at([stop for stop in range(self.length) if stop != self.home])

    def start(self) -> None:
        """The nearest stop first; or, if that breaks more, the one that is due first."""
        walk, nearest = (
            self.walk,
            self.arcs.nearest_first(self.home, self.count if self.is_circuit else self.length),
        )
        self._settle_at(nearest)
        if walk.timing is None or not (burden := self.graph.burden):
            return
        # A late point counts as on time, so each time lies in its window, whatever the order is.
        due: dict = dict.fromkeys(nearest, (0, 0))
        for point in range(walk.timing.count):
            position = _position_of(self, walk.timing.input_behind(point, cython.address(walk.chance)))
            if position > 0:
                stop = self.order[position]
                due[stop] = max(due[stop], (walk.timing.points[point].high, walk.timing.times[point]))
        self._settle_at(sorted(nearest, key=lambda stop: due[stop][1]))
        if self.graph.burden > burden:
            self._settle_at(nearest)

    def _settle_at(self, stops: list[int]) -> None:
        self._go_to(stops)
        self.walk.settle()
        self.walk.keep()

    def temperatures(self, least_step: float, mean_step: float) -> tuple[float, float] | None:
        return (
            (0.7 * self.arcs.step, 0.04 * self.arcs.step) if self.arcs.step and self.arcs.rest < 0 else None
        )

    def place(self, values: Sequence[int]) -> None:
        stops = {self.labels[stop]: stop for stop in range(self.count) if stop != self.home}
        visited, stop = [], self.home
        for position in range(self.count - 1 if self.is_circuit else self.length - 1):
            stop = stops.pop(values[self.inputs[stop if self.is_circuit else position]], self.home)
            if stop == self.home:
                break
            visited.append(stop)
        if self.is_circuit:
            visited += [stop for stop in stops.values() if not self.is_optional[cast(cython.int, stop)]]
        if visited and (self.is_circuit or len(visited) == self.length - 1):
            self._go_to(visited)

    def _go_to(self, stops: list[int]) -> None:
        self.length = len(stops) + 1
        for stop in range(self.count):
            self.places[stop] = -1
            if self.is_circuit:
                self.graph.assign(self.inputs[stop], self.labels[stop])
        for position in range(self.length + 1):
            stop = self.order[position] = stops[position - 1] if 0 < position < self.length else self.home
            self.places[stop] = position % self.length
            if position and (position < self.length or self.is_circuit):
                source = self.order[position - 1] if self.is_circuit else position - 1
                self.graph.assign(self.inputs[source], self.labels[stop])

    @cython.cfunc
    def make(self, kind: cython.int) -> cython.bint:
        if kind == SUBSTITUTE:
            return _substitute(self)
        if kind in (CROSS, TRADE) and not self.arcs.has_depots:
            return False
        walk = self.walk
        # At best a move ends all violations, and brings the rest of the cost down to its least.
        hope = walk.temperature * walk.pressure * self.graph.burden + self.arcs.room_in_rest()
        focus, is_nudge = _position_of(self, walk.troubled()), kind == NUDGE
        for _ in range(TRIES):
            self.graph.work += WORK_PER_TRY
            here = below(walk, self.length) if focus < 0 else max(focus - below(walk, 3), 0)
            there = here + (2 * below(walk, 2) - 1) * (1 + _size(walk)) if is_nudge else _partner(self, here)
            kind = below(walk, EXCHANGE + 1) if is_nudge else kind
            if focus >= 0 and 0 <= there < self.length and below(walk, 2):
                here, there = there, here
            walk.allowance = exponential(walk)
            budget = hope + walk.temperature * walk.allowance
            if 0 <= there < self.length and there != here and _try(self, kind, here, there, budget):
                _propose(self)
                return True
        return False

    @cython.ccall
    @cython.exceptval(check=False)
    def keep(self) -> cython.void:
        for position in range(self.first, self.end):
            self.places[self.order[position]] = -1
        self.length += self.proposed_count - (self.end - self.first)
        memcpy(self.order + self.first, self.proposed, self.proposed_count * sizeof(cython.int))
        self.order[self.length] = self.home
        for position in range(self.first, self.first + self.proposed_count):
            self.places[self.order[position]] = position
        self.graph.work += self.proposed_count >> 3


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _partner(moves: SequenceMoves, here: cython.int) -> cython.int:
    """A position, mostly that of a near stop."""
    walk = moves.walk
    if moves.arcs.near_count and below(walk, 16):
        return moves.places[moves.arcs.neighbour(moves.order[here], cython.address(walk.chance))]
    return below(walk, moves.length)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _position_of(moves: SequenceMoves, number: cython.int) -> cython.int:
    """Of the stop that an input names; -1 if it is another mover's."""
    slot = moves.slots[number] if 0 <= number < moves.slot_count else -1
    if slot < 0 or not moves.is_circuit:
        return slot + 1 if slot >= 0 else -1
    return (moves.places[slot] + 1) % moves.length if moves.places[slot] >= 0 else -1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _size(walk: Walk) -> cython.int:
    return 1 + cast(cython.int, exponential(walk) * (1 if below(walk, 4) else 4))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _depot_from(moves: SequenceMoves, position: cython.int, step: cython.int) -> cython.int:
    """The first position in that direction that holds a depot, or an end of the sequence."""
    while 0 < position < moves.length and not moves.arcs.is_depot[moves.order[position]]:
        position += step
    return position


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _stretch(start: cython.int, size: cython.int, step: cython.int, is_turned: cython.bint) -> Stretch:
    """So many positions from this one, forwards or backwards."""
    return (
        Stretch(start, start + size, is_turned)
        if step > 0
        else Stretch(start + 1 - size, start + 1, is_turned)
    )


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _try(
    moves: SequenceMoves, kind: cython.int, here: cython.int, there: cython.int, budget: cython.double
) -> cython.bint:
    """Brings the stop that is `there` next to the one that is `here`, before or after it."""
    walk = moves.walk
    if kind == TRADE:
        return _trade(moves, here, there, budget)
    side = 2 * below(walk, 2) - 1
    if side < 0 and here == 0:
        here = moves.length
    # The stretch that comes runs from `there` in this direction, and the one that goes starts beside `here`.
    way = side if below(walk, 4 - 2 * moves.arcs.is_symmetric) else -side
    coming, going = _size(walk), cast(cython.int, 0)
    is_going_turned: cython.bint = False
    if kind == REVERSE:
        low, high = min(here, there) + max(side, 0), max(here, there) + max(side, 0)
        if not moves.arcs.has_depots or _depot_from(moves, low, 1) >= high:
            return _exchange(moves, Stretch(low, high, True), Stretch(high, high, False), budget)
        kind, way = CROSS, -side
    if kind == CROSS:
        coming = abs(_depot_from(moves, there, way) - there)
        going, is_going_turned = abs(_depot_from(moves, here + side, side) - here - side), way != side
    elif kind == EXCHANGE:
        going, is_going_turned = _size(walk), not below(walk, 4 - 2 * moves.arcs.is_symmetric)
    elif kind == SPLICE:
        other_end = _partner(moves, (here + side) % moves.length)
        coming, way = abs(other_end - there) + 1, 1 if other_end >= there else -1
    return _exchange(
        moves,
        _stretch(there, coming, way, way != side),
        _stretch(here + side, going, side, is_going_turned),
        budget,
    )


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _exchange(moves: SequenceMoves, one: Stretch, other: Stretch, budget: cython.double) -> cython.bint:
    """Lays the move out in `proposed`, unless its arcs cost more than the budget."""
    if one.start + one.end > other.start + other.end:
        one, other = other, one
    if one.start < 1 or one.end > other.start or other.end > moves.length or other.end - one.start < 2:
        return False
    arcs, order = moves.arcs, moves.order
    parts = cython.declare(Stretch[3])
    parts[0], parts[1], parts[2] = other, Stretch(one.end, other.start, False), one
    last, rise, filled = order[one.start - 1], -arc_cost(arcs, order[other.end - 1], order[other.end]), 0
    for number in range(3):
        start, end, is_turned = parts[number].start, parts[number].end, parts[number].is_turned
        if start == end:
            continue
        filled += 2 if is_turned and end - start > 1 else 1
        rise += arc_cost(arcs, last, order[end - 1 if is_turned else start])
        rise -= arc_cost(arcs, order[start - 1], order[start])
        last = order[start if is_turned else end - 1]
        if is_turned and not arcs.is_symmetric:
            for place in range(start + 1, end):
                rise += arc_cost(arcs, order[place], order[place - 1])
                rise -= arc_cost(arcs, order[place - 1], order[place])
            moves.graph.work += (end - start) >> 1
    if filled < 2 or rise + arc_cost(arcs, last, order[other.end]) > budget:
        return False
    moves.first, moves.end, moves.proposed_count = one.start, other.end, 0
    for number in range(3):
        _append(moves, parts[number])
    return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _append(moves: SequenceMoves, stretch: Stretch) -> cython.void:
    size, target = stretch.end - stretch.start, moves.proposed + moves.proposed_count
    if stretch.is_turned:
        for offset in range(size):
            target[offset] = moves.order[stretch.end - 1 - offset]
    else:
        memcpy(target, moves.order + stretch.start, size * sizeof(cython.int))
    moves.proposed_count += size


@cython.cfunc
@cython.exceptval(check=False)
def _trade(moves: SequenceMoves, here: cython.int, there: cython.int, budget: cython.double) -> cython.bint:
    arcs, order = moves.arcs, moves.order
    # Any stop of the near one's route will do.
    there += below(moves.walk, 5) - 2
    gaps, leaving = cython.declare(cython.int[2]), cython.declare(cython.int[2])
    leaving[0], leaving[1] = min(here, there), max(here, there)
    if leaving[0] < 1 or leaving[1] >= moves.length or _depot_from(moves, leaving[0], 1) >= leaving[1]:
        return False
    if arcs.is_depot[order[here]] or arcs.is_depot[order[there]]:
        return False
    for route in range(2):
        gone, stop = leaving[route], order[leaving[1 - route]]
        start, end = _depot_from(moves, gone, -1), _depot_from(moves, gone, 1)
        least, last = 1e300, order[start]
        for place in range(start + 1, end + 1):
            if place != gone:
                detour = _detour(arcs, last, stop, order[place])
                if detour < least:
                    least, gaps[route] = detour, place
                last = order[place]
        budget -= least - _detour(arcs, order[gone - 1], order[gone], order[gone + 1])
        moves.graph.work += end - start
    if budget < 0:
        return False
    moves.first, moves.end = min(gaps[0], leaving[0]), max(gaps[1], leaving[1] + 1)
    moves.proposed_count = 0
    for place in range(moves.first, moves.end + 1):
        if place in (gaps[0], gaps[1]):
            moves.proposed[moves.proposed_count] = order[leaving[place == gaps[0]]]
            moves.proposed_count += 1
        moves.proposed[moves.proposed_count] = order[place]
        moves.proposed_count += place not in (leaving[0], leaving[1], moves.end)
    return True


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _detour(arcs: ArcCosts, before: cython.int, stop: cython.int, after: cython.int) -> cython.double:
    return arc_cost(arcs, before, stop) + arc_cost(arcs, stop, after) - arc_cost(arcs, before, after)


@cython.cfunc
@cython.exceptval(check=False)
def _substitute(moves: SequenceMoves) -> cython.bint:
    walk = moves.walk
    position = 1 + below(walk, moves.length)
    stop = below(walk, moves.count)
    if moves.arcs.near_count and below(walk, 2):
        stop = moves.arcs.neighbour(moves.order[position - 1], cython.address(walk.chance))
    enters: cython.bint = moves.places[stop] < 0
    leaves: cython.bint = not (enters and moves.is_circuit and below(walk, 2))
    if leaves and (
        position == moves.length or (moves.is_circuit and not moves.is_optional[moves.order[position]])
    ):
        return False
    if not enters and (not moves.is_circuit or moves.length <= 2):
        return False
    moves.first, moves.end = position, position + 1 if enters and leaves else moves.length
    moves.proposed[0], moves.proposed_count = stop, enters
    _append(moves, Stretch(position + leaves, moves.end, False))
    if leaves and moves.is_circuit:
        moves.graph.assign(moves.inputs[moves.order[position]], moves.labels[moves.order[position]])
    _propose(moves)
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _propose(moves: SequenceMoves) -> cython.void:
    graph, order, proposed = moves.graph, moves.order, moves.proposed
    graph.work += moves.proposed_count >> 2
    if not moves.is_circuit:
        for offset in range(moves.proposed_count):
            if proposed[offset] != order[moves.first + offset]:
                graph.assign(moves.inputs[moves.first + offset - 1], moves.labels[proposed[offset]])
        return
    last, proposed[moves.proposed_count] = order[moves.first - 1], order[moves.end]
    for offset in range(moves.proposed_count + 1):
        if moves.places[last] < 0 or order[moves.places[last] + 1] != proposed[offset]:
            graph.assign(moves.inputs[last], moves.labels[proposed[offset]])
        last = proposed[offset]
