"""Where a cycle of linear constraints moves a bound a little at a time, works out where that would end.

It adds up the inequalities that made the latest moves, last first, rounding as it goes. Clashing remainders,
which no such sum shows, are found by solving the equations among them in integers.
"""

from collections.abc import Iterable
from itertools import islice
from math import gcd, inf
from typing import NamedTuple

from solver.engine.inequality import EQ, GT, LE, Inequality, Statement
from solver.engine.propagator import Propagator
from solver.engine.store import Store

MOST_CASES = 16
MOST_EQUATIONS = 300


class Move(NamedTuple):
    """A propagator raised the least value of sign * x."""

    id: int
    sign: int
    mover: Propagator

    def cases(self) -> list[Inequality] | None:
        return self.mover.pushing(self.id, self.sign)


class Shortcut(NamedTuple):
    """Given the premises, the crawling bound reaches this; infinity if they cannot hold."""

    bound: float
    premises: frozenset[Statement]


NO_SHORTCUT = Shortcut(-inf, frozenset())


class Cycle:
    def __init__(self, store: Store, moves: list[Move]) -> None:
        """The last move is that of the crawling bound."""
        self.store, self.moves = store, moves
        self.id, self.sign, _ = moves[-1]
        self.moving = {move.id for move in moves}
        self.effort = 50 + 4 * len(moves)

    def shortcut(self) -> Shortcut:
        # The sum starts as "x is at least x", so that the first move is added like any other.
        best = self._branch({self.id: self.sign}, None, frozenset(), len(self.moves) - 1)
        if best.bound < inf and (equations := equations_of(self.moves)):
            best = max(best, self._by_remainders(equations), key=lambda shortcut: shortcut.bound)
        return best

    def _branch(
        self, coeffs: dict[int, int], limit: int | None, premises: frozenset[Statement], place: int
    ) -> Shortcut:
        """The weakest result over the cases of one move's propagator."""
        weakest, gathered = inf, premises
        if not (cases := self._cases(place)):
            return NO_SHORTCUT
        for case in cases:
            found = self._follow(*self._add(coeffs, limit, premises, case, self.moves[place].id), place - 1)
            weakest, gathered = min(weakest, found.bound), gathered | found.premises
        return Shortcut(weakest, gathered)

    def _cases(self, place: int) -> list[Inequality] | None:
        id, sign, _ = self.moves[place]
        self.effort -= 1
        cases = self.moves[place].cases() if self.effort > 0 else None
        if not cases or len(cases) > MOST_CASES or any(sign * case.coeffs.get(id, 0) >= 0 for case in cases):
            return None
        return cases

    def _follow(
        self, coeffs: dict[int, int], limit: int, premises: frozenset[Statement], place: int
    ) -> Shortcut:
        best = self._conclude(coeffs, limit, premises)
        while place >= 0 and best.bound < inf:
            id, sign, _ = self.moves[place]
            if sign * coeffs.get(id, 0) > 0 and (cases := self._cases(place)):
                if len(cases) > 1:
                    found = self._branch(coeffs, limit, premises, place)
                    return found if found.bound > best.bound else best
                coeffs, limit, premises = self._add(coeffs, limit, premises, cases[0], id)
                if (found := self._conclude(coeffs, limit, premises)).bound > best.bound:
                    best = found
            place -= 1
        return best

    def _add(
        self,
        coeffs: dict[int, int],
        limit: int | None,
        premises: frozenset[Statement],
        other: Inequality,
        id: int,
    ) -> tuple[dict[int, int], int, frozenset[Statement]]:
        """Adds the two so that the variable cancels. Variables that stand still become their bounds."""
        mine, theirs = (0, 1) if limit is None else (abs(other.coeffs[id]), abs(coeffs[id]))
        total = {x: mine * coeff for x, coeff in coeffs.items()}
        limit = mine * (limit or 0) + theirs * other.limit
        added = list(other.conditions)
        for x, coeff in other.coeffs.items():
            if x in self.moving:
                total[x] = total.get(x, 0) + theirs * coeff
            else:
                least, statement = self._least(x, coeff)
                limit -= theirs * least
                added.append(statement)
        divisor = gcd(*total.values()) or 1
        return (
            {x: coeff // divisor for x, coeff in total.items() if coeff},
            limit // divisor,
            premises.union(added),
        )

    def _least(self, id: int, coeff: int) -> tuple[int, Statement]:
        low, high = self.store.bounds(id)
        return (coeff * low, (id, GT, low - 1)) if coeff > 0 else (coeff * high, (id, LE, high))

    def _conclude(self, coeffs: dict[int, int], limit: int, premises: frozenset[Statement]) -> Shortcut:
        least = {id: self._least(id, coeff) for id, coeff in coeffs.items()}
        slack = limit - sum(value for value, _ in least.values())
        bound = inf
        if slack >= 0:
            weight = -self.sign * coeffs.get(self.id, 0)
            if weight <= 0:
                return NO_SHORTCUT
            bound = -((slack + least.pop(self.id)[0]) // weight)
        return Shortcut(bound, premises.union(statement for _, statement in least.values()))

    def _by_remainders(self, equations: list[Inequality]) -> Shortcut:
        premises = frozenset(condition for equation in equations for condition in equation.conditions)
        if remainder_of(self.id, equations, {}) is None:
            return Shortcut(inf, premises)
        fixed = fixed_values(self.store, equations)
        premises |= {(id, EQ, value) for id, value in fixed.items()}
        found = remainder_of(self.id, equations, fixed)
        if found is None:
            return Shortcut(inf, premises)
        remainder, modulus = self.sign * found[0], found[1]
        least, statement = self._least(self.id, self.sign)
        return Shortcut(
            least + (remainder - least) % modulus if modulus else remainder, premises | {statement}
        )


def equations_of(moves: Iterable[Move]) -> list[Inequality]:
    offers = (move.cases() for move in {move.mover: move for move in moves}.values())
    return list(
        islice(
            (cases[0] for cases in offers if cases and len(cases) == 1 and cases[0].is_equation),
            MOST_EQUATIONS,
        )
    )


def fixed_values(store: Store, equations: Iterable[Inequality]) -> dict[int, int]:
    return {
        id: store.bounds(id)[0] for equation in equations for id in equation.coeffs if store.size(id) == 1
    }


def remainder_of(id: int, equations: list[Inequality], fixed: dict[int, int]) -> tuple[int, int] | None:
    """(r, m) such that every integer solution has x = r + a multiple of m; None if there is no solution."""
    constant = -1
    rows = [{**equation.coeffs, constant: -equation.limit} for equation in equations]
    tracked = {id: 1}
    for known, value in fixed.items():
        _substitute([tracked, *rows], known, {constant: value})
    while rows:
        row = rows[-1]
        unknowns = {x: coeff for x, coeff in row.items() if x != constant}
        divisor = gcd(*unknowns.values())
        if row.get(constant, 0) % divisor if divisor else row.get(constant, 0):
            return None
        if not unknowns:
            rows.pop()
            continue
        # Euclid's step: the variable with the smallest coefficient takes over multiples of the others.
        pivot = min(unknowns, key=lambda x: abs(unknowns[x]))
        replacement = {x: -(coeff // row[pivot]) for x, coeff in row.items() if x != pivot}
        if abs(row[pivot]) != divisor:
            replacement[pivot] = 1
        _substitute([tracked, *rows], pivot, replacement)
    return tracked.pop(constant, 0), gcd(*tracked.values())


def _substitute(rows: list[dict[int, int]], id: int, replacement: dict[int, int]) -> None:
    for row in rows:
        if factor := row.pop(id, 0):
            for x, coeff in replacement.items():
                row[x] = row.get(x, 0) + factor * coeff
                if not row[x]:
                    del row[x]
