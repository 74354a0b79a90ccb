"""Reasoning on sets of tasks that share one machine."""

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.propagator import Propagator
from cython.cimports.solver.engine.reason import Reason
from cython.cimports.solver.engine.words import INFINITY, Ints, i64, sort_by
from cython.cimports.solver.propagators.windows import Push, Windows, push


@cython.final
@cython.cclass
class EdgeFinder(Windows):
    """Overload checking, edge-finding and detectable precedences (Vilím 2004) on one machine, in O(n²)."""

    finishes: cython.pointer[i64]

    def __init__(self, engine: Engine, starts: list[int], lengths: list[int], eager: bool) -> None:
        super().__init__(engine, starts, lengths, eager)
        self.finishes = self.arena.longs(self.count)

    @cython.cfunc
    def find_pushes(self, order: Ints) -> cython.bint:
        for k in range(self.count):
            self.meter.spend(2 * self.count)
            if self.durations[k] > 0:
                if not self.find_edges(order, self.deadlines[k]):
                    return False
                self.follow_predecessors(order, k)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def find_edges(self, order: Ints, deadline: i64) -> cython.bint:
        """A task that cannot fit among those due by the deadline comes after them all."""
        releases, durations = self.releases, self.durations
        load: i64 = 0
        finish: i64 = -INFINITY
        for place in range(self.count - 1, -1, -1):
            i = order[place]
            if self.deadlines[i] <= deadline and durations[i] > 0:
                load += durations[i]
                finish = max(finish, releases[i] + load)
            self.finishes[i] = finish
        if finish > deadline:
            return self.overflow(0, deadline)
        earlier: i64 = -INFINITY
        for place in range(self.count):
            i = order[place]
            if durations[i] == 0:
                continue
            if self.deadlines[i] <= deadline:
                earlier = max(earlier, releases[i] + load)
                load -= durations[i]
            elif earlier + durations[i] > deadline:
                push(self, i, finish, 0, deadline)
            elif releases[i] + load + durations[i] > deadline:
                push(self, i, self.finishes[i], 0, deadline)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def follow_predecessors(self, order: Ints, task: cython.int) -> cython.void:
        """A task comes after all those that must start before it can end."""
        end = self.releases[task] + self.durations[task]
        finish: i64 = -INFINITY
        for place in range(self.count):
            i = order[place]
            if i != task and self.durations[i] > 0 and self.deadlines[i] - self.durations[i] < end:
                finish = max(finish, self.releases[i]) + self.durations[i]
        push(self, task, finish, 0, INFINITY)

    @cython.cfunc
    def explain(self, why: Reason) -> cython.int:
        """The task comes after a set of others, which cannot finish before its new release."""
        claim: Push = self.recall(why)
        task, deadline, order = claim.task, claim.end, self.orders + (self.count if claim.sign < 0 else 0)
        releases, deadlines, durations = self.releases, self.deadlines, self.durations
        sort_by(order, self.count, releases)
        self.meter.work += 12 * self.count
        if deadline < INFINITY:
            deadline = self.explain_overload(why, claim, order)
            if deadline == -INFINITY:
                return Propagator.explain(self, why)
            if task < 0:
                return 0
        # The latest releases first, until the tasks before this one fill the time up to its new release.
        load: i64 = 0
        latest_start: i64 = -INFINITY
        for first in range(self.count - 1, -1, -1):
            if self.comes_before(order[first], task, deadline):
                load += durations[order[first]]
                latest_start = max(latest_start, deadlines[order[first]] - durations[order[first]])
                if releases[order[first]] + load >= claim.release:
                    break
        else:
            return Propagator.explain(self, why)
        for place in range(first, self.count):
            i = order[place]
            if self.comes_before(i, task, deadline):
                due = deadline if deadline < INFINITY else latest_start + durations[i]
                self.explain_window(why, i, claim.sign, claim.release - load, due)
        if deadline == INFINITY:
            self.explain_window(why, task, claim.sign, latest_start + 1 - durations[task], INFINITY)
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def comes_before(self, i: cython.int, task: cython.int, deadline: i64) -> cython.bint:
        """The task ends after the deadline; or, without one, after this other task has to start."""
        if i == task or self.durations[i] == 0:
            return False
        if deadline < INFINITY:
            return self.deadlines[i] <= deadline
        return self.deadlines[i] - self.durations[i] < self.releases[task] + self.durations[task]

    @cython.cfunc
    @cython.exceptval(check=False)
    def explain_overload(self, why: Reason, claim: Push, order: Ints) -> i64:
        """Finds the narrowest window up to the deadline that has no room for its tasks and this one.
        Gives the latest deadline for which that still holds, or -INFINITY if there is no such window."""
        task = claim.task
        load: i64 = self.durations[task] if task >= 0 else 0
        for first in range(self.count - 1, -1, -1):
            i = order[first]
            if self.comes_before(i, task, claim.end):
                load += self.durations[i]
            elif i != task:
                continue
            begin = self.releases[i]
            if begin + load > claim.end and (task < 0 or begin <= self.releases[task]):
                for place in range(first, self.count):
                    if self.comes_before(order[place], task, claim.end):
                        self.explain_window(why, order[place], claim.sign, begin, begin + load - 1)
                if task >= 0:
                    self.explain_window(why, task, claim.sign, begin, INFINITY)
                return begin + load - 1
        return -INFINITY
