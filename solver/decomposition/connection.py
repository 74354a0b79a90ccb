"""minimum, maximum and their Arg forms, element, channel and circuit."""

from collections.abc import Iterable, Iterator

from solver.decomposition.vocabulary import Parts, Vocabulary, all_of, any_of, decompose, sum_of
from solver.model import constraints as c
from solver.model.expressions import Call, Expr, call


@decompose.register
def extremum(constraint: c.Maximum | c.Minimum, words: Vocabulary) -> Parts:
    best = Call("max" if isinstance(constraint, c.Maximum) else "min", words.terms(constraint.terms))
    yield words.meets(words.term(best), constraint.condition)


@decompose.register
def extremum_arg(constraint: c.MaximumArg, words: Vocabulary) -> Parts:
    terms = words.terms(constraint.terms)
    best = words.step(Call("min" if isinstance(constraint, c.MinimumArg) else "max", terms))
    places = list(enumerate(terms, constraint.start))
    ways = []
    is_taken: Expr = 0
    for position, x in reversed(places) if constraint.rank == "last" else places:
        is_best = call("eq", x, best)
        ways.append(all_of([is_best, call("not", is_taken), words.meets(position, constraint.condition)]))
        if constraint.rank != "any":
            is_taken = words.step(call("or", is_taken, is_best))
    yield any_of(ways)


@decompose.register
def element(constraint: c.Element, words: Vocabulary) -> Parts:
    terms, condition, start = constraint.terms, constraint.condition, constraint.start
    if constraint.index is None or not terms:
        yield any_of(words.meets(term, condition) for term in terms)
        return
    position, inside = words.pointer(constraint.index, start, len(terms))
    yield inside
    yield words.meets(words.cell((terms,), 0, position, (0, start)), condition)
    if constraint.rank != "any":
        yield from has_rank(constraint, position, (words.meets(term, condition) for term in terms))


def has_rank(constraint: c.Element, position: Expr, matches: Iterable[Expr]) -> Iterator[Expr]:
    """No term that matches comes before the position, or for the rank `last` after it."""
    op = "le" if constraint.rank == "first" else "ge"
    for place, is_match in enumerate(matches, constraint.start):
        yield call("imp", is_match, call(op, position, place))


@decompose.register
def element_matrix(constraint: c.ElementMatrix, words: Vocabulary) -> Parts:
    rows, starts = constraint.rows, (constraint.row_start, constraint.column_start)
    if not (rows and rows[0]):
        yield 0
        return
    row, has_row = words.pointer(constraint.row, starts[0], len(rows))
    column, has_column = words.pointer(constraint.column, starts[1], len(rows[0]))
    yield from (has_row, has_column, words.meets(words.cell(rows, row, column, starts), constraint.condition))


@decompose.register
def channel(constraint: c.Channel, words: Vocabulary) -> Parts:
    first = words.terms(constraint.first), constraint.first_start
    second = words.terms(constraint.second), constraint.second_start
    # Between lists of one length either direction implies the other, but both prune more.
    is_two_way = len(first[0]) == len(second[0]) and first != second
    for (sources, start), (targets, target_start) in [(first, second), (second, first)][: 1 + is_two_way]:
        for position, x in enumerate(sources, start):
            yield c.Element(targets, x, c.Condition("eq", position), target_start)


@decompose.register
def channel_value(constraint: c.ChannelValue, words: Vocabulary) -> Parts:
    value = words.term(constraint.value)
    yield words.is_position(value, constraint.start, len(constraint.terms))
    for position, x in enumerate(constraint.terms, constraint.start):
        yield call("iff", call("eq", x, 1), call("eq", value, position))


@decompose.register
def circuit(constraint: c.Circuit, words: Vocabulary) -> Parts:
    """In a permutation, the walk from a node that moves must not return before it has seen all such nodes."""
    start, count = constraint.start, len(constraint.terms)
    if count < 2:
        yield 0
        return
    words.expect(count**2)
    successors, insides = zip(*[words.pointer(term, start, count) for term in constraint.terms], strict=True)
    moves = [call("ne", x, node) for node, x in enumerate(successors, start)]
    size = words.step(sum_of(moves))
    movers = (call("if", moving, node, start) for node, moving in enumerate(moves, start))
    first = node = words.step(Call("max", words.terms(movers)))
    yield from (*insides, c.AllDifferent(successors), call("ge", size, 2))
    for steps in range(1, count):
        node = words.step(words.cell((successors,), 0, node, (0, start)))
        yield call("imp", call("gt", size, steps), call("ne", node, first))
    if constraint.size is not None:
        yield call("eq", size, constraint.size)
