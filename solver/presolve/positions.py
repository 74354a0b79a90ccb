"""Tasks that are placed at positions, one after another, do not overlap.

Such a model says which task is at each position. With a `noOverlap`, search can also ask which of two tasks
comes first, which holds whatever their positions are.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from solver.algebra.sums import LinearSum
from solver.model import constraints as c
from solver.model.expressions import Expr, Variable
from solver.presolve.lookups import listed_rows
from solver.presolve.rows import Ranges

Derived = tuple[c.Constraint, set[int]]


def sequenced(constraints: Sequence[c.Constraint], ranges: Ranges) -> Iterator[Derived]:
    """Each `noOverlap`, with the constraints that it follows from."""
    chains = {
        index: each
        for index, each in enumerate(ranges.polled(constraints))
        if type(each) is c.Ordered and each.op in ("le", "lt") and len(each.terms) > 2
        if type(each.lengths[0]) is Variable
    }
    if chains:
        placements = Placements(
            constraints, ranges, {time for each in chains.values() for time in each.terms}
        )
        for index, chain in chains.items():
            for apart, sources in placements.along(chain):
                yield apart, {index, *sources}


class Placements:
    def __init__(self, constraints: Sequence[c.Constraint], ranges: Ranges, times: set[Expr]) -> None:
        self.constraints, self.ranges = constraints, ranges
        # The element that makes a position's time the start of its task: by that time, and then by the
        # tasks' starts and the number of the first task.
        self.picks: dict[Expr, dict[tuple[tuple[Expr, ...], int], tuple[Expr, int]]] = defaultdict(dict)
        # The constraints that may keep a variable from others, or make it a function of another.
        self.linked: dict[Expr, list[int]] = defaultdict(list)
        for index, each in enumerate(ranges.polled(constraints)):
            if type(each) is c.Element and type(each.index) is Variable:
                op, time = each.condition
                if op == "eq" and type(time) is Variable and time in times:
                    ranges.poll()
                    self.picks[time][each.terms, each.start] = each.index, index
            if len(each.scope) == 2 or type(each) is c.AllDifferent:
                for x in each.scope:
                    self.linked[x].append(index)

    def along(self, chain: c.Ordered) -> Iterator[Derived]:
        for starts, first in self.picks[chain.terms[0]]:
            self.ranges.poll()
            if len(starts) != len(chain.terms) or set(map(type, starts)) != {Variable}:
                continue
            picks = [pick for time in chain.terms if (pick := self.picks[time].get((starts, first)))]
            tasks = [task for task, _ in picks]
            if len(tasks) < len(starts) or (distinct := self._keeping_apart(tasks)) is None:
                continue
            read = list(filter(None, map(self._lengths, tasks, chain.lengths)))
            if len(read) < len(chain.lengths):
                continue
            lengths = [
                min((table[task] for table, _ in read if task in table), default=0)
                for task in range(first, first + len(starts))
            ]
            if self.ranges.fits(LinearSum(dict.fromkeys(starts, 1), high=sum(lengths))):
                apart = c.NoOverlap(tuple(zip(starts)), tuple(zip(lengths)))
                yield apart, {distinct, *[source for _, source in (*picks, *read)]}

    def _keeping_apart(self, tasks: list[Expr]) -> int | None:
        for index in self.linked[tasks[0]]:
            each = self.constraints[index]
            terms = each.terms if type(each) is c.AllDifferent and not each.excepted else ()
            if len(set(tasks).intersection(terms)) == len(tasks):
                return index
        return None

    def _lengths(self, task: Expr, length: Expr) -> tuple[dict[int, int], int] | None:
        """The least length of each task that can be at a position, and the constraint that says so."""
        for index in self.linked[length]:
            self.ranges.poll()
            rows = listed_rows(self.constraints[index], (task, length))
            if rows is not None and (rows != c.STAR).all() and (rows[:, 1] >= 0).all():
                return dict(sorted(rows.tolist(), reverse=True)), index
        return None
