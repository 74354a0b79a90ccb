"""The order of presolve's steps, and what they leave."""

from collections import Counter
from collections.abc import Callable, Collection
from copy import copy
from dataclasses import dataclass, field, replace
from operator import is_not

from solver.algebra.sums import LinearSum
from solver.decomposition.counting import JOINING_OPERATORS, weighted
from solver.model import constraints as c
from solver.model.collector import collector_paused
from solver.model.domain import Domain
from solver.model.expressions import Call, Expr, Variable
from solver.model.intervals import fits
from solver.model.patterns import pattern_of
from solver.model.polling import Poll
from solver.model.problem import Problem
from solver.presolve import dominance
from solver.presolve.components import parts_of_cost
from solver.presolve.merging import Classes
from solver.presolve.nesting import Nesting
from solver.presolve.parities import ParityFinder, ParitySystem
from solver.presolve.pooling import pooled
from solver.presolve.positions import sequenced
from solver.presolve.rows import Ranges, record_of
from solver.presolve.system import System
from solver.presolve.totals import Totals

DOMINANCE: dict[str, Callable[[System], None]] = {
    "one_way_variables": dominance.fix_free_movers,
    "dominated_entries": dominance.drop_worse_entries,
}


@dataclass
class Presolved:
    # Each of its constraints stands for the user's at that index.
    problem: Problem
    # Constraints that follow from those.
    added: list[c.Constraint] = field(default_factory=list)
    # The user's constraints behind each that has several. The added ones are numbered after the others.
    sources: dict[int, set[int]] = field(default_factory=dict)
    # The domains that have been narrowed.
    domains: dict[Variable, Domain] = field(default_factory=dict)
    # The objective as a sum to minimise, through the equations that define its variables.
    cost: LinearSum = field(default_factory=lambda: LinearSum({}))
    # Whether that sum has tighter bounds than the objective as written.
    is_cost_tighter: bool = False
    # The atoms of each independent part of it, if there are several.
    parts: list[list[Expr]] = field(default_factory=list)
    parities: list[ParitySystem] = field(default_factory=list)
    # By the name of each rule that has applied, how many variables, sums or parts it has applied to.
    hits: Counter[str] = field(default_factory=Counter)

    def add(self, constraint: c.Constraint, sources: set[int]) -> None:
        own = {each for source in sources for each in self.sources.get(source, (source,))}
        self.sources[len(self.problem.constraints) + len(self.added)] = own
        self.added.append(constraint)


def presolve(problem: Problem, frozen: Collection[int], may_drop_solutions: bool, poll: Poll) -> Presolved:
    """The constraints at the `frozen` indexes stay as they are."""
    with collector_paused():
        return _Presolving(problem, frozen, poll).result(may_drop_solutions)


