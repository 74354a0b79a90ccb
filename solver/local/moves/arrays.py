"""Small changes to the inputs. Most follow the arrays, whose rows are often routes, rosters or orders."""

from collections.abc import Mapping, Sequence
from typing import Any

import cython
from cython import address, cast, sizeof
from cython.cimports.solver.engine.words import Longs, i64
from cython.cimports.solver.local.graph import rank_in
from cython.cimports.solver.local.moves.arrays import Input, Line
from cython.cimports.solver.local.moves.mover import Mover
from cython.cimports.solver.local.walk import Walk, below
from cython.cimports.solver.search.chance import random_below

from solver.model.domain import Domain

CHANGE = cython.declare(cython.int, 0)
STEP = cython.declare(cython.int, 1)
# Two values change places, or one rises by what the other falls.
SWAP = cython.declare(cython.int, 2)
BALANCE = cython.declare(cython.int, 3)
# A stretch of a line is reversed or rotated, or changes places with one of another line.
REVERSE = cython.declare(cython.int, 4)
ROTATE = cython.declare(cython.int, 5)
EXCHANGE = cython.declare(cython.int, 6)
# A value leaves its line, which closes up, and is inserted into another.
TRANSFER = cython.declare(cython.int, 7)
# Two values change places throughout a line, as when two workers trade all their tasks.
RELABEL = cython.declare(cython.int, 8)
# From here on, REVERSE, ROTATE and EXCHANGE are made in two arrays of one shape alike.
TOGETHER = cython.declare(cython.int, 9)
KINDS = 12
MOST_LISTED_VALUES = 100_000


def _with_twins(grids: Sequence[Any]) -> list[tuple[Any, Any]]:
    """Each array that has inputs, with the next one of its shape, in a circle."""
    by_shape: dict = {}
    for grid in grids:
        if max(grid.cells, default=-1) >= 0:
            by_shape.setdefault(grid.shape, []).append(grid)
    return [pair for alike in by_shape.values() for pair in zip(alike, alike[1:] + alike[:1], strict=True)]


