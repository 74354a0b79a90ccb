"""Readers of the scheduling and packing constraints."""

from parsers.xcsp3.parts import Parts
from parsers.xcsp3.registry import reads
from solver.model.constraints import BinPacking, Condition, Constraint, Cumulative, NoOverlap
from solver.model.errors import InvalidError, UnsupportedError


@reads("noOverlap", "@zeroIgnored origins lengths")
def no_overlap(parts: Parts) -> Constraint:
    if parts.has_tuples("origins") or parts.has_tuples("lengths"):
        origins, lengths = parts.matrix("origins"), parts.matrix("lengths")
        if (len(origins), len(origins[0])) != (len(lengths), len(lengths[0])):
            raise InvalidError("<origins> and <lengths> of <noOverlap> differ in boxes or in dimensions")
    else:
        origins = tuple(zip(parts.terms("origins")))
        lengths = tuple(zip(parts.terms("lengths", len(origins))))
    return NoOverlap(origins, lengths, parts.node.flag("zeroIgnored", True), origin=parts.origin)


def _capacity(parts: Parts) -> Condition:
    condition = parts.condition()
    if condition.op not in ("lt", "le"):
        detail = f"<{parts.node.tag}> with the condition {condition.op} is not supported, only lt and le"
        raise UnsupportedError(detail)
    return condition


@reads("cumulative", "origins lengths ends heights condition")
def cumulative(parts: Parts) -> Constraint:
    origins = parts.terms("origins")
    lengths, heights = parts.terms("lengths", len(origins)), parts.terms("heights", len(origins))
    ends = parts.terms("ends", len(origins)) if parts.has("ends") else None
    return Cumulative(origins, lengths, heights, _capacity(parts), ends, origin=parts.origin)


@reads("binPacking", "list sizes condition limits loads conditions@startIndex")
def bin_packing(parts: Parts) -> Constraint:
    terms = parts.terms("list")
    sizes = parts.constants("sizes", len(terms))
    tag = parts.either("condition", "limits", "loads", "conditions")
    if tag == "condition":
        return BinPacking(terms, sizes, _capacity(parts), origin=parts.origin)
    if tag == "conditions":
        bins = tuple(parts.conditions(tag))
        if not bins:
            raise parts.invalid(parts.one(tag), "is empty")
    else:
        bins = tuple(Condition("le" if tag == "limits" else "eq", term) for term in parts.terms(tag))
    return BinPacking(terms, sizes, None, bins, parts.start(tag), origin=parts.origin)
