"""One cycle through the nodes that are not their own successor."""

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import QUADRATIC, Propagator
from cython.cimports.solver.engine.variable import CHANGED, Vars, is_value
from cython.cimports.solver.engine.words import (
    Ints,
    Words,
    clear_words,
    lowest_bit,
    overlap,
    set_bit,
    test_bit,
    words_for,
)


@cython.final
@cython.cclass
class SingleCycle(Propagator):
    """Beside an allDifferent on the successors, whose index i stands for node i."""

    count: cython.int
    xs: Vars
    words: cython.int
    entered: Words
    forward: Words
    backward: Words
    queue: Ints

    def __init__(self, engine: Engine, ids: list[int]) -> None:
        super().__init__(engine, QUADRATIC)
        self.count, self.xs = len(ids), self.watch_all(ids, CHANGED)
        self.words = words = words_for(self.count)
        self.entered, self.forward = self.arena.words(words), self.arena.words(words)
        self.backward, self.queue = self.arena.words(words), self.arena.ints(self.count)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        xs = self.xs
        clear_words(self.entered, self.words)
        required: cython.int = 0
        possible: cython.int = 0
        root: cython.int = -1
        for node in range(self.count):
            if not test_bit(xs[node].bits, node):
                required, root = required + 1, node
                if xs[node].size == 1:
                    set_bit(self.entered, xs[node].min - xs[node].base)
            possible += not is_value(xs[node], xs[node].base + node)
        if possible < 2:
            return False
        return root < 0 or (self.keep_paths_open(required) and self.keep_connected(root))

    @cython.cfunc
    def keep_paths_open(self, required: cython.int) -> cython.bint:
        """A fixed path may close only if it holds all the nodes that must be in the cycle."""
        xs = self.xs
        for first in range(self.count):
            if xs[first].size > 1 or test_bit(self.entered, first) or test_bit(xs[first].bits, first):
                continue
            last = first
            length: cython.int = 1
            while xs[last].size == 1 and length <= self.count:
                last = xs[last].min - xs[last].base
                length += 1
            if length < required and not self.store.remove_index(xs[last], first):
                return False
        return True

    @cython.cfunc
    def keep_connected(self, root: cython.int) -> cython.bint:
        """A node outside the root's strongly connected component is its own successor."""
        xs, words, forward, backward = self.xs, self.words, self.forward, self.backward
        clear_words(forward, words)
        clear_words(backward, words)
        set_bit(forward, root)
        set_bit(backward, root)
        self.queue[0] = root
        head: cython.int = 0
        tail: cython.int = 1
        while head < tail:
            for w in range(words):
                fresh = xs[self.queue[head]].bits[w] & ~forward[w]
                forward[w] |= fresh
                while fresh:
                    self.queue[tail] = (w << 6) + lowest_bit(fresh)
                    tail += 1
                    fresh &= fresh - 1
            head += 1
        grown: cython.bint = True
        while grown:
            grown = False
            self.meter.spend(tail * words)
            for place in range(tail - 1, 0, -1):
                node = self.queue[place]
                if not test_bit(backward, node) and overlap(xs[node].bits, backward, words):
                    set_bit(backward, node)
                    grown = True
        for node in range(self.count):
            if not test_bit(backward, node) and not self.store.fix(xs[node], xs[node].base + node):
                return False
        return True
