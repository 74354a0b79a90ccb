"""sum, count, nValues, cardinality and flow."""

from dataclasses import replace

from solver.builder.expressions import Builder
from solver.builder.network import Literal, Role
from solver.builder.posting.decomposing import post_parts
from solver.builder.posting.registry import post
from solver.decomposition.counting import weighted
from solver.decomposition.vocabulary import Vocabulary, sum_of
from solver.engine.literals import NE
from solver.model.constraints import Cardinality, Condition, Count, Flow, NValues, Sum
from solver.model.domain import Domain
from solver.model.expressions import Expr, Variable, call
from solver.propagators.cardinality import Occurrences
from solver.propagators.counting import Among, DistinctCount

MAX_COUNTED_VALUES = 1 << 16
# What a count of distinct values, of which there are two, may be asked to say that both are taken.
_NOT_ALL_EQUAL = (Condition("gt", 1), Condition("ge", 2), Condition("eq", 2), Condition("ne", 1))


@post.register
def total(constraint: Sum, b: Builder) -> None:
    b.meet(sum_of(weighted(b.polled(constraint.terms), constraint.coeffs)), constraint.condition)


@post.register
def flow(constraint: Flow, b: Builder) -> None:
    post_parts(replace(constraint, terms=tuple(b.variables(constraint.terms))), b)


@post.register
def count(constraint: Count, b: Builder) -> None:
    _count(b, b.variables(constraint.terms), list(map(b.term, constraint.values)), constraint.condition)


def _count(b: Builder, variables: list[Variable], values: list[Expr], condition: Condition) -> Variable:
    """Gives the variable that holds the count."""
    constants = [value for value in values if isinstance(value, int)]
    if len(constants) == len(values):
        present = Domain.of(
            value for value in constants if any(b.store.contains(x.index, value) for x in variables)
        )
        if present and (b.index_all(variables) or present.size == 1):
            candidates = [x for x in variables if present.size > 1 or b.store.contains(x.index, present.min)]
            result = b.result(condition, Domain.between(0, len(candidates)))
            b.add(Among, candidates, present, result)
            return result
    result = b.result(condition, Domain.between(0, len(variables)))
    b.enforce(call("eq", result, Vocabulary(b.poll).count(tuple(variables), tuple(values))))
    if len(values) == 1 and not constants:
        require_somewhere(b, variables, b.variable(values[0]), call("eq", result, 0))
    return result


def require_somewhere(b: Builder, variables: list[Variable], value: Variable, unless: Expr) -> None:
    """Unless excused, some variable takes the value, which therefore stays within their domains."""
    place = b.new_variable(Domain.between(0, len(variables)), Role.HIDDEN)
    if b.index_all([place]):
        b.enforce(call("iff", unless, call("eq", place, len(variables))))
        b.pick([*variables, value], place, value)


@post.register
def cardinality(constraint: Cardinality, b: Builder) -> None:
    variables, values = b.variables(constraint.terms), list(map(b.term, constraint.values))
    if constraint.closed:
        for x in variables:
            b.enforce(call("in", x, *values))
    constants = [value for value in values if isinstance(value, int)]
    listed = Domain.of(constants)
    if listed.size == len(values) > 2 and b.index_all(variables):
        counts = [b.result(wanted, Domain.between(0, len(variables))) for wanted in constraint.occurs]
        b.add(Occurrences, variables, constants, counts)
    else:
        counts = [
            _count(b, variables, [value], wanted)
            for value, wanted in zip(values, constraint.occurs, strict=True)
        ]
    if listed.size == len(values):
        covered = sum(b.domain(x) & listed == b.domain(x) for x in b.polled(variables))
        b.meet(sum_of(counts), Condition("in", Domain.between(covered, len(variables))))


@post.register
def n_values(constraint: NValues, b: Builder) -> None:
    variables = list(dict.fromkeys(b.variables(constraint.terms)))
    if not constraint.excepted and constraint.condition in _NOT_ALL_EQUAL:
        values = Domain.union(list(map(b.domain, variables)))
        if values.size == 2:
            b.pool.clauses += [[Literal(x.index, NE, value) for x in variables] for value in values]
            return
    result = b.result(
        constraint.condition, Domain.between(bool(variables and not constraint.excepted), len(variables))
    )
    if b.index_all(variables) and Domain.union(b.spaces(variables)).size <= MAX_COUNTED_VALUES:
        b.add(DistinctCount, variables, constraint.excepted, result)
        return
    b.enforce(call("eq", result, Vocabulary(b.poll).distinct_count(tuple(variables), constraint.excepted)))
