"""Lets tables speak of sets of values without listing wide ranges."""

from bisect import bisect_right
from collections.abc import Iterable

import numpy as np

from solver.builder.expressions import Builder
from solver.builder.network import Literal
from solver.builder.tables import post_table
from solver.engine.literals import EQ, GT, LE, NE
from solver.model.constraints import STAR, Table
from solver.model.domain import Domain
from solver.model.expressions import Variable
from solver.model.tabulation import Values

# Up to this many values, each is its own code.
MAX_SPELT_VALUES = 256
# Up to this many values, a variable is tied to its code by a table, which carries holes both ways.
MAX_TABLED_VALUES = 4096


class Alphabet:
    """Codes for the values of `universe`. Each is a run of values that none of the `sets` tells apart."""

    def __init__(self, sets: Iterable[Domain], universe: Domain) -> None:
        self.universe = universe
        # The first value of each run; empty where each value is its own code.
        self.starts: list[int] = []
        if universe.size > MAX_SPELT_VALUES:
            cuts = {cut for each in sets for low, high in each.intervals for cut in (low, high + 1)}
            starts = [universe.min, *sorted(cut for cut in cuts if universe.min < cut <= universe.max)]
            self.starts = starts if 2 * len(starts) < universe.size else []
        self.all_codes = self.codes(universe)

    def codes(self, members: Domain) -> Domain:
        """For one of the sets, the codes of just its values."""
        members &= self.universe
        if not self.starts:
            return members
        return Domain((self._code(low), self._code(high)) for low, high in members.intervals)

    def _code(self, value: int) -> int:
        return bisect_right(self.starts, value) - 1

    def recoded(self, cells: Values) -> Values:
        """A table's column in codes. A value beyond the universe gets one that no variable takes."""
        if not self.starts:
            return cells
        codes = np.searchsorted(self.starts, cells, side="right") - 1
        return np.where(cells == STAR, STAR, np.where(cells > self.universe.max, -1, codes))

    def variable(self, b: Builder, x: Variable) -> Variable:
        """The code of a variable that lies within the universe."""
        return b.shared((self, x), self._new_code, b, x) if self.starts else x

    def _new_code(self, b: Builder, x: Variable) -> Variable:
        code = b.new_variable(self.codes(b.domain(x)))
        if b.index_all([code]) and b.store.size(x.index) <= MAX_TABLED_VALUES and b.index_all([x]):
            self._tie_by_table(b, x, code)
        else:
            self._tie_by_clauses(b, x.index, code.index)
        return code

    def _tie_by_table(self, b: Builder, x: Variable, code: Variable) -> None:
        (space,) = b.spaces([x])
        if (self, space) not in b.cache:
            values = b.column(space)
            b.cache[self, space] = Table(np.stack([values, self.recoded(values)], axis=1))
        post_table(b, [x, code], b.cache[self, space], supports=True)

    def _tie_by_clauses(self, b: Builder, x: int, code: int) -> None:
        for number, start in enumerate(self.starts[1:]):
            b.poll()
            b.pool.clauses.append([Literal(code, GT, number), Literal(x, LE, start - 1)])
            b.pool.clauses.append([Literal(code, LE, number), Literal(x, GT, start - 1)])
            if start - self.starts[number] == 1 and b.store.space(x) is not None:
                b.pool.clauses.append([Literal(code, EQ, number), Literal(x, NE, start - 1)])
                b.pool.clauses.append([Literal(code, NE, number), Literal(x, EQ, start - 1)])
