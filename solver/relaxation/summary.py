"""The relaxation at the root, summed up in one inequality that is cheap enough for every search to keep.

It is the sum of the rows by their multipliers: the cost is at least the root's bound, plus a charge for each
variable that departs from the root's solution (its *reduced cost*).
"""

from collections import defaultdict

import numpy as np

from solver.engine.engine import Engine
from solver.engine.literals import EQ, Literal
from solver.engine.rows import FREE, VALUE
from solver.propagators.charges import Charges
from solver.relaxation.matrix import Array
from solver.relaxation.program import Program

# Multipliers are rounded to one part in this many, if no sum then passes the reach.
PARTS, REACH = 2.0**20, 2.0**58
MOST_CHARGED_VALUES = 1000


def summary_of(
    engine: Engine, program: Program, columns: list[Literal], multipliers: Array
) -> Charges | None:
    rows, store = program.rows, engine.store
    sizes = np.maximum(np.maximum(np.abs(program.lows), np.abs(program.highs)), 1).astype(float)
    numbers = np.flatnonzero(np.abs(multipliers) > 1e-9)
    reaches = (
        rows.by_row(np.abs(rows.coeffs) * sizes[rows.columns]) + np.abs(rows.leasts) + np.abs(rows.mosts)
    )
    scale = min(PARTS, REACH / max(np.abs(multipliers[numbers]) @ reaches[numbers], 1) / 2)
    if not scale >= 16:
        return None
    whole = np.trunc(-multipliers[numbers] * scale).astype(np.int64)
    limit = int(whole @ np.where(whole > 0, rows.mosts[numbers], rows.leasts[numbers]))
    total = rows.combined(numbers, whole, program.width)
    rates: dict[int, int] = {}
    tables: dict[int, dict[int, int]] = defaultdict(dict)
    for column in np.flatnonzero(total).tolist():
        (id, op, value), coeff = columns[column], int(total[column])
        if op == VALUE:
            rates[id] = coeff
        elif op == FREE or store.space(id) is None or store.size(id) > MOST_CHARGED_VALUES:
            limit -= min(coeff, 0)
        else:
            table = tables[id] = tables[id] or dict.fromkeys(store.domain(id), 0)
            for each in table.keys() & {value} if op == EQ else [each for each in table if each <= value]:
                table[each] += coeff
    for id, table in tables.items():
        rate = rates.pop(id, 0)
        table |= {value: charge + rate * value for value, charge in table.items()}
    engine.meter.charge(20_000 + 100 * (len(rates) + sum(map(len, tables.values()))))
    return Charges(engine, rates, dict(tables), limit)
