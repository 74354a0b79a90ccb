"""A copy of the problem to reason on, in which the cost is flattened into its terms.

A variable that an equation defines, and that only sums use, is replaced there by its definition.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from solver.model.constraints import Constraint
from solver.model.expressions import Call, Expr, Variable, variables_in
from solver.model.problem import Objective
from solver.presolve.rows import Coeffs, Ranges, Row, add_to

# A variable of the cost is replaced if it is in at most this many rows, which keeps them short.
MOST_ROWS = 3
LARGEST_COEFF = 1 << 56


class System:
    def __init__(
        self, rows: Iterable[Row], others: list[Constraint], objective: Objective | None, ranges: Ranges
    ) -> None:
        self.rows = [Row(dict(row.coeffs), row.low, row.high) for row in rows]
        # The constraints that are not rows.
        self.others, self.ranges = others, ranges
        # To be minimised. Of an objective that is not a sum, the terms are kept apart, each with 1 if it
        # should be low, -1 if high, and 0 if neither is sure.
        self.cost: Coeffs = {}
        self.constant = 0
        self.wishes: list[tuple[Expr, int]] = []
        self.replaced: set[Variable] = set()
        # The row that is left of the domain of a variable that was the whole cost.
        self.caps: list[Row] = []
        # Whether flattening has brought two occurrences of an atom together.
        self.has_combined = False
        # Of the atoms of a row. Each variable of a long one asks for it.
        self._least_sizes: dict[Row, int] = {}
        if objective is not None:
            self._read(objective)

    def _read(self, objective: Objective) -> None:
        sign = 1 if objective.minimize else -1
        factors = [1] * len(objective.terms) if objective.coeffs is None else objective.coeffs
        terms = list(zip(objective.terms, factors, strict=True))
        if objective.kind == "sum":
            coeffs, constant = self.ranges.linear(terms)
            self.cost, self.constant = {atom: sign * coeff for atom, coeff in coeffs.items()}, sign * constant
        else:
            is_monotone = objective.kind in ("minimum", "maximum", "lex")
            self.wishes = [(Call("mul", pair), sign * is_monotone) for pair in terms]

    def entangled(self) -> set[Variable]:
        """The variables that occur other than as atoms of the rows and the cost."""
        found = {x for constraint in self.others for x in constraint.scope}
        nested = [
            atom
            for coeffs in (self.cost, *[row.coeffs for row in self.rows])
            for atom in coeffs
            if type(atom) is not Variable
        ]
        found.update(variables_in((*nested, *[term for term, _ in self.wishes])))
        return found

    def columns(self) -> dict[Any, list[Row]]:
        columns = defaultdict(list)
        for row in self.ranges.polled(self.rows):
            for atom in self.ranges.polled(row.coeffs):
                columns[atom].append(row)
        return columns

    def flatten(self, poll: Callable[[], None]) -> None:
        entangled, columns, domains = self.entangled(), self.columns(), self.ranges.domains
        # The variables of the cost come first, and then the slacks of single rows.
        waiting = [atom for atom, rows in columns.items() if len(rows) == 1 and atom not in self.cost]
        waiting += self.cost
        while waiting:
            poll()
            x = waiting.pop()
            if type(x) is not Variable or x in entangled or len(domains[x.index].intervals) > 1:
                continue
            rows = [row for row in dict.fromkeys(columns[x]) if x in row.coeffs]
            if len(rows) > (MOST_ROWS if x in self.cost else 1):
                continue
            definition = next((row for row in rows if self._defines(row, x)), None)
            if definition is not None and all(abs(row.coeffs[x]) < LARGEST_COEFF for row in rows):
                is_in_cost = x in self.cost
                self.caps += [definition] * (is_in_cost and len(self.cost) == 1)
                self._replace(x, definition, [row for row in rows if row is not definition], columns)
                waiting += definition.coeffs if is_in_cost else ()
        self.rows = [row for row in self.ranges.polled(self.rows) if self.can_fail(row)]

    def _defines(self, row: Row, variable: Variable) -> bool:
        """In a row that chooses among its variables, none is wider than the rest, and none is defined."""
        if not (row.is_equation and abs(row.coeffs[variable]) == 1):
            return False
        if len(row.coeffs) == 2:
            return True
        size = self.ranges.domains[variable.index].size
        if size <= 2:
            return False
        if row not in self._least_sizes:
            spans = map(self.ranges.of, self.ranges.polled(row.coeffs))
            self._least_sizes[row] = min([high - low + 1 for low, high in spans])
        return size > self._least_sizes[row]

    def _replace(
        self, variable: Variable, definition: Row, rows: list[Row], columns: dict[Any, list[Row]]
    ) -> None:
        # variable = unit * (total - the rest)
        unit, total = definition.coeffs.pop(variable), definition.low
        for row in rows:
            scale = row.coeffs.pop(variable) * unit
            add_to(row.coeffs, definition.coeffs.items(), -scale)
            row.shift(scale * total)
            self._least_sizes.pop(row, None)
            for atom in definition.coeffs:
                columns[atom].append(row)
        if scale := self.cost.pop(variable, 0) * unit:
            self.has_combined |= not self.cost.keys().isdisjoint(definition.coeffs)
            add_to(self.cost, definition.coeffs.items(), -scale)
            self.constant += scale * total
        definition.low, definition.high = sorted(total - unit * end for end in self.ranges.of(variable))
        self.replaced.add(variable)
        self._least_sizes.pop(definition, None)

    def can_fail(self, row: Row) -> bool:
        least, most = self.ranges.of_sum(row.coeffs.items())
        return least < row.low or most > row.high
