"""Readers of the constraints that add or count."""

from parsers.terms import checked_terms
from parsers.xcsp3.parts import Parts
from parsers.xcsp3.registry import reads
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.errors import InvalidError


@reads("sum", "list coeffs condition")
def weighted_sum(parts: Parts) -> c.Constraint:
    terms = parts.terms("list")
    coeffs = parts.terms("coeffs", len(terms)) if parts.has("coeffs") else parts.repeated(1, len(terms))
    return c.Sum(terms, coeffs, parts.condition(), origin=parts.origin)


@reads("count", "list values condition")
def count(parts: Parts) -> c.Constraint:
    terms, values = parts.terms("list", compared=True), parts.terms("values", compared=True)
    return c.Count(terms, values, parts.condition(), origin=parts.origin)


@reads("nValues", "list except condition")
def n_values(parts: Parts) -> c.Constraint:
    terms = parts.terms("list", compared=True)
    return c.NValues(terms, parts.condition(), parts.excepted(), origin=parts.origin)


@reads("cardinality", "list values@closed occurs")
def cardinality(parts: Parts) -> c.Constraint:
    terms, values = parts.terms("list", compared=True), parts.terms("values", compared=True)
    occurs = parts.once("occurs", "occurs", lambda: _occurs(parts))
    if len(occurs) != len(values):
        raise parts.invalid(parts.one("occurs"), f"has {len(occurs)} members where {len(values)} belong")
    return c.Cardinality(terms, values, occurs, parts.one("values").flag("closed"), origin=parts.origin)


def _occurs(parts: Parts) -> tuple[c.Condition, ...]:
    items = parts.items("occurs")
    parts.budget.charge_terms(len(items))
    return tuple(
        c.Condition("in", item)
        if type(item) is Domain
        else c.Condition("eq", checked_terms([item], parts.budget)[0])
        for item in items
    )


@reads("knapsack", "list weights profits limit condition*")
def knapsack(parts: Parts) -> c.Constraint:
    terms = parts.terms("list")
    conditions = [parts.condition(node) for node in parts.all("condition")]
    if parts.has("limit"):
        limit = (
            parts.condition("limit") if parts.has_tuples("limit") else c.Condition("le", parts.term("limit"))
        )
        conditions.insert(0, limit)
    if len(conditions) != 2:
        raise InvalidError("<knapsack> needs two <condition>: first on the weight, then on the profit")
    weights, profits = parts.terms("weights", len(terms)), parts.terms("profits", len(terms))
    return c.Knapsack(terms, weights, conditions[0], profits, conditions[1], origin=parts.origin)


@reads("flow", "list balance arcs weights condition")
def flow(parts: Parts) -> c.Constraint:
    terms, balance = parts.terms("list"), parts.terms("balance")
    sizes = len(terms), len(balance)
    arcs = parts.once("arcs", ("arcs", sizes), lambda: _arcs(parts, *sizes))
    if not parts.has("weights") and not parts.has("condition"):
        return c.Flow(terms, arcs, balance, origin=parts.origin)
    weights = parts.terms("weights", len(terms))
    return c.Flow(terms, arcs, balance, weights, parts.condition(), origin=parts.origin)


def _arcs(parts: Parts, count: int, nodes: int) -> tuple[tuple[int, int], ...]:
    rows = [parts.only_constants("arcs", row) for row in parts.matrix("arcs")]
    if len(rows) != count or (rows and len(rows[0]) != 2):
        raise parts.invalid(parts.one("arcs"), f"needs {count} pairs, one for each member of <list>")
    first = _first_node(min(map(min, rows)), max(map(max, rows)), nodes) if rows else 0
    return tuple((source - first, target - first) for source, target in rows)


def _first_node(lowest: int, highest: int, count: int) -> int:
    """The number of the node that has the first balance. Files count from 0 or from 1, and do not say."""
    if highest - lowest + 1 == count:
        return lowest
    possible = [first for first in (0, 1) if first <= lowest and highest < first + count]
    if len(possible) != 1:
        detail = f"<arcs> of <flow> name nodes {lowest}..{highest}, which does not tell"
        raise InvalidError(f"{detail} which of the {count} balances belongs to which node")
    return possible[0]
