"""noOverlap, cumulative and binPacking."""

from collections.abc import Iterator, Sequence

from solver.decomposition.vocabulary import Parts, Vocabulary, any_of, decompose, load_of, sum_of
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Expr, call

MAX_BINS = 1 << 14


@decompose.register
def no_overlap(constraint: c.NoOverlap, words: Vocabulary) -> Parts:
    boxes = [
        list(zip(words.terms(origin), words.terms(sides), strict=True))
        for origin, sides in zip(constraint.origins, constraint.lengths, strict=True)
    ]
    for one, other in words.pairs(boxes):
        ways = [call("eq", side, 0) for _, side in (*one, *other) if constraint.zero_ignored]
        for (x, width), (y, other_width) in zip(one, other, strict=True):
            ways += [call("le", call("add", x, width), y), call("le", call("add", y, other_width), x)]
        yield any_of(ways)


@decompose.register
def cumulative(constraint: c.Cumulative, words: Vocabulary) -> Parts:
    starts, lengths, heights = map(words.terms, (constraint.origins, constraint.lengths, constraint.heights))
    yield from end_equations(starts, lengths, constraint.ends)
    yield from loads_meet(starts, lengths, heights, constraint.condition, words)


def end_equations(starts: Sequence[Expr], lengths: Sequence[Expr], ends: Sequence[Expr] | None) -> list[Expr]:
    tasks = zip(starts, lengths, ends or (), strict=False)
    return [call("eq", call("add", start, length), end) for start, length, end in tasks]


def loads_meet(
    starts: Sequence[Expr],
    lengths: Sequence[Expr],
    heights: Sequence[Expr],
    condition: c.Condition,
    words: Vocabulary,
) -> Iterator[Expr]:
    """The condition at idle times, and wherever the load can change for the worse."""
    finishes = words.terms(call("add", *task) for task in zip(starts, lengths, strict=True))
    only_starts_matter = condition.op in ("le", "lt") and all(words.bounds(x)[0] >= 0 for x in heights)
    times = starts if only_starts_matter else (*starts, *finishes)
    words.expect(len(times) * len(starts))
    tasks = [
        (start, finish, height, words.bounds(start)[0], words.bounds(finish)[1])
        for start, finish, height in zip(starts, finishes, heights, strict=True)
    ]
    yield words.meets(0, condition)
    for time in times:
        words.poll()
        low, high = words.bounds(time)
        load = sum_of(
            call("mul", call("and", call("le", start, time), call("lt", time, finish)), height)
            for start, finish, height, earliest, latest in tasks
            if earliest <= high and low < latest
        )
        yield words.meets(words.term(load) if isinstance(condition.operand, Domain) else load, condition)


def common_bins(items: Sequence[Expr], sizes: tuple[int, ...], words: Vocabulary) -> range:
    """The bins that the items can take, if they are few and a load of 0 tells that one is not in use."""
    used = Domain(map(words.bounds, items))
    is_plain = items and min(sizes) > 0 and used.max - used.min < MAX_BINS
    return range(used.min, used.max + 1) if is_plain else range(0)


@decompose.register
def bin_packing(constraint: c.BinPacking, words: Vocabulary) -> Parts:
    items, sizes, common = words.terms(constraint.terms), constraint.sizes, constraint.condition
    bins = range(constraint.start, constraint.start + len(constraint.bins))
    if common is None and not bins:
        yield int(not items)
    elif common is None:
        pointers = [words.pointer(item, bins.start, len(bins)) for item in items]
        yield from (inside for _, inside in pointers)
        yield from map(
            words.meets, words.loads(tuple(at for at, _ in pointers), sizes, bins), constraint.bins
        )
    elif used := common_bins(items, sizes, words):
        for load in words.loads(items, sizes, used):
            yield call("or", call("eq", load, 0), words.meets(load, common))
    else:
        words.expect(len(items) ** 2)
        yield from (words.meets(load_of(items, sizes, item), common) for item in items)
