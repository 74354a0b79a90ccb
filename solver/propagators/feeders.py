"""Spares a count the truth values that only a sum reads, once that sum is sure to hold."""

from math import prod

import cython
import numpy as np
from cython import cast
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import AgendaRef, Propagator
from cython.cimports.solver.propagators.table import ValidRows

from solver.propagators.linear import Linear
from solver.propagators.table import SupportsTable


def link_feeders(engine: Engine, declared: cython.int, ignored: Propagator | None) -> list[int]:
    """Tells each sum which of its variables a table defines for it alone. From then on such a variable may
    get a value that is not its true one, so `ignored`, which reads them all, must be suspended.
    Gives those variables."""
    linked = []
    is_function: dict = {}
    for id in range(declared, engine.store.count):
        x = engine.store.vars[id]
        if x.count != 2 or x.watch_count > 3:
            continue
        readers = [
            cast(Propagator, cast(AgendaRef, x.watches[k].agenda).propagator) for k in range(x.watch_count)
        ]
        readers = [reader for reader in readers if reader is not ignored]
        if len(readers) == 2 and isinstance(readers[0], SupportsTable) and isinstance(readers[1], Linear):
            rows: ValidRows = readers[0]
            key = (rows.table, rows.watched.index(id))
            if key not in is_function:
                is_function[key] = _has_every_tuple(rows, key[1])
            if is_function[key]:
                readers[1].link_feeder(id, rows)
                linked.append(id)
        engine.meter.spend(100)
    return linked


@cython.cfunc
def _has_every_tuple(rows: ValidRows, skipped: cython.int) -> cython.bint:
    """Whether the other variables are free of the table while the skipped one has both its values."""
    others = np.delete(rows.table.array, skipped, axis=1)
    counts = [rows.xs[position].count for position in range(rows.arity) if position != skipped]
    return others.size > 0 and others.min() >= 0 and len(np.unique(others, axis=0)) == prod(counts)
