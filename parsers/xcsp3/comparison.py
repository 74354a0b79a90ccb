"""Readers of the constraints that compare the members of lists."""

from itertools import pairwise

from parsers.document import shown
from parsers.xcsp3.parts import Parts
from parsers.xcsp3.registry import reads
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.errors import InvalidError, UnsupportedError
from solver.model.expressions import Terms, Variable

# Beyond this, the increasing values of a precedence stay ranges.
MAX_LISTED_VALUES = 1000
_CASES = {"increasing": "le", "strictlyIncreasing": "lt", "decreasing": "ge", "strictlyDecreasing": "gt"}


@reads("allDifferent", "list* matrix except")
def all_different(parts: Parts) -> c.Constraint:
    if parts.either("list", "matrix") == "matrix":
        return c.AllDifferentMatrix(
            parts.matrix("matrix", compared=True), parts.excepted(), origin=parts.origin
        )
    if _is_on_one_list(parts):
        return c.AllDifferent(parts.terms("list", compared=True), parts.excepted(), origin=parts.origin)
    return c.AllDifferentLists(*_lists_and_exceptions(parts), origin=parts.origin)


@reads("allEqual", "list* except")
def all_equal(parts: Parts) -> c.Constraint:
    if _is_on_one_list(parts):
        return c.AllEqual(parts.terms("list", compared=True), parts.excepted(), origin=parts.origin)
    return c.AllEqualLists(*_lists_and_exceptions(parts), origin=parts.origin)


def _is_on_one_list(parts: Parts) -> bool:
    """Whether members are compared, not lists. Excepted tuples show that a single list is meant whole."""
    return len(parts.all("list")) == 1 and not (parts.has("except") and parts.has_tuples("except"))


def _lists_and_exceptions(parts: Parts) -> tuple[tuple[Terms, ...], frozenset[tuple[int, ...]]]:
    lists = parts.lists(compared=True)
    rows = parts.matrix("except", compared=True) if parts.has("except") else ()
    if rows and len(rows[0]) != len(lists[0]):
        raise parts.invalid(parts.one("except"), f"needs tuples of length {len(lists[0])}")
    if not rows:
        return lists, frozenset()
    return lists, parts.once(
        "except", "rows", lambda: frozenset(parts.only_constants("except", row) for row in rows)
    )


def _operator(parts: Parts) -> str:
    if "case" in parts.node.attributes:
        if parts.has("operator"):
            raise InvalidError(f"<{parts.node.tag}> has both `case` and <operator>")
        return _CASES[parts.node.choice("case", list(_CASES))]
    node = parts.one("operator")
    op = node.text.strip().lower()
    if op not in _CASES.values():
        raise parts.invalid(node, f"must be lt, le, ge or gt, not {shown(op)}")
    return op


@reads("ordered", "@case list lengths operator")
def ordered(parts: Parts) -> c.Constraint:
    terms = parts.terms("list")
    gaps = max(len(terms) - 1, 0)
    lengths = parts.terms("lengths", gaps) if parts.has("lengths") else parts.repeated(0, gaps)
    return c.Ordered(terms, lengths, _operator(parts), origin=parts.origin)


@reads("lex", "@case list* matrix operator")
def lex(parts: Parts) -> c.Constraint:
    if not parts.has("list") and not parts.has("matrix"):
        return c.Lex((), _operator(parts), origin=parts.origin)
    is_matrix = parts.either("list", "matrix") == "matrix"
    lists = parts.matrix("matrix") if is_matrix else parts.lists()
    return c.Lex(lists, _operator(parts), is_matrix, origin=parts.origin)


@reads("precedence", "list values@covered")
def precedence(parts: Parts) -> c.Constraint:
    if parts.has("values"):
        terms = parts.terms("list", compared=True)
        values = parts.once("values", "ordered", lambda: _ordered_values(parts))
        return c.Precedence(terms, values, parts.one("values").flag("covered"), origin=parts.origin)
    terms = parts.terms("list")
    return c.Precedence(
        terms, parts.once("list", "union", lambda: _all_values(parts, terms)), origin=parts.origin
    )


def _all_values(parts: Parts, terms: Terms) -> tuple[int, ...] | Domain:
    variables = [term for term in terms if isinstance(term, Variable)]
    if len(variables) < len(terms):
        raise UnsupportedError("<precedence> without <values> is supported only on variables")
    domains = {variable.domain for variable in variables}
    parts.budget.charge_terms(sum(len(domain.intervals) for domain in domains))
    union = Domain.union(domains)
    if union.size > MAX_LISTED_VALUES:
        return union
    parts.budget.charge_terms(union.size)
    return tuple(union)


def _ordered_values(parts: Parts) -> tuple[int, ...] | Domain:
    items = parts.items("values")
    if {int, Domain}.issuperset(map(type, items)):
        spans = [(item, item) if type(item) is int else item.intervals[0] for item in items]
        is_increasing = all(one[1] < other[0] for one, other in pairwise(spans))
        if is_increasing and (values := Domain(spans)).size > MAX_LISTED_VALUES:
            parts.budget.charge_terms(len(items))
            parts.sorts.add(False)
            return values
    listed = parts.constants("values", compared=True)
    if len(set(listed)) < len(listed):
        raise parts.invalid(parts.one("values"), "lists a value twice")
    return listed
