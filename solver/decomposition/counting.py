"""sum, count, nValues, cardinality, knapsack and flow."""

from collections.abc import Iterable, Sequence

from solver.decomposition.vocabulary import Parts, Vocabulary, decompose, sum_of
from solver.model import constraints as c
from solver.model.expressions import Expr, call
from solver.model.polling import polled

# By the kind of an objective, the operator that joins its terms.
JOINING_OPERATORS = {"sum": "add", "product": "mul", "minimum": "min", "maximum": "max"}


def weighted(terms: Iterable[Expr], coeffs: Sequence[Expr] | None) -> list[Expr]:
    if coeffs is None:
        return list(terms)
    return [
        term if coeff == 1 else call("mul", term, coeff) for term, coeff in zip(terms, coeffs, strict=True)
    ]


@decompose.register
def total(constraint: c.Sum, words: Vocabulary) -> Parts:
    products = weighted(polled(constraint.terms, words.poll), constraint.coeffs)
    yield words.meets(sum_of(products), constraint.condition)


@decompose.register
def knapsack(constraint: c.Knapsack, words: Vocabulary) -> Parts:
    yield from constraint.sums()


@decompose.register
def flow(constraint: c.Flow, words: Vocabulary) -> Parts:
    net: list[list[Expr]] = [[] for _ in constraint.balance]
    for (source, target), amount in zip(constraint.arcs, words.terms(constraint.terms), strict=True):
        net[source].append(amount)
        net[target].append(call("neg", amount))
    for terms, balance in zip(net, constraint.balance, strict=True):
        yield call("eq", sum_of(terms), balance)
    if constraint.condition is not None:
        yield c.Sum(constraint.terms, constraint.weights, constraint.condition)


@decompose.register
def count(constraint: c.Count, words: Vocabulary) -> Parts:
    yield words.meets(words.count(constraint.terms, constraint.values), constraint.condition)


@decompose.register
def n_values(constraint: c.NValues, words: Vocabulary) -> Parts:
    yield words.meets(words.distinct_count(constraint.terms, constraint.excepted), constraint.condition)


@decompose.register
def cardinality(constraint: c.Cardinality, words: Vocabulary) -> Parts:
    terms = words.terms(constraint.terms)
    yield from map(words.meets, words.occurrences(terms, constraint.values), constraint.occurs)
    yield from (call("in", x, *constraint.values) for x in terms if constraint.closed)
