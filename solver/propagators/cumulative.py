"""Tasks that share a capacity. No height is negative."""

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import QUADRATIC, Propagator
from cython.cimports.solver.engine.variable import (
    BOUNDS,
    MAX_LOWERED,
    MIN_RAISED,
    VarRef,
    Vars,
    high_of,
    low_of,
)
from cython.cimports.solver.engine.words import INFINITY, Ints, Longs, first_at_least, i64, sort_by
from cython.cimports.solver.propagators.redundant import Redundant


@cython.final
@cython.cclass
class TimeTable(Propagator):
    """Filters against the profile of the tasks' compulsory parts."""

    count: cython.int
    starts: Vars
    lengths: Vars
    heights: Vars
    ends: Vars
    capacity: VarRef
    # Task i is compulsory over times[2i] .. times[2i + 1] - 1, at height used[i].
    times: Longs
    used: Longs
    events: Ints
    steps: Longs
    loads: Longs
    step_count: cython.int

    def __init__(
        self,
        engine: Engine,
        starts: list[int],
        lengths: list[int],
        heights: list[int],
        ends: list[int] | None,
        capacity: int,
    ) -> None:
        """`ends`, if given, are tied to the starts and lengths elsewhere."""
        super().__init__(engine, QUADRATIC)
        self.count = count = len(starts)
        self.starts, self.lengths = self.watch_all(starts, BOUNDS), self.watch_all(lengths, MIN_RAISED)
        self.heights, self.capacity = self.watch_all(heights, MIN_RAISED), self.watch(capacity, MAX_LOWERED)
        if ends is not None:
            self.ends = self.watch_all(ends, MIN_RAISED)
        self.times, self.used = self.arena.longs(2 * count), self.arena.longs(count)
        self.events = self.arena.identity(2 * count)
        self.steps, self.loads = self.arena.longs(2 * count + 1), self.arena.longs(2 * count + 1)

    @cython.cfunc
    def propagate(self) -> cython.bint:
        peak = self.build_profile()
        if not self.store.set_min(self.capacity, peak):
            return False
        limit = self.capacity.max
        for i in range(self.count):
            start, length, height = self.starts[i], self.lengths[i], self.heights[i]
            if height.min > limit and not self.store.set_max(length, 0):
                return False
            if length.min > 0 and not self.store.set_max(height, limit):
                return False
            if height.max + peak <= limit or length.max <= 0:
                continue
            if (
                start.size > 1
                and length.min > 0
                and height.min + peak > limit
                and not self.place(i, limit - height.min)
            ):
                return False
            if (height.size > 1 or length.size > 1) and not self.trim(i, limit):
                return False
        return True

    @cython.cfunc
    def build_profile(self) -> i64:
        """loads[s] holds from steps[s] to steps[s + 1]. Gives the peak."""
        times = self.times
        for i in range(self.count):
            end = self.starts[i].min + self.lengths[i].min
            if self.ends:
                end = max(end, self.ends[i].min)
            times[2 * i], times[2 * i + 1] = self.starts[i].max, end
            self.used[i] = self.heights[i].min if times[2 * i] < end else 0
        sort_by(self.events, 2 * self.count, times)
        self.meter.spend(8 * self.count)
        count: cython.int = 0
        load: i64 = 0
        for place in range(2 * self.count):
            event = self.events[place]
            if self.used[event >> 1]:
                load += -self.used[event >> 1] if event & 1 else self.used[event >> 1]
                count += count == 0 or self.steps[count - 1] != times[event]
                self.steps[count - 1], self.loads[count - 1] = times[event], load
        self.step_count = count
        self.steps[count] = INFINITY
        load = 0
        for step in range(count):
            load = max(load, self.loads[step])
        return load

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def others_at(self, step: cython.int, i: cython.int) -> i64:
        own = self.times[2 * i] <= self.steps[step] < self.times[2 * i + 1]
        return self.loads[step] - (self.used[i] if own else 0)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def step_at(self, time: i64) -> cython.int:
        return max(first_at_least(self.steps, self.step_count, time + 1) - 1, 0)

    @cython.cfunc
    def place(self, i: cython.int, room: i64) -> cython.bint:
        """Moves the start out of the steps where the others use more than `room`."""
        start, length, steps = self.starts[i], self.lengths[i].min, self.steps
        first = step = self.step_at(start.min)
        while step < self.step_count - 1 and steps[step] < start.min + length:
            if self.others_at(step, i) > room and not self.store.set_min(start, steps[step + 1]):
                return False
            step += 1
        self.meter.spend(8 + step - first)
        step = min(self.step_at(start.max + length - 1), self.step_count - 2)
        while step >= 0 and steps[step + 1] > start.max:
            blocks = steps[step] < start.max + length and self.others_at(step, i) > room
            if blocks and not self.store.set_max(start, steps[step] - length):
                return False
            step -= 1
        return True

    @cython.cfunc
    def trim(self, i: cython.int, limit: i64) -> cython.bint:
        """Lowers the height to what its compulsory part leaves, and the length to the next full step."""
        start, length, height = self.starts[i], self.lengths[i], self.heights[i]
        latest, end = self.times[2 * i], self.times[2 * i + 1]
        for step in range(self.step_at(latest), self.step_count - 1):
            time = max(self.steps[step], latest)
            if time >= latest + length.max:
                break
            self.meter.work += 1
            left = limit - self.others_at(step, i)
            if time < end and not self.store.set_max(height, left):
                return False
            if height.min > left:
                return self.store.set_max(length, time - start.min)
        return True


