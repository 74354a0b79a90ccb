"""Constraints that tie positions in a list to values."""

from dataclasses import dataclass

from solver.model.constraints.base import Condition, Constraint
from solver.model.domain import Domain
from solver.model.expressions import Assignment, Expr, Terms, evaluate, evaluate_all
from solver.model.sharing import SharedTerms, value_set


def _ranked(positions: list[int], rank: str) -> list[int]:
    return {"any": positions, "first": positions[:1], "last": positions[-1:]}[rank]


@dataclass(frozen=True, eq=False, repr=False)
class Maximum(Constraint):
    kind = "maximum"
    terms: Terms
    condition: Condition

    def check(self, values: Assignment) -> bool:
        return self.condition.accepts(max(evaluate_all(self.terms, values)), values)


@dataclass(frozen=True, eq=False, repr=False)
class Minimum(Constraint):
    kind = "minimum"
    terms: Terms
    condition: Condition

    def check(self, values: Assignment) -> bool:
        return self.condition.accepts(min(evaluate_all(self.terms, values)), values)


@dataclass(frozen=True, eq=False, repr=False)
class MaximumArg(Constraint):
    """The first, the last or any (`rank`) position of the largest term meets the condition."""

    kind = "maximumArg"
    terms: Terms
    condition: Condition
    rank: str = "any"
    start: int = 0

    def best(self, taken: list[int]) -> int:
        return max(taken)

    def check(self, values: Assignment) -> bool:
        taken = evaluate_all(self.terms, values)
        best = self.best(taken)
        positions = [position for position, value in enumerate(taken, self.start) if value == best]
        return any(self.condition.accepts(position, values) for position in _ranked(positions, self.rank))


@dataclass(frozen=True, eq=False, repr=False)
class MinimumArg(MaximumArg):
    kind = "minimumArg"

    def best(self, taken: list[int]) -> int:
        return min(taken)


@dataclass(frozen=True, eq=False, repr=False)
class Element(Constraint):
    """terms[index - start] meets the condition, and is the first, last or any (`rank`) term that does.
    Without an index, some term meets it."""

    kind = "element"
    terms: Terms
    index: Expr | None
    condition: Condition
    start: int = 0
    rank: str = "any"

    def check(self, values: Assignment) -> bool:
        terms, (op, wanted) = self.terms, self.condition
        if self.index is not None:
            # In a list that is not shared, each term must be seen to have a value.
            cells = terms if type(terms) is SharedTerms else evaluate_all(terms, values)
            place = evaluate(self.index, values) - self.start
            if not (
                0 <= place < len(terms) and self.condition.accepts(evaluate(cells[place], values), values)
            ):
                return False
            if self.rank == "any":
                return True
        elif type(terms) is SharedTerms and op == "eq" and not isinstance(wanted, Domain):
            return evaluate(wanted, values) in value_set(terms, values)
        taken = enumerate(evaluate_all(terms, values), self.start)
        positions = [position for position, value in taken if self.condition.accepts(value, values)]
        if self.index is None:
            return bool(positions)
        return evaluate(self.index, values) in _ranked(positions, self.rank)


@dataclass(frozen=True, eq=False, repr=False)
class ElementMatrix(Constraint):
    kind = "element"
    rows: tuple[Terms, ...]
    row: Expr
    column: Expr
    condition: Condition
    row_start: int = 0
    column_start: int = 0

    def check(self, values: Assignment) -> bool:
        # Of any other matrix, each term must be seen to have a value.
        is_plain = type(self.rows) is SharedTerms
        cells = self.rows if is_plain else [evaluate_all(terms, values) for terms in self.rows]
        row = evaluate(self.row, values) - self.row_start
        column = evaluate(self.column, values) - self.column_start
        inside = 0 <= row < len(cells) and 0 <= column < len(cells[row])
        return inside and self.condition.accepts(evaluate(cells[row][column], values), values)


@dataclass(frozen=True, eq=False, repr=False)
class Channel(Constraint):
    """first[i] = j implies second[j] = i, each list numbered from its own start. `first` is not the longer.
    A channel on one list has that list on both sides."""

    kind = "channel"
    first: Terms
    second: Terms
    first_start: int = 0
    second_start: int = 0

    def check(self, values: Assignment) -> bool:
        inverse = dict(enumerate(evaluate_all(self.second, values), self.second_start))
        return all(
            inverse.get(j) == i for i, j in enumerate(evaluate_all(self.first, values), self.first_start)
        )


@dataclass(frozen=True, eq=False, repr=False)
class ChannelValue(Constraint):
    """Exactly one term is 1, and `value` is its position."""

    kind = "channel"
    terms: Terms
    value: Expr
    start: int = 0

    def check(self, values: Assignment) -> bool:
        ones = [
            position
            for position, value in enumerate(evaluate_all(self.terms, values), self.start)
            if value == 1
        ]
        return ones == [evaluate(self.value, values)]


@dataclass(frozen=True, eq=False, repr=False)
class Circuit(Constraint):
    """One cycle of at least two nodes; every other node is its own successor."""

    kind = "circuit"
    terms: Terms
    size: Expr | None = None
    start: int = 0

    def check(self, values: Assignment) -> bool:
        successors = [value - self.start for value in evaluate_all(self.terms, values)]
        moved = [node for node, successor in enumerate(successors) if node != successor]
        if sorted(successors) != list(range(len(successors))) or not moved:
            return False
        length, node = 1, successors[moved[0]]
        while node != moved[0]:
            length, node = length + 1, successors[node]
        return length == len(moved) and (self.size is None or evaluate(self.size, values) == length)
