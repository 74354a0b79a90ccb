"""The nodes of a graph as decision diagrams over one row of inputs (Bryant 1986; Bahar et al. 1993).

A diagram is the number of its top vertex. A vertex tests the input at its level, and a leaf holds a value.
"""

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython import cast, sizeof
from cython.cimports.libc.string import memcmp, memcpy, memset
from cython.cimports.solver.engine.arena import Arena
from cython.cimports.solver.engine.meter import Meter
from cython.cimports.solver.engine.words import Ints, Longs, i64, u64
from cython.cimports.solver.local.graph import Graph

# What is done with two leaves, and a number that the caller gives.
ADD = cython.declare(cython.int, 0)  # The first plus the number times the second.
LEAST = cython.declare(cython.int, 1)
GREATEST = cython.declare(cython.int, 2)
PRODUCT = cython.declare(cython.int, 3)
EQUAL = cython.declare(cython.int, 4)  # Whether the first is the number.
RESULT = cython.declare(cython.int, 5)  # The value of the node with that number, if the first is its total.
BOTH = cython.declare(cython.int, 6)
OPERATIONS = {
    "add": ADD,
    "min": LEAST,
    "max": GREATEST,
    "mul": PRODUCT,
    "equal": EQUAL,
    "result": RESULT,
    "both": BOTH,
}
FALSE, TRUE = 0, 1
# What an operation gives if it would take too much work or room, or if an operand is this already.
TOO_LARGE = -1
SCATTER = cython.declare(u64, 0x9E3779B97F4A7C15)
WORK_PER_STEP = cython.declare(cython.int, 3)

Memo = cython.struct(one=cython.int, other=cython.int, operation=cython.int, result=cython.int)


@cython.final
@cython.cclass
class Diagrams:
    arena: Arena
    graph: Graph
    meter: Meter
    width: cython.int
    leaf_level: cython.int
    room: cython.int
    count = cython.declare(cython.int, visibility="readonly")
    # Each vertex is its level and then its children. Those of a leaf are the two halves of its value.
    vertices: Ints
    # Both are hash tables that grow with the count.
    unique: Ints
    memos: cython.pointer[Memo]
    mask: cython.int
    # A vertex in the making, for each level.
    drafts: Ints
    numbers: Ints
    shares: cython.p_double
    # The present operation: which it is, how many came before, and when it gives up.
    op: cython.int
    argument: i64
    operation: cython.int
    steps_left: i64
    most_count: cython.int

    def __init__(self, graph: Graph, meter: Meter, levels: int, width: int, room: int) -> None:
        """Each input has `width` values, at least 2."""
        self.graph, self.meter, self.leaf_level, self.width, self.room = graph, meter, levels, width, room
        arena = self.arena = Arena()
        self.vertices, self.drafts = (
            arena.ints((room + 2) * (width + 1)),
            arena.ints((levels + 1) * (width + 1)),
        )
        slots = 2 << (room + 4).bit_length()
        self.unique, self.numbers = arena.ints(slots), arena.ints(room + 2)
        self.shares = cast(cython.p_double, arena.longs(room + 2))
        self.memos = cast(cython.pointer[Memo], arena.take(slots * sizeof(Memo)))

    def clear(self) -> None:
        """Before each row."""
        self.count, self.most_count = 0, self.room + 2
        _rehash(self, 7)
        _leaf(self, FALSE)
        _leaf(self, TRUE)

    def constant(self, value: i64) -> int:
        self.most_count = self.room
        return _leaf(self, value)

    def of_input(self, level: cython.int, values: Sequence[int]) -> int:
        draft = self.drafts + level * (self.width + 1)
        draft[0] = level
        for branch in range(self.width):
            draft[1 + branch] = self.constant(values[branch])
            if draft[1 + branch] < 0:
                return TOO_LARGE
        return _vertex(self, draft)

    def apply(self, op: str, one: cython.int, other: cython.int, argument: i64, most: cython.int) -> int:
        """It may make `most` new vertices."""
        if one < 0 or other < 0:
            return TOO_LARGE
        self.op, self.argument, self.operation = OPERATIONS[op], argument, self.operation + 1
        steps = self.steps_left = 4 * cast(i64, most) * self.width
        self.most_count = min(self.count + most, self.room)
        result = _apply(self, one, other)
        self.meter.spend(30 + WORK_PER_STEP * (steps - self.steps_left))
        return result

    def share_true(self, top: cython.int) -> float:
        """Of all the rows."""
        reached, width = _reached(self, top), self.width
        shares = self.shares
        for place in range(cast(cython.int, len(reached))):
            vertex: cython.int = reached[place]
            self.numbers[vertex], shares[place] = place, vertex == TRUE
            for branch in range(width if vertex > TRUE else 0):
                shares[place] += (
                    shares[self.numbers[self.vertices[vertex * (width + 1) + 1 + branch]]] / width
                )
        return shares[len(reached) - 1]

    def layered(self, top: cython.int, levels: cython.int) -> Any:
        """A diagram of truth as an array. For each state and value it has the next state, or -1. The state 0
        is the first, each step leads one level down, and the last state is the end."""
        width, arena = self.width, Arena()
        layer, following = arena.ints(self.count), arena.ints(self.count)
        seen_at: Longs = arena.longs(self.count)
        layer[0], size, first, layers = top, cast(cython.int, 1), cast(cython.int, 0), []
        for level in range(levels):
            steps, found = arena.ints(size * width), cast(cython.int, 0)
            for place in range(size):
                vertex = self.vertices + layer[place] * (width + 1)
                for branch in range(width):
                    child = vertex[1 + branch] if vertex[0] == level else layer[place]
                    if child and seen_at[child] != level + 1:
                        seen_at[child], self.numbers[child], following[found] = level + 1, found, child
                        found += 1
                    steps[place * width + branch] = first + size + self.numbers[child] if child else -1
            layers.append(cast(cython.p_char, steps)[: size * width * sizeof(cython.int)])
            self.meter.spend(size * width)
            layer, following, first, size = following, layer, first + size, found
        return np.frombuffer(b"".join(layers), dtype=np.intc).reshape(-1, width)