@cython.final
@cython.cclass
class EnergyWindows(Redundant):
    """Compares the energy that must fall in a window with its area, and pushes out tasks that do not fit.

    Windows run from a release to a deadline, as in time-table edge-finding (Vilím 2011); O(n²).
    """

    count: cython.int
    starts: Vars
    lengths: Vars
    heights: Vars
    capacity: VarRef
    releases: Longs
    deadlines: Longs
    durations: Longs
    raised: Longs
    # The energy of all compulsory parts after each task's release, and after its deadline.
    after_release: Longs
    after_deadline: Longs
    orders: Ints

    def __init__(
        self,
        engine: Engine,
        starts: list[int],
        lengths: list[int],
        heights: list[int],
        capacity: int,
        eager: bool,
    ) -> None:
        super().__init__(engine, eager)
        self.count = count = len(starts)
        self.starts, self.lengths = self.watch_all(starts, BOUNDS), self.watch_all(lengths, MIN_RAISED)
        self.heights, self.capacity = self.watch_all(heights, MIN_RAISED), self.watch(capacity, MAX_LOWERED)
        self.releases, self.deadlines = self.arena.longs(count), self.arena.longs(count)
        self.durations, self.raised = self.arena.longs(count), self.arena.longs(count)
        self.after_release, self.after_deadline = self.arena.longs(count), self.arena.longs(count)
        self.orders = self.arena.ints(2 * count)
        for place in range(2 * self.count):
            self.orders[place] = place % self.count

    @cython.cfunc
    def filter(self) -> cython.bint:
        return self.sweep(1, self.orders) and self.sweep(-1, self.orders + self.count)

    @cython.cfunc
    def sweep(self, sign: cython.int, order: Ints) -> cython.bint:
        releases, deadlines, durations = self.releases, self.deadlines, self.durations
        for i in range(self.count):
            durations[i] = max(self.lengths[i].min, 0)
            self.raised[i] = releases[i] = low_of(self.starts[i], sign) - (0 if sign > 0 else durations[i])
            deadlines[i] = high_of(self.starts[i], sign) + (durations[i] if sign > 0 else 0)
            self.after_release[i] = self.after_deadline[i] = 0
        sort_by(order, self.count, releases)
        for k in range(self.count):
            begin, end, height = deadlines[k] - durations[k], releases[k] + durations[k], self.heights[k].min
            if begin < end and height > 0:
                self.meter.spend(self.count)
                for i in range(self.count):
                    self.after_release[i] += height * max(end - max(begin, releases[i]), 0)
                    self.after_deadline[i] += height * max(end - max(begin, deadlines[i]), 0)
        for k in range(self.count):
            if deadlines[k] - releases[k] > durations[k] > 0:
                self.meter.spend(2 * self.count)
                if not self.check_windows(order, k):
                    return False
        for i in range(self.count):
            if not self.store.set_low(
                self.starts[i], sign, self.raised[i] + (0 if sign > 0 else durations[i])
            ):
                return False
        return True

    @cython.cfunc
    def check_windows(self, order: Ints, last: cython.int) -> cython.bint:
        end = self.deadlines[last]
        energy: i64 = 0
        largest_need: i64 = 0
        neediest: cython.int = -1
        neediest_counted: i64 = 0
        for place in range(self.count - 1, -1, -1):
            i = order[place]
            begin, duration, height = self.releases[i], self.durations[i], self.heights[i].min
            if begin >= end or duration == 0 or height == 0:
                continue
            latest = self.deadlines[i] - duration
            inside_at_least = max(min(end - latest, duration), 0)
            energy += height * (inside_at_least - max(min(end, begin + duration) - latest, 0))
            need = height * (min(end - begin, duration) - inside_at_least)
            if need > largest_need:
                largest_need, neediest, neediest_counted = need, i, inside_at_least
            used = energy + self.after_release[i] - self.after_deadline[last]
            spare = self.capacity.max * (end - begin) - used
            if spare < 0:
                return False
            if spare < largest_need:
                fitting = neediest_counted + spare // self.heights[neediest].min
                self.raised[neediest] = max(self.raised[neediest], end - fitting)
        return True
