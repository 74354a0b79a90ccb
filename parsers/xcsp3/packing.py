"""Readers of the scheduling and packing constraints."""

from parsers.xcsp3.parts import Parts
from parsers.xcsp3.registry import reads
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.errors import InvalidError


@reads("noOverlap", "@zeroIgnored origins lengths")
def no_overlap(parts: Parts) -> c.Constraint:
    if parts.has_tuples("origins") or parts.has_tuples("lengths"):
        origins, lengths = parts.matrix("origins"), parts.matrix("lengths")
        if list(map(len, origins)) != list(map(len, lengths)):
            raise InvalidError("<origins> and <lengths> of <noOverlap> differ in boxes or in dimensions")
    else:
        starts = parts.terms("origins")
        durations = parts.terms("lengths", len(starts))
        origins = parts.once("origins", "boxes", lambda: tuple(zip(starts)))
        lengths = parts.once("lengths", "boxes", lambda: tuple(zip(durations)))
    return c.NoOverlap(origins, lengths, parts.node.flag("zeroIgnored", True), origin=parts.origin)


@reads("cumulative", "origins lengths ends heights condition")
def cumulative(parts: Parts) -> c.Constraint:
    origins = parts.terms("origins")
    lengths, heights = parts.terms("lengths", len(origins)), parts.terms("heights", len(origins))
    ends = parts.terms("ends", len(origins)) if parts.has("ends") else None
    condition = parts.condition()
    if isinstance(condition.operand, int | Domain) and not condition.accepts(0, ()):
        parts.kept("warning", lambda: parts.parser.problem.warnings.append(_never_idle(parts)))
    return c.Cumulative(origins, lengths, heights, condition, ends, origin=parts.origin)


def _never_idle(parts: Parts) -> str:
    detail = "its condition excludes a load of 0, which is the load before and after the tasks"
    return f"line {parts.node.line}: <cumulative> never holds: {detail}"


@reads("binPacking", "list sizes condition limits loads conditions@startIndex")
def bin_packing(parts: Parts) -> c.Constraint:
    terms = parts.terms("list")
    sizes = parts.constants("sizes", len(terms))
    tag = parts.either("condition", "limits", "loads", "conditions")
    if tag == "condition":
        return c.BinPacking(terms, sizes, parts.condition(), origin=parts.origin)
    if tag == "conditions":
        bins = parts.conditions(tag)
    else:
        op = "le" if tag == "limits" else "eq"
        bins = parts.once(tag, op, lambda: tuple(c.Condition(op, term) for term in parts.terms(tag)))
    return c.BinPacking(terms, sizes, None, bins, parts.start(tag), origin=parts.origin)
