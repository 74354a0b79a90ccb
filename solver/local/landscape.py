"""A problem as local search sees it: inputs to move, violations to bring to 0, and a cost."""

from collections.abc import Iterator, Sequence
from typing import Any

from solver.algebra.sums import LinearSum
from solver.decomposition.counting import JOINING_OPERATORS, weighted
from solver.decomposition.vocabulary import sum_of
from solver.engine.meter import Meter
from solver.local.definitions import Definitions
from solver.local.requirements import GraphVocabulary
from solver.local.structure.cases import Tie, define_by_cases, define_copies, ties_among
from solver.local.structure.choices import Chain, OneOf, chains_in, define_one_of_each
from solver.local.structure.formulas import Formulas
from solver.local.structure.resources import Resource, resource_of
from solver.local.structure.sequences import Listing, barred_labels, listings_in
from solver.local.structure.times import Times
from solver.local.writing import LIMIT, ONE, Unsuited, Writer, minus
from solver.model.constraints import AllDifferent, Circuit
from solver.model.domain import Domain
from solver.model.expressions import Call, Variable, call
from solver.model.problem import Objective, Problem

# What a step in Python costs in the engine's operations, and what each term, node or link adds to that.
WORK_PER_STEP, WORK_PER_PART = 1200, 250


def _cost_of(objective: Objective, words: GraphVocabulary) -> Any:
    """Lower is better. Of a `lex` objective only the first term counts."""
    terms = weighted(objective.terms, objective.coeffs)
    if objective.kind == "nValues":
        value = words.distinct_count(tuple(terms))
    else:
        value = terms[0] if objective.kind == "lex" else call(JOINING_OPERATORS[objective.kind], *terms)
    return value if objective.minimize else call("neg", value)


def _conjuncts(test: Any) -> list[Any]:
    op, args = test if isinstance(test, Call) else ("", ())
    if type(test) is int and test:
        return []
    if op == "imp":
        return [call("imp", args[0], part) for part in _conjuncts(args[1])]
    return [conjunct for part in args for conjunct in _conjuncts(part)] if op == "and" else [test]


