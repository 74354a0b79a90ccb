"""Constraints that add or count."""

from collections import Counter
from dataclasses import dataclass
from typing import cast

from solver.model.constraints.base import Condition, Constraint
from solver.model.expressions import Assignment, Terms, evaluate_all, weighted_sum
from solver.model.sharing import value_set


@dataclass(frozen=True, eq=False, repr=False)
class Sum(Constraint):
    kind = "sum"
    terms: Terms
    # Problem.add fills in what is left out.
    coeffs: Terms = cast(Terms, None)  # noqa: RUF009
    condition: Condition = cast(Condition, None)  # noqa: RUF009

    def check(self, values: Assignment) -> bool:
        return self.condition.accepts(weighted_sum(self.terms, self.coeffs, values), values)


@dataclass(frozen=True, eq=False, repr=False)
class Count(Constraint):
    kind = "count"
    terms: Terms
    values: Terms
    condition: Condition

    def check(self, values: Assignment) -> bool:
        counted = value_set(self.values, values)
        total = sum(value in counted for value in evaluate_all(self.terms, values))
        return self.condition.accepts(total, values)


@dataclass(frozen=True, eq=False, repr=False)
class NValues(Constraint):
    kind = "nValues"
    terms: Terms
    condition: Condition
    excepted: frozenset[int] = frozenset()

    def check(self, values: Assignment) -> bool:
        return self.condition.accepts(len(set(evaluate_all(self.terms, values)) - self.excepted), values)


@dataclass(frozen=True, eq=False, repr=False)
class Cardinality(Constraint):
    """The number of occurrences of values[i] meets occurs[i], an `eq` or an `in` condition."""

    kind = "cardinality"
    terms: Terms
    values: Terms
    occurs: tuple[Condition, ...]
    closed: bool = False

    def check(self, values: Assignment) -> bool:
        counts = Counter(evaluate_all(self.terms, values))
        listed = evaluate_all(self.values, values)
        if self.closed and not counts.keys() <= set(listed):
            return False
        return all(
            wanted.accepts(counts[value], values) for value, wanted in zip(listed, self.occurs, strict=True)
        )


@dataclass(frozen=True, eq=False, repr=False)
class Knapsack(Constraint):
    kind = "knapsack"
    terms: Terms
    weights: Terms
    weight_condition: Condition
    profits: Terms
    profit_condition: Condition

    def sums(self) -> list[Sum]:
        return [
            Sum(self.terms, self.weights, self.weight_condition),
            Sum(self.terms, self.profits, self.profit_condition),
        ]

    def check(self, values: Assignment) -> bool:
        return all(total.check(values) for total in self.sums())


@dataclass(frozen=True, eq=False, repr=False)
class Flow(Constraint):
    """terms[k] flows along arcs[k]; at node i, counted from 0, outflow minus inflow is balance[i]."""

    kind = "flow"
    terms: Terms
    arcs: tuple[tuple[int, int], ...]
    balance: Terms
    weights: Terms = ()
    condition: Condition | None = None

    def check(self, values: Assignment) -> bool:
        net = [0] * len(self.balance)
        for (source, target), amount in zip(self.arcs, evaluate_all(self.terms, values), strict=True):
            net[source] += amount
            net[target] -= amount
        if net != evaluate_all(self.balance, values):
            return False
        cost = weighted_sum(self.terms, self.weights, values)
        return self.condition is None or self.condition.accepts(cost, values)
