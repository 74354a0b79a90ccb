"""Sums of which one is a multiple of another, or of a part of another."""

from solver.algebra.sums import LinearSum
from solver.presolve.rows import Ranges
from solver.presolve.subsets import likely_subsets

# Shorter rows do better as binary constraints.
LEAST_ATOMS = 3
# The rows that may be looked at, for each atom of all the rows.
EFFORT = 3


class Nesting:
    """Changes `rows` in place. A row that others imply is taken out."""

    def __init__(self, rows: dict[int, LinearSum], ranges: Ranges) -> None:
        self.rows, self.ranges = rows, ranges
        self.changed: set[int] = set()
        # Rows that follow from two others, and say what their propagation would miss; each with its sources.
        self.derived: list[tuple[LinearSum, set[int]]] = []
        # Of each row that has taken something from another, the places of all that it comes from.
        self.sources: dict[int, set[int]] = {}

    def compare_all(self) -> None:
        rows = self.rows
        long = [place for place, row in rows.items() if len(row.coeffs) >= LEAST_ATOMS]
        long.sort(key=lambda place: len(rows[place].coeffs))
        effort = 1000 + EFFORT * sum([len(rows[place].coeffs) for place in long])
        for inner, outer in likely_subsets([rows[place].coeffs for place in long], self.ranges.poll):
            place, other = long[inner], long[outer]
            effort -= 1
            is_open = place in rows and other in rows and len(rows[place].coeffs) >= LEAST_ATOMS
            if is_open and (ratio := _ratio(rows[place], rows[other])):
                self.ranges.poll()
                effort -= len(rows[other].coeffs)
                self._combine(place, other, *ratio)
            if effort < 0:
                return

    def _combine(self, inner_place: int, outer_place: int, inner_coeff: int, outer_coeff: int) -> None:
        inner, outer = self.rows[inner_place], self.rows[outer_place]
        ratio, remainder = divmod(outer_coeff, inner_coeff)
        if remainder:
            return
        rest = LinearSum({atom: coeff for atom, coeff in outer.coeffs.items() if atom not in inner.coeffs})
        if not rest.coeffs and abs(ratio) == 1:
            same = outer.times(ratio)
            inner.low, inner.high = max(inner.low, same.low), min(inner.high, same.high)
            self.changed.add(inner_place)
            self.sources[inner_place] = self._sources_of(inner_place, outer_place)
            self._drop(outer_place)
            return
        if inner.low > inner.high:
            return
        # The part of the outer sum that the inner row speaks of: what that row allows, and what bounds do.
        part = inner.times(ratio)
        least, most = self.ranges.of_sum(part)
        low, high = max(part.low, least), min(part.high, most)
        rest.low, rest.high = outer.low - high, outer.high - low
        rest_least, rest_most = self.ranges.of_sum(rest)
        if inner.is_equation:
            self.rows[outer_place] = rest
            self.changed.add(outer_place)
            self.sources[outer_place] = self._sources_of(inner_place, outer_place)
        elif outer.low <= low + rest_least and high + rest_most <= outer.high:
            self._drop(outer_place)
        elif low <= max(outer.low - rest_most, least) and min(outer.high - rest_least, most) <= high:
            self._drop(inner_place)
        elif (high < most and rest.low > rest_least) or (low > least and rest.high < rest_most):
            self.derived.append((rest, self._sources_of(inner_place, outer_place)))

    def _sources_of(self, one: int, other: int) -> set[int]:
        return self.sources.get(one, {one}) | self.sources.get(other, {other})

    def _drop(self, place: int) -> None:
        del self.rows[place]
        self.changed.add(place)


def _ratio(inner: LinearSum, outer: LinearSum) -> tuple[int, int] | None:
    """Two coefficients of one atom, if the outer row has all the inner one's atoms in that proportion."""
    if not inner.coeffs.keys() <= outer.coeffs.keys():
        return None
    atom, unit = next(iter(inner.coeffs.items()))
    scaled = outer.coeffs[atom]
    is_multiple = all(outer.coeffs[atom] * unit == coeff * scaled for atom, coeff in inner.coeffs.items())
    return (unit, scaled) if is_multiple else None
