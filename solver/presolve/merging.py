"""Variables that equations on two variables tie to one another."""

from itertools import pairwise
from typing import Any

from solver.algebra.sums import LinearSum, combined
from solver.model.expressions import Variable
from solver.presolve.rows import Ranges

_LARGEST_TIE = 1 << 30


class Classes:
    """A union-find structure whose links are affine."""

    def __init__(self) -> None:
        # A variable's value, as a multiple of its leader plus a constant.
        self.ties: dict[Variable, LinearSum] = {}

    def tie_of(self, atom: Any) -> LinearSum:
        path = [atom]
        while path[-1] in self.ties:
            path += self.ties[path[-1]].coeffs
        for member, leader in reversed(list(pairwise(path[:-1]))):
            self.ties[member].substitute(leader, self.ties[leader])
        return self.ties.get(atom) or LinearSum({atom: 1})

    def through_ties(self, total: LinearSum) -> LinearSum:
        return combined(((coeff, self.tie_of(atom)) for atom, coeff in total.coeffs.items()), total.constant)

    def in_leaders(self, row: LinearSum) -> LinearSum:
        if self.ties.keys().isdisjoint(row.coeffs.keys()):
            return row
        total = self.through_ties(row)
        return row if abs(total.constant) > _LARGEST_TIE**2 else total.between(row.low, row.high).reduced()

    def join(self, row: LinearSum) -> bool:
        """Gives whether the row has become a link. If so it must stay, as it gives a variable its value."""
        if not (row.is_equation and len(row.coeffs) == 2 and all(type(x) is Variable for x in row.coeffs)):
            return False
        row = self.in_leaders(row)
        if not (row.is_equation and len(row.coeffs) == 2) or any(x in self.ties for x in row.coeffs):
            return False
        x, leader = sorted(row.coeffs, key=lambda x: (abs(row.coeffs[x]), -x.index))
        if abs(row.coeffs[x]) != 1 or max(abs(row.coeffs[leader]), abs(row.low)) > _LARGEST_TIE:
            return False
        self.ties[x] = row.solved_for(x)
        return True

    def equals(self, ranges: Ranges) -> dict[Variable, Variable]:
        """For each variable that equals others, the one to use instead. All get their common values."""
        groups: dict[Any, list[Variable]] = {}
        for x in dict.fromkeys(
            [*self.ties, *[leader for tie in self.ties.values() for leader in tie.coeffs]]
        ):
            tie = self.tie_of(x)
            groups.setdefault((*tie.coeffs.items(), tie.constant), []).append(x)
        chosen = {}
        for group in groups.values():
            first, *others = sorted(group, key=lambda x: (x.domain.size, x.index))
            for x in others:
                ranges.narrow(first, ranges.domains[x.index])
            for x in others:
                ranges.narrow(x, ranges.domains[first.index])
                chosen[x] = first
        return chosen
