"""A schedule from an order: each point in turn goes to the earliest time that its arcs and resources allow
(serial schedule generation, Kolisch 1996). On a machine, it goes after all that came before it."""

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.string import memcpy, memset
from cython.cimports.solver.engine.words import INFINITY, Longs, i64, u64
from cython.cimports.solver.local.graph import Graph
from cython.cimports.solver.local.times.timetable import Use, UseSource
from cython.cimports.solver.local.times.timing import HARD_LIMIT, IN, NO_LAG, OUT, Reading, Timing, read
from cython.cimports.solver.local.times.usage import Usage

from solver.local.times.design import TimingDesign

# The time of a point that has had no turn yet. Through a hard arc, it shows as a limit below TANGLED.
UNPLACED = cython.declare(i64, NO_LAG)
TANGLED = cython.declare(i64, -(HARD_LIMIT >> 1))
# No time goes beyond this, so that sums of times cannot overflow.
END_OF_TIME = cython.declare(i64, 1 << 54)
WORK_BETWEEN_CHARGES = cython.declare(i64, 100_000)


@cython.final
@cython.cclass
class Timetable(Timing):
    def __init__(self, graph: Graph, design: TimingDesign) -> None:
        """All points have the same node for their lateness. The ground is first in the order, and stays."""
        super().__init__(graph, design)
        arena, count = graph.arena, self.count
        self.order, self.former_order = arena.identity(count), arena.ints(count)
        self.former_times, self.spans, self.keys = arena.longs(count), arena.longs(count), arena.longs(count)
        self.blockers, self.former_blockers = arena.ints(count), arena.ints(count)
        self.machine_count, self.resource_count = design.machines, len(design.capacities)
        self.can_resume = not (design.capacities or design.has_negative_lags)
        self.free_at, self.last_on = arena.longs(design.machines), arena.ints(design.machines)
        uses = [use for number in range(count) for use in design.uses.get(number, ())]
        self.usage = Usage(arena, [most for _, most in design.capacities], len(uses))
        self.capacities = _readings(graph, [capacity for capacity, _ in design.capacities])
        self.uses = cast(cython.pointer[Use], arena.take(len(uses) * sizeof(Use)))
        self.use_sources = cast(cython.pointer[UseSource], arena.take(len(uses) * sizeof(UseSource)))
        for number in range(cast(cython.int, len(uses))):
            offset, length, machine, always_waits, heights = uses[number]
            readings = _readings(graph, [offset, length, *heights.values()])
            source = self.use_sources + number
            source.offset, source.length, source.heights = readings[0], readings[1], readings + 2
            source.always_waits, source.height_count = always_waits, len(heights)
            source.resources = arena.ints_from(heights)
            self.uses[number].machine = machine
            self.uses[number].need = arena.words(self.usage.width) if heights else NULL
        self.first_use, self.read_points = arena.ints(count + 1), arena.ints(count)
        for number in range(count):
            self.first_use[number + 1] = self.first_use[number] + len(design.uses.get(number, ()))
            self.read_points[self.read_count] = number
            self.read_count += graph.is_wanted[self.points[number].node]

    def follow(self, times: list[int]) -> None:
        self.reorder(0)
        for place, number in enumerate(sorted(range(1, self.count), key=times.__getitem__), 1):
            self.order[cast(cython.int, place)] = number

    def tails(self) -> list[int]:
        """For each point, the longest way from it to the end, if resources were unlimited."""
        tails = self.keys
        for place in range(self.count - 1, -1, -1):
            number = self.order[place]
            tails[number], edges = self.spans[number], self.points[number].edges[OUT]
            for slot in range(edges.count):
                if edges.items[slot].limit <= HARD_LIMIT:
                    tail = min(tails[edges.items[slot].other] + edges.items[slot].lag, END_OF_TIME)
                    tails[number] = max(tails[number], tail)
        return [tails[number] for number in range(self.count)]

    @cython.cfunc
    @cython.exceptval(check=False)
    def stir(self, number: cython.int) -> cython.void:
        self.stale_from = 0

    @cython.cfunc
    def read_point(self, number: cython.int) -> cython.int:
        Timing.read_point(self, number)
        graph, usage = self.graph, self.usage
        if number == 0:
            memset(usage.capacity, 0, usage.width * sizeof(u64))
            for resource in range(self.resource_count):
                usage.put(usage.capacity, resource, read(graph, self.capacities + resource))
        self.spans[number] = 0
        for place in range(self.first_use[number], self.first_use[number + 1]):
            use, source = self.uses + place, self.use_sources + place
            use.offset, use.length = read(graph, address(source.offset)), read(graph, address(source.length))
            use.is_on = not use.need and (use.length > 0 or source.always_waits)
            if use.need:
                memset(use.need, 0, usage.width * sizeof(u64))
            for slot in range(source.height_count):
                height = read(graph, source.heights + slot)
                usage.put(use.need, source.resources[slot], height)
                use.is_on |= height > 0 and use.length > 0
            self.spans[number] = max(self.spans[number], use.offset + use.length if use.is_on else 0)
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def reorder(self, first: cython.int) -> cython.void:
        """Before a move changes the order from this place on."""
        if not self.is_reordered:
            memcpy(self.former_order, self.order, self.count * sizeof(cython.int))
        self.is_reordered, self.stale_from = True, min(self.stale_from, first)

    @cython.cfunc
    @cython.exceptval(check=False)
    def sort(self, keys: Longs) -> cython.void:
        """Stable, and quick if the order is nearly right."""
        order = self.order
        shifts: i64 = 0
        for place in range(2, self.count):
            number, spot = order[place], place
            while spot > 1 and keys[order[spot - 1]] > keys[number]:
                order[spot] = order[spot - 1]
                spot -= 1
            order[spot] = number
            shifts += place - spot
        self.graph.work += (self.count >> 1) + (shifts >> 2)

    @cython.cfunc
    @cython.exceptval(check=False)
    def mirror(self, times: Longs) -> cython.void:
        """Orders the points for the other direction of time than that of these times, which it uses up.
        In mirrored time, a point is at the end of its uses."""
        order = self.order
        for place in range(1, (self.count + 1) >> 1):
            order[place], order[self.count - place] = order[self.count - place], order[place]
        for number in range(self.count):
            self.keys[number] = -times[number] - self.spans[number]
        self.sort(self.keys)

    @cython.cfunc
    def decode(self, times: Longs, side: cython.int) -> i64:
        """With IN, gives how far the points break their limits, or -1 if the order goes against an arc.
        With OUT it works in mirrored time, and heeds no limit."""
        for number in range(self.count):
            times[number] = UNPLACED
        for machine in range(self.machine_count):
            self.free_at[machine] = UNPLACED
        self.usage.clear()
        times[0] = 0
        late: i64 = _forwards(self, times) if side == IN else _backwards(self, times)
        self.graph.work += (self.count >> 2) + (self.usage.work >> 2)
        self.usage.work = 0
        return late

    @cython.ccall
    def update(self) -> cython.int:
        self.read_changes()
        if self.stale_from == self.count:
            return 0
        _swap_times(self)
        self.is_decoded = True
        if (late := self.decode(self.times, IN)) < 0:
            _untangle(self)
            late = self.decode(self.times, IN)
        graph = self.graph
        for place in range(self.read_count):
            point = self.points + self.read_points[place]
            graph.assign(point.node, min(self.times[self.read_points[place]], point.high))
        graph.assign(
            self.points[0].late_node, min(late, END_OF_TIME >> 1) if late >= 0 else -late * self.count
        )
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep(self) -> cython.void:
        Timing.keep(self)
        self.stale_from, self.is_reordered, self.is_decoded = self.count, False, False

    @cython.cfunc
    def undo(self) -> cython.int:
        if self.is_decoded:
            _swap_times(self)
        if self.is_reordered:
            self.order, self.former_order = self.former_order, self.order
        Timing.undo(self)
        self.stale_from, self.is_reordered, self.is_decoded = self.count, False, False
        return 0