class Landscape:
    """The first nodes are those of `inputs`, then the floors of some points, and then the points."""

    def __init__(self, problem: Problem, roots: Sequence[Domain], meter: Meter, sought: set[str]) -> None:
        """`roots` are the values that a solution can give each variable. `sought` names the structures to
        look for."""
        self.problem, self.roots, self.meter, self.sought = problem, list(roots), meter, sought
        self.writer = Writer(meter.glance)
        self.inputs: list[Variable] = []
        # The node of each declared variable.
        self.nodes: list[int] = []
        # The nodes that measure a violation, each with the places of the tests that it comes from.
        self.violations: dict[int, set[int]] = {}
        self.cost: int | None = None
        # Where the cost is the largest of some terms, nothing is minimised: they must not pass this input.
        self.ceiling: int | None = None
        self.one_ofs: list[OneOf] = []
        self.times: Times | None = None
        # The constraints that may be sequences, and the places of their own tests.
        self.listings: list[tuple[Listing, range]] = []
        self.chains: list[Chain] = []

    def build(self) -> Iterator[None]:
        """Works in small steps. Raises Unsuited or Untimely."""
        charged = 0
        for _ in self._steps():
            self.meter.charge(WORK_PER_STEP + WORK_PER_PART * (self.writer.size - charged))
            charged = self.writer.size
            yield

    def _steps(self) -> Iterator[None]:
        problem, writer = self.problem, self.writer
        # A move may take a computed variable beyond what propagation has left it, as by ignoring an order.
        domains = [
            root if root.size == 1 else x.domain
            for x, root in zip(problem.variables, self.roots, strict=True)
        ]
        self.words = GraphVocabulary(writer, domains)
        self.definitions = definitions = Definitions([], domains, self.meter.glance)
        resources: list[Resource] = []
        yield from self._read_constraints(resources)
        cost = 0 if problem.objective is None else _cost_of(problem.objective, self.words)
        yield from self._find_definitions(cost, resources)
        defined = definitions.in_order()
        self._add_inputs()
        for x in defined:
            self._define(x, writer.value(definitions.found[x].term))
            yield
        replaced = definitions.replaced()
        for place, test in enumerate(definitions.tests):
            if place not in replaced:
                self._require_test(place, test)
                yield
        if self.times is not None:
            yield from self.times.write()
        self.nodes = [writer.node(writer.known[x]) for x in problem.variables]
        if problem.objective is not None:
            self._add_cost(cost)
        for fault in writer.undefined:
            self._require(fault)

    def _read_constraints(self, resources: list[Resource]) -> Iterator[None]:
        words, tests = self.words, self.definitions.tests
        found = listings_in(self.problem.constraints, self.roots) if "sequence" in self.sought else []
        listings = {each.constraint: each for each in found}
        for constraint in self.problem.constraints:
            listing, first = listings.get(constraint), len(tests)
            if listing is not None and isinstance(constraint, Circuit):
                self.definitions.kept.update(listing.variables)
                own = self._size_tests(constraint, listing)
            elif "times" in self.sought and (resource := resource_of(constraint, words.bounds)) is not None:
                resources.append(resource)
                own = resource.tests
            else:
                own = words.tests(constraint)
            tests += [conjunct for test in own for conjunct in _conjuncts(test)]
            if listing is not None:
                self.listings.append((listing, range(first, first if listing.is_circuit else len(tests))))
            self.writer.size += len(constraint.scope) // 8
            yield

    @staticmethod
    def _size_tests(circuit: Circuit, listing: Listing) -> Any:
        if circuit.size is None or (circuit.size == len(circuit.terms) == len(listing.variables)):
            return []
        moves = (call("ne", x, node) for node, x in enumerate(circuit.terms, circuit.start))
        return [call("eq", sum_of(moves), circuit.size)]

    def _find_definitions(self, cost: Any, resources: list[Resource]) -> Iterator[None]:
        definitions = self.definitions
        yield from definitions.find_equations()
        yield from define_one_of_each(definitions, self.roots, self.one_ofs)
        definitions.in_order()
        formulas = Formulas(definitions, self.roots)
        ties: list[Tie] = []
        yield from ties_among(definitions.tests, formulas, ties)
        copies = ties if resources else []
        yield from define_copies(copies, formulas, is_exact=True)
        yield from define_by_cases(ties, formulas)
        yield from define_copies(copies, formulas, is_exact=False)
        definitions.in_order()
        self.listings = [
            each for each in self.listings if definitions.found.keys().isdisjoint(each[0].variables)
        ]
        listed = {x for listing, _ in self.listings for x in listing.variables}
        definitions.kept |= listed
        if "times" in self.sought:
            times = Times(formulas, resources, listed)
            yield from times.find()
            self.times = times if times.points.found else None
        if self.times is None and "selection" in self.sought:
            self.chains = chains_in(definitions)
        yield from definitions.find_extremes(cost)
        self.chains = [each for each in self.chains if definitions.found.keys().isdisjoint(each.variables)]
        if self.times is not None:
            definitions.in_order()
            self.times.find_floors(cost)

    def _add_inputs(self) -> None:
        writer, roots, found = self.writer, self.roots, self.definitions.found
        spans = {x: (x.domain.min, x.domain.max) for chain in self.chains for x in chain.variables}
        for listing, _ in self.listings:
            low, high = min(listing.labels), max(listing.labels)
            for x in listing.variables:
                own = spans.get(x) or (roots[x.index].min, roots[x.index].max)
                spans[x] = min(low, own[0]), max(high, own[1])
        stand_ins = {flag: each.variable for each in self.one_ofs for flag in each.flags if flag in found}
        points = {} if self.times is None else self.times.points.found
        for x in self.problem.variables:
            x = stand_ins.get(x, x)
            if x in found or x in points or x in writer.known:
                continue
            root = roots[x.index]
            if root.size == 1:
                writer.known[x] = LinearSum({}, root.min)
            else:
                writer.known[x] = writer.input(root.min, spans.get(x, (root.min, root.max)))
                self.inputs.append(x)
        if self.times is not None:
            floors = {
                x: writer.node(writer.input(roots[x.index].min, (roots[x.index].min, roots[x.index].max)))
                for x in self.times.floors
            }
            self.times.add_points(writer, floors)
            for x in points:
                if type(x) is Variable:
                    self._require_no_hole(x)
        if not self.inputs and not (self.times and self.times.design.is_ordered):
            raise Unsuited

    def _define(self, variable: Variable, form: LinearSum) -> None:
        writer, domain = self.writer, self.definitions.domains[variable.index]
        if len(form.coeffs) > 2:
            form = LinearSum({writer.node(form): 1})
        if self.times is None or variable not in self.times.followers:
            limits = max(domain.min, -LIMIT), min(domain.max, LIMIT)
            self._require(writer.distance(form, *limits))
            form = writer.clamped(form, *limits)
        writer.known[variable] = form
        self._require_no_hole(variable)

    def _require_no_hole(self, variable: Variable) -> None:
        # The holes that propagation made follow from the constraints.
        if len(variable.domain.intervals) > 1:
            self._require(minus(ONE, self.writer.is_in(self.writer.known[variable], variable.domain)))

    def _require_test(self, place: int, test: Any) -> None:
        for fault in self.writer.faults(test):
            self._require(fault, place)

    def _require(self, fault: LinearSum, place: int = -1) -> None:
        """A sum of amounts that cannot be negative is split, so that each gets a weight of its own."""
        writer = self.writer
        is_split = not fault.constant and all(
            coeff > 0 <= writer.spans[node][0] for node, coeff in fault.coeffs.items()
        )
        for node in fault.coeffs if is_split else [writer.node(fault)]:
            self.violations.setdefault(node, set()).add(place)

    def waive(self, places: Sequence[int]) -> None:
        """The moves will see to the tests at these places."""
        waived = set(places)
        self.violations = {node: left for node, own in self.violations.items() if (left := own - waived)}

    def bar_labels(self, listing: Listing) -> None:
        """For a sequence, whose moves know no domains."""
        for x, barred in zip(listing.variables, barred_labels(listing, self.roots), strict=True):
            if barred:
                self._require(self.writer.is_in(self.writer.known[x], barred))

    def keep_apart(self, variables: list[Variable]) -> None:
        for test in self.words.tests(AllDifferent(tuple(variables))):
            self._require_test(-1, test)

    def _add_cost(self, cost: Any) -> None:
        writer = self.writer
        self.cost = writer.node(writer.value(cost))
        if self.times is None and len(terms := self.definitions.largest_of(cost)) > 1:
            low, high = writer.spans[self.cost]
            ceiling = writer.input(high, (low - 1, high))
            self.ceiling = writer.node(ceiling)
            for term in terms:
                self._require(writer.distance(minus(writer.value(term), ceiling), -LIMIT, 0))
