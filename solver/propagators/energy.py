"""Reasoning on the energy of tasks that share a capacity. No height is negative."""

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import Propagator
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.variable import MAX_LOWERED, MIN_RAISED, VarRef, Vars
from cython.cimports.solver.engine.words import INFINITY, Ints, Longs, i64
from cython.cimports.solver.propagators.windows import Push, Windows, push


@cython.final
@cython.cclass
class EnergyWindows(Windows):
    """Compares the energy that must fall in a window with its area, and pushes out tasks that do not fit.

    Windows run from a release to a deadline, as in time-table edge-finding (Vilím 2011); O(n²).
    """

    heights: Vars
    capacity: VarRef
    # The energy of all compulsory parts after each task's release, and after its deadline.
    after_release: Longs
    after_deadline: Longs

    def __init__(
        self,
        engine: Engine,
        starts: list[int],
        lengths: list[int],
        heights: list[int],
        capacity: int,
        eager: bool,
    ) -> None:
        super().__init__(engine, starts, lengths, eager)
        self.heights, self.capacity = self.watch_all(heights, MIN_RAISED), self.watch(capacity, MAX_LOWERED)
        self.after_release, self.after_deadline = self.arena.longs(self.count), self.arena.longs(self.count)

    @cython.cfunc
    def find_pushes(self, order: Ints) -> cython.bint:
        releases, deadlines, durations = self.releases, self.deadlines, self.durations
        for i in range(self.count):
            self.after_release[i] = self.after_deadline[i] = 0
        for k in range(self.count):
            begin, end, height = deadlines[k] - durations[k], releases[k] + durations[k], self.heights[k].min
            if begin < end and height > 0:
                self.meter.spend(8 + (self.count >> 1))
                for i in range(self.count):
                    self.after_release[i] += height * max(end - max(begin, releases[i]), 0)
                    self.after_deadline[i] += height * max(end - max(begin, deadlines[i]), 0)
        for k in range(self.count):
            if deadlines[k] - releases[k] > durations[k] > 0:
                self.meter.spend(8 + (self.count >> 1))
                if not self.check_windows(order, k):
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
                return self.overflow(begin, end)
            if spare < largest_need:
                fitting = neediest_counted + spare // self.heights[neediest].min
                push(self, neediest, end - fitting, begin, end)
        return True

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """At any start that is ruled out, the task and enough others would overfill the window."""
        claim: Push = self.recall(why)
        task, begin, end, inside = claim.task, claim.begin, claim.end, self.after_release
        limit = why.max_then(self.capacity)
        spare: i64 = -limit * (end - begin) - 1
        for i in range(self.count):
            duration = self.durations[i]
            latest = claim.release - 1 if i == task else self.deadlines[i] - duration
            inside[i] = max(min(duration, end - begin, self.releases[i] + duration - begin, end - latest), 0)
            spare += inside[i] * why.min_then(self.heights[i])
        self.meter.work += 12 * self.count
        if spare < 0:
            return Propagator.explain(self, why)
        why.at_most(self.capacity, limit)
        for i in range(self.count):
            height, duration = why.min_then(self.heights[i]), self.durations[i]
            if inside[i] * height <= spare:
                spare -= inside[i] * height
            else:
                why.at_least(self.heights[i], height)
                deadline = INFINITY if i == task else end - inside[i] + duration
                self.explain_window(why, i, claim.sign, begin + inside[i] - duration, deadline)
        return 0
