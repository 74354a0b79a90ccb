"""Ties a wide variable to a code with few enough values to be indexed."""

from typing import Any

import cython
import numpy as np
from cython import cast
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import IMMEDIATE, Propagator
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.variable import BOUNDS, VarRef
from cython.cimports.solver.engine.words import Longs, first_at_least


@cython.final
@cython.cclass
class Cuts:
    """Rising values, which cut the integers into runs. A value's code is how many of them it reaches."""

    array = cython.declare(object, visibility="readonly")
    values: Longs
    count = cython.declare(cython.int, visibility="readonly")

    def __init__(self, values: Any) -> None:
        self.array, self.count = np.ascontiguousarray(values, dtype=np.int64), len(values)
        self.values = cast(Longs, cast(cython.size_t, self.array.__array_interface__["data"][0]))


@cython.final
@cython.cclass
class Coded(Propagator):
    """`code`, which lies from 0 to the number of cuts, is that of x. It works on bounds."""

    x: VarRef
    code: VarRef
    cuts: Cuts

    def __init__(self, engine: Engine, x: int, code: int, cuts: Cuts) -> None:
        super().__init__(engine, IMMEDIATE)
        self.x, self.code, self.cuts = self.watch(x, BOUNDS), self.watch(code, BOUNDS), cuts

    @cython.cfunc
    def propagate(self) -> cython.bint:
        x, code, cuts, count = self.x, self.code, self.cuts.values, self.cuts.count
        self.meter.work += 20
        if not self.store.narrow(
            code, first_at_least(cuts, count, x.min + 1), first_at_least(cuts, count, x.max + 1)
        ):
            return False
        low = cuts[code.min - 1] if code.min > 0 else x.min
        return self.store.narrow(x, low, cuts[code.max] - 1 if code.max < count else x.max)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """x reaches cut number k, counted from 1, just where its code is at least k."""
        cuts, count = self.cuts.values, self.cuts.count
        if why.var == self.code and why.sign > 0:
            why.at_least(self.x, cuts[why.bound - 1])
        elif why.var == self.code:
            why.at_most(self.x, cuts[-why.bound] - 1)
        elif why.sign > 0:
            why.at_least(self.code, first_at_least(cuts, count, why.bound) + 1)
        else:
            why.at_most(self.code, first_at_least(cuts, count, 2 - why.bound) - 1)
        return 0