@cython.cfunc
def _readings(graph: Graph, amounts: list) -> cython.pointer[Reading]:
    readings = cast(cython.pointer[Reading], graph.arena.take(len(amounts) * sizeof(Reading)))
    for place, (scale, offset, node) in enumerate(amounts):
        readings[cast(cython.int, place)] = Reading(scale, offset, node)
    return readings


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _swap_times(table: Timetable) -> cython.void:
    table.times, table.former_times = table.former_times, table.times
    table.blockers, table.former_blockers = table.former_blockers, table.blockers
    table.late_point, table.former_late_point = table.former_late_point, table.late_point


@cython.cfunc
@cython.exceptval(check=False)
def _untangle(table: Timetable) -> cython.void:
    """Brings forward the sources of the arcs that go against the order."""
    table.reorder(0)
    done: cython.int = 0
    for place in range(table.count):
        done = table.finish_from(table.order[place], IN, done)
    memcpy(table.order, table.finished, done * sizeof(cython.int))
    memset(table.marks, 0, done)
    table.graph.work += 2 * done


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _book_as_before(table: Timetable, end: cython.int) -> cython.void:
    """The points up to this place in the order."""
    for place in range(1, end):
        number = table.order[place]
        time = table.times[number] = table.former_times[number]
        table.blockers[number] = table.former_blockers[number]
        for slot in range(table.first_use[number], table.first_use[number + 1]):
            use = table.uses + slot
            if use.is_on:
                table.free_at[use.machine] = max(table.free_at[use.machine], time + use.offset + use.length)
                table.last_on[use.machine] = number


