"""The normal form of expressions, from which they are posted.

It is defined everywhere: what the original needs in order to have a value is stated beside it. It has no
`not`, `neg`, `sqr`, `dist`, `ge`, `gt`, `imp` or `iff`; `eq` and `ne` have two operands; logical operands are
0 or 1; and constants are folded.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, pairwise

from solver.model.errors import UnsupportedError
from solver.model.expressions import COMPARISONS, CONNECTIVES, Call, Expr, Variable, call, evaluate
from solver.model.intervals import Interval, bounds
from solver.model.polling import Poll, polled

OPPOSITES = {"lt": "ge", "le": "gt", "eq": "ne", "in": "notin"}
OPPOSITES |= {opposite: op for op, opposite in OPPOSITES.items()}
# What these become when their operands change places.
SWAPPED = {"ge": "le", "gt": "lt"}
_MAX_CONSTANT_BITS = 1024


def is_logical(expr: Expr) -> bool:
    return isinstance(expr, Call) and (expr.op in COMPARISONS or expr.op in CONNECTIVES)


def is_linear(expr: Expr) -> bool:
    """Whether the outermost operator of a normal term is a sum, or a product with a constant."""
    return (
        not isinstance(expr, Call)
        or expr.op in ("add", "sub")
        or (expr.op == "mul" and isinstance(expr.args[-1], int))
    )


def is_affine(expr: Expr) -> bool:
    return not isinstance(expr, Call) or (is_linear(expr) and all(map(is_affine, expr.args)))


def is_about_one_variable(expr: Expr) -> bool:
    """Whether a truth value is a variable, or compares one with a constant."""
    if not isinstance(expr, Call):
        return True
    return expr.op in ("eq", "ne", "le", "lt") and {type(arg) for arg in expr.args} == {Variable, int}


def is_propositional(expr: Expr) -> bool:
    """Whether a truth value only connects statements about single variables."""
    if is_about_one_variable(expr):
        return True
    assert isinstance(expr, Call)
    connects = expr.op in ("and", "or") or (expr.op in ("eq", "ne") and any(map(is_logical, expr.args)))
    return connects and all(map(is_propositional, expr.args))


def in_pairs(op: str, args: Sequence[Expr]) -> Iterable[tuple[Expr, Expr]]:
    """The pairs that an `eq` or `ne` of many operands compares."""
    return pairwise(args) if op == "eq" else combinations(args, 2)


def negate(expr: Expr) -> Expr:
    if isinstance(expr, int):
        return 1 - expr
    if not (isinstance(expr, Call) and is_logical(expr)):
        return call("eq", expr, 0)
    op, args = expr
    if op in ("le", "lt"):
        return Call("lt" if op == "le" else "le", args[::-1])
    if op in OPPOSITES:
        return Call(OPPOSITES[op], args)
    if op == "xor":
        return Call(op, (negate(args[0]), *args[1:]))
    return Call("or" if op == "and" else "and", tuple(map(negate, args)))


def connect(op: str, operands: Iterable[Expr]) -> Expr:
    """The `and` or the `or` of normal truth values."""
    absorbing = int(op == "or")
    kept: dict[Expr, None] = {}
    for operand in operands:
        if isinstance(operand, int):
            if operand == absorbing:
                return absorbing
        elif isinstance(operand, Call) and operand.op == op:
            kept.update(dict.fromkeys(operand.args))
        else:
            kept[operand] = None
    return Call(op, tuple(kept)) if len(kept) > 1 else next(iter(kept), 1 - absorbing)


class Normaliser:
    """Uses the present domains, so a fixed variable becomes a constant. `can_take` is given an index."""

    def __init__(
        self, span_of: Callable[[Variable], Interval], can_take: Callable[[int, int], bool], poll: Poll
    ) -> None:
        self.span_of, self.can_take, self.poll = span_of, can_take, poll

    def truth(self, expr: Expr) -> Expr:
        if not (isinstance(expr, Call) and is_logical(expr)):
            return self.truth(call("ne", expr, 0))
        op, args = expr
        if op in COMPARISONS:
            needs: list[Expr] = []
            comparison = self._compare(op, [self.term(arg, needs) for arg in polled(args, self.poll)])
            return connect("and", [*needs, comparison]) if needs else comparison
        operands = [self.truth(arg) for arg in polled(args, self.poll)]
        if op == "not":
            return negate(operands[0])
        if op == "imp":
            return connect("or", [negate(operands[0]), operands[1]])
        if op == "iff":
            return self._compare("eq", operands)
        if op != "xor":
            return connect(op, operands)
        unknown = [operand for operand in operands if not isinstance(operand, int)]
        parity: Expr = Call("xor", tuple(unknown)) if len(unknown) > 1 else next(iter(unknown), 0)
        return negate(parity) if operands.count(1) % 2 else parity

    def term(self, expr: Expr, needs: list[Expr]) -> Expr:
        """Adds to `needs` the conditions under which the original is defined."""
        if isinstance(expr, Variable):
            low, high = self.span_of(expr)
            return low if low == high else expr
        if isinstance(expr, int):
            return expr
        if is_logical(expr):
            return self.truth(expr)
        if expr.op == "if":
            return self._choice(expr, needs)
        args = [self.term(arg, needs) for arg in polled(expr.args, self.poll)]
        return self._arithmetic(expr.op, args, needs)

    def _choice(self, expr: Call, needs: list[Expr]) -> Expr:
        test = self.truth(expr.args[0])
        if isinstance(test, int):
            return self.term(expr.args[1 if test else 2], needs)
        branches = []
        for skipped, branch in zip((negate(test), test), expr.args[1:], strict=True):
            own_needs: list[Expr] = []
            branches.append(self.term(branch, own_needs))
            if own_needs:
                needs.append(connect("or", [skipped, connect("and", own_needs)]))
        return call("if", test, *branches)

    def _arithmetic(self, op: str, args: list[Expr], needs: list[Expr]) -> Expr:
        if op in ("div", "mod", "pow"):
            usable = self._compare("le", [0, args[1]]) if op == "pow" else self._compare("ne", [args[1], 0])
            if usable != 1:
                needs.append(usable)
                if usable == 0:
                    return 0
                args[1] = call("max", args[1], 0) if op == "pow" else call("if", usable, args[1], 1)
        constants = [arg for arg in args if isinstance(arg, int)]
        if len(constants) == len(args):
            if op == "pow" and (abs(constants[0]).bit_length() - 1) * constants[1] > _MAX_CONSTANT_BITS:
                raise UnsupportedError("a power goes beyond 62 bits", code="overflow")
            return evaluate(Call(op, tuple(args)), ())
        if op in ("add", "mul"):
            constant = sum(constants) if op == "add" else math.prod(constants)
            if op == "mul" and constant == 0:
                return 0
            args = [arg for arg in args if not isinstance(arg, int)] + [constant] * (
                constant != (op == "mul")
            )
        if op in ("add", "mul", "min", "max") and len(args) == 1:
            return args[0]
        if op == "neg":
            return call("mul", args[0], -1)
        if op == "sqr":
            return call("mul", args[0], args[0])
        return call("abs", call("sub", *args)) if op == "dist" else Call(op, tuple(args))

    def _compare(self, op: str, args: list[Expr]) -> Expr:
        if all(isinstance(arg, int) for arg in args):
            return int(COMPARISONS[op](*args))
        if op in ("in", "notin"):
            if len(args) > 2 and all(isinstance(member, int) for member in args[1:]):
                return Call(op, tuple(args))
            found = connect("or", (self._compare("eq", [args[0], member]) for member in args[1:]))
            return found if op == "in" else negate(found)
        if len(args) > 2:
            return connect("and", (self._compare(op, list(pair)) for pair in in_pairs(op, args)))
        left, right = args
        if op in SWAPPED:
            op, left, right = SWAPPED[op], right, left
        if op in ("eq", "ne") and isinstance(left, int):
            left, right = right, left
        if isinstance(left, int) or isinstance(right, int):
            return self._compare_to_constant(op, left, right)
        return int(op in ("eq", "le")) if left == right else call(op, left, right)

    def _compare_to_constant(self, op: str, left: Expr, right: Expr) -> Expr:
        (a, b), (c, d) = bounds(left, self.span_of), bounds(right, self.span_of)
        holds = COMPARISONS[op]
        if op in ("le", "lt"):
            if holds(a, d) == holds(b, c):
                return int(holds(a, d))
        elif not a <= c <= b or (isinstance(left, Variable) and not self.can_take(left.index, c)):
            return int(op == "ne")
        unknown = right if isinstance(left, int) else left
        if (a, b) == (0, 1) or (c, d) == (0, 1):
            true_at_one = holds(a, 1) if unknown is right else holds(1, c)
            if is_logical(unknown) or isinstance(unknown, Variable):
                return unknown if true_at_one else negate(unknown)
        return call(op, left, right)
