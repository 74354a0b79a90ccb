"""Turns parsed items into the model's expressions, checking operators, operands and the use of symbols."""

from collections.abc import Iterable

from parsers.document import shown
from parsers.limits import ReadBudget
from parsers.syntax import REST, Item, Parameter, Symbol
from solver.model.domain import Domain
from solver.model.errors import InvalidError, UnsupportedError, suggestion
from solver.model.expressions import ARITIES, Call, Terms, Variable

_TESTS_OF_IDENTITY = ("eq", "ne", "in", "notin")
# For the terms that are compared with each other: True once a symbolic one is seen, False for an integer.
Sorts = set[bool]


def checked_terms(items: Iterable[Item], budget: ReadBudget, sorts: Sorts | None = None) -> Terms:
    """Ranges are spelt out. Symbolic terms are allowed only where `sorts` is given, and are noted there."""
    return tuple(_checked_all(items, budget, sorts, 0))


def require_one_sort(sorts: Sorts) -> None:
    if len(sorts) > 1:
        raise InvalidError("symbolic values are compared with integers", code="symbolic_misuse")


def _note(symbolic: bool, sorts: Sorts | None, item: Item) -> None:
    if sorts is not None:
        sorts.add(symbolic)
    elif symbolic:
        name = f"the symbolic variable {item.name!r}" if type(item) is Variable else "a symbolic value"
        detail = f"{name} stands where an integer is needed; symbols have no order or arithmetic"
        raise InvalidError(detail, code="symbolic_misuse")


def _checked_all(items: Iterable[Item], budget: ReadBudget, sorts: Sorts | None, depth: int) -> list[Item]:
    terms: list[Item] = []
    uncharged = 0
    for item in items:
        kind = type(item)
        if kind is Variable:
            if item.symbolic or sorts is not None:
                _note(item.symbolic, sorts, item)
        elif kind is Call:
            item = _checked_call(item, budget, sorts, depth + 1)
        elif kind is Parameter:
            if item is REST and depth:
                raise InvalidError("%... stands outside a template")
        elif kind is Domain:
            if depth:
                raise InvalidError(f"the range {item!r} stands where one value is needed")
            budget.require("terms", item.size)
            terms += _checked_all(item, budget, sorts, depth)
            continue
        elif kind is Symbol or sorts is not None:
            _note(kind is Symbol, sorts, item)
            item = int(item)
        terms.append(item)
        uncharged += 1
        if uncharged == 1000:
            budget.charge_terms(uncharged)
            uncharged = 0
    budget.charge_terms(uncharged)
    return terms


def _checked_call(call: Call, budget: ReadBudget, sorts: Sorts | None, depth: int) -> Call:
    op, operands = call
    if depth > budget.limits.nesting:
        budget.require("nesting", depth)
    if op not in ARITIES:
        if op == "set":
            raise InvalidError("a set stands only as the second operand of in or notin")
        raise UnsupportedError(f"the operator {shown(op)} is not supported.{suggestion(op[:60], ARITIES)}")
    least, most = (2, 2) if op in ("in", "notin") else ARITIES[op]
    if len(operands) < least or (most is not None and len(operands) > most):
        wanted = least if least == most else f"at least {least}"
        raise InvalidError(f"{op} takes {wanted} operand{'s' * (least > 1)}, not {len(operands)}")
    if op == "if":
        test = _checked_all(operands[:1], budget, None, depth)
        return Call(op, (*test, *_checked_all(operands[1:], budget, sorts, depth)))
    if sorts is not None:
        sorts.add(False)
    if op not in _TESTS_OF_IDENTITY:
        return Call(op, tuple(_checked_all(operands, budget, None, depth)))
    if op in ("in", "notin"):
        operands = (operands[0], *_members(operands[1], op, budget))
    compared: Sorts = set()
    checked = _checked_all(operands, budget, compared, depth)
    require_one_sort(compared)
    return Call(op, tuple(checked))


def _members(collection: Item, op: str, budget: ReadBudget) -> list[Item]:
    if type(collection) is Domain:
        return list(checked_terms([collection], budget))
    if type(collection) is not Call or collection.op != "set":
        raise InvalidError(f"the second operand of {op} must be a set, such as set(1,2)")
    members: list[Item] = []
    for member in collection.args:
        members += checked_terms([member], budget) if type(member) is Domain else (member,)
    return members
