"""Tables. NumPy scans slices of plain integers; a word-by-word reader takes the rest and names faults."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsers.document import Node, shown
from parsers.limits import SLICE, ReadBudget
from parsers.literals import integer
from solver.model.constraints import STAR, Table
from solver.model.errors import InvalidError, TricliqueError, UnsupportedError

CellReader = Callable[[str], int]
# Below this many characters NumPy's cost per call outweighs its speed.
_SHORT = 200
# Any number of this many digits is within 62 bits.
_SAFE_DIGITS = 18
_WORD, _SPACE = b"w "


def _class_of(byte: int) -> int:
    if byte in b"0123456789+-*":
        return _WORD
    if byte in b" \t\r\n":
        return _SPACE
    return byte if byte in b"(),|" else ord("?")


_CLASSES = bytes(map(_class_of, range(256)))
_DIGITS = bytes(byte - 48 if byte in b"0123456789" else 0 for byte in range(256))


class Notation(NamedTuple):
    opener: str
    separator: str
    closer: str


PARENTHESES = Notation("(", ",", ")")
BARS = Notation("", "", "|")


class HybridCellError(UnsupportedError):
    """A tuple holds more than values and stars."""


def integer_or_star(word: str) -> int:
    if word == "*":
        return STAR
    if ".." in word or word.startswith(tuple("{=≠≤≥<>﹤﹥∁")):
        raise HybridCellError(f"hybrid tuples are not supported here: a tuple holds {shown(word)}")
    return integer(word)


def read_table(
    node: Node,
    arity: int,
    notation: Notation,
    budget: ReadBudget,
    columns: Sequence[CellReader] | None = None,
) -> Table:
    """The tuples in an element's text. `columns` reads the cells of tables that are not all integers."""
    if node.children:
        raise node.unsupported(node.children[0])
    most = 0 if notation.opener else 1
    for piece in node.pieces:
        budget.step(len(piece) // 100)
        most += piece.count(notation.closer)
    # A wrong arity must not reserve more cells than the text has room for.
    most = min(most, (sum(map(len, node.pieces)) + 1) // (2 * arity))
    budget.charge("table_cells", most * arity)
    rows = np.empty((most, arity), dtype=np.int64)
    filled, line = 0, node.line
    for text in _whole_tuples(node.pieces, arity, notation, budget):
        block = _scan(text, arity, notation) if columns is None and len(text) > _SHORT else None
        if block is None:
            block = _spell_out(text, columns or [integer_or_star] * arity, notation, line, budget)
        rows[filled : filled + len(block)] = block
        filled += len(block)
        line += text.count("\n")
    return Table(rows[:filled])


def _whole_tuples(pieces: list[str], arity: int, notation: Notation, budget: ReadBudget) -> Iterator[str]:
    """The text in slices that each end where a tuple does."""
    pending: list[str] = []
    size = 0
    for piece in pieces:
        for part in budget.slices(piece) if len(piece) > SLICE else (piece,):
            budget.step(len(part) // 50)
            size += len(part)
            cut = part.rfind(notation.closer) + 1 if size >= SLICE // 2 else 0
            if cut:
                yield "".join([*pending, part[:cut]])
                pending, size = [], len(part) - cut
            pending.append(part[cut:])
            if size > 4 * SLICE + 100 * arity:
                # No tuple is this long: the caller passes over blank text, and refuses any other.
                yield "".join(pending)
                pending, size = [], 0
    rest = "".join(pending).rstrip()
    if rest:
        yield rest if notation.opener or rest.endswith(notation.closer) else rest + notation.closer


def _scan(text: str, arity: int, notation: Notation) -> NDArray[np.int64] | None:
    """The rows of a slice, or None unless it is all well-formed tuples of short integers and stars."""
    raw = f" {text} ".encode()
    classes = np.frombuffer(raw.translate(_CLASSES), dtype=np.uint8)
    in_word = classes == _WORD
    # One mark for each word and each punctuation sign: these must repeat the shape of one tuple.
    marks = classes != _SPACE
    marks[1:] &= ~(in_word[1:] & in_word[:-1])
    shape = (notation.opener + notation.separator.join("w" * arity) + notation.closer).encode()
    outline = classes.take(np.flatnonzero(marks)).tobytes()
    if not outline or outline != shape * (len(outline) // len(shape)):
        return None

    edges = np.flatnonzero(in_word[1:] != in_word[:-1])
    before, last = edges[::2], edges[1::2].copy()
    lengths = last - before
    longest = int(lengths.max())
    if longest > _SAFE_DIGITS:
        return None
    digits = np.frombuffer(raw.translate(_DIGITS), dtype=np.uint8)
    values = digits.take(last).astype(np.int64)
    for place in range(1, longest):
        last -= 1
        values += (digits.take(last, mode="clip") * (lengths > place)).astype(np.int64) * 10**place

    if b"-" in raw or b"*" in raw or b"+" in raw:
        first = np.frombuffer(raw, dtype=np.uint8).take(before + 1)
        negative = (first == ord("-")) & (lengths > 1)
        positive = (first == ord("+")) & (lengths > 1)
        stars = (first == ord("*")) & (lengths == 1)
        if np.count_nonzero(negative | positive | stars) != len(raw) - len(raw.translate(None, b"+-*")):
            return None
        np.negative(values, out=values, where=negative)
        values[stars] = STAR
    return values.reshape(-1, arity)


def _spell_out(
    text: str, columns: Sequence[CellReader], notation: Notation, line: int, budget: ReadBudget
) -> NDArray[np.int64]:
    values: list[int] = []
    *written, unclosed = text.split(notation.closer)
    for position, row in enumerate([*written, unclosed] if unclosed.strip() else written):
        budget.step(len(columns))
        try:
            if position == len(written):
                raise InvalidError(f"expected a tuple that ends with {notation.closer!r}, not {shown(row)}")
            values += _row(row.strip(), columns, notation)
        except TricliqueError as error:
            passed = "".join(written[:position]) + row[: len(row) - len(row.lstrip())]
            error.line = line + passed.count("\n")
            raise
    return np.array(values, dtype=np.int64).reshape(-1, len(columns))


def _row(row: str, columns: Sequence[CellReader], notation: Notation) -> list[int]:
    if not row.startswith(notation.opener):
        raise InvalidError(f"expected a tuple in parentheses, not {shown(row)}")
    cells = row.removeprefix(notation.opener).split(notation.separator or None)
    if len(cells) != len(columns):
        if "{" in row:
            raise HybridCellError(
                f"hybrid tuples are not supported here: a tuple holds a set, in {shown(row)}"
            )
        whole = shown(row + notation.closer if notation.opener else row)
        detail = f"the tuple {whole} has length {len(cells)}, but the arity is {len(columns)}"
        raise InvalidError(detail, code="tuple_length")
    return [read(cell.strip()) for read, cell in zip(columns, cells, strict=True)]
