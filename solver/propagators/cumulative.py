"""Tasks that share a capacity. No height is negative."""

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import QUADRATIC, Propagator
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.variable import BOUNDS, MAX_LOWERED, MIN_RAISED, VarRef, Vars
from cython.cimports.solver.engine.words import INFINITY, Ints, Longs, first_at_least, i64, sort_by

# A hint points at notes of one of these rules, a task and a time. It is negative for a task too tall.
ON_CAPACITY = cython.declare(cython.int, 0)
ON_START = cython.declare(cython.int, 1)
ON_HEIGHT = cython.declare(cython.int, 2)
ON_LENGTH = cython.declare(cython.int, 3)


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
    peak_time: i64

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
        if peak > self.capacity.min:
            self.note(ON_CAPACITY, -1, self.peak_time)
            if not self.store.set_min(self.capacity, peak):
                return False
        limit = self.capacity.max
        for i in range(self.count):
            start, length, height = self.starts[i], self.lengths[i], self.heights[i]
            self.store.hint = -1 - 2 * i
            if height.min > limit and not self.store.set_max(length, 0):
                return False
            self.store.hint = -2 - 2 * i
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
            if self.loads[step] > load:
                load, self.peak_time = self.loads[step], self.steps[step]
        return load

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def others_at(self, step: cython.int, i: cython.int) -> i64:
        own: cython.bint = self.times[2 * i] <= self.steps[step] < self.times[2 * i + 1]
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
            if self.others_at(step, i) > room:
                self.note(ON_START, i, steps[step])
                if not self.store.set_min(start, steps[step + 1]):
                    return False
            step += 1
        self.meter.spend(8 + step - first)
        step = min(self.step_at(start.max + length - 1), self.step_count - 2)
        while step >= 0 and steps[step + 1] > start.max:
            if steps[step] < start.max + length and self.others_at(step, i) > room:
                self.note(ON_START, i, steps[step + 1] - 1)
                if not self.store.set_max(start, steps[step] - length):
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
            if time < end and height.max > left:
                self.note(ON_HEIGHT, i, time)
                if not self.store.set_max(height, left):
                    return False
            if height.min > left:
                self.note(ON_LENGTH, i, time)
                return self.store.set_max(length, time - start.min)
        return True

    @cython.cfunc
    @cython.exceptval(check=False)
    def note(self, rule: cython.int, task: cython.int, time: i64) -> cython.void:
        if self.store.start_notes():
            self.store.note(rule)
            self.store.note(task)
            self.store.note(time)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """Just enough tasks at one time, each with the weakest bounds that cover it (Schutt et al. 2011).
        A task that was pushed by more than its length needs a span of time."""
        if why.hint < 0:
            return self.explain_too_tall(why)
        rule, task, first = why.notes()[0], why.notes()[1], why.notes()[2]
        if rule == ON_CAPACITY:
            return self.explain_load(why, -1, first, first, why.bound)
        start, length, height = self.starts[task], self.lengths[task], self.heights[task]
        last, own = first, why.low if rule == ON_HEIGHT else why.min_then(height)
        if rule == ON_HEIGHT:
            self.explain_cover(why, task, first, first)
        elif rule == ON_LENGTH:
            why.at_most(start, first)
            why.at_least(start, first + 1 - why.low)
        else:
            least = why.min_then(length)
            why.at_least(length, least)
            if why.sign > 0:
                last = max(why.high, first)
                first = max(first, min(last, why.min_then(start) + least - 1))
                why.at_least(start, first + 1 - least)
            else:
                first = min(why.low + least - 1, last)
                last = min(last, max(first, why.max_then(start)))
                why.at_most(start, last)
        if rule != ON_HEIGHT:
            why.at_least(height, own)
        limit = why.max_then(self.capacity)
        why.at_most(self.capacity, limit)
        return self.explain_load(why, task, first, last, limit + 1 - own)

    @cython.cfunc
    def explain_too_tall(self, why: Reason) -> cython.int:
        task = (-1 - why.hint) >> 1
        if why.hint & 1:
            why.at_most(self.capacity, why.max_then(self.capacity))
            why.at_least(self.heights[task], why.max_then(self.capacity) + 1)
        else:
            why.at_most(self.capacity, why.low - 1)
            why.at_least(self.lengths[task], 1)
        return 0

    @cython.cfunc
    def explain_load(
        self, why: Reason, skipped: cython.int, first: i64, last: i64, needed: i64
    ) -> cython.int:
        """Names tasks of this total height that ran from `first` to `last`."""
        heights, spare = self.used, -needed
        for i in range(self.count):
            heights[i] = 0
            if i != skipped and self.starts[i].max <= first and why.max_then(self.starts[i]) <= first:
                end = why.min_then(self.starts[i]) + why.min_then(self.lengths[i])
                if end > last or (self.ends and why.min_then(self.ends[i]) > last):
                    heights[i] = why.min_then(self.heights[i])
            spare += heights[i]
        self.meter.work += 4 * self.count
        if spare < 0:
            return Propagator.explain(self, why)
        for i in range(self.count):
            if heights[i] <= spare:
                spare -= heights[i]
            else:
                why.at_least(self.heights[i], heights[i])
                self.explain_cover(why, i, first, last)
        return 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain_cover(self, why: Reason, task: cython.int, first: i64, last: i64) -> cython.void:
        start, least = self.starts[task], why.min_then(self.lengths[task])
        why.at_most(start, first)
        if self.ends and why.min_then(self.ends[task]) > last:
            why.at_least(self.ends[task], last + 1)
        else:
            why.at_least(self.lengths[task], least)
            why.at_least(start, last + 1 - least)
