"""Model rotation (Marques-Silva and Lynce 2011), which shows suspects to be needed without any search.

Values that break just one suspect of a conflict show that it is needed. If changing one of them mends that
suspect and breaks just one other, then that one is needed too.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain, islice

from solver.explaining.case import Case
from solver.model.constraints import Constraint
from solver.model.expressions import Variable

# For one suspect: the changes that are tried, times the variables that each check reads.
MAX_CHECKED_TERMS = 5000
_KEPT = -1


class Rotation:
    def __init__(self, case: Case, conflict: list[int]) -> None:
        self.case = case
        self.around: dict[Variable, list[tuple[int, Constraint]]] = defaultdict(list)
        for suspect, indexes in [(_KEPT, case.kept), *((each, case.suspects[each]) for each in conflict)]:
            for constraint in case.constraints(indexes):
                for x in constraint.scope:
                    self.around[x].append((suspect, constraint))

    def spread(self, first: int, values: list[int], needed: set[int]) -> None:
        """The values break only the first suspect. Adds it to `needed`, with all that it leads to."""
        needed.add(first)
        # Depth first: each generator holds one changed value while the ones after it run.
        path = [self._neighbours(first, values, needed)]
        while path:
            suspect = next(path[-1], None)
            if suspect is None:
                path.pop()
            elif suspect not in needed:
                needed.add(suspect)
                path.append(self._neighbours(suspect, values, needed))

    def _neighbours(self, suspect: int, values: list[int], needed: set[int]) -> Iterator[int]:
        """Changes one value at a time, and yields wherever a single other suspect is then broken."""
        broken = [
            each for each in self.case.constraints(self.case.suspects[suspect]) if not each.holds(values)
        ]
        scope = broken[0].scope
        for x in scope:
            if not all(x in each.scope for each in broken):
                continue
            before = values[x.index]
            unknown = {other for other, _ in self.around[x] if other != _KEPT and other not in needed}
            for value in _values_to_try(x, scope, values):
                if not unknown:
                    break
                values[x.index] = value
                self.case.budget.poll()
                if broken[0].holds(values) and (other := self._sole_breach(x, values)) is not None:
                    yield other
                    unknown = {each for each in unknown if each not in needed}
            values[x.index] = before

    def _sole_breach(self, changed: Variable, values: list[int]) -> int | None:
        found = None
        for suspect, constraint in self.around[changed]:
            if suspect != found and not constraint.holds(values):
                if found is not None or suspect == _KEPT:
                    return None
                found = suspect
        return found


def _values_to_try(x: Variable, scope: tuple[Variable, ...], values: list[int]) -> Iterator[int]:
    """Of a domain too large to go through, first those around the other variables' values."""
    count = MAX_CHECKED_TERMS // len(scope) ** 2
    near = []
    if x.domain.size > count > 0:
        near = [values[y.index] + step for y in scope if y is not x for step in (0, 1, -1)]
    return chain(filter(x.domain.__contains__, near), islice(x.domain, count))
