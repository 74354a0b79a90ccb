"""Which variables follow from others. Moves change only the rest, and so break fewer constraints."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from solver.local.requirements import call
from solver.local.writing import variables_under
from solver.model.domain import BOOLEAN, Domain
from solver.model.expressions import Call, Variable
from solver.model.polling import polled

# For a comparison of left and right: the sign that makes sign * (left - right) + gap <= 0, and that gap.
_SIDES = {"le": (1, 0), "lt": (1, 1), "ge": (-1, 0), "gt": (-1, 1)}
# Solving a test for each of its variables would copy it as often. Beyond this many terms in all the copies,
# it is solved only for the widest.
MAX_COPIED_TERMS = 10_000


class Definition(NamedTuple):
    term: Any
    # The places of the tests that it makes true.
    replaces: list[int]


def linear_parts(term: Any, scale: int = 1, parts: dict[Any, int] | None = None) -> dict[Any, int]:
    """The coefficient of each part that is not a sum. The part 1 has the constant."""
    parts = defaultdict(int) if parts is None else parts
    op, args = term if isinstance(term, Call) else ("", ())
    if isinstance(term, int):
        parts[1] += scale * term
    elif op in ("add", "sub", "neg"):
        for place, arg in enumerate(args):
            linear_parts(arg, -scale if op == "neg" or (op == "sub" and place) else scale, parts)
    elif op == "mul" and len(args) == 2 and any(isinstance(arg, int) for arg in args):
        factor, other = args if isinstance(args[0], int) else args[::-1]
        linear_parts(other, scale * factor, parts)
    else:
        parts[term] += scale
    return parts


def _lone_variables(parts: dict[Any, int]) -> list[Variable]:
    """Those that stand in no other part."""
    nested = {x for part in parts if not isinstance(part, Variable) for x in variables_under(part)}
    return [
        part for part, coeff in parts.items() if isinstance(part, Variable) and coeff and part not in nested
    ]


def _solved_for(variable: Variable, parts: dict[Any, int]) -> Call:
    """Its value where the parts add up to 0."""
    sign = -parts[variable]
    return call(
        "add", *[call("mul", part, sign * coeff) for part, coeff in parts.items() if part is not variable]
    )


def _unless(test: Call, otherwise: int, limit: Callable[[], Any]) -> Call:
    return call("if", test, otherwise, limit())


class Definitions:
    def __init__(self, tests: Sequence[Any], domains: Sequence[Domain], poll: Callable[[], None]) -> None:
        self.tests, self.domains, self.poll = tests, domains, poll
        self.found: dict[Variable, Definition] = {}

    def _is_open(self, term: Any) -> bool:
        return isinstance(term, Variable) and term not in self.found and self.domains[term.index].size > 1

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
        for place in unsolved:
            parts = linear_parts(Call("sub", self.tests[place].args))
            solvable = [x for x in _lone_variables(parts) if abs(parts[x]) == 1 and self._is_open(x)]
            widest = max(solvable, key=self._width, default=None)
            # In a sum that chooses one of many, a swap does better.
            if widest is not None and (self.domains[widest.index].size > 2 or len(parts) <= 3):
                self.found[widest] = Definition(_solved_for(widest, parts), [place])
            yield

    def _define_side(self, place: int, test: Call) -> bool:
        sides: list[Any] = sorted(
            test.args, key=lambda side: -side.index if isinstance(side, Variable) else 1
        )
        for side, other in (sides, sides[::-1]):
            if not self._is_open(side) or side in variables_under(other):
                continue
            if test.op == "eq" or self.domains[side.index] == BOOLEAN:
                self.found[side] = Definition(other if test.op == "eq" else call("and", other), [place])
                return True
        return False

    def find_extremes(self, cost: Any) -> Iterator[None]:
        """A variable that the cost, or nothing but limits, would have as low as possible is the largest
        of its lower limits; and likewise upwards."""
        wishes: dict[Variable, set[int]] = defaultdict(set)
        passed = self._note_wishes(cost, wishes)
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
            if is_wished and can_reach_limit and x not in entangled and self._is_open(x):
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

    def _note_wishes(self, cost: Any, wishes: dict[Variable, set[int]]) -> set[int]:
        """1 for a variable that raises the cost, and -1 for one that lowers it.
        Gives the tests passed through."""
        passed: set[int] = set()
        waiting = [(cost, 1)]
        while waiting:
            self.poll()
            for part, coeff in linear_parts(*waiting.pop()).items():
                sign = 1 if coeff > 0 else -1
                if isinstance(part, Call) and part.op in ("min", "max"):
                    waiting += [(arg, sign) for arg in part.args]
                    continue
                for x in variables_under(part):
                    if x is part and x in self.found and sign not in wishes[x]:
                        passed.update(self.found[x].replaces)
                        waiting.append((self.found[x].term, sign))
                    wishes[x] |= {sign} if x is part else {1, -1}
        return passed

    def _limits_in(self, test: Any) -> Iterator[tuple[Variable, tuple[int, Any]]]:
        """The variables that a test limits from below (1) or above (-1), each with a function that gives the
        limit, or None where the test cannot be solved for it."""
        op, args = test if isinstance(test, Call) else ("", ())
        if op in _SIDES:
            sign, gap = _SIDES[op]
            parts = linear_parts(Call("sub", args), sign)
            parts[1] += gap
            for x in _lone_variables(parts):
                solve = partial(_solved_for, x, parts) if abs(parts[x]) == 1 else None
                yield x, (1 if parts[x] < 0 else -1, solve)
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
        parts = linear_parts(cost)
        constant = parts.pop(1, 0)
        if len(parts) != 1:
            return [cost]
        ((part, coeff),) = parts.items()
        if isinstance(part, Variable) and part in self.found:
            terms = [self.found[part].term]
        elif isinstance(part, Call) and part.op == ("max" if coeff > 0 else "min"):
            terms = list(part.args)
        else:
            return [cost]
        return [
            each
            for term in terms
            for each in self.largest_of(call("add", call("mul", term, coeff), constant))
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
