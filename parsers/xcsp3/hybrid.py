"""The cells of hybrid tables and the labels of transitions: values, ranges, sets and comparisons."""

import re
from collections.abc import Iterator, Mapping, Sequence

from parsers.document import Node, shown
from parsers.limits import ReadBudget
from parsers.literals import IDENTIFIER, INTEGER, integer, integer_set, interval, words
from parsers.syntax import parenthesised
from parsers.tuples import CellReader
from solver.model.constraints import STAR, Cell, ColumnComparison, HybridTable
from solver.model.domain import MAX_MAGNITUDE, Domain
from solver.model.errors import InvalidError, UnsupportedError

ANY_VALUE = Domain.between(-MAX_MAGNITUDE, MAX_MAGNITUDE)
# Stands for a symbol that no domain holds, and so matches no variable.
_UNKNOWN_SYMBOL = -1
_SIGNS = {
    **{"≠": "ne", "!=": "ne", "≤": "le", "<=": "le", "≥": "ge", ">=": "ge"},
    **{"﹤": "lt", "<": "lt", "﹥": "gt", ">": "gt", "=": "eq", "∁": "notin"},
}
_RESTRICTION = re.compile(rf"({'|'.join(_SIGNS)})?\s*(.*)", re.DOTALL)
_CONDITION = re.compile(r"\(\s*(lt|le|ge|gt|eq|ne|in|notin)\s*,\s*(.*?)\s*\)", re.DOTALL)
_SUMMAND = re.compile(r"([+-])(?:c([0-9]{1,9})|([+-]?[0-9]+))")
_PUNCTUATION = re.compile(r"[,(){}\[\]]")
# For a label that was a Python list or tuple, PyCSP3 keeps those brackets.
_BRACKETS = ("{}", "[]", "()")


def symbol_reader(symbols: Mapping[str, int]) -> CellReader:
    def read(word: str) -> int:
        if INTEGER.match(word) or not word:
            raise InvalidError(f"expected a symbolic value, not {shown(word)}", code="symbolic_misuse")
        if word != "*" and not IDENTIFIER.fullmatch(word):
            raise UnsupportedError(f"{shown(word)} in place of a symbolic value is not supported")
        return STAR if word == "*" else int(symbols.get(word, _UNKNOWN_SYMBOL))

    return read


def cells_of(inside: str, budget: ReadBudget) -> list[str]:
    """Splits a tuple at the commas that stand outside any brackets."""
    cells, start, depth = [], 0, 0
    for match in _PUNCTUATION.finditer(inside):
        budget.step()
        if match[0] != ",":
            depth += 1 if match[0] in "({[" else -1
        elif depth == 0:
            cells.append(inside[start : match.start()].strip())
            start = match.end()
    return [*cells, inside[start:].strip()]


def _split(written: str) -> tuple[str, str]:
    """A cell's operator and operand."""
    if condition := _CONDITION.fullmatch(written):
        return condition[1], condition[2]
    match = _RESTRICTION.fullmatch(written)
    assert match is not None
    return _SIGNS.get(match[1], "eq"), match[2]


def values_in(written: str, budget: ReadBudget, symbols: Mapping[str, int] | None = None) -> int | Domain:
    """The value, or the set of values, that a cell or a label allows. `symbols` marks it as symbolic."""
    if written == "*":
        return ANY_VALUE
    op, operand = _split(written)
    read = integer if symbols is None else symbol_reader(symbols)
    if operand[:1] + operand[-1:] in _BRACKETS:
        listed = words(operand[1:-1].replace(",", " "), budget)
        members = integer_set(listed, budget) if symbols is None else Domain.of(map(read, listed))
    elif ".." in operand and symbols is None:
        members = Domain([interval("..".join(map(str.strip, operand.split(".."))))])
    elif op == "eq":
        return read(operand) if operand != "*" else ANY_VALUE
    else:
        members = Domain.of([read(operand)])
    if STAR in members:
        raise InvalidError(f"misplaced * in {shown(written)}")
    if op in ("eq", "in"):
        return members
    if op in ("ne", "notin"):
        return members.complement(-MAX_MAGNITUDE, MAX_MAGNITUDE)
    if symbols is not None:
        raise InvalidError(f"symbols have no order, as {shown(written)} needs", code="symbolic_misuse")
    limit = integer(operand)
    if op in ("lt", "le"):
        return Domain.between(-MAX_MAGNITUDE, limit - (op == "lt"))
    return Domain.between(limit + (op == "gt"), MAX_MAGNITUDE)


def _comparison(op: str, operand: str, symbolic: Sequence[bool]) -> ColumnComparison:
    """From `c0`, `c0+1`, `c1-c2` and the like."""
    text = "".join(operand.split())
    text = text if text[0] in "+-" else f"+{text}"
    if op in ("in", "notin") or _SUMMAND.sub("", text):
        raise InvalidError(f"expected a sum of columns and integers, such as c0+1, not {shown(operand)}")
    columns: dict[str, list[int]] = {"+": [], "-": []}
    offset = 0
    for sign, column, constant in _SUMMAND.findall(text):
        if not column:
            offset += integer(constant) * (1 if sign == "+" else -1)
        elif int(column) >= len(symbolic):
            raise InvalidError(f"a table of {len(symbolic)} columns has no column c{column}")
        elif symbolic[int(column)]:
            raise InvalidError(f"the symbolic column c{column} is used as an integer", code="symbolic_misuse")
        else:
            columns[sign].append(int(column))
    return ColumnComparison(op, tuple(columns["+"]), tuple(columns["-"]), offset)


def _cell(
    written: str, is_symbolic: bool, symbolic: Sequence[bool], symbols: Mapping[str, int], budget: ReadBudget
) -> Cell:
    if written == "*":
        return STAR
    op, operand = _split(written)
    if not is_symbolic:
        return _comparison(op, operand, symbolic) if "c" in operand else values_in(written, budget)
    if operand in symbols or not re.fullmatch(r"c[0-9]{1,9}", operand):
        return values_in(written, budget, symbols)
    column = int(operand[1:])
    if op not in ("eq", "ne") or column >= len(symbolic) or not symbolic[column]:
        raise InvalidError(f"{shown(written)} cannot restrict a symbolic column", code="symbolic_misuse")
    return ColumnComparison(op, (column,))


def _rows(text: str, arity: int, budget: ReadBudget) -> Iterator[str]:
    if arity > 1 or text.lstrip().startswith("("):
        return parenthesised(text, budget)
    # A unary table may list its cells without parentheses.
    return (match[0] for match in re.finditer(r"[^\s{]*\{[^{}]*\}|\S+", text))


def read_hybrid_table(
    node: Node, symbolic: Sequence[bool], symbols: Mapping[str, int], budget: ReadBudget
) -> HybridTable:
    """`symbolic` has a flag for each column."""
    known: dict[tuple[str, bool], Cell] = {}
    rows = []
    for inside in _rows(node.text, len(symbolic), budget):
        cells = cells_of(inside, budget)
        if len(cells) != len(symbolic):
            detail = f"the tuple {shown(f'({inside})')} has length {len(cells)}"
            raise InvalidError(f"{detail}, but the arity is {len(symbolic)}", code="tuple_length")
        # These cells are Python objects, so they count as terms do.
        budget.charge_terms(len(cells))
        budget.charge("table_cells", len(cells))
        keys = list(zip(cells, symbolic, strict=True))
        for key in keys:
            if key not in known:
                known[key] = _cell(*key, symbolic, symbols, budget)
        rows.append([known[key] for key in keys])
    return HybridTable(rows)