class _Presolving:
    def __init__(self, problem: Problem, frozen: Collection[int], poll: Poll) -> None:
        self.problem, self.poll, self.ranges = copy(problem), poll, Ranges(problem.variables, poll)
        self.constraints = self.problem.constraints = list(problem.constraints)
        self.frozen = set(frozen)
        self.rows: dict[int, LinearSum] = {}
        self.classes = Classes()
        self.hits: Counter[str] = Counter()

    def result(self, may_drop_solutions: bool) -> Presolved:
        self._take_unary_limits()
        unary_domains = list(self.ranges.domains)
        read = map(self.ranges.row_of, self.ranges.polled(self.constraints))
        self.rows = {index: row for index, row in enumerate(read) if row is not None}
        self._merge_variables()
        nesting = self._compare_sums()
        result = Presolved(self.problem, sources=nesting.sources)
        for row, sources in nesting.derived:
            result.add(record_of(row, c.Origin()), sources)
        ranges, variables = self.ranges, self.problem.variables
        cost = self._cost()
        self._derive(result, cost)
        if may_drop_solutions or self.problem.objective is not None:
            others = [each for index, each in enumerate(self.constraints) if index not in self.rows]
            system = System(self.rows.values(), others, self.problem.objective, cost, ranges)
            system.flatten()
            self.hits["flattening"] = len(system.replaced)
            if may_drop_solutions:
                for name, rule in DOMINANCE.items():
                    before = list(ranges.domains)
                    rule(system)
                    self.hits[name] = sum(map(is_not, before, ranges.domains))
            self._describe_cost(system, result)
        self.hits["independent_parts"] = len(result.parts)
        result.hits = +self.hits
        result.domains = {
            x: domain
            for x, domain, unary in zip(variables, ranges.domains, unary_domains, strict=True)
            if domain is not unary
        }
        return result

    def _cost(self) -> LinearSum:
        """The objective as a sum to minimise."""
        if (objective := self.problem.objective) is None or objective.kind not in JOINING_OPERATORS:
            return LinearSum({})
        whole = Call(JOINING_OPERATORS[objective.kind], tuple(weighted(objective.terms, objective.coeffs)))
        return self.ranges.linear([(whole, 1 if objective.minimize else -1)])

    def _derive(self, result: Presolved, cost: LinearSum) -> None:
        """What follows from several constraints together."""
        ranges = self.ranges
        for name, found in (
            ("totals", Totals(self.constraints, self.rows, ranges).limits(cost)),
            ("machine_pools", pooled(self.constraints, self.rows, ranges, self.classes)),
            ("positions", sequenced(self.constraints, ranges)),
        ):
            for constraint, sources in found:
                result.add(constraint, sources)
                self.hits[name] += 1
        result.parities = ParityFinder(ranges).systems(self.constraints, self.rows)
        self.hits["parity"] = sum(len(system.equations) for system in result.parities)

    def _take_unary_limits(self) -> None:
        """These constraints stay, so what they imply need not be posted."""
        for index, constraint in enumerate(self.ranges.polled(self.constraints)):
            if type(constraint) is c.Instantiation:
                for x, value in zip(constraint.terms, constraint.values, strict=True):
                    if type(x) is Variable and type(value) is int:
                        self.ranges.narrow(x, Domain.between(value, value))
                self.frozen.add(index)
            elif len(constraint.scope) == 1 and (row := self.ranges.row_of(constraint)) is not None:
                (x,) = constraint.scope
                if row.coeffs.keys() == {x}:
                    row = row.times(row.coeffs[x])
                    self.ranges.narrow(x, Domain([(max(row.low, x.domain.min), min(row.high, x.domain.max))]))
                self.frozen.add(index)

    def _read(self, index: int) -> None:
        self.poll()
        self.rows.pop(index, None)
        if (row := self.ranges.row_of(self.constraints[index])) is not None:
            self.rows[index] = row

    def _merge_variables(self) -> None:
        classes = self.classes
        self.frozen.update(
            [
                index
                for index, row in self.ranges.polled(self.rows.items())
                if len(row.coeffs) == 2 and classes.join(row)
            ]
        )
        if not classes.ties:
            return
        self.hits["merging"] = len(classes.ties)
        equals = classes.equals(self.ranges)

        def substitute(item: object) -> object:
            return equals.get(item, item) if type(item) is Variable else item

        for index, constraint in enumerate(self.constraints):
            self.poll()
            # A user's function takes each variable once.
            if index in self.frozen or isinstance(constraint, c.Predicate):
                continue
            if not equals.keys().isdisjoint(constraint.scope):
                self.constraints[index] = pattern_of(constraint, substitute).fill([])
                self._read(index)
            if self._is_open(index):
                row = classes.in_leaders(self.rows[index])
                if len(row.coeffs) < len(self.rows[index].coeffs) and self.ranges.fits(row):
                    self._write(index, row)
        if (objective := self.problem.objective) is not None:
            self.problem.objective = replace(
                objective, terms=pattern_of(objective.terms, substitute).fill([])
            )

    def _is_open(self, index: int) -> bool:
        """Whether the constraint may be written as its row."""
        return (
            index in self.rows
            and index not in self.frozen
            and type(self.constraints[index]) in (c.Sum, c.Intension)
        )

    def _write(self, index: int, row: LinearSum) -> None:
        self.rows[index], self.constraints[index] = row, record_of(row, self.constraints[index].origin)

    def _compare_sums(self) -> Nesting:
        rows = {
            index: row for index, row in self.rows.items() if len(row.coeffs) > 2 and self._is_open(index)
        }
        nesting = Nesting(rows, self.ranges)
        nesting.compare_all()
        for index in nesting.changed:
            self._write(index, rows.get(index, LinearSum({}, 0, 0, 0)))
        self.hits["nested_sums"] = len(nesting.changed) + len(nesting.derived)
        return nesting

    def _describe_cost(self, system: System, result: Presolved) -> None:
        if self.problem.objective is None:
            return
        cost, declared = system.cost, Ranges(self.problem.variables, self.poll)
        if all(map(fits, self.ranges.polled(cost.coeffs))) and declared.fits(cost):
            result.cost, result.is_cost_tighter = cost, system.has_combined
            if len(cost.coeffs) > 1 and len(parts := parts_of_cost(system)) > 1:
                result.parts = parts
