"""A first order for a schedule, in which no machine waits while a task is ready for it."""

import cython
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engine.arena import Arena
from cython.cimports.solver.engine.words import INFINITY, i64
from cython.cimports.solver.local.times.timetable import Timetable
from cython.cimports.solver.local.times.timing import HARD_LIMIT, IN, OUT, SOFT_LIMIT


def order_without_delay(table: Timetable) -> None:
    """Part of a move. The present order breaks the ties, and stays if the arcs form a cycle."""
    arena = Arena()
    ready, places, order = arena.longs(table.count), arena.ints(table.count), arena.ints(table.count)
    eligible, awaited = arena.ints(table.count + 1), arena.ints(table.count)
    count: cython.int = 0
    for place in range(table.count):
        number = table.order[place]
        places[number], ready[number], awaited[number] = place, table.points[number].earliest, 0
        for slot in range(table.points[number].edges[IN].count):
            awaited[number] += table.points[number].edges[IN].items[slot].limit != SOFT_LIMIT
        eligible[count] = number
        count += not awaited[number]
    for machine in range(table.machine_count):
        table.free_at[machine] = -INFINITY
    for place in range(table.count):
        if not count:
            return
        best, soonest = cython.cast(cython.int, 0), INFINITY
        for slot in range(count if place else 0):
            time = _free_from(table, eligible[slot], ready[eligible[slot]])
            if time < soonest or (time == soonest and places[eligible[slot]] < places[eligible[best]]):
                best, soonest = slot, time
        number = order[place] = eligible[best]
        soonest, count = soonest if place else 0, count - 1
        eligible[best] = eligible[count]
        for slot in range(table.first_use[number], table.first_use[number + 1]):
            if table.uses[slot].is_on and not table.uses[slot].need:
                table.free_at[table.uses[slot].machine] = (
                    soonest + table.uses[slot].offset + table.uses[slot].length
                )
        for slot in range(table.points[number].edges[OUT].count):
            edge = table.points[number].edges[OUT].items + slot
            ready[edge.other] = max(ready[edge.other], min(soonest + edge.lag, HARD_LIMIT))
            if edge.limit != SOFT_LIMIT:
                awaited[edge.other] -= 1
                eligible[count] = edge.other
                count += not awaited[edge.other]
        table.graph.work += count >> 1
        table.graph.charge()
    table.reorder(0)
    memcpy(table.order, order, table.count * cython.sizeof(cython.int))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _free_from(table: Timetable, number: cython.int, time: i64) -> i64:
    for place in range(table.first_use[number], table.first_use[number + 1]):
        use = table.uses + place
        if use.is_on and not use.need:
            time = max(time, table.free_at[use.machine] - use.offset)
    return time
