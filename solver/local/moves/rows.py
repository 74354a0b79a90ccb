"""Moves on the rows of a roster. Each row has a diagram of what its own rules allow, and never leaves it.

A stretch of a row is planned again as a shortest path in the diagram, with the price of each value measured
on the graph. Noise on the prices stands for the temperature.
"""

from collections.abc import Sequence

import cython
from cython import cast, sizeof
from cython.cimports.libc.math import log
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engine.words import Ints, i64
from cython.cimports.solver.local.moves.mover import Mover
from cython.cimports.solver.local.walk import DRAWS, Walk, below

from solver.local.structure.rows import Roster

# A few cells of a row are planned again, or many.
TOUCH_UP = cython.declare(cython.int, 0)
REPLAN = cython.declare(cython.int, 1)
# Two rows exchange a stretch.
SWAP = cython.declare(cython.int, 2)
KINDS = 3
TRIES = cython.declare(cython.int, 20)

Lane = cython.struct(inputs=Ints, columns=Ints, places=Ints, length=cython.int, steps=Ints)
Visit = cython.struct(cost=cython.double, stamp=cython.int, step=cython.int)


@cython.final
@cython.cclass
class RowMoves(Mover):
    count: cython.int
    lanes: cython.pointer[Lane]
    # Every input has the `width` values from `low`.
    low: i64
    width: cython.int
    # By input, its row and its place there.
    row_of: Ints
    place_of: Ints
    input_count: cython.int
    # By place and value.
    prices: cython.p_double
    harms: cython.p_double
    noise: cython.p_double
    # By state.
    visits: cython.pointer[Visit]
    stamp: cython.int
    frontier: Ints
    # By place: two rows as they are about to be.
    drafts: Ints[2]

    def __init__(self, walk: Walk, roster: Roster) -> None:
        super().__init__(walk, KINDS)
        arena = self.graph.arena
        self.count, self.low, self.width = len(roster.rows), roster.low, roster.width
        self.lanes = cast(cython.pointer[Lane], arena.take(self.count * sizeof(Lane)))
        self.input_count = 1 + max([max(row.inputs) for row in roster.rows])
        self.row_of, self.place_of = arena.ints_from([-1] * self.input_count), arena.ints(self.input_count)
        columns = 1 + max([max(row.columns) for row in roster.rows])
        for number in range(self.count):
            row = roster.rows[number]
            steps: bytes = row.steps.tobytes()
            lane = self.lanes + number
            lane.inputs, lane.columns = arena.ints_from(row.inputs), arena.ints_from(row.columns)
            lane.length, lane.places = len(row.inputs), arena.ints_from([-1] * columns)
            lane.steps = arena.ints(row.steps.size)
            memcpy(lane.steps, cast(cython.p_char, steps), len(steps))
            for place in range(lane.length):
                self.row_of[lane.inputs[place]], self.place_of[lane.inputs[place]] = number, place
                lane.places[lane.columns[place]] = place
        states, longest = (
            1 + max([len(row.steps) for row in roster.rows]),
            max(len(row.inputs) for row in roster.rows),
        )
        self.visits = cast(cython.pointer[Visit], arena.take(states * sizeof(Visit)))
        self.frontier = arena.ints(states)
        self.prices = cast(cython.p_double, arena.longs(longest * self.width))
        self.harms = cast(cython.p_double, arena.longs(longest * self.width))
        self.drafts[0], self.drafts[1] = arena.ints(longest), arena.ints(longest)
        self.noise = cast(cython.p_double, arena.longs(DRAWS))
        for place in range(DRAWS):
            self.noise[place] = log(walk.draws[place])
        self.place([self.low] * self.input_count)
        walk.settle()
        walk.keep()

    def start(self) -> None:
        """Each row in turn gets its best plan."""
        for number in range(self.count):
            lane = self.lanes + number
            _price(self, lane, 0, lane.length)
            _plan(self, lane, 0, lane.length, self.harms)
            self.walk.settle()
            self.walk.keep()

    def temperatures(self, least_step: float, mean_step: float) -> tuple[float, float]:
        return max(0.035 * mean_step, least_step), 0.3 * least_step

    def place(self, values: Sequence[int]) -> None:
        for number in range(self.count):
            lane = self.lanes + number
            for place in range(lane.length):
                wanted: i64 = values[lane.inputs[place]]
                for value in range(self.width):
                    self.prices[place * self.width + value] = self.low + value != wanted
            _plan(self, lane, 0, lane.length, self.prices)

    @cython.cfunc
    def make(self, kind: cython.int) -> cython.bint:
        walk = self.walk
        if kind == SWAP:
            for _ in range(TRIES):
                if _swap(self):
                    return True
            return False
        number = walk.troubled()
        if 0 <= number < self.input_count and self.row_of[number] >= 0:
            lane, centre = self.lanes + self.row_of[number], self.place_of[number]
        else:
            lane = self.lanes + below(walk, self.count)
            centre = below(walk, lane.length)
        reach = 2 + below(walk, 5) if kind == TOUCH_UP else 5 + below(walk, 4 << below(walk, 4))
        start, end = max(centre - reach, 0), min(centre + reach + 1, lane.length)
        _price(self, lane, start, end)
        for cell in range(start * self.width, end * self.width):
            self.prices[cell] = self.harms[cell] + self.noise[below(walk, DRAWS)]
        # The noise has already weighed the harm that the prices foresee.
        foreseen: cython.double = 0
        for place in range(start, end):
            foreseen -= self.harms[place * self.width + _value(self, lane, place)]
        has_changed = _plan(self, lane, start, end, self.prices)
        for place in range(start, end):
            foreseen += self.harms[place * self.width + _value(self, lane, place)]
        walk.allowance += max(foreseen, 0)
        return has_changed


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _value(moves: RowMoves, lane: cython.pointer[Lane], place: cython.int) -> cython.int:
    return moves.graph.nodes[lane.inputs[place]].value - moves.low