@cython.cfunc
@cython.inline
def _charge_if_due(table: Timetable) -> cython.int:
    """One decoding of many thousand tasks can take seconds."""
    if table.usage.work > WORK_BETWEEN_CHARGES:
        table.graph.work += table.usage.work >> 2
        table.usage.work = 0
        table.graph.charge()
    return 0


@cython.cfunc
@cython.inline
def _forwards(table: Timetable, times: Longs) -> i64:
    late, tangles, visited = cast(i64, 0), cast(i64, 0), cast(i64, 0)
    first = max(table.stale_from, 1) if table.can_resume and table.former_late_point < 0 else 1
    table.late_point = -1
    _book_as_before(table, first)
    for place in range(first, table.count):
        number = table.order[place]
        point = table.points + number
        time, latest, edges = point.earliest, point.high, point.edges[IN]
        for slot in range(edges.count):
            edge = edges.items + slot
            time = max(time, times[edge.other] + edge.lag)
            latest = min(latest, times[edge.other] + edge.limit)
        visited += edges.count
        use, faults = table.uses + table.first_use[number], cast(i64, 0)
        if table.first_use[number + 1] - table.first_use[number] == 1 and use.is_on and not use.need:
            free = table.free_at[use.machine] - use.offset
            table.blockers[number] = table.last_on[use.machine] if free >= time else -1
            time = times[number] = min(max(time, free), END_OF_TIME)
            table.free_at[use.machine], table.last_on[use.machine] = time + use.offset + use.length, number
        else:
            faults = _book(table, number, time, times, False)
            _charge_if_due(table)
            visited += 2 * (table.first_use[number + 1] - table.first_use[number])
        if faults or times[number] > latest:
            tangles += 1 if latest < TANGLED else 0
            late = min(late + faults + max(times[number] - latest, 0), INFINITY)
            table.late_point = number if table.late_point < 0 else table.late_point
    table.graph.work += (visited + 2 * (table.count - first)) >> 2
    return -tangles if tangles else late


@cython.cfunc
@cython.inline
def _backwards(table: Timetable, times: Longs) -> i64:
    for place in range(1, table.count):
        number = table.order[place]
        time, edges = table.spans[number], table.points[number].edges[OUT]
        for slot in range(edges.count):
            edge = edges.items + slot
            time = max(time, times[edge.other] + table.spans[edge.other] + edge.lag)
        table.graph.work += 1 + (edges.count >> 2)
        _book(table, number, time - table.spans[number], times, True)
        _charge_if_due(table)
    return 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _book(table: Timetable, number: cython.int, time: i64, times: Longs, is_mirrored: cython.bint) -> i64:
    """Puts a point at the first time from this one at which its uses fit. Gives how many do not."""
    first, end = table.uses + table.first_use[number], table.uses + table.first_use[number + 1]
    span, usage, free_at = table.spans[number], table.usage, table.free_at
    blocker: cython.int = -1
    # How many uses in a row have fitted at this time.
    use, content = first, cast(i64, 0)
    while content < end - first:
        if use.is_on:
            offset = span - use.offset - use.length if is_mirrored else use.offset
            if not use.need:
                blocker = table.last_on[use.machine] if free_at[use.machine] - offset >= time else blocker
                content = 0 if free_at[use.machine] - offset > time else content
                time = max(time, free_at[use.machine] - offset)
            elif time + offset < (fit := usage.first_fit(time + offset, use.length, use.need)) < INFINITY:
                time, content, blocker = fit - offset, 0, -1
        use = use + 1 if use + 1 < end else first
        content += 1
    time = times[number] = min(time, END_OF_TIME)
    if not is_mirrored:
        table.blockers[number] = blocker
    faults: i64 = 0
    for place in range(end - first):
        use = first + place
        if not use.is_on:
            continue
        start = time + (span - use.offset - use.length if is_mirrored else use.offset)
        if not use.need:
            faults += free_at[use.machine] > start
            free_at[use.machine], table.last_on[use.machine] = start + use.length, number
        elif (end - first == 1 and usage.found < usage.count and usage.starts[usage.found] <= start) or (
            usage.first_fit(start, use.length, use.need) == start
        ):
            usage.take(start, use.length, use.need)
        else:
            faults += use.length
    return faults
