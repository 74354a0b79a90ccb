"""Which variables follow from others. Moves change only the rest, and so break fewer constraints."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from math import inf
from typing import Any, NamedTuple

from solver.algebra.directions import HIGH, UNSURE, wishes_within
from solver.algebra.linearising import DIFFERENCES, expression_of, linearise
from solver.algebra.normal import is_logical
from solver.algebra.sums import LinearSum
from solver.local.pieces import Picked
from solver.local.writing import variables_under
from solver.model.domain import BOOLEAN, Domain
from solver.model.expressions import Call, Variable, call
from solver.model.polling import Poll, polled

# Solving a test for each of its variables would copy it as often. Beyond this many terms in all the copies,
# it is solved only for the widest.
MAX_COPIED_TERMS = 10_000


class Definition(NamedTuple):
    term: Any
    # The places of the tests that it makes true.
    replaces: list[int]


def _row_of(comparison: Call) -> LinearSum:
    """It has an upper limit."""
    op, (left, right) = comparison
    row = linearise([(left, 1), (right, -1)]).between(*DIFFERENCES[op])
    return row if row.high < inf else row.times(-1)


def _lone_variables(row: LinearSum) -> list[Variable]:
    """Those that stand in no other atom."""
    nested = {x for atom in row.coeffs if not isinstance(atom, Variable) for x in variables_under(atom)}
    return [x for x, coeff in row.coeffs.items() if isinstance(x, Variable) and coeff and x not in nested]


def _solved_for(variable: Variable, row: LinearSum) -> Call:
    return expression_of(row.solved_for(variable))


def _span_of(term: Any) -> tuple[Any, Any]:
    """The bounds of a piece are not known until it is written."""
    return (term, term) if isinstance(term, int) else (-inf, inf)


def _unless(test: Call, otherwise: int, limit: Callable[[], Any]) -> Call:
    return call("if", test, otherwise, limit())


class Definitions:
    def __init__(self, tests: list[Any], domains: list[Domain], poll: Poll) -> None:
        self.tests, self.domains, self.poll = tests, domains, poll
        self.found: dict[Variable, Definition] = {}
        # The variables that must get no definition, and the places of tests that something else makes true.
        self.kept: set[Variable] = set()
        self.settled: set[int] = set()

    def is_open(self, term: Any) -> bool:
        return isinstance(term, Variable) and term not in self.found and self.domains[term.index].size > 1

    def is_definable(self, term: Any) -> bool:
        return self.is_open(term) and term not in self.kept

    def replaced(self) -> set[int]:
        """The places of the tests that need no checking."""
        return self.settled.union(*(definition.replaces for definition in self.found.values()))

    def dependents(self, variables: Iterable[Variable]) -> set[Variable]:
        """Those variables, and all that follow from one."""
        reached = set(variables)
        for x in self.in_order() if reached else ():
            if not reached.isdisjoint(variables_under(self.found[x].term)):
                reached.add(x)
        return reached

    def keep_all_behind(self, variables: Iterable[Variable]) -> None:
        waiting = list(variables)
        while waiting:
            if (x := waiting.pop()) not in self.kept:
                self.kept.add(x)
                waiting += variables_under(self.found[x].term) if x in self.found else ()

    def _width(self, variable: Variable) -> tuple[int, int]:
        return self.domains[variable.index].size, variable.index

    def _end(self, variable: Variable, side: int) -> int:
        domain = self.domains[variable.index]
        return domain.min if side > 0 else domain.max

    def find_equations(self) -> Iterator[None]:
        """A variable alone on one side comes first; then the widest of those that can be solved for."""
        unsolved = []
        for place, test in enumerate(self.tests):
            if isinstance(test, Call) and test.op in ("eq", "iff") and len(test.args) == 2:
                if not self._define_side(place, test) and test.op == "eq":
                    unsolved.append(place)
                yield
            elif isinstance(test, Call) and test.op == "ne" and len(test.args) == 2:
                self._define_opposite(place, test)
                yield
        for place in unsolved:
            row = _row_of(self.tests[place])
            solvable = [x for x in _lone_variables(row) if abs(row.coeffs[x]) == 1 and self.is_definable(x)]
            widest = max(solvable, key=self._width, default=None)
            is_short = len(row.coeffs) + bool(row.high) <= 3
            # In a sum that chooses one of many, a swap does better.
            if widest is not None and (self.domains[widest.index].size > 2 or is_short):
                self.found[widest] = Definition(_solved_for(widest, row), [place])
            yield
        self._free_cells()

    def _free_cells(self) -> None:
        """Where a cell follows from what is picked from its own list, the cycle is broken at the cell."""
        for x, (term, _) in list(self.found.items()):
            for read in () if isinstance(term, Picked) else variables_under(term):
                picked = self.found[read].term if read in self.found else None
                if isinstance(picked, Picked) and x in picked.variables:
                    del self.found[x]
                    break

    def _define_side(self, place: int, test: Call) -> bool:
        sides: list[Any] = sorted(
            test.args, key=lambda side: -side.index if isinstance(side, Variable) else 1
        )
        for side, other in (sides, sides[::-1]):
            if not self.is_definable(side) or side in variables_under(other):
                continue
            if test.op == "eq" or self.domains[side.index] == BOOLEAN:
                self.found[side] = Definition(other if test.op == "eq" else call("and", other), [place])
                return True
        return test.op == "iff" and self._define_either(place, sides)

    def _define_opposite(self, place: int, test: Call) -> None:
        sides: list[Any] = list(test.args)
        for side, other in (sides[::-1], sides):
            if self.is_definable(side) and self._is_truth(side) and self._is_truth(other):
                if side not in variables_under(other):
                    self.found[side] = Definition(call("sub", 1, other), [place])
                return

    def _is_truth(self, term: Any) -> bool:
        if isinstance(term, Picked):
            return all(map(self._is_truth, term.operands[1:]))
        return self.domains[term.index] == BOOLEAN if isinstance(term, Variable) else is_logical(term)

    def _define_either(self, place: int, sides: list[Any]) -> bool:
        """A variable of two values, of which one side of an equivalence names one."""
        for side, other in (sides[::-1], sides):
            args: Any
            op, args = side if isinstance(side, Call) and len(side.args) == 2 else ("", (0, 0))
            if op in ("eq", "ne") and self.is_definable(x := args[0]) and type(args[1]) is int:
                domain = self.domains[x.index]
                if domain.size == 2 and args[1] in domain and x not in variables_under(other):
                    values = args[1], domain.min + domain.max - args[1]
                    then, otherwise = values if op == "eq" else values[::-1]
                    term = call("add", call("mul", call("and", other), then - otherwise), otherwise)
                    self.found[x] = Definition(term, [place])
                    return True
        return False

    def find_extremes(self, cost: Any) -> Iterator[None]:
        """A variable that the cost, or nothing but limits, would have as low as possible is the largest
        of its lower limits; and likewise upwards."""
        wishes: dict[Variable, set[int]] = defaultdict(set)
        passed = self._note_wishes(cost, wishes) | self.settled
        limits: dict[tuple[Variable, int], dict[int, Any]] = defaultdict(dict)
        entangled: set[Variable] = set()
        lengths: dict[int, int] = {}
        for place, test in enumerate(self.tests):
            if place not in passed:
                found = dict(self._limits_in(test))
                lengths[place] = len(variables := variables_under(test))
                for x in variables:
                    if x in found:
                        limits[x, found[x][0]][place] = found[x][1]
                    else:
                        entangled.add(x)
                yield
        sides: dict[Variable, int] = {}
        users: dict[int, list[Variable]] = defaultdict(list)
        for (x, side), own in polled(list(limits.items()), self.poll):
            is_wished = wishes[x] == {side} or (not wishes[x] and len(own) > len(limits[x, -side]))
            can_reach_limit = len(x.domain.intervals) == 1 and None not in own.values()
            if is_wished and can_reach_limit and x not in entangled and self.is_definable(x):
                sides[x] = side
                for place in own:
                    users[place].append(x)
        for place, rivals in users.items():
            if len(rivals) * lengths[place] > MAX_COPIED_TERMS:
                for x in sorted(rivals, key=self._width)[:-1]:
                    sides.pop(x, None)
        for x, side in sides.items():
            own = limits[x, side]
            terms = [limit() for limit in polled(own.values(), self.poll)]
            self.found[x] = Definition(
                call("max" if side > 0 else "min", self._end(x, side), *terms), list(own)
            )
            self.poll()

    def wishes(self, cost: Any) -> dict[Variable, set[int]]:
        wishes: dict[Variable, set[int]] = defaultdict(set)
        self._note_wishes(cost, wishes)
        return wishes

    def _note_wishes(self, cost: Any, wishes: dict[Variable, set[int]]) -> set[int]:
        """1 for a variable that raises the cost, and -1 for one that lowers it.
        Gives the tests passed through."""
        passed: set[int] = set()
        waiting = [(cost, HIGH)]
        while waiting:
            self.poll()
            for part, sign in wishes_within([waiting.pop()], _span_of, self.poll):
                if isinstance(part, Picked):
                    waiting += [(part.operands[0], UNSURE), (Call("max", tuple(part.operands[1:])), sign)]
                for x in () if isinstance(part, Call | Picked) else variables_under(part):
                    is_sure = x is part and sign
                    if is_sure and x in self.found and sign not in wishes[x]:
                        passed.update(self.found[x].replaces)
                        waiting.append((self.found[x].term, sign))
                    elif not is_sure and x in self.found and len(wishes[x]) < 2:
                        waiting.append((self.found[x].term, UNSURE))
                    wishes[x] |= {sign} if is_sure else {1, -1}
        return passed

    def _limits_in(self, test: Any) -> Iterator[tuple[Variable, tuple[int, Any]]]:
        """The variables that a test limits from below (1) or above (-1), each with a function that gives the
        limit, or None where the test cannot be solved for it."""
        op, args = test if isinstance(test, Call) else ("", ())
        if op in ("lt", "le", "ge", "gt"):
            row = _row_of(test)
            for x in _lone_variables(row):
                solve = partial(_solved_for, x, row) if abs(row.coeffs[x]) == 1 else None
                yield x, (1 if row.coeffs[x] < 0 else -1, solve)
        elif op in ("or", "imp") and len(args) <= 8:
            ways = list(args) if op == "or" else [call("not", args[0]), args[1]]
            for place, way in enumerate(ways):
                rest = call("or", *ways[:place], *ways[place + 1 :])
                elsewhere = set(variables_under(rest))
                for x, (side, solve) in self._limits_in(way):
                    if x not in elsewhere:
                        yield x, (side, solve and partial(_unless, rest, self._end(x, side), solve))
        elif (literal := self._as_literal(test)) is not None:
            yield literal[0], (1 if literal[1] else -1, lambda: int(literal[1]))

    def _as_literal(self, test: Any) -> tuple[Variable, bool] | None:
        """A variable on 0..1, and the truth that the test demands of it."""
        if isinstance(test, Variable):
            return (test, True) if self.domains[test.index] == BOOLEAN else None
        op, args = test if isinstance(test, Call) else ("", ())
        is_test = op in ("eq", "ne") and len(args) == 2 and isinstance(args[1], int) and args[1] in (0, 1)
        if (op == "not" or (is_test and isinstance(args[0], Variable))) and (
            inner := self._as_literal(args[0])
        ):
            return inner[0], inner[1] == (is_test and (op == "eq") == args[1])
        return None

    def largest_of(self, cost: Any) -> list[Any]:
        """Terms of which the cost is the largest."""
        total = linearise([(cost, 1)])
        if len(total.coeffs) != 1:
            return [cost]
        ((part, coeff),) = total.coeffs.items()
        if isinstance(part, Variable) and part in self.found:
            terms = [self.found[part].term]
        elif isinstance(part, Call) and part.op == ("max" if coeff > 0 else "min"):
            terms = list(part.args)
        else:
            return [cost]
        return [
            each
            for term in terms
            for each in self.largest_of(call("add", call("mul", term, coeff), total.constant))
        ]

    def in_order(self) -> list[Variable]:
        """The defined variables, each after those it reads. A definition that closes a cycle is dropped."""
        order: dict[Variable, None] = {}
        for root in list(self.found):
            path: dict[Variable, Iterator[Variable]] = {}
            needed: Variable | None = root
            while True:
                if needed is None:
                    order[path.popitem()[0]] = None
                elif needed in path:
                    del self.found[path.popitem()[0]]
                elif needed in self.found and needed not in order:
                    self.poll()
                    path[needed] = iter(variables_under(self.found[needed].term))
                if not path:
                    break
                needed = next(path[next(reversed(path))], None)
        return list(order)