@cython.cfunc
@cython.exceptval(check=False)
def _price(moves: RowMoves, lane: cython.pointer[Lane], start: cython.int, end: cython.int) -> cython.void:
    """The harm of each value, if nothing else changes."""
    graph, walk, width = moves.graph, moves.walk, moves.width
    for place in range(start, end):
        present = _value(moves, lane, place)
        for turn in range(1, width + 1):
            value = (present + turn) % width
            graph.assign(lane.inputs[place], moves.low + value)
            graph.settle()
            moves.harms[place * width + value] = walk.harm()
        graph.work += 8 * width


@cython.cfunc
@cython.exceptval(check=False)
def _plan(
    moves: RowMoves, lane: cython.pointer[Lane], start: cython.int, end: cython.int, prices: cython.p_double
) -> cython.bint:
    """Gives the row its cheapest values from `start` up to `end`, and tells whether any has changed."""
    draft = moves.drafts[0]
    width, steps, visits, frontier = moves.width, lane.steps, moves.visits, moves.frontier
    state: cython.int = 0
    for place in range(start):
        state = steps[state * width + _value(moves, lane, place)]
    stamp = moves.stamp = (moves.stamp + 1) & 0x3FFFFFFF
    visits[state].cost, frontier[0] = 0, state
    head, tail = cast(cython.int, 0), cast(cython.int, 1)
    for place in range(start, lane.length):
        is_open: cython.bint = place < end
        least = 0 if is_open else _value(moves, lane, place)
        most, layer_end = width if is_open else least + 1, tail
        for slot in range(head, layer_end):
            state = frontier[slot]
            for value in range(least, most):
                following = steps[state * width + value]
                if following < 0:
                    continue
                cost, visit = (
                    visits[state].cost + (prices[place * width + value] if is_open else 0),
                    visits + following,
                )
                if visit.stamp != stamp:
                    frontier[tail] = following
                    tail += 1
                elif cost >= visit.cost:
                    continue
                visit.cost, visit.stamp, visit.step = cost, stamp, state * width + value
        moves.graph.work += 2 + ((layer_end - head) * (1 + most - least) >> 1)
        head = layer_end
    state = frontier[head]
    for place in range(lane.length - 1, start - 1, -1):
        state, draft[place] = visits[state].step // width, visits[state].step % width
    has_changed: cython.bint = False
    for place in range(start, end):
        has_changed |= draft[place] != _value(moves, lane, place)
        moves.graph.assign(lane.inputs[place], moves.low + draft[place])
    return has_changed


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _is_allowed(moves: RowMoves, lane: cython.pointer[Lane], draft: Ints) -> cython.bint:
    state: cython.int = 0
    for place in range(lane.length):
        state = lane.steps[state * moves.width + draft[place]]
        if state < 0:
            return False
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _swap(moves: RowMoves) -> cython.bint:
    walk, mine, theirs = moves.walk, moves.drafts[0], moves.drafts[1]
    lane, other = moves.lanes + below(walk, moves.count), moves.lanes + below(walk, moves.count)
    start = below(walk, lane.length)
    end = min(start + 1 + below(walk, 2 << below(walk, 5)), lane.length)
    moves.graph.work += 4 + lane.length
    for place in range(lane.length):
        mine[place] = _value(moves, lane, place)
    for place in range(other.length):
        theirs[place] = _value(moves, other, place)
    differs: cython.bint = False
    for place in range(start, end):
        if (twin := other.places[lane.columns[place]]) >= 0:
            differs |= mine[place] != theirs[twin]
            mine[place], theirs[twin] = theirs[twin], mine[place]
    if not (
        lane != other and differs and _is_allowed(moves, lane, mine) and _is_allowed(moves, other, theirs)
    ):
        return False
    for place in range(start, end):
        if (twin := other.places[lane.columns[place]]) >= 0:
            moves.graph.assign(lane.inputs[place], moves.low + mine[place])
            moves.graph.assign(other.inputs[twin], moves.low + theirs[twin])
    return True
