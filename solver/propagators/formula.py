"""A predicate compiled for interval arithmetic: exact on single values, and safe on ranges of them."""

from collections.abc import Sequence

import cython
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.words import Longs, i64

from solver.model.expressions import Call, Expr, Variable

CONSTANT = cython.declare(cython.int, 0)
VARIABLE = cython.declare(cython.int, 1)
IF = cython.declare(cython.int, 2)
ABS = cython.declare(cython.int, 3)
ADD = cython.declare(cython.int, 4)
SUB = cython.declare(cython.int, 5)
MUL = cython.declare(cython.int, 6)
DIV = cython.declare(cython.int, 7)
MOD = cython.declare(cython.int, 8)
POW = cython.declare(cython.int, 9)
MIN = cython.declare(cython.int, 10)
MAX = cython.declare(cython.int, 11)
EQUAL = cython.declare(cython.int, 12)
UNEQUAL = cython.declare(cython.int, 13)
AT_MOST = cython.declare(cython.int, 14)
LESS = cython.declare(cython.int, 15)

_CODES = {
    **{"if": IF, "abs": ABS, "add": ADD, "sub": SUB, "mul": MUL, "div": DIV, "mod": MOD, "pow": POW},
    **{"min": MIN, "and": MIN, "max": MAX, "or": MAX, "xor": UNEQUAL},
    **{"eq": EQUAL, "ne": UNEQUAL, "le": AT_MOST, "lt": LESS},
}


def _postfix(expr: Expr, positions: dict[Variable, int], program: list[tuple[int, int]]) -> None:
    if isinstance(expr, Variable):
        program.append((VARIABLE, positions[expr]))
    elif not isinstance(expr, Call):
        program.append((CONSTANT, expr))
    elif expr.op in ("in", "notin"):
        member = Call("or", (0, *[Call("eq", (expr.args[0], value)) for value in expr.args[1:]]))
        _postfix(member if expr.op == "in" else Call("eq", (member, 0)), positions, program)
    else:
        code = _CODES[expr.op]
        for place, arg in enumerate(expr.args):
            _postfix(arg, positions, program)
            if place > 0 and code != IF:
                program.append((code, 0))
        if code in (IF, ABS):
            program.append((code, 0))


@cython.final
@cython.cclass
class CompiledFormula:
    def __init__(self, engine: Engine, predicate: Expr, scope: Sequence[Variable]) -> None:
        """The predicate is in the builder's normal form, and fits in 62 bits."""
        self.arena = engine.store.arena
        program: list[tuple[int, int]] = []
        _postfix(predicate, {variable: position for position, variable in enumerate(scope)}, program)
        self.length = len(program)
        self.codes, self.operands = self.arena.ints(self.length), self.arena.longs(self.length)
        for step in range(self.length):
            self.codes[step], self.operands[step] = program[step]
        self.stack_lows, self.stack_highs = self.arena.longs(self.length), self.arena.longs(self.length)

    @cython.cfunc
    @cython.exceptval(check=False)
    def may_hold(self, lows: Longs, highs: Longs) -> cython.bint:
        low, high = self.stack_lows - 1, self.stack_highs - 1
        for step in range(self.length):
            code, operand = self.codes[step], self.operands[step]
            if code <= VARIABLE:
                low, high = low + 1, high + 1
                low[0], high[0] = (operand, operand) if code == CONSTANT else (lows[operand], highs[operand])
            elif code == ABS:
                low[0], high[0] = max(low[0], -high[0], 0), max(-low[0], high[0])
            elif code == IF:
                low, high = low - 2, high - 2
                first, second = (1 if high[0] else 2), (1 if low[0] else 2)
                low[0], high[0] = min(low[first], low[second]), max(high[first], high[second])
            else:
                low, high = low - 1, high - 1
                _combine(code, low, high)
        return high[0] != 0


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _combine(code: cython.int, low: Longs, high: Longs) -> cython.void:
    """Replaces the interval a..b at place 0 by its combination with c..d at place 1."""
    a, b, c, d = low[0], high[0], low[1], high[1]
    if code == ADD:
        low[0], high[0] = a + c, b + d
    elif code == SUB:
        low[0], high[0] = a - d, b - c
    elif code == MUL:
        low[0], high[0] = min(a * c, a * d, b * c, b * d), max(a * c, a * d, b * c, b * d)
    elif code == MIN:
        low[0], high[0] = min(a, c), min(b, d)
    elif code == MAX:
        low[0], high[0] = max(a, c), max(b, d)
    elif code == EQUAL:
        low[0], high[0] = a == b == c == d, a <= d and c <= b
    elif code == UNEQUAL:
        low[0], high[0] = a > d or c > b, not a == b == c == d
    elif code == AT_MOST:
        low[0], high[0] = b <= c, a <= d
    elif code == LESS:
        low[0], high[0] = b < c, a < d
    elif code == POW:
        largest = _power(max(-a, b, 1), max(d, 0))
        low[0], high[0] = (
            (_power(a, c), _power(a, c)) if a == b and c == d else (0 if a >= 0 else -largest, largest)
        )
    elif code == DIV:
        if c > 0 or d < 0:
            low[0], high[0] = min(a // c, a // d, b // c, b // d), max(a // c, a // d, b // c, b // d)
        elif a >= 0 and c == 0:
            low[0], high[0] = a // max(d, 1), b
        else:
            low[0], high[0] = -max(-a, b), max(-a, b)
    elif c == d != 0 and a // c == b // c:
        low[0], high[0] = a % c, b % c
    else:
        largest = max(-c, d, 1) - 1
        low[0], high[0] = max(min(a, 0), -largest), min(max(b, 0), largest)


@cython.cfunc
@cython.exceptval(check=False)
def _power(base: i64, exponent: i64) -> i64:
    result: i64 = 1
    # Only the bases -1, 0 and 1 fit with so large an exponent, and they need only its parity.
    for _ in range(exponent if exponent < 64 else 64 + (exponent & 1)):
        result *= base
    return result
