"""Sequences: a `circuit` of successors, or an `allDifferent` whose neighbouring positions share a cost."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from solver.algebra.sums import LinearSum
from solver.local.writing import Writer
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Variable, variables_in
from solver.model.polling import Poll

MIN_STOPS, MOST_STOPS = 4, 3000


class Listing(NamedTuple):
    """A constraint that may be a sequence. In a circuit, a *stop* is a chain of fixed successors, with the
    variable of its last node and the label of its first. Else the variables are the open positions."""

    constraint: c.Constraint
    variables: list[Variable]
    labels: list[int]
    is_optional: list[bool]

    @property
    def is_circuit(self) -> bool:
        return isinstance(self.constraint, c.Circuit)


class Tour(NamedTuple):
    """A sequence in a graph. Positions have an invented stop 0 before the first and after the last."""

    is_circuit: bool
    inputs: list[int]
    labels: list[int]
    is_optional: list[bool]
    # How many stops are in it at first.
    length: int
    # The part of the cost that depends only on where a stop leads, or on a position and the one before it.
    legs: list[LinearSum]
    # The node for the rest of the cost, or -1, and the least that it can be.
    rest: int
    least_rest: int
    # By stop, those that may not follow it.
    barred: list[list[int]]
    poll: Poll


def listings_in(constraints: Sequence[c.Constraint], roots: Sequence[Domain]) -> list[Listing]:
    """No two share a variable, and none is the inverse of another."""
    circuits = [each for each in constraints if type(each) is c.Circuit]
    others: list[Any] = [each for each in constraints if type(each) is c.AllDifferent and not each.excepted]
    mirrors: dict[Variable, list[tuple[Variable, ...]]] = defaultdict(list)
    for each in constraints if len(circuits) + len(others) > 1 else ():
        if isinstance(each, c.Channel):
            for x in each.scope[:1] + each.scope[-1:]:
                mirrors[x].append(each.scope)
        elif isinstance(each, c.Element) and type(each.index) is Variable and circuits:
            mirrors[each.index][:1] = (
                [variables_in(each.terms)] if type(each.condition.operand) is int else []
            )
    found: list[Listing] = []
    taken: set[Variable] = set()
    for constraint in [*circuits, *others]:
        terms = constraint.terms
        if (
            len(constraint.scope) < len(terms)
            or {Variable} != set(map(type, terms))
            or taken.intersection(terms)
        ):
            continue
        listing = (
            _circuit(constraint, roots)
            if isinstance(constraint, c.Circuit)
            else _positions(constraint, roots)
        )
        if listing is not None and len(listing.variables) >= MIN_STOPS:
            found.append(listing)
            taken.update(constraint.scope, *(scope for x in constraint.scope for scope in mirrors[x]))
    return found


def _circuit(circuit: c.Circuit, roots: Sequence[Domain]) -> Listing | None:
    nodes = dict(enumerate(circuit.scope, circuit.start))
    fixed = {node: roots[x.index].min for node, x in nodes.items() if roots[x.index].size == 1}
    entered = set(fixed.values())
    if len(entered) < len(fixed) or not entered <= nodes.keys():
        return None
    stops, seen = [], sum(node == successor for node, successor in fixed.items())
    for head in [node for node in nodes if node not in entered]:
        tail, seen = head, seen + 1
        while tail in fixed:
            tail, seen = fixed[tail], seen + 1
        is_optional = tail == head and head in roots[nodes[head].index] and circuit.size != len(nodes)
        stops.append((is_optional, head, nodes[tail]))
    if seen < len(nodes) or not stops:
        return None
    stops.sort(key=lambda stop: stop[0])
    optional, labels, variables = map(list, zip(*stops, strict=True))
    return Listing(circuit, variables, labels, [False, *optional[1:]])


def _positions(constraint: c.AllDifferent, roots: Sequence[Domain]) -> Listing | None:
    variables = [x for x in constraint.scope if roots[x.index].size > 1]
    used = {roots[x.index].min for x in constraint.scope if roots[x.index].size == 1}
    values = Domain.union(roots[x.index] for x in variables)
    if values.size > MOST_STOPS or len(used) + len(variables) < len(constraint.scope):
        return None
    labels = [value for value in values if value not in used]
    return Listing(constraint, variables, labels, []) if len(labels) >= len(variables) else None


def barred_labels(listing: Listing, roots: Sequence[Domain]) -> list[Domain]:
    """For each variable, the labels that a move could give it and a solution could not."""
    labels, barred = Domain.of(listing.labels), []
    for stop, x in enumerate(listing.variables):
        own = [(listing.labels[stop],) * 2] if listing.is_circuit and not listing.is_optional[stop] else []
        barred.append(labels & Domain([*roots[x.index].intervals, *own]).complement(labels.min, labels.max))
    return barred


def cost_by_support(writer: Writer, cost: int, supports: Sequence[int]) -> dict[int, LinearSum]:
    """The terms of the cost, each under the inputs that it depends on."""
    terms: dict[int, LinearSum] = defaultdict(lambda: LinearSum({}))
    waiting = [(cost, 1)]
    while waiting:
        node, scale = waiting.pop()
        design = writer.designs[node]
        if design.op == "clamped" and design.counted is None and supports[node].bit_count() > 2:
            waiting += [(source, scale * coeff) for source, coeff in design.total.coeffs.items()]
        else:
            terms[supports[node]].add(scale, LinearSum({node: 1}))
    return terms


def tour_of(
    listing: Listing,
    inputs: list[int],
    terms: Mapping[int, LinearSum],
    writer: Writer,
    roots: Sequence[Domain],
) -> Tour:
    bits, others = [1 << number for number in inputs], dict(terms)
    keys = bits if listing.is_circuit else [bits[0], *map(sum, pairwise(bits)), bits[-1]]
    legs = [others.pop(key, LinearSum({})) for key in keys if len(listing.labels) <= MOST_STOPS]
    rest = LinearSum({})
    for term in others.values():
        rest.add(1, term)
    labels, length = listing.labels, len(inputs) + (not listing.is_circuit)
    stops = {label: stop for stop, label in enumerate(labels)}
    barred = barred_labels(listing, roots) if listing.is_circuit and legs else []
    return Tour(
        listing.is_circuit,
        inputs,
        labels if listing.is_circuit else [0, *labels],
        listing.is_optional or [False] * (len(labels) + 1),
        length,
        legs,
        writer.node(rest) if rest.coeffs else -1,
        writer.bounds(rest)[0],
        [[stops[label] for label in each] for each in barred],
        writer.poll,
    )
