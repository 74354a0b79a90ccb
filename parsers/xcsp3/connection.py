"""Readers of the constraints that tie positions in a list to values."""

from parsers.xcsp3.parts import Parts
from parsers.xcsp3.registry import reads
from solver.model import constraints as c
from solver.model.errors import InvalidError, UnsupportedError

_RANKS = ("any", "first", "last")


@reads("maximum minimum", "list condition")
def extremum(parts: Parts) -> c.Constraint:
    record = c.Maximum if parts.node.tag == "maximum" else c.Minimum
    return record(parts.terms("list", empty=False), parts.condition(), origin=parts.origin)


@reads("maximumArg minimumArg", "@rank list@startIndex condition")
def extremum_position(parts: Parts) -> c.Constraint:
    record = c.MaximumArg if parts.node.tag == "maximumArg" else c.MinimumArg
    rank = parts.node.choice("rank", _RANKS)
    terms = parts.terms("list", empty=False)
    return record(terms, parts.condition(), rank, parts.start("list"), origin=parts.origin)


@reads("element", "list@startIndex matrix@startRowIndex@startColIndex index@rank value condition")
def element(parts: Parts) -> c.Constraint:
    by_value = parts.either("value", "condition") == "value"
    condition = c.Condition("eq", parts.term("value", compared=True)) if by_value else parts.condition()
    rank = parts.one("index").choice("rank", _RANKS) if parts.has("index") else "any"
    if parts.either("list", "matrix") == "list":
        terms = parts.terms("list", compared=by_value)
        index = parts.term("index") if parts.has("index") else None
        return c.Element(terms, index, condition, parts.start("list"), rank, origin=parts.origin)
    if rank != "any":
        raise UnsupportedError(f"rank={rank!r} in <element> on a <matrix> is not supported")
    row, column = parts.terms("index", 2)
    starts = parts.start("matrix", "startRowIndex"), parts.start("matrix", "startColIndex")
    return c.ElementMatrix(
        parts.matrix("matrix", by_value), row, column, condition, *starts, origin=parts.origin
    )


@reads("channel", "list*@startIndex value")
def channel(parts: Parts) -> c.Constraint:
    nodes = parts.all("list")
    if len(nodes) + parts.has("value") > 2:
        raise InvalidError("<channel> takes one <list>, two <list>, or one <list> and a <value>")
    first, start = parts.terms(nodes[0]), parts.start(nodes[0])
    if parts.has("value"):
        return c.ChannelValue(first, parts.term("value"), start, origin=parts.origin)
    second = parts.terms(nodes[1]) if len(nodes) == 2 else first
    if len(first) > len(second):
        raise InvalidError("the first <list> of <channel> is longer than the second")
    return c.Channel(first, second, start, parts.start(nodes[-1]), origin=parts.origin)


@reads("circuit", "@startIndex list@startIndex size")
def circuit(parts: Parts) -> c.Constraint:
    size = parts.term("size") if parts.has("size") else None
    # PyCSP3 writes startIndex on the constraint, and the specification on its list.
    starts = {
        parts.start(node) for node in (parts.node, parts.one("list")) if "startIndex" in node.attributes
    }
    if len(starts) > 1:
        raise InvalidError("<circuit> and its <list> differ in startIndex")
    return c.Circuit(parts.terms("list"), size, min(starts, default=0), origin=parts.origin)
