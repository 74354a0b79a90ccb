"""Costly filtering that a cheaper propagator makes optional."""

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import QUADRATIC, Propagator

MAX_MISSES = cython.declare(cython.int, 512)
MISSES_PER_SKIP = cython.declare(cython.int, 4)


@cython.cclass
class Redundant(Propagator):
    """Unless `eager`, it sits out more and more of its turns while its runs find nothing."""

    def __init__(self, engine: Engine, eager: bool) -> None:
        super().__init__(engine, QUADRATIC)
        self.eager = eager

    def sit_out(self, is_out: bool) -> None:
        """Below the root, until it is told otherwise."""
        self.skips = 2**31 - 1 if is_out and not self.eager else 0

    @cython.cfunc
    def filter(self) -> cython.bint:
        raise NotImplementedError

    @cython.cfunc
    def propagate(self) -> cython.bint:
        if self.skips > 0 and self.trail.depth > 0:
            self.skips -= 1
            return True
        removed = self.store.removed
        if not self.filter():
            self.misses >>= 2
            return False
        if self.store.removed != removed:
            self.misses >>= 1
        elif not self.eager:
            self.misses = min(self.misses + 1, MAX_MISSES)
            self.skips = self.misses // MISSES_PER_SKIP
        return True
