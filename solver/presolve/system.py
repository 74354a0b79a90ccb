# cython: annotation_typing=False, infer_types=False
"""A copy of the problem to reason on, in which the cost is flattened into its terms.

A variable that an equation defines, and that only sums use, is replaced there by its definition.
"""

from collections import defaultdict
from collections.abc import Iterable

import cython

from solver.algebra.directions import HIGH, LOW, UNSURE
from solver.algebra.sums import LinearSum
from solver.model.constraints import Constraint
from solver.model.expressions import Call, Expr, Variable, variables_in
from solver.model.problem import Objective
from solver.presolve.rows import Ranges

# A variable of the cost is replaced if it is in at most this many rows, which keeps them short.
MOST_ROWS = 3
LARGEST_COEFF = 1 << 56


@cython.ccall
def scope_of(row: LinearSum) -> tuple[Variable, ...]:
    for atom in row.coeffs:
        if type(atom) is not Variable:
            return variables_in(tuple(row.coeffs))
    return tuple(row.coeffs)


class System:
    def __init__(
        self,
        rows: Iterable[LinearSum],
        others: list[Constraint],
        objective: Objective | None,
        cost: LinearSum,
        ranges: Ranges,
    ) -> None:
        """If the objective is a sum, `cost` is that sum to minimise, and is changed in place."""
        self.rows = list(rows)
        # The constraints that are not rows.
        self.others, self.ranges = others, ranges
        # To be minimised. Of an objective that is not a sum, the terms are kept apart, each with its wish.
        self.cost = LinearSum({})
        self.wishes: list[tuple[Expr, int]] = []
        self.replaced: set[Variable] = set()
        # The row that is left of the domain of a variable that was the whole cost.
        self.caps: list[LinearSum] = []
        # Whether flattening has brought two occurrences of an atom together.
        self.has_combined = False
        # Of the atoms of a row. Each variable of a long one asks for it.
        self._least_sizes: dict[LinearSum, int] = {}
        if objective is not None and objective.kind == "sum":
            self.cost = cost
        elif objective is not None:
            factors = [1] * len(objective.terms) if objective.coeffs is None else objective.coeffs
            is_monotone = objective.kind in ("minimum", "maximum", "lex")
            wish = UNSURE if not is_monotone else LOW if objective.minimize else HIGH
            self.wishes = [(Call("mul", pair), wish) for pair in zip(objective.terms, factors, strict=True)]

    def _entangled(self) -> set[Variable]:
        """The variables that occur other than as atoms of the rows and the cost."""
        found = set(variables_in(tuple([term for term, _ in self.wishes])))
        for constraint in self.ranges.polled(self.others):
            found.update(constraint.scope)
        for row in self.ranges.polled([self.cost, *self.rows]):
            for atom in row.coeffs:
                if type(atom) is not Variable:
                    found.update(variables_in(atom))
        return found

    def beside(self, variables: set[Variable]) -> set[Variable]:
        """Those that share a constraint or a term of the objective with one of them."""
        found: set[Variable] = set()
        terms = [*self.cost.coeffs, *[term for term, _ in self.wishes]]
        scopes = [each.scope for each in self.others]
        scopes += map(variables_in, self.ranges.polled(terms))
        scopes += map(scope_of, self.ranges.polled(self.rows))
        for scope in self.ranges.polled(scopes):
            if not variables.isdisjoint(scope):
                found.update(scope)
        return found

    def flatten(self) -> None:
        if any(row.is_equation for row in self.rows):
            self.rows = [
                LinearSum(dict(row.coeffs), 0, row.low, row.high) for row in self.ranges.polled(self.rows)
            ]
            self._replace_defined()
        self.rows = [row for row in self.ranges.polled(self.rows) if self._can_fail(row)]

    def _replace_defined(self) -> None:
        entangled, cost, domains = self._entangled(), self.cost.coeffs, self.ranges.domains
        columns = defaultdict(list)
        for row in self.ranges.polled(self.rows):
            for atom in self.ranges.polled(row.coeffs):
                columns[atom].append(row)
        # The variables of the cost come first, and then the slacks of single rows.
        waiting = [atom for atom, rows in columns.items() if len(rows) == 1 and atom not in cost]
        waiting += cost
        places = {atom: place for place, atom in enumerate(cost)}
        while waiting:
            self.ranges.poll()
            x = waiting.pop()
            if type(x) is not Variable or x in entangled or len(domains[x.index].intervals) > 1:
                continue
            rows = [row for row in dict.fromkeys(columns[x]) if x in row.coeffs]
            if len(rows) > (MOST_ROWS if x in cost else 1):
                continue
            definition = next((row for row in rows if self._defines(row, x)), None)
            if definition is not None and all(abs(row.coeffs[x]) < LARGEST_COEFF for row in rows):
                is_in_cost = x in cost
                self.caps += [definition] * (is_in_cost and len(cost) == 1)
                rows.remove(definition)
                self._replace(x, definition, rows)
                for atom in definition.coeffs:
                    columns[atom] += rows
                    if is_in_cost:
                        places.setdefault(atom, places[x])
                waiting += definition.coeffs if is_in_cost else ()
        # Terms that were written side by side tend to be related, which cores make use of.
        self.cost.coeffs = {atom: cost[atom] for atom in sorted(cost, key=places.__getitem__)}

    def _defines(self, row: LinearSum, variable: Variable) -> bool:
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

    def _replace(self, variable: Variable, definition: LinearSum, rows: list[LinearSum]) -> None:
        value = definition.solved_for(variable)
        for row in rows:
            row.substitute(variable, value)
            self._least_sizes.pop(row, None)
        if variable in self.cost.coeffs:
            self.has_combined |= not self.cost.coeffs.keys().isdisjoint(value.coeffs)
        self.cost.substitute(variable, value)
        # What is left of the definition is the variable's domain.
        definition.coeffs, definition.constant = value.coeffs, value.constant
        definition.low, definition.high = self.ranges.of(variable)
        self.replaced.add(variable)
        self._least_sizes.pop(definition, None)

    def _can_fail(self, row: LinearSum) -> bool:
        least, most = self.ranges.of_sum(row)
        return least < row.low or most > row.high
