"""Which variables are *points*: times or loads that local search computes, and does not move.

They start from the origins of tasks, from what a sequence indexes or affects, and from pairs that may come
in either order. A variable that is compared with a point, give or take something, is a point as well.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from solver.algebra.sums import LinearSum
from solver.local.pieces import Picked
from solver.local.structure.cases import define_order_flags
from solver.local.structure.formulas import Formulas, is_comparison, is_inequality
from solver.local.structure.resources import Resource
from solver.local.writing import variables_under
from solver.model.expressions import Call, Variable
from solver.model.polling import polled

# Two variables that must be apart are times only if they have this many values.
MIN_TIMES = 12
MOST_WAYS = 8


class Points:
    def __init__(self, formulas: Formulas, resources: Sequence[Resource], listed: set[Variable]) -> None:
        """The `listed` variables are those of sequences."""
        self.formulas, self.definitions, self.resources = formulas, formulas.definitions, resources
        self.listed = listed
        # A dictionary, for its order. A constant can be a point too.
        self.found: dict[Any, None] = {}
        # By the place of a test: its ways, and for each comparison among them the rows that it needs.
        self.clauses: dict[int, list[Any]] = {}
        self.rows: dict[Call, list[LinearSum]] = {}
        self.lists: dict[Picked, bool] = {}
        self._barred = listed.union(
            *(
                variables_under(term)
                for each in resources
                for term in (*each.lengths, *(each.heights or ()), each.capacity)
            )
        )
        self._reached: dict[Variable, bool] = {}

    def is_possible(self, atom: Any) -> bool:
        return self.formulas.is_wide(atom) and atom not in self._barred

    def find(self) -> Iterator[None]:
        yield from self._read_clauses()
        if not (self.clauses or self.resources):
            return
        self._reached = dict.fromkeys(self.definitions.dependents(self.listed), True)
        for resource in self.resources:
            for origin in resource.origins:
                if (point := self.origin_of(origin)) is not None:
                    self.found[point] = None
            yield
        for ways in self.clauses.values():
            self._seed(ways)
            yield
        seeds = set(self.found)
        sources = self._spread()
        # What only follows the others, such as the end of it all, is left to the graph.
        self.found = {point: None for point in self.found if point in seeds or point in sources}

    def origin_of(self, origin: Any) -> Any:
        """The point from which it has a distance; None if there is none."""
        form = self.formulas.form(origin)
        if not form.coeffs:
            return form.constant
        is_own = self.definitions.is_open(origin) and origin not in self._barred
        return origin if is_own else self._widest(form, 1)

    def _read_clauses(self) -> Iterator[None]:
        formulas, tests, replaced = self.formulas, self.definitions.tests, self.definitions.replaced()
        is_sure = bool(self.resources or self.listed)
        if not (is_sure or any(map(self._may_order, polled(tests, self.definitions.poll)))):
            return
        for place, test in enumerate(tests):
            if place not in replaced:
                if len(ways := list(formulas.ways(test))) <= MOST_WAYS:
                    self.clauses[place] = ways
                yield
        if changed := define_order_flags(self.clauses, formulas):
            self.definitions.in_order()
            replaced = self.definitions.replaced()
            self.clauses = {place: ways for place, ways in self.clauses.items() if place not in replaced}
        for place in changed:
            if place in self.clauses:
                self.clauses[place] = list(dict.fromkeys(formulas.ways(tests[place])))
                yield
        if not (
            is_sure or any(map(self._either_order, polled(self.clauses.values(), self.definitions.poll)))
        ):
            self.clauses = {}

    def _may_order(self, test: Any) -> bool:
        """Whether it can switch off a comparison of two times."""
        if not (isinstance(test, Call) and (test.op in ("or", "imp") or is_inequality(test))):
            return False
        sizes = [self.definitions.domains[x.index].size for x in variables_under(test)]
        can_switch = 2 in sizes or not is_inequality(test)
        return can_switch and len(sizes) <= MOST_WAYS and sum(size >= MIN_TIMES for size in sizes) >= 2

    def rows_of(self, way: Any) -> list[LinearSum]:
        """Sums that are all at most 0 where it holds. There is one for each term of a maximum."""
        if not is_comparison(way):
            return []
        if way not in self.rows:
            row = self.formulas.excess(way)
            self.rows[way] = [row]
            for atom, coeff in row.coeffs.items():
                is_maximum = isinstance(atom, Call) and atom.op == "max" and len(atom.args) <= MOST_WAYS
                if is_maximum and (coeff == 1 or (coeff == -1 and way.op == "eq")) and self._has_times(atom):
                    self.rows[way] = [row.times(coeff) for _ in atom.args]
                    for each, term in zip(self.rows[way], atom.args, strict=True):
                        each.substitute(atom, self.formulas.form(term))
                    break
        return self.rows[way]

    def _has_times(self, maximum: Call) -> bool:
        atoms = (atom for term in maximum.args for atom in self.formulas.form(term).coeffs)
        return any(self.is_possible(atom) or self.is_list(atom) for atom in atoms)

    def follows_sequence(self, terms: Iterable[Any]) -> bool:
        return any(x in self._reached for term in terms for x in variables_under(term))

    def is_list(self, atom: Any) -> bool:
        """Whether a sequence picks it from a list of points."""
        if not isinstance(atom, Picked):
            return False
        if atom not in self.lists:
            index, *cells = atom.operands
            self.lists[atom] = self.follows_sequence([index]) and all(
                type(cell) is int
                or self.is_possible(cell)
                or (type(cell) is Variable and self.formulas.roots[cell.index].size == 1)
                for cell in cells
            )
            if self.lists[atom]:
                self.found.update(dict.fromkeys(cells))
        return self.lists[atom]

    def _widest(self, row: LinearSum, coeff: int) -> Variable | None:
        atoms = [atom for atom, own in row.coeffs.items() if own == coeff and self.is_possible(atom)]
        return max(atoms, key=lambda x: self.definitions.domains[x.index].size, default=None)

    def _pair(self, row: LinearSum) -> list[Variable]:
        pair = [x for coeff in (1, -1) if (x := self._widest(row, coeff)) is not None]
        return pair if len(pair) == 2 else []

    def _either_order(self, ways: list[Any]) -> list[Variable]:
        compared = list(filter(is_inequality, ways))
        pairs = (
            [self._pair(self.formulas.excess(way)) for way in compared] if len(compared) == 2 else [[], []]
        )
        is_wide = all(self.definitions.domains[x.index].size >= MIN_TIMES for x in pairs[0])
        return pairs[0] if pairs[0] == pairs[1][::-1] and is_wide else []

    def _seed(self, ways: list[Any]) -> None:
        self.found.update(dict.fromkeys(self._either_order(ways)))
        rows = [row for way in ways for row in self.rows_of(way)]
        for row in rows if self.listed else ():
            for atom in row.coeffs:
                self.is_list(atom)
            if (pair := self._pair(row)) and self.follows_sequence(ways):
                self.found.update(dict.fromkeys(pair))

    def is_point(self, atom: Any) -> bool:
        return atom in self.found or self.lists.get(atom, False)

    def _spread(self) -> set[Any]:
        """Gives the points that come before another."""
        rows_with: dict[Any, list[tuple[LinearSum, bool]]] = defaultdict(list)
        for way, rows in self.rows.items():
            self.definitions.poll()
            for row in rows:
                for atom, coeff in row.coeffs.items():
                    if abs(coeff) == 1:
                        rows_with[atom].append((row, way.op == "eq"))
        waiting, sources = [*self.found, *filter(self.lists.get, self.lists)], set()
        for point in waiting:
            self.definitions.poll()
            for row, is_equation in rows_with[point]:
                sign = row.coeffs[point]
                others = [atom for atom in row.coeffs if atom is not point and self.is_point(atom)]
                if not others and (other := self._widest(row, -sign)) is not None:
                    self.found[other] = None
                    others.append(other)
                    waiting.append(other)
                if len(others) == 1 and (sign > 0 or is_equation):
                    sources.add(point)
        return sources
