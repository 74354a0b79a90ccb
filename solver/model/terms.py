"""Variables and calls, and the Python operators that build expressions from them."""

import operator
from collections.abc import Callable
from sys import _getframe
from types import FrameType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from solver.model.domain import Domain
from solver.model.errors import InvalidError
from solver.model.intervals import bounds
from solver.model.truths import ADVICE, IS_OWN_MODULE, note_doubt, note_truth_operand, use_at

_ASSOCIATIVE = ("add", "mul", "and", "or", "xor")
_Build: TypeAlias = Callable[[Any, Any], Any]


def _binary(build: _Build, reflected: bool = False) -> _Build:
    def method(self: Any, other: Any) -> Any:
        if isinstance(other, np.ndarray):
            return _each(other, lambda item: method(self, item))
        return build(as_term(other), self) if reflected else build(self, as_term(other))

    return method


def _each(array: Any, build: Callable[[Any], Any]) -> Any:
    results = np.empty(array.shape, dtype=object)
    for place in np.ndindex(array.shape):
        results[place] = build(array[place])
    return results[()]


def _plain(op: str) -> _Build:
    def build(left: Any, right: Any) -> Any:
        # Kept flat, so that sum() of a long list is not deeply nested.
        is_chain = op in _ASSOCIATIVE and type(left) is Spelled and left.op == op
        return Spelled(op, (*left.args, right) if is_chain else (left, right))

    return build


def _logical(op: str) -> _Build:
    return lambda left, right: _plain(op)(_truth_value(left), _truth_value(right))


def _truth_value(term: Any) -> Any:
    low, high = bounds(term)
    if low < 0 or high > 1:
        raise InvalidError(
            f"& | ^ ~ take comparisons and terms within 0..1, not {repr(term)[:60]}. "
            "They bind tighter than == and <, so put each comparison in parentheses"
        )
    return term


def _rounds_alike(dividend: Any, divisor: Any) -> bool:
    """Whether rounding down, as Python does, is rounding towards zero, as div and mod do."""
    return bounds(dividend)[0] >= 0 and bounds(divisor)[0] >= 0


def _modulo(dividend: Any, divisor: Any) -> Any:
    remainder = Spelled("mod", (dividend, divisor))
    return remainder if _rounds_alike(dividend, divisor) else Spelled("mod", (remainder + divisor, divisor))


def _floor_quotient(dividend: Any, divisor: Any) -> Any:
    if not _rounds_alike(dividend, divisor):
        dividend = dividend - _modulo(dividend, divisor)
    return Spelled("div", (dividend, divisor))


def _true_quotient(dividend: Any, divisor: Any) -> Any:
    raise InvalidError("/ does not give an integer: write // to round down, or call('div', ...)")


class Operand:
    """What variables and calls share: operators that build the expression that they spell."""

    __slots__ = ()
    # NumPy then leaves its numbers and arrays to the reflected operators.
    __array_ufunc__ = None

    __lt__, __le__ = _binary(_plain("lt")), _binary(_plain("le"))
    __gt__, __ge__ = _binary(_plain("gt")), _binary(_plain("ge"))
    __add__, __radd__ = _binary(_plain("add")), _binary(_plain("add"), reflected=True)
    __sub__, __rsub__ = _binary(_plain("sub")), _binary(_plain("sub"), reflected=True)
    __mul__, __rmul__ = _binary(_plain("mul")), _binary(_plain("mul"), reflected=True)
    __pow__, __rpow__ = _binary(_plain("pow")), _binary(_plain("pow"), reflected=True)
    __mod__, __rmod__ = _binary(_modulo), _binary(_modulo, reflected=True)
    __floordiv__, __rfloordiv__ = _binary(_floor_quotient), _binary(_floor_quotient, reflected=True)
    __truediv__ = __rtruediv__ = _binary(_true_quotient)
    __and__, __rand__ = _binary(_logical("and")), _binary(_logical("and"), reflected=True)
    __or__, __ror__ = _binary(_logical("or")), _binary(_logical("or"), reflected=True)
    __xor__, __rxor__ = _binary(_logical("xor")), _binary(_logical("xor"), reflected=True)

    def __invert__(self) -> Any:
        return Spelled("not", (_truth_value(self),))

    def __neg__(self) -> Any:
        return Spelled("neg", (as_term(self),))

    def __pos__(self) -> Any:
        return self

    def __abs__(self) -> Any:
        return Spelled("abs", (as_term(self),))

    def __eq__(self, other: object) -> Any:
        caller = _getframe(1)
        if IS_OWN_MODULE[caller.f_globals.get("__name__")]:
            return self is other or (isinstance(self, tuple) and tuple.__eq__(self, other) is True)
        return _compared("eq", self, other, caller)

    def __ne__(self, other: object) -> Any:
        caller = _getframe(1)
        if IS_OWN_MODULE[caller.f_globals.get("__name__")]:
            return not self == other
        return _compared("ne", self, other, caller)