@cython.cfunc
def _reached(diagrams: Diagrams, top: cython.int) -> list:
    """Children first."""
    seen, waiting = {top}, [top]
    while waiting:
        vertex: cython.int = waiting.pop()
        for branch in range(diagrams.width if vertex > TRUE else 0):
            if (child := diagrams.vertices[vertex * (diagrams.width + 1) + 1 + branch]) not in seen:
                seen.add(child)
                waiting.append(child)
    diagrams.meter.spend(5 * len(seen) * diagrams.width)
    return sorted(seen)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _slot(diagrams: Diagrams, vertex: Ints) -> Ints:
    """Where this vertex is in the table, or else belongs."""
    size = diagrams.width + 1
    code: u64 = 0
    for place in range(size):
        code = (code + cast(u64, vertex[place])) * SCATTER
    slot: cython.int = (code >> 36) & diagrams.mask
    while diagrams.unique[slot] >= 0 and memcmp(
        diagrams.vertices + diagrams.unique[slot] * size, vertex, size * sizeof(cython.int)
    ):
        slot = (slot + 1) & diagrams.mask
    return diagrams.unique + slot


@cython.cfunc
@cython.exceptval(check=False)
def _rehash(diagrams: Diagrams, mask: cython.int) -> cython.void:
    diagrams.mask = mask
    memset(diagrams.unique, -1, (mask + 1) * sizeof(cython.int))
    for number in range(diagrams.count):
        _slot(diagrams, diagrams.vertices + number * (diagrams.width + 1))[0] = number


@cython.cfunc
@cython.exceptval(check=False)
def _vertex(diagrams: Diagrams, draft: Ints) -> cython.int:
    size = diagrams.width + 1
    if draft[0] < diagrams.leaf_level and not memcmp(draft + 1, draft + 2, (size - 2) * sizeof(cython.int)):
        return draft[1]
    slot = _slot(diagrams, draft)
    if slot[0] >= 0 or diagrams.count >= diagrams.most_count:
        return slot[0]
    memcpy(diagrams.vertices + diagrams.count * size, draft, size * sizeof(cython.int))
    slot[0] = diagrams.count
    diagrams.count += 1
    if 2 * diagrams.count > diagrams.mask:
        _rehash(diagrams, 2 * diagrams.mask + 1)
    return diagrams.count - 1


@cython.cfunc
@cython.exceptval(check=False)
def _leaf(diagrams: Diagrams, value: i64) -> cython.int:
    draft = diagrams.drafts + diagrams.leaf_level * (diagrams.width + 1)
    draft[0] = diagrams.leaf_level
    memcpy(draft + 1, cython.address(value), sizeof(i64))
    return _vertex(diagrams, draft)


@cython.cfunc
@cython.exceptval(check=False)
def _of_leaves(diagrams: Diagrams, first: Ints, second: Ints) -> i64:
    one, other, op = cast(i64, 0), cast(i64, 0), diagrams.op
    memcpy(cython.address(one), first + 1, sizeof(i64))
    memcpy(cython.address(other), second + 1, sizeof(i64))
    if op == ADD:
        return one + diagrams.argument * other
    if op in (LEAST, GREATEST):
        return min(one, other) if op == LEAST else max(one, other)
    if op == PRODUCT:
        return one * other
    return one == diagrams.argument if op == EQUAL else diagrams.graph.result(diagrams.argument, one)


@cython.cfunc
@cython.exceptval(check=False)
def _apply(diagrams: Diagrams, one: cython.int, other: cython.int) -> cython.int:
    diagrams.steps_left -= 1
    if diagrams.op == BOTH and min(one, other) <= 1:
        return max(one, other) if min(one, other) else 0
    if diagrams.op == ADD and not other:
        return one
    size = diagrams.width + 1
    code: u64 = (cast(u64, one) * SCATTER + other) * SCATTER >> 36
    memo = diagrams.memos + (code & diagrams.mask)
    if memo.operation == diagrams.operation and memo.one == one and memo.other == other:
        return memo.result
    first, second = diagrams.vertices + one * size, diagrams.vertices + other * size
    level = min(first[0], second[0])
    if diagrams.steps_left < 0:
        return -1
    if level == diagrams.leaf_level:
        result = _leaf(diagrams, _of_leaves(diagrams, first, second))
    else:
        draft = diagrams.drafts + level * size
        draft[0] = level
        for branch in range(1, size):
            draft[branch] = _apply(
                diagrams,
                first[branch] if first[0] == level else one,
                second[branch] if second[0] == level else other,
            )
            if draft[branch] < 0:
                return -1
        result = _vertex(diagrams, draft)
    diagrams.memos[code & diagrams.mask] = Memo(one, other, diagrams.operation, result)
    return result
