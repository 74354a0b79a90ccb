"""The points, arcs and resources of a problem, written into its graph."""

from collections.abc import Iterator, Sequence
from typing import Any

from solver.algebra.linearising import expression_of
from solver.algebra.sums import LinearSum
from solver.local.pieces import Picked
from solver.local.structure.arcs import Arc, Arcs
from solver.local.structure.formulas import Formulas, opposite
from solver.local.structure.points import Points
from solver.local.structure.resources import Resource
from solver.local.times.design import GROUND, Amount, Bond, PointDesign, TimingDesign, UseDesign, WireDesign
from solver.local.writing import LIMIT, ONE, Writer, variables_under
from solver.model.expressions import Variable, call


class Untimely(Exception):
    """Earliest times do not suit this problem."""


class Times:
    """Its steps come in the order in which they are written here."""

    def __init__(self, formulas: Formulas, resources: Sequence[Resource], listed: set[Variable]) -> None:
        self.formulas, self.definitions = formulas, formulas.definitions
        self.points = Points(formulas, resources, listed)
        self.design = TimingDesign()
        # The points that a test or the cost would have later than their arcs demand. Each gets an input.
        self.floors: list[Variable] = []
        # The defined variables that follow a point, and whose bounds have become tests.
        self.followers: set[Variable] = set()
        # By the node for a point's lateness, that of another whose lateness is of the same kind.
        self.kin: dict[int, int] = {}
        self._numbers: dict[Any, int] = {None: GROUND}
        self._lists: dict[tuple[Any, ...], list[int]] = {}

    def find(self) -> Iterator[None]:
        """Leaves no points if nothing would order them. Raises Untimely."""
        points, definitions = self.points, self.definitions
        yield from points.find()
        if not points.found and not points.resources:
            return
        self.arcs = arcs = Arcs(points)
        for x in definitions.found:
            if x in arcs.timed and any(map(points.is_point, self.formulas.form(x).coeffs)):
                self.followers.add(x)
                for test in (call("ge", x, x.domain.min), call("le", x, x.domain.max)):
                    points.clauses[len(definitions.tests)] = [test]
                    definitions.tests.append(test)
                yield
        yield from arcs.find()
        self.design.is_ordered = arcs.is_ordered
        self.uses = [(each, list(map(self._task, each.origins))) for each in points.resources]
        read = [term for arc in arcs.found for term in (*arc.lag.coeffs, *arc.excuses)]
        for resource, tasks in self.uses:
            read += [*resource.lengths, *(resource.heights or ()), resource.capacity]
            read += [atom for _, offset in tasks for atom in offset.coeffs]
        is_routed = points.follows_sequence(read) or any(points.lists.values())
        if any(map(arcs.is_timed, read)) or not (arcs.is_ordered or is_routed):
            raise Untimely
        definitions.kept.update(x for x in points.found if type(x) is Variable)
        definitions.keep_all_behind(x for term in read for x in variables_under(term))
        definitions.settled |= arcs.replaced

    def _task(self, origin: Any) -> tuple[Any, LinearSum]:
        point, offset = self.points.origin_of(origin), self.formulas.form(origin)
        if point is None:
            raise Untimely
        if type(point) is int:
            return point, LinearSum({})
        del offset.coeffs[point]
        return point, offset

    def find_floors(self, cost: Any) -> None:
        """Once all the definitions are known. Raises Untimely."""
        definitions = self.definitions
        replaced, timed = definitions.replaced(), definitions.dependents(self.arcs.timed)
        tests = [test for place, test in enumerate(definitions.tests) if place not in replaced]
        tests = [
            test for test in tests if not (timed.isdisjoint(variables_under(test)) or self._is_bound(test))
        ]
        wishes = definitions.wishes(call("sub", cost, call("add", 0, *tests)))
        ends = [arc.target for arc in self.arcs.found if arc.bond == Bond.EXACTLY]
        exact = {cell for end in ends for cell in (end.operands[1:] if isinstance(end, Picked) else [end])}
        free = [x for x in self.points.found if type(x) is Variable and self.formulas.roots[x.index].size > 1]
        self.floors = [x for x in free if x not in exact and (-1 in wishes[x] or len(x.domain.intervals) > 1)]
        if 2 * len(self.floors) > len(free):
            raise Untimely

    def _is_bound(self, test: Any) -> bool:
        return (
            getattr(test, "op", "") == "ge"
            and type(test.args[0]) is Variable
            and test.args[0] in self.followers
        )

    def add_points(self, writer: Writer, floors: dict[Variable, int]) -> None:
        """Their nodes come right after the inputs that are moved. `floors` has the nodes of those."""
        self.writer, roots = writer, self.formulas.roots
        spans = [(0, 0)]
        for point in self.points.found:
            self._numbers[point] = len(spans)
            spans.append(
                (point, point) if type(point) is int else (roots[point.index].min, roots[point.index].max)
            )
        nodes = [writer.node(writer.input(span[0], span)) for span in spans]
        late_node = -1
        for point, (low, high), node in zip(self._numbers, spans, nodes, strict=True):
            if type(point) is Variable:
                writer.known[point] = LinearSum({node: 1}) if low < high else LinearSum({}, low)
            if late_node < 0 or not self.design.is_ordered:
                late_node = writer.node(writer.input(0, (0, LIMIT)))
            floor = (1, 0, floors[point]) if point in floors else (0, low, 0)
            self.design.points.append(PointDesign(low, high, floor, node, late_node))

    def write(self) -> Iterator[None]:
        """Once every variable has its form."""
        for arc in self.arcs.found:
            self._add_wire(arc)
            yield
        for resource, tasks in self.uses:
            self._add_uses(resource, tasks)
            yield
        points = self.design.points
        leaders = {point.high.bit_length(): point.late_node for point in points}
        self.kin = {point.late_node: leaders[point.high.bit_length()] for point in points}

    def _amount(self, term: Any) -> Amount:
        form = term if isinstance(term, LinearSum) else self.writer.value(term)
        if len(form.coeffs) > 1:
            form = LinearSum({self.writer.node(form): 1})
        ((node, scale),) = form.coeffs.items() or [(0, 0)]
        if max(map(abs, self.writer.bounds(form))) > LIMIT:
            raise Untimely
        return scale, form.constant, node

    def _end(self, end: Any) -> tuple[Amount, list[int]]:
        index, *cells = end.operands if isinstance(end, Picked) else (0, end)
        if (key := tuple(cells)) not in self._lists:
            self._lists[key] = [self._numbers[cell] for cell in cells]
        return self._amount(index), self._lists[key]

    def _add_wire(self, arc: Arc) -> None:
        writer, points = self.writer, self.design.points
        lag = writer.value(expression_of(arc.lag)) if arc.lag.coeffs else arc.lag
        ends = self._end(arc.source), self._end(arc.target)
        least, most = writer.bounds(lag)
        sources, targets = ([points[number] for number in numbers] for _, numbers in ends)
        if arc.bond == Bond.AT_MOST and least >= max(point.high for point in targets):
            return
        if arc.bond == Bond.AT_LEAST and max(each.high for each in sources) + most <= min(
            each.low for each in targets
        ):
            return
        self.design.has_negative_lags |= least < 0 and arc.source is not None
        premises = list(map(opposite, arc.excuses))
        guard = (
            writer.truth(call("and", *premises) if len(premises) > 1 else premises[0]) if premises else ONE
        )
        if writer.bounds(guard)[1]:
            self.design.wires.append(WireDesign(arc.bond, self._amount(guard), self._amount(lag), ends))

    def _add_uses(self, resource: Resource, tasks: list[tuple[Any, LinearSum]]) -> None:
        design = self.design
        for place, (point, offset) in enumerate(tasks):
            stretch = self._amount(expression_of(offset)), self._amount(resource.lengths[place])
            uses = design.uses.setdefault(self._numbers[point], [])
            if resource.heights is None:
                uses.append(UseDesign(*stretch, design.machines, resource.always_waits, {}))
                continue
            number, height = len(design.capacities), self._amount(resource.heights[place])
            alike = [use for use in uses if use[:2] == stretch and use.heights and number not in use.heights]
            if alike:
                alike[0].heights[number] = height
            else:
                uses.append(UseDesign(*stretch, -1, False, {number: height}))
        if resource.heights is None:
            design.machines += 1
        else:
            most = max(self.writer.bounds(self.writer.value(resource.capacity))[1], 0)
            design.capacities.append((self._amount(resource.capacity), most))
