"""Neighbourhoods of a schedule. The tasks that stay keep their order and not their times, so that the
schedule can close up (Godard, Laborie and Nuijten 2005)."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from solver.engine.literals import EQ, Literal
from solver.local.structure.resources import resource_of
from solver.model.expressions import Expr, Variable, evaluate, variables_in
from solver.model.intervals import bounds
from solver.propagators.nooverlap import Disjunction
from solver.search.kept_order import KeptOrder
from solver.strategies.workspace import Workspace

# The tasks that are set free: any, those of a stretch of time, or those of some resources.
TASK_SHAPES = ("tasks", "period", "resources")
WORK_PER_TASK, WORK_PER_ORDER = 150, 15


class Booking(NamedTuple):
    """A task on a resource: the place of its start, its length, and its height."""

    start: int
    length: Expr
    height: Expr


class Reordering:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.tree = workspace, workspace.tree
        places: dict[int, int] = {}
        self.resources: list[list[Booking]] = []
        for constraint in workspace.assembly.problem.constraints:
            resource = resource_of(constraint, bounds)
            if resource is not None and {Variable} == set(map(type, resource.origins)):
                starts = [places.setdefault(x.index, len(places)) for x in variables_in(resource.origins)]
                if len(starts) == len(resource.origins):
                    self.resources.append(
                        list(map(Booking, starts, resource.lengths, resource.heights or [1] * len(starts)))
                    )
        self.starts = list(places)
        if not self.starts:
            return
        # By task, the variables for how long and how high it is.
        self.modes: list[set[int]] = [set() for _ in self.starts]
        for bookings in self.resources:
            for start, *amounts in bookings:
                self.modes[start].update(x.index for x in variables_in(tuple(amounts)))
        pairs = [
            each.scopes()[0][:3] for each in workspace.engine.propagators if isinstance(each, Disjunction)
        ]
        self.orders = [(order, places[x], places[y]) for order, x, y in pairs if x in places and y in places]
        self.kept_order = KeptOrder(workspace.engine, self.starts)
        workspace.engine.post(self.kept_order, workspace.assembly.own_subset)
        self.tree.propagate()
        self.release()

    def assume(self, shape: str, free_share: float) -> bool:
        """From the root. Gives False if that leaves no better solution."""
        workspace, best = self.workspace, self.tree.values.whole_guide()
        times = [best[id] for id in self.starts]
        free = set(self._ranked(shape, times)[: max(2, int(free_share * len(times)))])
        arcs = [arc for bookings in self.resources for arc in _arcs_of(bookings, free, times, best)]
        self.kept_order.keep(sorted(set(arcs), key=lambda arc: (times[arc[0]], arc)))
        literals: list[Literal] = [
            (id, EQ, best[id]) for task, ids in enumerate(self.modes) if task not in free for id in ids
        ]
        literals += [
            (id, EQ, int(times[x] < times[y])) for id, x, y in self.orders if x not in free and y not in free
        ]
        workspace.engine.meter.charge(
            WORK_PER_TASK * sum(map(len, self.resources)) + WORK_PER_ORDER * len(self.orders)
        )
        workspace.engine.wake(self.kept_order)
        return self.tree.assume(literals)

    def release(self) -> None:
        self.kept_order.keep([])

    def _ranked(self, shape: str, times: list[int]) -> list[int]:
        chance = self.workspace.chance
        tasks = chance.sample(range(len(times)), len(times))
        if shape == "period":
            middle = times[tasks[0]]
            return sorted(tasks, key=lambda task: abs(times[task] - middle))
        if shape == "resources":
            resources = chance.sample(self.resources, len(self.resources))
            tasks = [each.start for bookings in resources for each in chance.sample(bookings, len(bookings))]
        return list(dict.fromkeys(tasks))


def _arcs_of(
    bookings: list[Booking], free: set[int], times: list[int], best: list[int]
) -> Iterator[tuple[int, int, int]]:
    """From each task to those that start after its end, unless a third lies wholly between them."""
    kept = [
        (start, evaluate(length, best))
        for start, length, height in bookings
        if start not in free and evaluate(height, best)
    ]
    kept = sorted([task for task in kept if task[1] > 0], key=lambda task: times[task[0]] + task[1])
    ends = [times[start] + length for start, length in kept]
    latest_starts = list(accumulate((times[start] for start, _ in kept), max))
    for second, _ in kept:
        if before := bisect_right(ends, times[second]):
            for first, length in kept[bisect_right(ends, latest_starts[before - 1]) : before]:
                yield first, second, length
