"""The greatest of some loads is at least their mean, and other constraints often tell what they add up to.

A roster's loads are the sums of its rows, and the demands fix the sums of its columns.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from math import inf
from typing import Any, NamedTuple

from solver.algebra.sums import LinearSum, combined
from solver.decomposition.vocabulary import Vocabulary
from solver.model import constraints as c
from solver.model.expressions import Call, Expr, Variable, call, evaluate, variables_in
from solver.presolve.rows import Ranges, is_total
from solver.presolve.system import scope_of

LEAST_LOADS = 3
# A term on one variable with at most this many values is read value by value.
MOST_VALUES = 64
# The atoms that may be read, in all.
MOST_READ = 100_000
_COUNTING = (c.Count, c.Cardinality, c.BinPacking, c.Knapsack)
# A term; a value of it, or the direction from an end of its range; and a width.
Unit = tuple[Expr, int | str, int]


class Peak(NamedTuple):
    """sign * term is at least sign * load, for each of the loads, by the constraints in `sources`."""

    term: Expr
    sign: int
    loads: list[LinearSum]
    sources: set[int]


class Fact(NamedTuple):
    source: int
    row: LinearSum
    scope: tuple[Variable, ...]


class Totals:
    def __init__(self, constraints: list[c.Constraint], rows: dict[int, LinearSum], ranges: Ranges) -> None:
        self.constraints, self.rows, self.ranges, self.effort = constraints, rows, ranges, MOST_READ

    def limits(self, cost: LinearSum) -> Iterator[tuple[c.Constraint, set[int]]]:
        """Each with the constraints that it follows from."""
        for term, sign, loads, sources in self._peaks(cost):
            total = combined((sign, load) for load in loads)
            opened = self._by_definitions(total, sources)
            if len(opened.coeffs) <= len(loads) and total.coeffs.keys() == opened.coeffs.keys():
                continue
            least = max(self._least(opened, 1, sources), self._least(opened, -1, sources))
            if (mean := -(-least // len(loads))) > self.ranges.of_sum(LinearSum({term: sign}))[0]:
                yield c.Intension(call("ge" if sign > 0 else "le", term, sign * mean)), sources
            if self.effort < 0:
                return

    def _peaks(self, cost: LinearSum) -> Iterator[Peak]:
        """A maximum or a minimum; or a variable of the cost that many rows push the costly way."""
        ranges, pushed = self.ranges, defaultdict(list)
        atoms = dict(cost.coeffs)
        for index, row in ranges.polled(self.rows.items()):
            for atom in row.coeffs if len(row.coeffs) <= 2 else ():
                atoms.setdefault(atom, 0)
            if not row.is_equation and len(cost.coeffs) < LEAST_LOADS + 2:
                for x, weight in cost.coeffs.items():
                    if abs(row.coeffs.get(x, 0)) == 1:
                        pushed[x, 1 if weight > 0 else -1].append(index)
        for atom in ranges.polled(atoms):
            is_extreme = isinstance(atom, Call) and atom.op in ("max", "min") and is_total(atom)
            if is_extreme and len(atom.args) >= LEAST_LOADS:
                loads = [ranges.linear([(arg, 1)]) for arg in ranges.polled(atom.args)]
                yield Peak(atom, 1 if atom.op == "max" else -1, loads, set())
        for (x, sign), indexes in pushed.items():
            sides = {index: self.rows[index].times(-sign * self.rows[index].coeffs[x]) for index in indexes}
            pushes = {index: row.solved_for(x) for index, row in sides.items() if row.high != inf}
            if len(pushes) >= LEAST_LOADS:
                yield Peak(x, sign, list(pushes.values()), set(pushes))

    @cached_property
    def _facts(self) -> dict[Variable, list[Fact]]:
        """The rows, and the counts as rows, by each of their variables."""
        facts, words = defaultdict(list), Vocabulary(self.ranges.poll)
        rows = list(self.rows.items())
        for index, constraint in enumerate(self.ranges.polled(self.constraints)):
            if isinstance(constraint, _COUNTING) and (size := _spelt_size(constraint)) < self.effort:
                self.effort -= size
                tests = (self.ranges.row_of(c.Intension(test)) for test in words.tests(constraint))
                rows += [(index, row) for row in tests if row is not None]
        for index, row in self.ranges.polled(rows):
            if len(row.coeffs) > 1:
                fact = Fact(index, row, scope_of(row))
                for x in fact.scope:
                    facts[x].append(fact)
        return facts

    def _by_definitions(self, total: LinearSum, sources: set[int]) -> LinearSum:
        """Replaces each variable that is the one number in an equation, beside flags and counted values."""
        opened = combined([(1, total)])
        for x in self.ranges.polled(total.coeffs):
            for source, row, _ in self._facts.get(x, ()) if self._is_number(x) else ():
                self.effort -= 1
                is_unit = row.is_equation and abs(row.coeffs.get(x, 0)) == 1
                if is_unit and sum(atom in total.coeffs for atom in row.coeffs) == 1 < len(row.coeffs) - 1:
                    opened.substitute(x, row.solved_for(x))
                    sources.add(source)
                    break
        return opened

    def _is_number(self, atom: Expr) -> bool:
        return type(atom) is Variable and self.ranges.domains[atom.index].size > 2

    def _least(self, total: LinearSum, turn: int, sources: set[int]) -> int:
        """Takes from turn * total the rows within it, the tightest first, and bounds what is left."""
        left, least = self._units(total.times(turn))
        inside, parts = set(variables_in(tuple(total.coeffs))), []
        for source, row, scope in {
            id(each): each for x in sorted(inside, key=lambda x: x.index) for each in self._facts.get(x, ())
        }.values():
            self.effort -= 1
            for side in (row, row.times(-1)) if self.effort > 0 and inside.issuperset(scope) else ():
                units, base = self._units(side)
                if abs(limit := side.low if turn > 0 else side.high) != inf and units:
                    limit -= base
                    parts.append((-turn * limit / sum(units.values()), source, limit, units))
        for _, source, limit, units in sorted(parts, key=lambda part: part[:2]):
            times = min(left.get(unit, 0) // coeff for unit, coeff in units.items())
            if times and (limit > 0 or turn < 0):
                least += times * limit
                sources.add(source)
                for unit, coeff in units.items():
                    left[unit] -= times * coeff
        if turn > 0:
            return least
        tops: dict[Any, int] = defaultdict(int)
        for (owner, value, width), coeff in left.items():
            # A variable has only one of its values.
            key = owner if type(value) is int else (owner, value)
            tops[key] = max(tops[key], coeff * width)
        return -least - sum(tops.values())

    def _units(self, total: LinearSum) -> tuple[dict[Unit, int], int]:
        """The sum as its least value, and positive multiples of *units*, which go from 0 up to their width.
        A unit says that a variable has a value, or how far a term is from an end of its range."""
        units: dict[Unit, int] = {}
        least = total.constant
        worths: dict[Variable, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for atom, coeff in self.ranges.polled(total.coeffs.items()):
            scope = () if self._is_number(atom) else variables_in(atom)
            if len(scope) != 1 or (domain := self.ranges.domains[(x := scope[0]).index]).size > MOST_VALUES:
                low, high = self.ranges.of(atom)
                units[atom, "up" if coeff > 0 else "down", high - low] = abs(coeff)
                least += coeff * (low if coeff > 0 else high)
                continue
            self.effort -= domain.size // 4
            for value in domain:
                worths[x][value] += coeff * evaluate(atom, {x.index: value})
        self.effort -= len(total.coeffs)
        for x, own in worths.items():
            least += (lowest := min(own.values()))
            units |= {(x, value, 1): worth - lowest for value, worth in own.items() if worth > lowest}
        return units, least


def _spelt_size(constraint: c.Count | c.Cardinality | c.BinPacking | c.Knapsack) -> int:
    if isinstance(constraint, c.BinPacking):
        return len(constraint.terms) * len(constraint.bins) or MOST_READ
    return len(constraint.terms) * (len(constraint.values) if isinstance(constraint, c.Cardinality) else 1)
