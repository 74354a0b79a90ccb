"""The one owner of a network's C memory. Everything is zeroed, and freed together with the arena."""

from collections.abc import Collection

import cython
from cython import cast
from cython.cimports.libc.stdlib import calloc, free
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engine.arena import advise_huge_pages
from cython.cimports.solver.engine.words import Flags, Ints, Longs, Words, i64

CHUNK = cython.declare(i64, 1 << 18)
# A large network gets larger chunks on huge pages: search reads it all over, and would miss the TLB.
SMALL_CHUNKS = cython.declare(cython.int, 32)
LARGE_CHUNK = cython.declare(i64, 1 << 24)
CACHE_LINE = cython.declare(i64, 64)
# Tests turn this off, so that each block is an allocation of its own, which they can make fail.
SHARES_CHUNKS = True


@cython.final
@cython.cclass
class Arena:
    def __dealloc__(self) -> None:
        while self.last_chunk:
            chunk = self.last_chunk
            self.last_chunk = cast(cython.pp_void, chunk[0])
            free(chunk)

    @cython.cfunc
    def add_chunk(self, size: i64) -> cython.p_char:
        chunk = cast(cython.pp_void, calloc(size + cython.sizeof(cython.p_void), 1))
        if not chunk:
            raise MemoryError
        chunk[0] = self.last_chunk
        self.last_chunk = chunk
        return cast(cython.p_char, chunk + 1)

    @cython.cfunc
    def take(self, size: i64) -> cython.p_void:
        """Blocks of a cache line or more start on one, as vector loads need."""
        size = (size + 8) & ~7
        if size >= CHUNK or (self.room == 0 and not SHARES_CHUNKS):
            # On its own, so that the present chunk is not given up, and its pages cost nothing until used.
            own = self.add_chunk(size + 2 * CACHE_LINE)
            return own + (-cast(i64, own) & (CACHE_LINE - 1))
        if size + CACHE_LINE > self.room:
            self.chunk_count += 1
            capacity: i64 = LARGE_CHUNK if self.chunk_count > SMALL_CHUNKS else CHUNK + CACHE_LINE
            self.cursor, self.room = self.add_chunk(capacity), capacity
            if self.chunk_count > SMALL_CHUNKS:
                advise_huge_pages(self.cursor, self.room)
        padding: i64 = -cast(i64, self.cursor) & (CACHE_LINE - 1) if size >= CACHE_LINE else 0
        block = self.cursor + padding
        self.cursor = block + size
        self.room -= padding + size
        return block

    @cython.cfunc
    def regrow(self, old: cython.p_void, old_size: i64, size: i64) -> cython.p_void:
        block = self.take(size)
        if old_size:
            memcpy(block, old, old_size)
        return block

    @cython.cfunc
    def ints(self, count: i64) -> Ints:
        return cast(Ints, self.take(count * cython.sizeof(cython.int)))

    @cython.cfunc
    def identity(self, count: i64) -> Ints:
        order = self.ints(count)
        for position in range(count):
            order[position] = position
        return order

    @cython.cfunc
    def longs(self, count: i64) -> Longs:
        return cast(Longs, self.take(count * cython.sizeof(i64)))

    @cython.cfunc
    def words(self, count: i64) -> Words:
        return cast(Words, self.longs(count))

    @cython.cfunc
    def flags(self, count: i64) -> Flags:
        return cast(Flags, self.take(count))

    @cython.cfunc
    def ints_from(self, values: Collection[int]) -> Ints:
        block = self.ints(len(values))
        position: i64
        for position, value in enumerate(values):
            block[position] = value
        return block

    @cython.cfunc
    def longs_from(self, values: Collection[int]) -> Longs:
        block = self.longs(len(values))
        position: i64
        for position, value in enumerate(values):
            block[position] = value
        return block
