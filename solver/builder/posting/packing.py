"""noOverlap, cumulative and binPacking."""

from itertools import combinations

from solver.builder.expressions import Builder
from solver.builder.network import Literal, Role, ids, refuse_beyond_62_bits
from solver.builder.posting.decomposing import NetworkVocabulary, post_parts
from solver.builder.posting.registry import post
from solver.decomposition.packing import common_bins, end_equations, loads_meet
from solver.decomposition.vocabulary import load_of, sum_of
from solver.engine.literals import EQ
from solver.model.constraints import AllDifferent, BinPacking, Condition, Cumulative, NoOverlap
from solver.model.domain import BOOLEAN, MAX_MAGNITUDE, Domain
from solver.model.expressions import Expr, Variable, call
from solver.model.intervals import magnitude
from solver.propagators.binpacking import BinLoads
from solver.propagators.cumulative import TimeTable
from solver.propagators.edge_finding import EdgeFinder
from solver.propagators.energy import EnergyWindows
from solver.propagators.linear import Linear
from solver.propagators.nooverlap import Boxes, Disjunction, Precedes

# Up to this many tasks, each pair gets a variable for its order, on which search can branch.
MAX_ORDERED_TASKS = 60
MAX_SIDED_BOXES = 50
MAX_QUADRATIC_TASKS = 400


def _reach(b: Builder, variables: list[Variable]) -> int:
    return sum(magnitude(b.bounds(x)) for x in variables)


def _horizon(b: Builder, starts: list[Variable], lengths: list[Variable]) -> int:
    """A bound on any time that a scheduling propagator computes."""
    horizon = max((magnitude(b.bounds(x)) for x in starts), default=0) + _reach(b, lengths)
    refuse_beyond_62_bits(2 * horizon)
    return horizon


@post.register
def no_overlap(constraint: NoOverlap, b: Builder) -> None:
    origins = [b.variables(terms) for terms in constraint.origins]
    lengths = [b.variables(terms) for terms in constraint.lengths]
    if len(origins) < 2:
        return
    axes = [
        ([box[axis] for box in origins], [box[axis] for box in lengths]) for axis in range(len(origins[0]))
    ]
    for starts, sides in axes:
        _horizon(b, starts, sides)
    shortest = min(b.bounds(side)[0] for box in lengths for side in box)
    if len(axes) == 1 and len(origins) <= MAX_ORDERED_TASKS and shortest >= constraint.zero_ignored:
        for one, other in combinations(zip(*axes[0], strict=True), 2):
            b.shared((other, one) if (other, one) in b.pool.defined else (one, other), _order, b, one, other)
    elif len(axes) > 1 and len(origins) <= MAX_SIDED_BOXES and b.is_learning:
        for boxes in combinations(zip(origins, lengths, strict=True), 2):
            _choose_side(b, constraint.zero_ignored, *boxes)
    else:
        b.post(Boxes(b.engine, list(map(ids, origins)), list(map(ids, lengths)), constraint.zero_ignored))
    if len(origins) < 3 or shortest < 0:
        return
    if len(axes) == 1 and len(origins) <= MAX_QUADRATIC_TASKS:
        b.post(EdgeFinder(b.engine, ids(axes[0][0]), ids(axes[0][1]), b.pool.exact))
    elif len(axes) == 2:
        # Seen along one axis, the boxes share the extent of the other.
        for (starts, sides), (bases, heights) in (axes, axes[::-1]):
            top = max(b.bounds(call("add", *box))[1] for box in zip(bases, heights, strict=True))
            bottom = min(b.bounds(base)[0] for base in bases)
            if _reach(b, heights) <= MAX_MAGNITUDE:
                _share(b, starts, sides, heights, None, b.constant(top - bottom))


def _end(b: Builder, start: Variable, length: Variable) -> Variable:
    """One literal on a task's end says what would take many pairs of literals on its start and its length."""

    def make() -> Variable:
        end = b.new_variable(b.check_range(call("add", start, length)), Role.HIDDEN)
        summands = [(2, start)] if start is length else [(1, start), (1, length)]
        b.add(Linear, [(-1, end), *summands], 0, 0, None)
        return end

    return b.shared((_end, start, length), make)


def _choose_side(b: Builder, zero_ignored: bool, *boxes: tuple[list[Variable], list[Variable]]) -> None:
    """A variable for each way in which two boxes can be apart, so that learned clauses can speak of it."""
    b.poll()
    sides = []
    for (origins, lengths), (others, _) in (boxes, boxes[::-1]):
        for origin, length, other in zip(origins, lengths, others, strict=True):
            side = b.new_variable(BOOLEAN, Role.HIDDEN)
            is_rigid = b.store.size(length.index) == 1
            box = (origin, length) if is_rigid else (_end(b, origin, length), b.constant(0))
            b.add(Precedes, side, *box, other)
            sides.append(Literal(side.index, EQ, 1))
            if zero_ignored and b.store.contains(length.index, 0):
                sides.append(b.literal(call("eq", length, 0)))
    b.pool.clauses.append(sides)


def _order(b: Builder, one: tuple[Variable, Variable], other: tuple[Variable, Variable]) -> Variable:
    # Two tasks that take no time can be in both orders at once.
    is_determined = b.bounds(one[1])[0] + b.bounds(other[1])[0] > 0
    order = b.new_order((*one, *other)) if is_determined else b.new_variable(BOOLEAN)
    b.add(Disjunction, order, *one, *other)
    return order


