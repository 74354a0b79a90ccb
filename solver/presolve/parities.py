"""Constraints that say whether a sum is odd, gathered into systems of equations modulo 2."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from solver.algebra.sums import LinearSum
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Call, Expr, Variable, call
from solver.model.joining import UnionFind
from solver.presolve.rows import Ranges, is_total

# Elimination adds nothing to fewer equations, and costs too much at each node with more cells.
LEAST_EQUATIONS, MOST_CELLS = 3, 1 << 24
# On bits, each of these is the sum of its operands and this number, modulo 2.
_OFFSETS = {"xor": 0, "ne": 0, "not": 1, "iff": 1, "eq": 1}


class ParitySystem(NamedTuple):
    # Each is 0 or 1.
    bits: list[Expr]
    # Places in `bits`, and what they add up to modulo 2.
    equations: list[tuple[list[int], int]]
    sources: list[int]


class ParityFinder:
    """An equation is held as a sum that is even."""

    def __init__(self, ranges: Ranges) -> None:
        self.ranges = ranges

    def systems(self, constraints: Sequence[c.Constraint], rows: dict[int, LinearSum]) -> list[ParitySystem]:
        found = {}
        for index, constraint in enumerate(self.ranges.polled(constraints)):
            if (row := rows.get(index)) is not None and not self._has_carry(row):
                continue
            if (even := self._stated(constraint) if row is None else self._of_row(row)) is not None:
                found[index] = even
        # A plain equation counts where it defines a number whose parity is spoken of.
        numbers = {x for even in found.values() for x in even.coeffs if not self._is_bit(x)}
        for index, row in self.ranges.polled(rows.items()) if numbers else ():
            if row.is_equation and not numbers.isdisjoint(row.coeffs):
                found[index] = self._of_row(row)
        return [
            self._system({index: found[index] for index in part})
            for part in self._connected(found)
            if len(part) >= LEAST_EQUATIONS
            and len(part) * len({atom for index in part for atom in found[index].coeffs}) <= MOST_CELLS
        ]

    def _has_carry(self, row: LinearSum) -> bool:
        """Whether it is an equation of bits beside terms that are even, or that are always odd."""
        if not row.is_equation:
            return False
        odd = [atom for atom, coeff in row.coeffs.items() if coeff & 1 and self._known_parity(atom) is None]
        is_plain = all(abs(row.coeffs[atom]) == 1 and self._is_bit(atom) for atom in odd)
        return (is_plain and 1 < len(odd) == len(row.coeffs) - 1) or any(map(_is_parity, odd))

    def _of_row(self, row: LinearSum) -> LinearSum:
        return self._parity([*row.coeffs.items(), (row.low, 1)])

    def _stated(self, constraint: c.Constraint) -> LinearSum | None:
        if type(constraint) is c.Intension and isinstance(test := constraint.predicate, Call):
            if _is_parity(test) and self._is_bit(test) and is_total(test):
                return self._parity([(test, 1), (1, 1)])
            if test.op == "in" and all(type(member) is int for member in test.args[1:]):
                return self._within([(test.args[0], 1)], test.args[1:])
        elif type(constraint) is c.Sum:
            op, members = constraint.condition
            if op == "in" and isinstance(members, Domain) and members.size == len(members.intervals):
                return self._within(list(zip(constraint.terms, constraint.coeffs, strict=True)), members)
        return None

    def _within(self, products: list[tuple[Expr, Expr]], members: Iterable[Any]) -> LinearSum | None:
        parities = {member & 1 for member in members}
        is_sure = len(parities) == 1 and all(is_total(term) for pair in products for term in pair)
        return self._parity([*products, (parities.pop(), 1)]) if is_sure else None

    def _parity(self, products: list[tuple[Expr, Expr]]) -> LinearSum:
        """A sum with the same parity, of atoms with a coefficient of 1."""
        total = self.ranges.linear(products)
        odd, constant = dict[Expr, int](), total.constant
        for atom, coeff in total.coeffs.items():
            inner = self._opened(atom) if coeff & 1 else LinearSum({})
            constant += inner.constant
            for part in inner.coeffs:
                if not odd.pop(part, 0):
                    odd[part] = 1
        return LinearSum(odd, constant & 1)

    def _opened(self, atom: Expr) -> LinearSum:
        if (known := self._known_parity(atom)) is not None:
            return LinearSum({}, known)
        if isinstance(atom, Call):
            op, args = atom
            if op == "mod" and type(args[1]) is int and args[1] % 2 == 0:
                return self._parity([(args[0], 1)])
            if op in _OFFSETS and (op == "xor" or len(args) <= 2) and all(map(self._is_bit, args)):
                return self._parity([*[(arg, 1) for arg in args], (_OFFSETS[op], 1)])
        return LinearSum({atom: 1})

    def _known_parity(self, atom: Expr) -> int | None:
        if type(atom) is not Variable:
            return None
        spans = self.ranges.domains[atom.index].intervals
        first = spans[0][0] & 1
        return first if all(low == high and low & 1 == first for low, high in spans) else None

    def _is_bit(self, term: Expr) -> bool:
        low, high = self.ranges.of(term)
        return low >= 0 and high <= 1

    def _connected(self, found: dict[int, LinearSum]) -> list[list[int]]:
        sets, firsts = UnionFind(), dict[Expr, int]()
        for index, even in self.ranges.polled(found.items()):
            sets.join([index, *[firsts.setdefault(atom, index) for atom in even.coeffs]])
        return list(map(sorted, sets.parts()))

    def _system(self, evens: dict[int, LinearSum]) -> ParitySystem:
        places: dict[Expr, int] = {}
        equations = [
            ([places.setdefault(atom, len(places)) for atom in even.coeffs], even.constant)
            for even in self.ranges.polled(evens.values())
        ]
        bits = [atom if self._is_bit(atom) else call("ne", call("mod", atom, 2), 0) for atom in places]
        return ParitySystem(bits, equations, list(evens))


def _is_parity(term: Expr) -> bool:
    """Whether an `xor` or a remainder of 2 stands at its top, or just under a negation or an equivalence."""
    if not isinstance(term, Call):
        return False
    if term.op == "mod":
        return type(term.args[1]) is int and term.args[1] == 2
    return term.op == "xor" or (term.op in _OFFSETS and any(map(_is_parity, term.args)))
