"""What is free of the shared resources over time. Several resources are packed into a word, each with a
guard bit above it, so one subtraction tells whether a task fits them all."""

import cython
from cython import sizeof
from cython.cimports.libc.string import memmove
from cython.cimports.solver.engine.arena import Arena
from cython.cimports.solver.engine.words import INFINITY, Words, i64, set_bit, u64


@cython.final
@cython.cclass
class Usage:
    def __init__(self, arena: Arena, most: list[int], tasks: int) -> None:
        """`most` is the greatest capacity of each resource."""
        self.most, self.bits = arena.longs_from(most), arena.ints(len(most))
        guards, position = [], 0
        for resource, capacity in enumerate(most):
            size = (capacity + 1).bit_length()
            if position % 64 + size >= 64:
                position += -position % 64
            self.bits[cython.cast(cython.int, resource)] = position
            guards.append(position + size)
            position += size + 1
        self.width = (position + 63) // 64
        self.guards, self.capacity = arena.words(self.width), arena.words(self.width)
        for guard in guards:
            set_bit(self.guards, guard)
        self.starts, self.free = arena.longs(2 * tasks + 2), arena.words((2 * tasks + 2) * self.width)

    @cython.cfunc
    @cython.exceptval(check=False)
    def put(self, amount: Words, resource: cython.int, height: i64) -> cython.void:
        """Into an amount that has none of this resource yet."""
        packed: u64 = min(max(height, 0), self.most[resource] + 1)
        amount[self.bits[resource] >> 6] |= packed << (self.bits[resource] & 63)

    @cython.cfunc
    @cython.exceptval(check=False)
    def clear(self) -> cython.void:
        self.count, self.starts[0], self.starts[1] = 1, -INFINITY, INFINITY
        for word in range(self.width):
            self.free[word] = self.capacity[word] | self.guards[word]

    @cython.cfunc
    @cython.exceptval(check=False)
    def first_fit(self, start: i64, length: i64, need: Words) -> i64:
        """INFINITY if it needs more than there ever is."""
        starts, span = self.starts, self.count
        first: cython.int = 0
        while span > 1:
            half = span >> 1
            first += half if starts[first + half] <= start else 0
            span -= half
        place = first
        self.work -= first
        while starts[place] < start + length and place < self.count:
            fits = _fits(self, place, need)
            place += 1
            first = first if fits else place
            start = start if fits else starts[place]
        self.work += place + 8
        self.found = first
        return start

    @cython.cfunc
    @cython.exceptval(check=False)
    def take(self, start: i64, length: i64, need: Words) -> cython.void:
        """Where the latest `first_fit` found room."""
        place, width = self.found, self.width
        if self.starts[place] < start:
            _split(self, place, start)
            place += 1
        while self.starts[place] < start + length:
            if self.starts[place + 1] > start + length:
                _split(self, place, start + length)
            for word in range(width):
                self.free[place * width + word] -= need[word]
            place += 1


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _fits(usage: Usage, place: cython.int, need: Words) -> cython.bint:
    free = usage.free + place * usage.width
    lacking = ~(free[0] - need[0]) & usage.guards[0]
    for word in range(1, usage.width):
        lacking |= ~(free[word] - need[word]) & usage.guards[word]
    return not lacking


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _split(usage: Usage, place: cython.int, time: i64) -> cython.void:
    later, free = usage.count - place, usage.free + place * usage.width
    memmove(usage.starts + place + 2, usage.starts + place + 1, later * sizeof(i64))
    memmove(free + usage.width, free, later * usage.width * sizeof(u64))
    usage.starts[place + 1] = time
    usage.count += 1
    usage.work += 4 + (later >> 3)