@post.register
def cumulative(constraint: Cumulative, b: Builder) -> None:
    starts, lengths, heights = map(b.variables, (constraint.origins, constraint.lengths, constraint.heights))
    ends = None if constraint.ends is None else b.variables(constraint.ends)
    for is_end in end_equations(starts, lengths, ends):
        b.enforce(is_end)
    condition = b.on_variable(constraint.condition)
    # Before the first task, the load is 0.
    b.meet(0, condition)
    refuse_beyond_62_bits(_reach(b, heights))
    is_settled = not starts
    if starts and all(b.bounds(height)[0] >= 0 for height in heights):
        limit, is_settled = _highest_load(condition, _reach(b, heights))
        if limit is not None:
            capacity = b.variable(limit)
            if _take_turns(b, lengths, heights, capacity):
                post(AllDifferent(tuple(starts)), b)
            else:
                _share(b, starts, lengths, heights, ends, capacity)
                _separate_tall_tasks(b, starts, lengths, heights, b.bounds(capacity)[1])
    if not is_settled:
        for met in loads_meet(starts, lengths, heights, condition, NetworkVocabulary(b)):
            b.enforce(met)


def _take_turns(b: Builder, lengths: list[Variable], heights: list[Variable], capacity: Variable) -> bool:
    """Whether each task lasts one unit and fits alone, but no two fit together."""
    least, most = b.bounds(capacity)
    return all(b.bounds(length) == (1, 1) for length in lengths) and all(
        2 * low > most and high <= least for low, high in map(b.bounds, heights)
    )


def _highest_load(condition: Condition, total: int) -> tuple[Expr | None, bool]:
    """For loads from 0 to `total`, of which 0 meets the condition: a limit that it sets, if any, and whether
    every load within that limit meets it."""
    op, operand = condition
    if isinstance(operand, Domain):
        allowed = operand & Domain.between(0, total) if op == "in" else operand.complement(0, total)
        return allowed.max, len(allowed.intervals) == 1
    limits: dict[str, Expr] = {"le": operand, "lt": call("sub", operand, 1), "eq": 0}
    return limits.get(op), op != "ne"


def _share(
    b: Builder,
    starts: list[Variable],
    lengths: list[Variable],
    heights: list[Variable],
    ends: list[Variable] | None,
    capacity: Variable,
) -> None:
    horizon = _horizon(b, starts, lengths)
    if ends is None and b.is_learning and any(b.store.size(length.index) > 1 for length in lengths):
        ends = [_end(b, *task) for task in zip(starts, lengths, strict=True)]
    tasks = ids(starts), ids(lengths), ids(heights)
    b.post(TimeTable(b.engine, *tasks, None if ends is None else ids(ends), capacity.index))
    if (
        3 <= len(starts) <= MAX_QUADRATIC_TASKS
        and 4 * horizon * _reach(b, [capacity, *heights]) <= MAX_MAGNITUDE
    ):
        b.post(EnergyWindows(b.engine, *tasks, capacity.index, b.pool.exact))


def _separate_tall_tasks(
    b: Builder, starts: list[Variable], lengths: list[Variable], heights: list[Variable], capacity: int
) -> None:
    """Tasks that each take more than half the capacity run one at a time."""
    tall = [
        (start, length)
        for start, length, height in zip(starts, lengths, heights, strict=True)
        if 2 * b.bounds(height)[0] > capacity and b.bounds(length)[0] > 0
    ]
    if 2 <= len(tall) <= MAX_ORDERED_TASKS:
        post(NoOverlap(tuple((start,) for start, _ in tall), tuple((length,) for _, length in tall)), b)


@post.register
def bin_packing(constraint: BinPacking, b: Builder) -> None:
    items, sizes, common = b.variables(constraint.terms), constraint.sizes, constraint.condition
    refuse_beyond_62_bits(sum(map(abs, sizes)))
    if common is None:
        bins = Domain.between(constraint.start, constraint.start + len(constraint.bins) - 1)
        for item in items:
            b.restrict(item, bins)
        _fill_bins(b, items, sizes, constraint.bins, constraint.start)
        return
    if not items:
        return
    used = common_bins(items, sizes, NetworkVocabulary(b))
    if not used:
        for item in items:
            b.meet(load_of(items, sizes, item), common)
    elif common.op in ("le", "lt"):
        # Some bin is in use, so an empty one meets the condition too.
        _fill_bins(b, items, sizes, (common,) * len(used), used.start)
    else:
        post_parts(BinPacking(tuple(items), sizes, b.on_variable(common)), b)


def _fill_bins(
    b: Builder, items: list[Variable], sizes: tuple[int, ...], conditions: tuple[Condition, ...], start: int
) -> None:
    if min(sizes, default=-1) < 0 or not b.index_all(items):
        for number, condition in enumerate(conditions, start):
            b.meet(load_of(items, sizes, number), condition)
        return
    loads = [b.result(condition, Domain.between(0, sum(sizes))) for condition in conditions]
    # BinLoads would lose count if narrowing a load moved an item.
    moved = set(ids(items))
    loads = [b.copy(load, b.domain(load)) if load.index in moved else load for load in loads]
    largest_first = sorted(
        ((size, item.index) for size, item in zip(sizes, items, strict=True) if size), reverse=True
    )
    packed = [id for _, id in largest_first], [size for size, _ in largest_first]
    b.post(BinLoads(b.engine, *packed, ids(loads), start))
    b.enforce(call("eq", sum_of(loads), sum(sizes)))