class Variable(Operand):
    """The same only as itself. A symbolic variable's values index `Problem.symbols`."""

    __slots__ = ("domain", "index", "name", "symbolic")
    __hash__ = object.__hash__

    def __init__(self, index: int, name: str, domain: Domain, symbolic: bool = False) -> None:
        self.index = index
        self.name = name
        self.domain = domain
        self.symbolic = symbolic

    def __repr__(self) -> str:
        return self.name

    def __bool__(self) -> bool:
        caller = _getframe(1)
        if not IS_OWN_MODULE[caller.f_globals.get("__name__")] and (use := use_at(caller)) != "condition":
            note_doubt(self, caller, use == "choice")
        return True


class _CallFields(NamedTuple):
    op: str
    args: tuple["Expr", ...]


class Call(Operand, _CallFields):
    """An operator of `ARITIES`. `in` and `notin` take the tested term, then the set's members."""

    __slots__ = ()
    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        if self.op in ("in", "notin"):
            return f"{self.op}({self.args[0]!r},set({','.join(map(repr, self.args[1:]))}))"
        return f"{self.op}({','.join(map(repr, self.args))})"

    def __bool__(self) -> bool:
        if type(self) is Call and IS_OWN_MODULE[_getframe(1).f_globals.get("__name__")]:
            return True
        detail = f"{repr(self)[:60]} is neither true nor false until the problem is solved. {ADVICE}"
        raise InvalidError(detail, code="python_truth")


class Spelled(Call):
    """A call that a Python operator built."""

    __slots__ = ()


class _Equality(Spelled):
    """What == and != give. As a Python truth value, it tells whether its operands are the same term."""

    # The frame and instruction that made it. `in`, `index` and dicts test it at that same instruction.
    made_at: tuple[int, int] | None = None

    def __bool__(self) -> bool:
        caller = _getframe(1)
        left, right = self.args
        is_lookup = self.made_at == (id(caller), caller.f_lasti)
        use = "other" if is_lookup else use_at(caller)
        if use != "condition" and (not is_lookup or isinstance(right, int)):
            note_doubt(_first_variable(self), caller, use == "choice")
        return (left == right) == (self.op == "eq")


Expr: TypeAlias = int | Variable | Call


def as_term(value: Any) -> Expr:
    if isinstance(value, Variable | Call):
        return value
    if isinstance(value, bool | np.bool_):
        note_truth_operand()
        return int(value)
    return operator.index(value)


def _compared(op: str, term: Any, other: Any, caller: FrameType) -> Any:
    if isinstance(other, np.ndarray):
        return _each(other, lambda item: _compared(op, term, item, caller))
    if isinstance(other, Variable | Call | int | np.integer | np.bool_):
        equality = _Equality(op, (term, as_term(other)))
        equality.made_at = (id(caller), caller.f_lasti)
        return equality
    if isinstance(term, tuple) and isinstance(other, tuple):
        return tuple.__eq__(term, other) == (op == "eq")
    if other is not None:
        note_doubt(_first_variable(term), caller, is_choice=False)
    return NotImplemented


def _first_variable(term: Expr) -> Variable | None:
    if isinstance(term, Call):
        return next((found for found in map(_first_variable, term.args) if found is not None), None)
    return term if isinstance(term, Variable) else None
