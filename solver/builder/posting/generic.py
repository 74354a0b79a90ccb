"""Formulas, tables and Python predicates."""

from solver.builder.expressions import Builder
from solver.builder.iterators import support_iterator
from solver.builder.network import Edge, ids
from solver.builder.posting.decomposing import post_parts
from solver.builder.posting.registry import post
from solver.builder.tables import MAX_MATRIX_BYTES, meaning_of, post_table
from solver.model import constraints as c
from solver.propagators.residues import CheckWhenFixed, Residues

# A predicate without its own iterator filters a variable once the others have at most this many tuples.
MAX_PREDICATE_TUPLES = 1 << 17


@post.register
def intension(constraint: c.Intension, b: Builder) -> None:
    """The members of a group mostly repeat an edge that is already known, which is quicker than posting."""
    scope, edges = constraint.scope, b.pool.edges
    spaces = b.spaces(scope)
    if len(scope) != 2 or any(
        space is None or space.size != b.store.size(x.index) for x, space in zip(scope, spaces, strict=True)
    ):
        b.enforce(constraint.predicate)
        return
    key = (Edge, meaning_of(constraint), spaces, b.pool.exact)
    if key in b.cache and b.matrix_bytes <= MAX_MATRIX_BYTES:
        relation, direction = b.cache[key]
        first, second = ids(scope)[::direction]
        edges.append(Edge(first, second, relation))
        b.matrix_bytes += relation.allowed.size // 4
        return
    count, others = len(edges), _all_but_edges(b)
    b.enforce(constraint.predicate)
    if len(edges) == count + 1 and _all_but_edges(b) == others and {*edges[-1][:2]} == {*ids(scope)}:
        b.cache[key] = edges[-1].relation, 1 if edges[-1].first == scope[0].index else -1


def _all_but_edges(b: Builder) -> tuple[int, ...]:
    return len(b.engine.propagators), len(b.pool.clauses), b.store.count, b.store.removed


@post.register
def unary_extension(constraint: c.UnaryExtension, b: Builder) -> None:
    b.meet(constraint.term, c.Condition("in" if constraint.supports else "notin", constraint.members))


@post.register
def extension(constraint: c.Extension, b: Builder) -> None:
    variables = b.variables(constraint.terms)
    if not post_table(b, variables, constraint.table, constraint.supports):
        post_parts(constraint, b)


@post.register
def predicate(constraint: c.Predicate, b: Builder) -> None:
    if constraint.scope and b.index_all(constraint.scope):
        is_bounded = constraint.supports is None and len(constraint.scope) > 2
        limit = MAX_PREDICATE_TUPLES if is_bounded else float("inf")
        b.post(Residues(b.engine, support_iterator(b, constraint), limit))
    else:
        b.post(CheckWhenFixed(b.engine, ids(constraint.scope), constraint.holds))
