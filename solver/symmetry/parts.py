"""Draws constraints and objectives. Whatever is not known to be free of order is drawn in order."""

from collections.abc import Iterable, Sequence
from functools import singledispatchmethod
from typing import Any

from solver.algebra.linearising import DIFFERENCES, Products, linearise
from solver.algebra.normal import SWAPPED
from solver.algebra.sums import LinearSum
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Call, Expr, Variable
from solver.model.patterns import content_names
from solver.model.polling import Poll, polled
from solver.model.problem import Objective
from solver.symmetry.graph import MOST_LABELS, Drawing

# A larger table is the same only as itself, on variables in the same order.
MOST_DRAWN_CELLS = 40
_COMMUTATIVE = ("min", "max", "and", "or", "xor", "iff")


class Drafter(Drawing):
    def __init__(self, domains: Sequence[Domain], poll: Poll) -> None:
        super().__init__(domains)
        self.poll = poll
        # The variables whose greatest value is minimised. Their labels may only be traded for lower ones.
        self.capped: list[int] = []
        self._tuples: dict[int, tuple[Any, int]] = {}

    def require(self, constraint: c.Constraint) -> None:
        self.in_order("required", [self.constraint(constraint)])

    def optimise(self, objective: Objective) -> None:
        kind, terms, coeffs = objective.kind, objective.terms, objective.coeffs
        products = list(zip(terms, coeffs or [1] * len(terms), strict=True))
        if all(type(coeff) is int and coeff == 1 for _, coeff in products):
            if kind == "sum" and len(terms) == 1 and isinstance(terms[0], Call) and terms[0].op == "max":
                kind, terms = "maximum", terms[0].args
            if kind == "maximum" and objective.minimize and all(type(x) is Variable for x in terms):
                self.capped = self.alike(terms)
            if kind == "nValues" or self.capped:
                self.in_any_order("objective", self.alike(terms))
                return
        if kind == "sum":
            self.in_order("objective", [self.total(self._linear(products))])
        else:
            join = self.in_order if kind == "lex" else self.in_any_order
            join("objective", [self.total(self._linear([each])) for each in products])

    def keep_cap_whole(self) -> None:
        """After the last constraint. A variable outside the maximum could pass a high label into it."""
        if self.capped and set(self.members(self.capped[0])) != set(self.capped):
            self.numeric.add(self.capped[0])

    def term(self, term: Expr) -> int:
        if type(term) is Variable:
            return self.number(term)
        if not isinstance(term, Call):
            return self.part(term)
        op, args = term
        if op in ("eq", "ne"):
            return self.in_any_order(op, self.alike(args))
        if op in ("in", "notin"):
            first, *members = self.alike(args)
            return self.part(op, [(1, first), *[(0, member) for member in members]])
        if op in DIFFERENCES:
            left, right = args[::-1] if op in SWAPPED else args
            return self.total(self._linear([(left, 1), (right, -1), (int(op in ("lt", "gt")), 1)]), "le")
        if op in ("abs", "dist"):
            inner = self._linear(list(zip(args, (1, -1), strict=False)))
            return self.in_any_order("abs", [self.total(inner), self.total(inner.times(-1))])
        if op in ("add", "sub", "neg", "mul") and term not in (total := self._linear([(term, 1)])).coeffs:
            return self.total(total)
        return (self.in_any_order if op in (*_COMMUTATIVE, "mul") else self.in_order)(op, self.terms(args))

    def terms(self, terms: Sequence[Expr]) -> list[int]:
        return list(map(self.term, polled(terms, self.poll)))

    def _linear(self, products: Products) -> LinearSum:
        return linearise(products, poll=self.poll)

    def total(self, total: LinearSum, colour: str = "add") -> int:
        atoms = polled(total.coeffs.items(), self.poll)
        return self.part((colour, total.constant), [(coeff, self.term(atom)) for atom, coeff in atoms])

    def alike(self, terms: Sequence[Any]) -> list[int]:
        """For terms of which it only matters whether they are equal."""
        indexes = [term.index for term in terms if type(term) is Variable]
        if not indexes or any(isinstance(term, Call) for term in terms):
            return self.terms(terms)
        self.alphabets.join(polled(indexes, self.poll))
        return [term.index if type(term) is Variable else self.value(indexes[0], term) for term in terms]

    def item(self, item: Any) -> int:
        """Any field of a record."""
        if isinstance(item, Variable | Call):
            return self.term(item)
        if isinstance(item, c.Constraint):
            return self.constraint(item)
        if isinstance(item, c.Table | c.Automaton):
            if id(item) not in self._tuples:
                content = (
                    item.rows.tobytes()
                    if isinstance(item, c.Table)
                    else (item.transitions, item.start, item.finals)
                )
                self._tuples[id(item)] = item, self.part((type(item), content))
        elif not isinstance(item, tuple):
            is_plain = isinstance(item, int | str | Domain | frozenset | None)
            return self.part(item if is_plain else ("object", id(item)))
        # Many records may share one long list. Keeping it keeps its id from being reused.
        if id(item) not in self._tuples:
            is_constant = set(map(type, item)) == {int}
            operands = () if is_constant else map(self.item, polled(item, self.poll))
            self._tuples[id(item)] = item, self.in_order(item if is_constant else "list", operands)
        return self._tuples[id(item)][1]

    def _bags(self, colour: Any, *bags: Iterable[int]) -> int:
        """Operands may change places within each bag."""
        return self.part(colour, [(role, operand) for role, bag in enumerate(bags) for operand in bag])

    def _tuples_of(self, *columns: Iterable[int]) -> list[int]:
        return [self.in_order("tuple", row) for row in zip(*columns, strict=True)]

    def _split(self, terms: Sequence[Any], others: Iterable[Any]) -> tuple[list[int], list[int]]:
        both = self.alike([*terms, *others])
        return both[: len(terms)], both[len(terms) :]

    def _as_written(self, record: c.Constraint) -> int:
        fields = [getattr(record, name) for name in content_names(type(record))]
        return self.in_order(("record", type(record)), map(self.item, fields))

    @singledispatchmethod
    def constraint(self, record: c.Constraint) -> int:
        return self._as_written(record)

    @constraint.register
    def _(self, record: c.Intension) -> int:
        return self.term(record.predicate)

    @constraint.register
    def _(self, record: c.Sum) -> int:
        total = self.total(self._linear(list(zip(record.terms, record.coeffs, strict=True))))
        return self.in_order(c.Sum, [total, self.item(record.condition)])

    @constraint.register
    def _(self, record: c.Knapsack) -> int:
        return self.in_any_order(c.And, map(self.constraint, record.sums()))

    @constraint.register
    def _(self, record: c.AllDifferentMatrix) -> int:
        return self.in_any_order(c.And, map(self.constraint, record.lines()))

    @constraint.register
    def _(self, record: c.And | c.Or | c.Xor | c.Iff) -> int:
        return self.in_any_order(type(record), map(self.constraint, record.operands))

    @constraint.register
    def _(self, record: c.Clause) -> int:
        return self._bags(c.Clause, self.terms(record.positive), self.terms(record.negative))

    @constraint.register
    def _(self, record: c.Maximum | c.Minimum) -> int:
        return self._bags(type(record), self.terms(record.terms), [self.item(record.condition)])

    @constraint.register
    def _(self, record: c.AllDifferent | c.AllEqual) -> int:
        return self._bags(type(record), *self._split(record.terms, record.excepted))

    @constraint.register
    def _(self, record: c.NValues) -> int:
        return self._bags(
            c.NValues, *self._split(record.terms, record.excepted), [self.item(record.condition)]
        )

    @constraint.register
    def _(self, record: c.Count) -> int:
        return self._bags(c.Count, *self._split(record.terms, record.values), [self.item(record.condition)])

    @constraint.register
    def _(self, record: c.Cardinality) -> int:
        terms, values = self._split(record.terms, record.values)
        counts = self._tuples_of(values, map(self.item, record.occurs))
        return self._bags((c.Cardinality, record.closed), terms, counts)

    @constraint.register
    def _(self, record: c.Instantiation) -> int:
        pairs = zip(record.terms, record.values, strict=True)
        return self.in_any_order(
            c.Instantiation, [self.in_any_order("eq", self.alike(each)) for each in pairs]
        )

    @constraint.register
    def _(self, record: c.Extension) -> int:
        rows = record.table.rows
        if rows.size > MOST_DRAWN_CELLS or not all(type(x) is Variable for x in record.terms):
            return self._as_written(record)
        self.alike(record.terms)
        cells = [
            [each for each in zip(record.terms, row, strict=True) if each[1] != c.STAR]
            for row in rows.tolist()
        ]
        drawn = [self.in_any_order("and", [self.term(Call("eq", cell)) for cell in row]) for row in cells]
        return self.in_any_order((c.Extension, record.supports), drawn)

    @constraint.register
    def _(self, record: c.Element) -> int:
        (op, operand), index = record.condition, record.index
        is_pointer = type(index) is Variable and self.domains[index.index].size <= MOST_LABELS
        if index is not None and (record.rank != "any" or not is_pointer):
            return self._as_written(record)
        if op == "eq" and not isinstance(operand, Domain):
            cells, wanted = self._split(record.terms, [operand])
        else:
            cells, wanted = self.terms(record.terms), [self.item(record.condition)]
        if index is None:
            return self._bags(c.Element, cells, wanted)
        pointer, places = self._split([index], range(record.start, record.start + len(cells)))
        return self._bags((c.Element, "indexed"), self._tuples_of(places, cells), wanted, pointer)

    @constraint.register
    def _(self, record: c.Channel) -> int:
        first, second = record.first, record.second
        firsts, second_places = self._split(
            first, range(record.second_start, record.second_start + len(second))
        )
        seconds, first_places = self._split(
            second, range(record.first_start, record.first_start + len(first))
        )
        return self._bags(
            c.Channel, self._tuples_of(first_places, firsts), self._tuples_of(second_places, seconds)
        )

    @constraint.register
    def _(self, record: c.Circuit) -> int:
        successors, nodes = self._split(record.terms, range(record.start, record.start + len(record.terms)))
        return self._bags(c.Circuit, self._tuples_of(nodes, successors), [self.item(record.size)])

    @constraint.register
    def _(self, record: c.NoOverlap) -> int:
        boxes = self._tuples_of(map(self.item, record.origins), map(self.item, record.lengths))
        return self.in_any_order((c.NoOverlap, record.zero_ignored), boxes)

    @constraint.register
    def _(self, record: c.Cumulative) -> int:
        columns = record.origins, record.lengths, record.heights, *filter(None, [record.ends])
        return self._bags(
            c.Cumulative, self._tuples_of(*map(self.terms, columns)), [self.item(record.condition)]
        )

    @constraint.register
    def _(self, record: c.BinPacking) -> int:
        items, bins = self._split(record.terms, range(record.start, record.start + len(record.bins)))
        packed = self.part("items", zip(record.sizes, items, strict=True))
        limits = self._tuples_of(bins, map(self.item, record.bins))
        return self._bags(c.BinPacking, [packed], limits, [self.item(record.condition)])
