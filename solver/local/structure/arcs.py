"""The tests that say of one point that it comes some time after another."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from solver.algebra.linearising import expression_of
from solver.algebra.sums import LinearSum
from solver.local.pieces import Picked
from solver.local.structure.formulas import is_inequality
from solver.local.structure.points import Points
from solver.local.times.design import Bond
from solver.local.writing import variables_under
from solver.model.expressions import Variable, call
from solver.model.joining import UnionFind


class Arc(NamedTuple):
    """An end is a point, a Picked one, or None for the ground. It holds unless one of the excuses does."""

    bond: Bond
    source: Any
    target: Any
    lag: LinearSum
    excuses: list[Any]

    def turned(self) -> "Arc":
        """An equation from its other end."""
        return self._replace(source=self.target, target=self.source, lag=self.lag.times(-1))


class Arcs:
    def __init__(self, points: Points) -> None:
        self.points, self.definitions = points, points.definitions
        # The variables that are points, or that follow from one.
        self.timed = self.definitions.dependents(x for x in points.found if self.definitions.is_open(x))
        self.found: list[Arc] = []
        # The places of the tests that the arcs make true.
        self.replaced: set[int] = set()
        self.is_ordered = bool(points.resources)

    def is_timed(self, term: Any) -> bool:
        return (
            term in self.timed if type(term) is Variable else not self.timed.isdisjoint(variables_under(term))
        )

    def find(self) -> Iterator[None]:
        equations, backward = [], []
        for place, ways in self.points.clauses.items():
            if (simpler := list(map(self._without_points, ways))) != ways:
                ways, self.definitions.tests[place] = simpler, call("or", *simpler)
            arcs, is_whole = self._arcs_of(ways)
            if arcs and arcs[0].bond == Bond.EXACTLY:
                equations.append((place, arcs[0]))
            elif (
                len(arcs) == 1
                and None not in arcs[0][1:3]
                and not arcs[0].lag.coeffs
                and arcs[0].lag.constant < 0
            ):
                backward.append((place, arcs[0]))
            else:
                self._take(place, arcs, is_whole)
            yield
        # In an order, such an arc would put its target after its source.
        for place, arc in () if self.is_ordered else backward:
            self._take(place, [arc], True)
        for (place, _), directed in zip(
            equations, self._directed([arc for _, arc in equations]), strict=True
        ):
            self._take(place, [directed] if directed else [], True)

    def _without_points(self, way: Any) -> Any:
        """Where they cancel, as in an end that is stated twice."""
        rows = self.points.rows_of(way)
        if len(rows) != 1 or any(map(self.is_timed, rows[0].coeffs)) or not self.is_timed(way):
            return way
        return call("eq" if way.op == "eq" else "le", expression_of(rows[0]), 0)

    def _take(self, place: int, arcs: list[Arc], is_whole: bool) -> None:
        self.found += arcs
        if arcs and is_whole:
            self.replaced.add(place)

    def _arcs_of(self, ways: list[Any]) -> tuple[list[Arc], bool]:
        """And whether they say all that the clause does."""
        timed = list(filter(self.is_timed, ways))
        if not 1 <= len(timed) <= 2:
            return [], False
        excuses = [way for way in ways if not any(way is each for each in timed)]
        arcs = [self._arc(row, excuses) for way in timed for row in self.points.rows_of(way)]
        if len(arcs) < len(timed) or None in arcs:
            return [], False
        if len(timed) == 2:
            is_pair = len(arcs) == 2 and all(map(is_inequality, timed)) and arcs[0][1:3] == arcs[1][2:0:-1]
            if not (is_pair and all(type(end) is Variable for end in arcs[0][1:3])):
                return [], False
            self.is_ordered = True
            return [arc._replace(bond=Bond.IF_FIRST) for arc in arcs], True
        if timed[0].op == "eq" and len(arcs) == 1:
            return [arcs[0]._replace(bond=Bond.EXACTLY)], True
        if all(arc.target is not None for arc in arcs):
            return arcs, timed[0].op != "eq"
        if len(arcs) > 1 or self._can_give_way(arcs[0]):
            return [], False
        return [arcs[0].turned()._replace(bond=Bond.AT_MOST)], True

    def _can_give_way(self, arc: Arc) -> bool:
        """Whether a limit has a variable of its own, such as a tardiness, that should follow the point."""
        variables = (x for term in (*arc.lag.coeffs, *arc.excuses) for x in variables_under(term))
        return any(self.definitions.is_open(x) and x not in self.points.listed for x in variables)

    def _arc(self, row: LinearSum, excuses: list[Any]) -> Any:
        ends, lag = {}, LinearSum({}, row.constant)
        for atom, coeff in row.coeffs.items():
            if self.points.is_point(atom):
                is_moving = isinstance(atom, Picked) and self.is_timed(atom.operands[0])
                if abs(coeff) != 1 or coeff in ends or is_moving:
                    return None
                ends[coeff] = atom
            elif self.is_timed(atom):
                return None
            else:
                lag.coeffs[atom] = coeff
        return Arc(Bond.AT_LEAST, ends.get(1), ends.get(-1), lag, excuses) if ends else None

    def _directed(self, equations: list[Arc]) -> Iterator[Arc | None]:
        """Along a route, values flow away from the depot that is known. An equation's *near* end is the stop
        whose successor it speaks of, and all those on the same points go the same way."""
        keys = [tuple(x for way in arc.excuses for x in variables_under(way)) for arc in equations]
        counts = Counter((key, end) for key, arc in zip(keys, equations, strict=True) for end in arc[1:3])
        numbers = {point: number for number, point in enumerate(self.points.found)}
        families, near_first = UnionFind(), []
        for key, arc in zip(keys, equations, strict=True):
            ends = [end for end in arc[1:3] if end is not None]
            cells = [
                cell for end in ends for cell in (end.operands[1:] if isinstance(end, Picked) else [end])
            ]
            families.join(numbers[cell] for cell in cells)
            self.definitions.poll()
            # The ground is nearer than a point that is named once, and less near than one named often.
            nearness = [
                0 if isinstance(end, Picked) else 1.5 if end is None else counts[key, end] for end in arc[1:3]
            ]
            is_known = nearness[0] != nearness[1] and (bool(key) or 0 in nearness)
            near_first.append(
                (arc if nearness[0] >= nearness[1] else arc.turned(), is_known, numbers[cells[0]])
            )
        votes: dict[int, set[str]] = {}
        for arc, is_known, number in near_first:
            cast = votes.setdefault(families.leader(number), set())
            if is_known and (arc.source is None or arc.target is None or self._has_fixed_cell(arc.target)):
                cast.add("forward" if arc.source is None else "backward")
        for arc, is_known, number in near_first:
            cast = votes[families.leader(number)]
            if arc.source is None or arc.target is None:
                yield arc if arc.source is None else arc.turned()
            elif is_known and cast:
                yield arc if "forward" in cast else arc.turned()
            else:
                sign = arc.lag.constant or sum(arc.lag.coeffs.values()) or is_known
                yield arc if sign > 0 else arc.turned() if sign else None

    def _has_fixed_cell(self, end: Any) -> bool:
        return isinstance(end, Picked) and not all(map(self.definitions.is_open, end.operands[1:]))
