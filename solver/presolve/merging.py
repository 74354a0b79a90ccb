"""Variables that equations on two variables tie to one another."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from solver.algebra.sums import LinearSum
from solver.model.expressions import Variable
from solver.presolve.rows import Ranges

_LARGEST_TIE = 1 << 30


class Tie(NamedTuple):
    """A variable is scale * leader + offset."""

    leader: Variable
    scale: int
    offset: int


class Classes:
    """A union-find structure whose links are affine."""

    def __init__(self) -> None:
        self.ties: dict[Variable, Tie] = {}

    def tie_of(self, variable: Variable) -> Tie:
        path = []
        while variable in self.ties:
            path.append(variable)
            variable = self.ties[variable].leader
        tie = Tie(variable, 1, 0)
        for member in reversed(path):
            _, scale, offset = self.ties[member]
            tie = self.ties[member] = Tie(variable, scale * tie.scale, scale * tie.offset + offset)
        return tie

    def in_leaders(self, row: LinearSum) -> LinearSum:
        total = LinearSum({})
        for atom, coeff in row.coeffs.items():
            leader, scale, offset = self.tie_of(atom) if atom in self.ties else (atom, 1, 0)
            total.add(coeff, LinearSum({leader: scale}, offset))
        return row if abs(total.constant) > _LARGEST_TIE**2 else total.between(row.low, row.high).reduced()

    def join(self, row: LinearSum) -> bool:
        """Gives whether the row has become a link. If so it must stay, as it gives a variable its value."""
        if not (row.is_equation and len(row.coeffs) == 2 and all(type(x) is Variable for x in row.coeffs)):
            return False
        row = self.in_leaders(row)
        if not (row.is_equation and len(row.coeffs) == 2) or any(x in self.ties for x in row.coeffs):
            return False
        (x, unit), (leader, coeff) = sorted(
            row.coeffs.items(), key=lambda term: (abs(term[1]), -term[0].index)
        )
        if abs(unit) != 1 or max(abs(coeff), abs(row.low)) > _LARGEST_TIE:
            return False
        self.ties[x] = Tie(leader, -unit * coeff, unit * row.low)
        return True

    def equals(self, ranges: Ranges) -> dict[Variable, Variable]:
        """For each variable that equals others, the one to use instead. All get their common values."""
        groups: dict[Any, list[Variable]] = {}
        for x in dict.fromkeys([*self.ties, *[tie.leader for tie in self.ties.values()]]):
            leader, scale, offset = self.tie_of(x)
            groups.setdefault((leader.index, scale, offset), []).append(x)
        chosen = {}
        for group in groups.values():
            first, *others = sorted(group, key=lambda x: (x.domain.size, x.index))
            _share_values(ranges, first, others)
            chosen.update(dict.fromkeys(others, first))
        return chosen


def _share_values(ranges: Ranges, first: Variable, others: Iterable[Variable]) -> None:
    for x in others:
        ranges.narrow(first, ranges.domains[x.index])
    for x in others:
        ranges.narrow(x, ranges.domains[first.index])
