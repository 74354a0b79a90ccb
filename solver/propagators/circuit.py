"""One cycle through the nodes that are not their own successor."""

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import QUADRATIC, Propagator
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.variable import CHANGED, Vars, is_value
from cython.cimports.solver.engine.words import (
    Ints,
    Words,
    clear_words,
    i64,
    lowest_bit,
    overlap,
    set_bit,
    test_bit,
    words_for,
)

from solver.engine.rows import Rows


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
    written: tuple

    def __init__(self, engine: Engine, ids: list[int], written: list[int], start: int) -> None:
        """`ids` may be copies of the `written` successors, whose values count from `start`."""
        super().__init__(engine, QUADRATIC)
        self.written = written, start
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
            self.store.hint = -1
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
            self.store.hint = first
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
            tail = self.spread(xs[self.queue[head]].bits, tail)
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
            self.store.hint = (cython.cast(i64, root + 1) << 32) + node
            if not test_bit(backward, node) and not self.store.fix(xs[node], xs[node].base + node):
                return False
        return True

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """After Francis and Stuckey 2014. A hint is a node, with one more than the root in its upper half."""
        if why.hint < 0:
            return Propagator.explain(self, why)
        node, root = cython.cast(cython.int, why.hint), cython.cast(cython.int, why.hint >> 32) - 1
        if root < 0:
            return self.explain_path(why, node)
        # The root is in the cycle, and no arc leaves a set that holds only one of the two.
        why.without(self.xs[root], self.xs[root].base + root)
        size = self.reach_then(why, root)
        if test_bit(self.forward, node):
            size = self.reach_then(why, node)
        for place in range(size):
            x = self.xs[self.queue[place]]
            for w in range(self.words):
                x.past.marks[w] = ~self.forward[w]
            why.without_marked(x)
        self.meter.work += size * self.count
        return 0

    def relax(self, rows: Rows) -> None:
        rows.add_circuit(*self.written)

    @cython.cfunc
    def explain_path(self, why: Reason, node: cython.int) -> cython.int:
        """The fixed path, and a node outside it that must be in the cycle."""
        on_path = self.forward
        clear_words(on_path, self.words)
        while not test_bit(on_path, node):
            set_bit(on_path, node)
            x = self.xs[node]
            if x != why.var:
                why.equal_to(x, x.min)
                node = x.min - x.base
        for node in range(self.count):
            if not test_bit(on_path, node) and not why.had_index(self.xs[node], node):
                why.without(self.xs[node], self.xs[node].base + node)
                return 0
        return Propagator.explain(self, why)

    @cython.cfunc
    @cython.exceptval(check=False)
    def reach_then(self, why: Reason, start: cython.int) -> cython.int:
        """Leaves what could be reached in `forward` and in `queue`, and counts it."""
        clear_words(self.forward, self.words)
        set_bit(self.forward, start)
        self.queue[0] = start
        head: cython.int = 0
        tail: cython.int = 1
        while head < tail:
            tail = self.spread(why.bits_then(self.xs[self.queue[head]]), tail)
            head += 1
        return tail

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def spread(self, successors: Words, tail: cython.int) -> cython.int:
        for w in range(self.words):
            fresh = successors[w] & ~self.forward[w]
            self.forward[w] |= fresh
            while fresh:
                self.queue[tail] = (w << 6) + lowest_bit(fresh)
                tail += 1
                fresh &= fresh - 1
        return tail
