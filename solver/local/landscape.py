"""A problem as local search sees it: inputs to move, violations to bring to 0, and a cost."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from solver.algebra.sums import LinearSum
from solver.decomposition.counting import JOINING_OPERATORS, weighted
from solver.engine.meter import Meter
from solver.local.definitions import Definitions
from solver.local.requirements import GraphVocabulary
from solver.local.writing import LIMIT, ONE, Unsuited, Writer, minus
from solver.model.domain import Domain
from solver.model.expressions import Call, Variable, call
from solver.model.problem import Objective, Problem

# What a step in Python costs in the engine's operations, and what each node or link adds to that.
WORK_PER_STEP, WORK_PER_PART = 600, 150


class Grid(NamedTuple):
    """An array, with the place of each cell among the inputs, or -1."""

    shape: tuple[int, ...]
    cells: list[int]


def _cost_of(objective: Objective, words: GraphVocabulary) -> Any:
    """Lower is better. Of a `lex` objective only the first term counts."""
    terms = weighted(objective.terms, objective.coeffs)
    if objective.kind == "nValues":
        value = words.distinct_count(tuple(terms))
    else:
        value = terms[0] if objective.kind == "lex" else call(JOINING_OPERATORS[objective.kind], *terms)
    return value if objective.minimize else call("neg", value)


def _conjuncts(test: Any) -> list[Any]:
    if isinstance(test, Call) and test.op == "and":
        return [conjunct for part in test.args for conjunct in _conjuncts(part)]
    return [test]


class Landscape:
    """The inputs are the first nodes."""

    def __init__(self, problem: Problem, domains: Sequence[Domain], meter: Meter) -> None:
        self.problem, self.domains, self.meter = problem, domains, meter
        self.writer = Writer(meter.glance)
        self.inputs: list[Variable] = []
        self.grids: list[Grid] = []
        # The node of each declared variable.
        self.nodes: list[int] = []
        # The nodes that measure a violation.
        self.violations: dict[int, None] = {}
        self.cost: int | None = None
        # Where the cost is the largest of some terms, nothing is minimised: they must not pass this input.
        self.ceiling: int | None = None

    def build(self) -> Iterator[None]:
        """Works in small steps. Raises Unsuited."""
        charged = 0
        for _ in self._steps():
            self.meter.charge(WORK_PER_STEP + WORK_PER_PART * (self.writer.size - charged))
            charged = self.writer.size
            yield

    def _steps(self) -> Iterator[None]:
        problem, writer, tests = self.problem, self.writer, []
        words = GraphVocabulary(writer, self.domains)
        for constraint in problem.constraints:
            tests += [conjunct for test in words.tests(constraint) for conjunct in _conjuncts(test)]
            writer.size += len(constraint.scope)
            yield
        cost = 0 if problem.objective is None else _cost_of(problem.objective, words)
        definitions = Definitions(tests, self.domains, self.meter.glance)
        yield from definitions.find_equations()
        yield from definitions.find_extremes(cost)
        defined = definitions.in_order()
        self._add_inputs([x for x in problem.variables if x not in definitions.found])
        for x in defined:
            self._define(x, writer.value(definitions.found[x].term))
            yield
        replaced = {place for definition in definitions.found.values() for place in definition.replaces}
        for place, test in enumerate(tests):
            for fault in () if place in replaced else writer.faults(test):
                self._require(fault)
            yield
        self.nodes = [writer.node(writer.known[x]) for x in problem.variables]
        if problem.objective is not None:
            self._add_cost(cost, definitions)
        for fault in writer.undefined:
            self._require(fault)

    def _add_inputs(self, variables: list[Variable]) -> None:
        for x in variables:
            domain = self.domains[x.index]
            if domain.size == 1:
                self.writer.known[x] = LinearSum({}, domain.min)
            else:
                span = (domain.min, domain.max)
                self.writer.known[x] = self.writer.add("input", LinearSum({}, domain.min), span, span)
                self.inputs.append(x)
        if not self.inputs:
            raise Unsuited
        places: dict[Variable | None, int] = {x: place for place, x in enumerate(self.inputs)}
        for array in self.problem.arrays.values():
            self.grids.append(Grid(array.shape, [places.pop(cell, -1) for cell in array.cells]))
        self.grids.append(Grid((len(places),), list(places.values())))

    def _define(self, variable: Variable, form: LinearSum) -> None:
        writer, domain = self.writer, self.domains[variable.index]
        if len(form.coeffs) > 2:
            form = LinearSum({writer.node(form): 1})
        self._require(writer.distance(form, domain.min, domain.max))
        form = writer.known[variable] = writer.clamped(form, domain.min, domain.max)
        # The holes that propagation made follow from the constraints.
        if len(variable.domain.intervals) > 1:
            self._require(minus(ONE, writer.is_in(form, variable.domain)))

    def _require(self, fault: LinearSum) -> None:
        """A sum of amounts that cannot be negative is split, so that each gets a weight of its own."""
        writer = self.writer
        is_split = not fault.constant and all(
            coeff > 0 <= writer.spans[node][0] for node, coeff in fault.coeffs.items()
        )
        self.violations.update(dict.fromkeys(fault.coeffs if is_split else [writer.node(fault)]))

    def _add_cost(self, cost: Any, definitions: Definitions) -> None:
        writer = self.writer
        self.cost = writer.node(writer.value(cost))
        if len(terms := definitions.largest_of(cost)) > 1:
            high = writer.spans[self.cost][1]
            ceiling = writer.add(
                "input", LinearSum({}, high), span := (writer.spans[self.cost][0] - 1, high), span
            )
            self.ceiling = writer.node(ceiling)
            for term in terms:
                self._require(writer.distance(minus(writer.value(term), ceiling), -LIMIT, 0))
