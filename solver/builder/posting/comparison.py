"""allDifferent, allEqual, lex and precedence."""

from collections.abc import Collection, Sequence
from itertools import combinations

from solver.builder.expressions import Builder
from solver.builder.network import Role, ensure, ids
from solver.builder.posting.decomposing import post_parts
from solver.builder.posting.registry import post
from solver.decomposition.comparison import reachable_values, rising_pairs
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Variable, call
from solver.propagators.alldifferent import Distinct, Matching
from solver.propagators.counting import ValuePrecedence
from solver.propagators.covering import Covering
from solver.propagators.hall_intervals import HallIntervals
from solver.propagators.vectors import DistinctLists, LexOrder

# Matching keeps one bit for each variable and value.
MAX_MATCHED_VALUES = 1 << 13
MAX_ORDERED_WIDE_TERMS = 40


@post.register
def all_different(constraint: c.AllDifferent, b: Builder) -> None:
    post_hall_filter(b, *post_distinct(b, constraint))


def post_distinct(b: Builder, constraint: c.AllDifferent) -> tuple[list[Variable], list[int]]:
    """Its not-equal constraints. Gives its variables, and the excepted values that they have."""
    listed = b.variables(constraint.terms)
    variables = list(dict.fromkeys(listed))
    seen: set[Variable] = set()
    for variable in listed:
        if variable in seen:
            b.restrict(variable, Domain.of(constraint.excepted))
        seen.add(variable)
    if len(variables) < 2:
        return variables, []
    if not b.index_all(variables) and len(variables) <= MAX_ORDERED_WIDE_TERMS and not constraint.excepted:
        for x, y in combinations(variables, 2):
            b.order_if_wide(None, x, y)
    if not constraint.excepted:
        b.pool.cliques.append(ids(variables))
    excepted = [
        value for value in constraint.excepted if any(b.store.contains(x.index, value) for x in variables)
    ]
    b.add(Distinct, variables, excepted)
    return variables, excepted


def post_hall_filter(b: Builder, members: list[Variable], excepted: Collection[int] = ()) -> None:
    """What allDifferent adds to its not-equal constraints."""
    if len(members) < 3:
        return
    spaces = b.spaces(members)
    if None not in spaces and Domain.union(spaces).size <= max(MAX_MATCHED_VALUES, 2 * len(members)):
        b.add(Matching, members, excepted, b.pool.exact)
        if not excepted and not b.pool.exact:
            values = Domain.union(list(map(b.domain, members)))
            if values.size == len(members):
                b.add(Covering, members, list(values))
    elif not excepted:
        b.add(HallIntervals, members, b.pool.exact)


@post.register
def all_different_lists(constraint: c.AllDifferentLists, b: Builder) -> None:
    lists = [b.variables(terms) for terms in constraint.lists]
    for variables in lists:
        b.index_all(variables)
    if constraint.excepted:
        post_parts(constraint, b)
        return
    for one, other in combinations(lists, 2):
        b.add(DistinctLists, *_unlike(one, other))


@post.register
def all_equal(constraint: c.AllEqual, b: Builder) -> None:
    if not constraint.excepted:
        post_parts(constraint, b)
    elif variables := b.variables(constraint.terms):
        common = b.new_variable(Domain.union(list(map(b.domain, variables))), Role.HIDDEN)
        for x in variables:
            b.enforce(call("or", call("in", x, *sorted(constraint.excepted)), call("eq", x, common)))


@post.register
def lex(constraint: c.Lex, b: Builder) -> None:
    for pair in rising_pairs(constraint, [tuple(b.variables(terms)) for terms in constraint.lists]):
        b.add(LexOrder, *_unlike(*pair), constraint.op in ("lt", "gt"))


def _unlike(one: Sequence[Variable], other: Sequence[Variable]) -> tuple[list[Variable], list[Variable]]:
    """Two lists, without the places where both have the same variable."""
    pairs = [(x, y) for x, y in zip(one, other, strict=True) if x is not y]
    return [x for x, _ in pairs], [y for _, y in pairs]


@post.register
def precedence(constraint: c.Precedence, b: Builder) -> None:
    variables = b.variables(constraint.terms)
    values, unreachable = reachable_values(constraint)
    ensure(not (constraint.covered and unreachable))
    for x in variables if unreachable else ():
        b.restrict(x, unreachable.complement(*b.bounds(x)))
    if not values:
        return
    b.index_all(variables)
    b.post(ValuePrecedence(b.engine, ids(variables), list(values)))
    if constraint.covered:
        post(c.Element(tuple(variables), None, c.Condition("eq", values[-1])), b)
