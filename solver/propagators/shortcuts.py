"""Where a cycle of linear constraints moves a bound a little at a time, works out where that would end.

It adds up the inequalities that made the latest moves, last first, rounding as it goes. Clashing remainders,
which no such sum shows, are found by solving the equations among them in integers.
"""

from collections.abc import Iterable
from itertools import islice
from math import gcd, inf
from typing import NamedTuple

from solver.algebra.sums import LinearSum, combined
from solver.engine.literals import EQ, GT, LE, Literal
from solver.engine.propagator import Propagator
from solver.engine.pushes import Push
from solver.engine.store import Store

MOST_CASES = 16
MOST_EQUATIONS = 300


class Move(NamedTuple):
    """A propagator raised the least value of sign * x."""

    id: int
    sign: int
    mover: Propagator

    def cases(self) -> list[Push] | None:
        return self.mover.pushing(self.id, self.sign)


class Shortcut(NamedTuple):
    """Given the premises, the crawling bound reaches this; infinity if they cannot hold."""

    bound: float
    premises: frozenset[Literal]


NO_SHORTCUT = Shortcut(-inf, frozenset())


class Cycle:
    def __init__(self, store: Store, moves: list[Move]) -> None:
        """The last move is that of the crawling bound."""
        self.store, self.moves = store, moves
        self.id, self.sign, _ = moves[-1]
        self.moving = {move.id for move in moves}
        self.effort = 50 + 4 * len(moves)

    def shortcut(self) -> Shortcut:
        # The sum starts as 0 <= 0, so that the first move is added like any other.
        best = self._branch(Push(LinearSum({}, high=0), frozenset()), len(self.moves) - 1)
        if best.bound < inf and (equations := equations_of(self.moves)):
            best = max(best, self._by_remainders(equations), key=lambda shortcut: shortcut.bound)
        return best

    def _branch(self, known: Push, place: int) -> Shortcut:
        """The weakest result over the cases of one move's propagator."""
        weakest, gathered = inf, known.conditions
        if not (cases := self._cases(place)):
            return NO_SHORTCUT
        for case in cases:
            found = self._follow(self._add(known, case, self.moves[place].id), place - 1)
            weakest, gathered = min(weakest, found.bound), gathered | found.premises
        return Shortcut(weakest, gathered)

    def _cases(self, place: int) -> list[Push] | None:
        id, sign, _ = self.moves[place]
        self.effort -= 1
        cases = self.moves[place].cases() if self.effort > 0 else None
        if not cases or len(cases) > MOST_CASES:
            return None
        return cases if all(sign * case.row.coeffs.get(id, 0) < 0 for case in cases) else None

    def _follow(self, known: Push, place: int) -> Shortcut:
        best = self._conclude(known)
        while place >= 0 and best.bound < inf:
            id, sign, _ = self.moves[place]
            if sign * known.row.coeffs.get(id, 0) > 0 and (cases := self._cases(place)):
                if len(cases) > 1:
                    found = self._branch(known, place)
                    return found if found.bound > best.bound else best
                known = self._add(known, cases[0], id)
                if (found := self._conclude(known)).bound > best.bound:
                    best = found
            place -= 1
        return best

    def _add(self, known: Push, other: Push, id: int) -> Push:
        """Adds the two so that the variable cancels. Variables that stand still become their bounds."""
        moving, added = LinearSum({}), list(other.conditions)
        for x, coeff in other.row.coeffs.items():
            if x in self.moving:
                moving.coeffs[x] = coeff
            else:
                least, literal = self._least(x, coeff)
                moving.constant += least
                added.append(literal)
        mine, theirs = abs(other.row.coeffs[id]), abs(known.row.coeffs.get(id, 1))
        total = combined([(mine, known.row), (theirs, moving)])
        total.high = mine * known.row.high + theirs * other.row.high
        return Push(total.reduced(), known.conditions.union(added))

    def _least(self, id: int, coeff: int) -> tuple[int, Literal]:
        low, high = self.store.bounds(id)
        return (coeff * low, (id, GT, low - 1)) if coeff > 0 else (coeff * high, (id, LE, high))

    def _conclude(self, known: Push) -> Shortcut:
        row, premises = known
        least = {id: self._least(id, coeff) for id, coeff in row.coeffs.items()}
        slack = row.high - sum(value for value, _ in least.values())
        bound = inf
        if slack >= 0:
            weight = -self.sign * row.coeffs.get(self.id, 0)
            if weight <= 0:
                return NO_SHORTCUT
            bound = -((slack + least.pop(self.id)[0]) // weight)
        return Shortcut(bound, premises.union(literal for _, literal in least.values()))

    def _by_remainders(self, equations: list[Push]) -> Shortcut:
        premises = frozenset(condition for equation in equations for condition in equation.conditions)
        if remainder_of(self.id, equations, {}) is None:
            return Shortcut(inf, premises)
        fixed = fixed_values(self.store, equations)
        premises |= {(id, EQ, value) for id, value in fixed.items()}
        found = remainder_of(self.id, equations, fixed)
        if found is None:
            return Shortcut(inf, premises)
        remainder, modulus = self.sign * found[0], found[1]
        least, literal = self._least(self.id, self.sign)
        return Shortcut(least + (remainder - least) % modulus if modulus else remainder, premises | {literal})


def equations_of(moves: Iterable[Move]) -> list[Push]:
    offers = (move.cases() for move in {move.mover: move for move in moves}.values())
    equations = (cases[0] for cases in offers if cases and len(cases) == 1 and cases[0].row.is_equation)
    return list(islice(equations, MOST_EQUATIONS))


def fixed_values(store: Store, equations: Iterable[Push]) -> dict[int, int]:
    return {
        id: store.bounds(id)[0] for equation in equations for id in equation.row.coeffs if store.size(id) == 1
    }


def remainder_of(id: int, equations: list[Push], fixed: dict[int, int]) -> tuple[int, int] | None:
    """(r, m) such that every integer solution has x = r + a multiple of m; None if there is no solution."""
    # Each of these sums is 0.
    zeros = [LinearSum(dict(row.coeffs), -row.high) for row, _ in equations]
    tracked = LinearSum({id: 1})
    for known, value in fixed.items():
        _substitute([tracked, *zeros], known, LinearSum({}, value))
    while zeros:
        coeffs, constant = zeros[-1].coeffs, zeros[-1].constant
        divisor = gcd(*coeffs.values())
        if constant % divisor if divisor else constant:
            return None
        if not coeffs:
            zeros.pop()
            continue
        # Euclid's step: the variable with the smallest coefficient takes over multiples of the others.
        pivot, size = min(coeffs.items(), key=lambda term: abs(term[1]))
        replacement = {x: -(coeff // size) for x, coeff in coeffs.items() if x != pivot}
        if abs(size) != divisor:
            replacement[pivot] = 1
        _substitute([tracked, *zeros], pivot, LinearSum(replacement, -(constant // size)))
    return tracked.constant, gcd(*tracked.coeffs.values())


def _substitute(sums: list[LinearSum], id: int, value: LinearSum) -> None:
    for total in sums:
        if id in total.coeffs:
            total.substitute(id, value)
