"""The global constraints of XCSP 2.1. A list may lack its brackets, as it does in real files."""

from collections.abc import Callable
from functools import partial

from parsers.xcsp2.parameters import Dictionary, Value, term
from solver.model import constraints as c
from solver.model.errors import InvalidError
from solver.model.expressions import ORDERINGS, Expr, Terms, call


def _members(values: list[Value], usage: str) -> list[Value]:
    if not values:
        raise InvalidError(f"expected the parameters {usage}")
    return values[0] if len(values) == 1 and isinstance(values[0], list) else values


def _terms(values: list[Value], key: str, usage: str) -> Terms:
    """The Global Constraint Catalog makes each member a dictionary of one key; most files do not."""
    members = _members(values, usage)
    return tuple(term(item.fields((key,))[0] if isinstance(item, Dictionary) else item) for item in members)


def _records(values: list[Value], keys: tuple[str, ...], usage: str) -> list[list[Value]]:
    members = _members(values, usage)
    if not any(isinstance(member, Dictionary) for member in members) and len(members) % len(keys) == 0:
        return [members[start : start + len(keys)] for start in range(0, len(members), len(keys))]
    records = [member.fields(keys) for member in members if isinstance(member, Dictionary)]
    if len(records) < len(members):
        raise InvalidError(f"expected the parameters {usage}")
    return records


def all_different(values: list[Value], origin: c.Origin) -> c.Constraint:
    return c.AllDifferent(_terms(values, "var", "[ x y ... ]"), origin=origin)


def weighted_sum(values: list[Value], origin: c.Origin) -> c.Constraint:
    usage = "[ {coef var} ... ] <le/> limit"
    records = _records(values[:-2], ("coef", "var"), usage)
    op = values[-2]
    if not isinstance(op, str) or op not in ORDERINGS:
        raise InvalidError(f"expected the parameters {usage}")
    coeffs, terms = (tuple(term(record[field]) for record in records) for field in range(2))
    return c.Sum(terms, coeffs, c.Condition(op, term(values[-1])), origin=origin)


def element(values: list[Value], origin: c.Origin) -> c.Constraint:
    terms = tuple(map(term, _members(values[1:-1], "index [ x y ... ] value")))
    return c.Element(terms, term(values[0]), c.Condition("eq", term(values[-1])), start=1, origin=origin)


def cumulative(values: list[Value], origin: c.Origin) -> c.Constraint:
    keys = ("origin", "duration", "end", "height")
    records = _records(values[:-1], keys, "[ {origin duration end height} ... ] limit")
    tasks = list(map(_task, records))
    origins, lengths, ends, heights = (tuple(task[field] for task in tasks) for field in range(4))
    # An end says something new only where all three of origin, duration and end are given.
    binding = any(None not in record[:3] for record in records)
    limit = c.Condition("le", term(values[-1]))
    return c.Cumulative(origins, lengths, heights, limit, ends if binding else None, origin=origin)


def _task(record: list[Value]) -> tuple[Expr, Expr, Expr, Expr]:
    if record[:3].count(None) > 1 or record[3] is None:
        raise InvalidError("a task needs its height, and two of origin, duration and end")
    start, length, end, height = record
    return (
        call("sub", term(end), term(length)) if start is None else term(start),
        call("sub", term(end), term(start)) if length is None else term(length),
        call("add", term(start), term(length)) if end is None else term(end),
        term(height),
    )


def _occurrences(op: str, values: list[Value], origin: c.Origin) -> c.Constraint:
    terms = _terms(values[1:-1], "var", "count [ x y ... ] value")
    return c.Count(terms, (term(values[-1]),), c.Condition(op, term(values[0])), origin=origin)


def among(values: list[Value], origin: c.Origin) -> c.Constraint:
    usage = "count [ x y ... ] [ value ... ]"
    # Without brackets, nothing would tell where the first list ends.
    if len(values) < 3 or not (isinstance(values[1], list) or isinstance(values[-1], list)):
        raise InvalidError(f"expected the parameters {usage}")
    cut = 2 if isinstance(values[1], list) else -1
    terms, counted = _terms(values[1:cut], "var", usage), _terms(values[cut:], "val", usage)
    return c.Count(terms, counted, c.Condition("eq", term(values[0])), origin=origin)


def disjunctive(values: list[Value], origin: c.Origin) -> c.Constraint:
    records = _records(values, ("origin", "duration"), "[ {origin duration} ... ]")
    origins, lengths = (tuple((term(record[field]),) for record in records) for field in range(2))
    return c.NoOverlap(origins, lengths, origin=origin)


GLOBALS: dict[str, Callable[[list[Value], c.Origin], c.Constraint]] = {
    "alldifferent": all_different,
    "weightedsum": weighted_sum,
    "element": element,
    "cumulative": cumulative,
    "atmost": partial(_occurrences, "le"),
    "atleast": partial(_occurrences, "ge"),
    "among": among,
    "disjunctive": disjunctive,
}
