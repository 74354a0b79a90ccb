"""Asks a network for its rows, merges conflicts into cliques, and keeps what bears on the objective."""

from collections import defaultdict
from collections.abc import Iterator

from solver.algebra.sums import LinearSum
from solver.engine.engine import Engine
from solver.engine.propagator import Propagator
from solver.engine.rows import VALUE, Rows
from solver.model.polling import Poll, polled
from solver.propagators.binary import BinaryNetwork
from solver.propagators.table import SupportsTable
from solver.relaxation.relations import relax_matrix, relax_table

# What an entry, a propagator and the study of a relation cost in Python, in the engine's operations.
WORK_PER_ENTRY = 300
WORK_PER_STEP, WORK_PER_ANALYSIS = 1500, 20_000


def gather(rows: Rows, engine: Engine, goal: int | None, ignored: Propagator | None) -> Iterator[None]:
    """Fills the rows in small steps. Between two, the root may lose values, which leaves every row true."""
    rows.poll = engine.meter.glance
    if goal is not None:
        rows.column((goal, VALUE, 0), *engine.store.bounds(goal))
    # Relations give the most rows for the least strength, so they come last, when the room may have run out.
    for propagator in sorted(
        engine.propagators, key=lambda each: isinstance(each, SupportsTable | BinaryNetwork)
    ):
        if propagator.is_retired or propagator is ignored:
            continue
        for edge in propagator.edges if isinstance(propagator, BinaryNetwork) else [None]:
            if rows.is_full:
                break
            entries, cached = rows.entries, len(rows.cache)
            if edge is not None:
                relax_matrix(rows, *edge)
            elif isinstance(propagator, SupportsTable):
                relax_table(rows, propagator.ids, propagator.valid_cells())
            else:
                propagator.relax(rows)
            is_analysed = len(rows.cache) > cached or isinstance(propagator, SupportsTable)
            engine.meter.charge(
                WORK_PER_STEP + WORK_PER_ANALYSIS * is_analysed + WORK_PER_ENTRY * (rows.entries - entries)
            )
            yield
    rows.tie_literals()
    rows.rows = _with_cliques(rows, engine)
    if goal is not None:
        rows.rows = _joined_to_first_column(rows.rows, rows.poll)
    engine.meter.charge(WORK_PER_ENTRY // 2 * sum(len(row.coeffs) for row in rows.rows))


def _with_cliques(rows: Rows, engine: Engine) -> list[LinearSum]:
    """Rows that let at most one of two 0/1 columns be 1 become such rows on as many as can be found."""
    others, rivals = [], defaultdict(set)
    for row in polled(rows.rows, rows.poll):
        is_pair = len(row.coeffs) == 2 and all(rows.bounds[column] == (0, 1) for column in row.coeffs)
        if is_pair and (row.low, row.high, *row.coeffs.values()) in ((0, 1, 1, 1), (-1, 0, -1, -1)):
            one, other = row.coeffs
            rivals[one].add(other)
            rivals[other].add(one)
        else:
            others.append(row)
    uncovered = {column: set(own) for column, own in rivals.items()}
    for column, left in uncovered.items():
        while left:
            clique = [column, min(left)]
            candidates = rivals[column] & rivals[clique[1]]
            while candidates:
                clique.append(min(candidates & left or candidates))
                candidates &= rivals[clique[-1]]
            for member in clique:
                uncovered[member].difference_update(clique)
            others.append(LinearSum(dict.fromkeys(clique, 1), low=0, high=1))
            rows.lazy.add(others[-1])
            engine.meter.charge(WORK_PER_ENTRY * len(clique))
    return others


def _joined_to_first_column(rows: list[LinearSum], poll: Poll) -> list[LinearSum]:
    rows_on = defaultdict(list)
    for number, row in enumerate(polled(rows, poll)):
        for column in row.coeffs:
            rows_on[column].append(number)
    reached: set[int] = set()
    columns = [0]
    for column in columns:
        poll()
        for number in rows_on.pop(column, ()):
            if number not in reached:
                reached.add(number)
                columns += rows[number].coeffs
    return [rows[number] for number in sorted(reached)]
