"""Variables for terms. Operators are posted through this, as their operands are terms in turn."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

from solver.algebra.normal import Normaliser
from solver.builder.network import Network, ensure, refuse_beyond_62_bits
from solver.builder.overflow import overflows
from solver.model.constraints import Condition
from solver.model.domain import Domain
from solver.model.errors import UnsupportedError
from solver.model.expressions import Call, Expr, Variable
from solver.model.polling import Poll
from solver.propagators.element import Pick


class Definer(Network, ABC):
    def __init__(self, subset_count: int, poll: Poll) -> None:
        super().__init__(subset_count, poll)
        self.normal = Normaliser(self.span_of, self.store.contains, poll)

    def enforce(self, predicate: Expr) -> None:
        self.require(self.normal.truth(predicate))

    @abstractmethod
    def require(self, expr: Expr) -> None:
        """A normal truth value holds."""

    @abstractmethod
    def define(self, expr: Expr) -> Variable:
        """A variable that always has a normal term's value."""

    def term(self, expr: Expr) -> Expr:
        """The normal form of a term, which from now on must be defined."""
        needs: list[Expr] = []
        term = self.normal.term(expr, needs)
        for need in needs:
            self.require(need)
        return term

    def variable(self, expr: Expr) -> Variable:
        if isinstance(expr, Variable):
            return expr
        term = self.term(expr)
        if isinstance(term, Call) and overflows(self, lambda: self.define(term)):
            # The constraints posted so far may keep it small.
            ensure(self.engine.propagate())
        return self.define(term)

    def variables(self, terms: Iterable[Expr]) -> list[Variable]:
        return list(map(self.variable, terms))

    def position(self, term: Expr, positions: Domain) -> Variable:
        """An indexed variable for a term that points into a list."""
        variable = self.variable(term)
        self.restrict(variable, positions)
        if not self.index_all([variable]):
            raise UnsupportedError(f"a list of {positions.size} terms is too long to index", code="too_large")
        return variable

    def pick(self, cells: Iterable[Variable], index: Variable, result: Variable) -> None:
        """result = cells[index]. The index is indexed, and counts from 0."""
        self.add(Pick, [list(cells)], (self.constant(0), 0), (index, 0), result)

    def on_variable(self, condition: Condition) -> Condition:
        """For a condition that is tested many times."""
        op, operand = condition
        return condition if isinstance(operand, Domain) else Condition(op, self.variable(operand))

    def check_range(self, expr: Expr) -> Domain:
        low, high = self.bounds(expr)
        refuse_beyond_62_bits(low, high)
        return Domain.between(low, high)