@cython.final
@cython.cclass
class ArrayMoves(Mover):
    def __init__(self, walk: Walk, domains: Mapping[int, Domain], grids: Sequence[Any]) -> None:
        """The domains are by input, and each of those inputs is in one grid."""
        super().__init__(walk, KINDS)
        arena = self.graph.arena
        self.count, self.numbers, self.input_count = len(domains), arena.ints_from(domains), max(domains) + 1
        self.inputs = cast(cython.pointer[Input], arena.take(self.input_count * sizeof(Input)))
        listed: dict = {}
        number: cython.int
        for number, domain in domains.items():
            own = self.inputs + number
            own.low, own.count = domain.min, domain.max - domain.min + 1
            if len(domain.intervals) > 1 and domain.size <= MOST_LISTED_VALUES:
                if domain not in listed:
                    listed[domain] = cast(i64, arena.longs_from(list(domain)))
                own.count, own.values = domain.size, cast(Longs, cast(i64, listed[domain]))
        for grid, twin in _with_twins(grids):
            sizes = [size for size in grid.shape if size > 1] or [1]
            cells, shape = arena.ints_from(grid.cells), arena.ints_from(sizes)
            for cell in range(cast(cython.int, len(grid.cells))):
                if cells[cell] >= 0:
                    own = self.inputs + cells[cell]
                    own.cells, own.shape, own.axes = cells, shape, len(sizes)
                    own.cell_count, own.cell = len(grid.cells), cell
                    own.twin = -1 if twin is grid else twin.cells[cell]
        longest: cython.int = 2 * max([size for grid in grids for size in grid.shape])
        self.chain, self.held = arena.ints(longest), arena.longs(longest)

    def place(self, values: Sequence[int]) -> None:
        for place in range(self.count):
            self.put(self.numbers[place], values[self.numbers[place]])

    @cython.cfunc
    @cython.exceptval(check=False)
    def is_own(self, number: cython.int) -> cython.bint:
        return 0 <= number < self.input_count and self.inputs[number].count > 0

    @cython.cfunc
    def make(self, kind: cython.int) -> cython.bint:
        number = self.walk.troubled()
        return self.make_at(kind, number if self.is_own(number) else self.numbers[_below(self, self.count)])

    @cython.cfunc
    @cython.exceptval(check=False)
    def make_at(self, kind: cython.int, number: cython.int) -> cython.bint:
        own = self.inputs + number
        if kind >= TOGETHER:
            chance = self.walk.chance
            if own.twin < 0 or not self.make_at(REVERSE + kind - TOGETHER, number):
                return False
            self.walk.chance = chance
            return self.make_at(REVERSE + kind - TOGETHER, own.twin)
        if kind == CHANGE:
            return self.put(number, self.any_value(number))
        if kind == STEP:
            return _step(self, number, _stride(self, own.count))
        line = _line_through(own, own.cell, _below(self, own.axes) if _below(self, 2) else own.axes - 1)
        if kind in (SWAP, BALANCE):
            return _pair(self, number, line, kind == SWAP)
        if kind in (REVERSE, ROTATE):
            return _turn(self, line, kind == REVERSE)
        if kind in (EXCHANGE, TRANSFER):
            other = _beside(self, own, line)
            if other.first == line.first:
                return False
            return _exchange(self, line, other) if kind == EXCHANGE else _transfer(self, line, other)
        return kind == RELABEL and _relabel(
            self, line, self.graph.nodes[number].value, self.any_value(number)
        )

    @cython.cfunc
    @cython.exceptval(check=False)
    def put(self, number: cython.int, value: i64) -> cython.bint:
        own = self.inputs + number
        rank = _rank(own, value)
        if rank < 0 or rank >= own.count or _value_at(own, rank) != value:
            return False
        self.graph.assign(number, value)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def any_value(self, number: cython.int) -> i64:
        """Another than the present one."""
        own = self.inputs + number
        rank = random_below(address(self.walk.chance), own.count - 1)
        return _value_at(own, rank + (_value_at(own, rank) >= self.graph.nodes[number].value))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _below(moves: ArrayMoves, bound: cython.int) -> cython.int:
    return below(moves.walk, bound)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _value_at(own: cython.pointer[Input], rank: i64) -> i64:
    return own.values[rank] if own.values else own.low + rank


@cython.cfunc
@cython.exceptval(check=False)
def _rank(own: cython.pointer[Input], value: i64) -> i64:
    return rank_in(own.values, own.count, value) if own.values else value - own.low


@cython.cfunc
@cython.exceptval(check=False)
def _stride(moves: ArrayMoves, count: i64) -> i64:
    """Up or down, and as often short as long."""
    bits: cython.int = 1
    while count >> (bits + 2):
        bits += 1
    size = 1 + random_below(address(moves.walk.chance), cast(i64, 1) << _below(moves, bits))
    return size if _below(moves, 2) else -size


@cython.cfunc
@cython.exceptval(check=False)
def _step(moves: ArrayMoves, number: cython.int, stride: i64) -> cython.bint:
    own = moves.inputs + number
    rank = _rank(own, moves.graph.nodes[number].value) + stride
    return 0 <= rank < own.count and moves.put(number, _value_at(own, rank))


@cython.cfunc
@cython.exceptval(check=False)
def _line_through(own: cython.pointer[Input], cell: cython.int, axis: cython.int) -> Line:
    stride: cython.int = 1
    for later in range(axis + 1, own.axes):
        stride *= own.shape[later]
    at = cell // stride % own.shape[axis]
    return Line(own.cells + cell - at * stride, stride, own.shape[axis], at)


