"""Collects linear rows over variables and literals. Every solution of the network meets every row."""

from collections import defaultdict
from collections.abc import Iterable
from math import inf
from typing import Any

from solver.algebra.sums import LinearSum
from solver.engine.literals import EQ, GT, LE, NE, Literal
from solver.engine.store import Store
from solver.model.domain import MAX_MAGNITUDE
from solver.model.polling import Poll, never_stop, polled

# Beside the literals EQ and LE, a column can be a variable's value, or a 0 or 1 that no variable has.
VALUE, FREE = -1, -2
# A term is a variable or a literal, which counts 1 where it holds.
Term = int | Literal
# Floating point would lose the other coefficients beside a larger one.
MAX_COEFFICIENT = 10**12
MAX_ENTRIES = 400_000
# A variable with at most this many values gets a column for each, once one is needed.
MAX_ENCODED_VALUES = 16


class Rows:
    """Uses the root's domains. Leaving a row out is always safe, so one that is too large is left out."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.poll: Poll = never_stop
        self.columns: list[Literal] = []
        self.bounds: list[tuple[int, int]] = []
        # Each has two finite limits and no constant. The lazy ones enter the program only when violated.
        self.rows: list[LinearSum] = []
        self.lazy: set[LinearSum] = set()
        self.entries = 0
        # Each is a list of nodes, with the arcs that leave each, by their other end.
        self.circuits: list[list[dict[int, LinearSum]]] = []
        # For what can be shared by the propagators of one relation.
        self.cache: dict[object, Any] = {}
        self._numbers: dict[Literal, int] = {}

    @property
    def is_full(self) -> bool:
        return self.entries > MAX_ENTRIES

    def choices(self, count: int) -> list[Literal]:
        """Terms that are 0 or 1, and to which only the rows give a meaning."""
        terms = [(0, FREE, len(self.columns) + number) for number in range(count)]
        for term in terms:
            self.column(term, 0, 1)
        return terms

    def takers(self, ids: Iterable[int]) -> dict[int, list[tuple[int, Term]]]:
        """For each value, the terms that add up to how many of the variables take it. Empty if too many."""
        ids = list(ids)
        found: dict[int, list[tuple[int, Term]]] = defaultdict(list)
        if self.entries + 2 * sum(map(self.store.size, ids)) <= MAX_ENTRIES // 4:
            for id in ids:
                for value in self.store.domain(id):
                    found[value].append((1, (id, EQ, value)))
        return found

    def add_circuit(self, successors: list[int], start: int) -> None:
        """Its rows are too many to list, so those that are violated are looked for."""
        if self.entries + 2 * sum(map(self.store.size, successors)) > MAX_ENTRIES // 2:
            return
        self.circuits.append([])
        for id in successors:
            self.poll()
            arcs = {value - start: LinearSum(defaultdict(int)) for value in self.store.domain(id)}
            for head, arc in arcs.items():
                arc.constant = self._add_term(arc.coeffs, 1, (id, EQ, start + head))
            self.circuits[-1].append(arcs)
            self.entries += len(arcs)

    def column(self, key: Literal, low: int, high: int) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self.columns)
            self.columns.append(key)
            self.bounds.append((low, high))
        return self._numbers[key]

    def add(
        self,
        terms: Iterable[tuple[int, Term]],
        least: int | None,
        most: int | None,
        guard: Literal | None = None,
        is_lazy: bool = False,
    ) -> None:
        """Where the guard holds, least <= sum <= most. None is no limit."""
        if self.is_full:
            return
        self.poll()
        coeffs: dict[int, int] = defaultdict(int)
        constant = sum(
            [self._add_term(coeffs, coeff, term) for coeff, term in polled(list(terms), self.poll)]
        )
        row = LinearSum(coeffs, constant).between(
            -inf if least is None else least, inf if most is None else most
        )
        if guard is None:
            self._keep(row, is_lazy)
            return
        # Where the guard is 0, each side gives way just enough.
        low, high = row.bounds(self.bounds.__getitem__, self.poll)
        for slack, limits in (
            (low - max(row.low, low), (low, inf)),
            (high - min(row.high, high), (-inf, high)),
        ):
            if slack:
                loosened = LinearSum(defaultdict(int, coeffs))
                loosened.constant = self._add_term(loosened.coeffs, slack, guard)
                self._keep(loosened.between(*limits), is_lazy)

    def _keep(self, row: LinearSum, is_lazy: bool) -> None:
        row, span_of = row.without_zeros(), self.bounds.__getitem__
        low, high = row.bounds(span_of, self.poll)
        row.low, row.high = max(row.low, low), min(row.high, high)
        if row.low > row.high or (row.low, row.high) == (low, high):
            return
        if (
            row.reach(span_of, self.poll) <= MAX_MAGNITUDE
            and max(map(abs, row.coeffs.values())) <= MAX_COEFFICIENT
        ):
            self.rows.append(row)
            self.entries += len(row.coeffs)
            if is_lazy:
                self.lazy.add(row)

    def _add_term(self, coeffs: dict[int, int], coeff: int, term: Term) -> int:
        """Gives the term's constant part."""
        id, op, value = (term, VALUE, 0) if isinstance(term, int) else term
        if op in (NE, GT):
            return coeff + self._add_term(coeffs, -coeff, (id, op ^ 1, value))
        if op == FREE:
            coeffs[self._numbers[id, op, value]] += coeff
            return 0
        low, high = self.store.bounds(id)
        if op == VALUE:
            if low < high:
                coeffs[self.column((id, VALUE, 0), low, high)] += coeff
            return coeff * low if low == high else 0
        if (op == EQ and not self.store.contains(id, value)) or (op == LE and value < low):
            return 0
        if low == high or (op == LE and value >= high):
            return coeff
        if high - low == 1:
            sign = 1 if value == high else -1
            return self._add_term(coeffs, sign * coeff, id) - sign * coeff * (low if sign > 0 else high)
        coeffs[self.column((id, op, value), 0, 1)] += coeff
        return 0

    def tie_literals(self) -> None:
        """Adds the rows that give the literals' columns their meaning, even if the rows are full."""
        self.entries = -MAX_ENTRIES
        values: dict[int, list[int]] = defaultdict(list)
        for id, op, value in list(self.columns):
            if op == EQ:
                values[id].append(value)
        with_threshold = {id for id, op, _ in self.columns if op == LE}
        for id, taken in values.items():
            self._tie_values(id, taken, id in with_threshold)
        for id, op, value in list(self.columns):
            if op == LE:
                if id in values and self.store.size(id) <= MAX_ENCODED_VALUES:
                    below = [(1, (id, EQ, lower)) for lower in self.store.domain(id) if lower <= value]
                    self.add([*below, (-1, (id, LE, value))], 0, 0)
                else:
                    self.add([(1, id)], None, value, (id, LE, value))
                    self.add([(1, id)], value + 1, None, (id, GT, value))

    def _tie_values(self, id: int, taken: list[int], has_threshold: bool) -> None:
        size, (low, high) = self.store.size(id), self.store.bounds(id)
        # For a lone literal at an end of the domain, the two rows below say all that there is to say.
        if size <= max(MAX_ENCODED_VALUES, 2 * len(taken)) and (
            has_threshold or taken not in ([low], [high])
        ):
            taken = list(self.store.domain(id))
        self.add([(1, (id, EQ, value)) for value in taken], int(len(taken) == size), 1)
        if len(taken) == size:
            self.add([(-1, id), *[(value - low, (id, EQ, value)) for value in taken]], -low, -low)
            return
        # Where no literal holds, the variable lies between its outermost other values.
        listed = set(taken)
        while low in listed:
            low += 1
        while high in listed:
            high -= 1
        self.add([(-1, id), *[(value - low, (id, EQ, value)) for value in taken]], None, -low)
        self.add([(-1, id), *[(value - high, (id, EQ, value)) for value in taken]], -high, None)