@cython.cfunc
@cython.exceptval(check=False)
def _beside(moves: ArrayMoves, own: cython.pointer[Input], line: Line) -> Line:
    """A parallel line, half the time at the same position."""
    cell = _below(moves, own.cell_count)
    at = cell // line.stride % line.length
    return Line(
        own.cells + cell - at * line.stride, line.stride, line.length, at if _below(moves, 2) else line.at
    )


@cython.cfunc
@cython.exceptval(check=False)
def _pair(moves: ArrayMoves, number: cython.int, line: Line, is_swap: cython.bint) -> cython.bint:
    own, nodes, is_in_line = moves.inputs + number, moves.graph.nodes, _below(moves, 3)
    for _ in range(8):
        other = (
            line.first[_below(moves, line.length) * line.stride]
            if is_in_line
            else own.cells[_below(moves, own.cell_count)]
        )
        if other < 0 or other == number:
            continue
        if not is_swap:
            stride = _stride(moves, own.count)
            return _step(moves, number, stride) and _step(moves, other, -stride)
        mine, theirs = nodes[number].value, nodes[other].value
        if mine != theirs:
            return moves.put(number, theirs) and moves.put(other, mine)
    return False


@cython.cfunc
@cython.exceptval(check=False)
def _hold(moves: ArrayMoves, size: cython.int, line: Line, start: cython.int, end: cython.int) -> cython.int:
    """Adds the inputs from one position to another, both included, to the chain, and gives its new size."""
    for offset in range(abs(end - start) + 1):
        number = line.first[(start + offset if start < end else start - offset) * line.stride]
        if number >= 0:
            moves.chain[size], moves.held[size] = number, moves.graph.nodes[number].value
            size += 1
    moves.graph.work += size >> 1
    return size


@cython.cfunc
@cython.exceptval(check=False)
def _rotate(moves: ArrayMoves, size: cython.int, shift: cython.int) -> cython.bint:
    for place in range(size):
        if not moves.put(moves.chain[place], moves.held[(place + shift) % size]):
            return False
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _turn(moves: ArrayMoves, line: Line, is_reversal: cython.bint) -> cython.bint:
    end = _below(moves, line.length) if _below(moves, 2) else line.at + _stride(moves, 2 * line.length)
    if not 0 <= end < line.length:
        return False
    size = _hold(moves, 0, line, line.at, end)
    for place in range(size >> 1 if is_reversal else 0):
        moves.held[place], moves.held[size - 1 - place] = moves.held[size - 1 - place], moves.held[place]
    return _rotate(moves, size, 0 if is_reversal else 1 + _below(moves, 3) * _below(moves, 2))


@cython.cfunc
@cython.exceptval(check=False)
def _exchange(moves: ArrayMoves, line: Line, other: Line) -> cython.bint:
    if not _below(moves, 4):
        line.at = other.at = 0
    room = line.length - max(line.at, other.at)
    for offset in range(min(room, 2 + _below(moves, 4)) if _below(moves, 2) else room):
        one, two = (
            line.first[(line.at + offset) * line.stride],
            other.first[(other.at + offset) * line.stride],
        )
        if one >= 0 and two >= 0:
            mine, theirs = moves.graph.nodes[one].value, moves.graph.nodes[two].value
            if not (moves.put(one, theirs) and moves.put(two, mine)):
                return False
    return True


@cython.cfunc
@cython.exceptval(check=False)
def _transfer(moves: ArrayMoves, line: Line, other: Line) -> cython.bint:
    size = _hold(moves, 0, line, line.at, line.length - 1)
    return _rotate(moves, _hold(moves, size, other, other.length - 1, other.at), 1)


@cython.cfunc
@cython.exceptval(check=False)
def _relabel(moves: ArrayMoves, line: Line, one: i64, other: i64) -> cython.bint:
    for place in range(_hold(moves, 0, line, 0, line.length - 1)):
        value = moves.held[place]
        if value in (one, other) and not moves.put(moves.chain[place], one + other - value):
            return False
    return True
