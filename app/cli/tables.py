"""Tables that fit the terminal, or 80 columns where there is none. A number is never split."""

import shutil
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len

from app.cli.text import printable

# Text is folded to no less than this, which keeps every status and level whole.
_NARROWEST = len("UNSATISFIABLE")


class _TableColumn(NamedTuple):
    title: str
    cells: list[str]
    is_numeric: bool


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    columns = [
        _TableColumn(
            title,
            [_cell(row[place]) for row in rows],
            all(isinstance(row[place], int | float | None) for row in rows),
        )
        for place, title in enumerate(header)
    ]
    for line in _lines(columns, shutil.get_terminal_size().columns):
        print(line.rstrip())


def _lines(columns: list[_TableColumn], room: int) -> Iterator[str]:
    """If the columns do not fit side by side, the first becomes a heading above its rows."""
    first, rest = columns[0], columns[1:]
    widths = _widths(columns, room)
    if widths is not None and all(cell_len(cell) <= widths[0] for cell in first.cells):
        yield from _head(columns, widths)
        for row in range(len(first.cells)):
            yield from _row([column.cells[row] for column in columns], columns, widths)
        return
    if widths := _widths(rest, room - 1):
        yield first.title
        yield from (f" {line}" for line in _head(rest, widths))
    for row, heading in enumerate(first.cells):
        if not widths or row == 0 or heading != first.cells[row - 1]:
            yield from _folded(heading, room)
        if widths:
            yield from (f" {line}" for line in _row([column.cells[row] for column in rest], rest, widths))
        else:
            for text in (f"{column.title}: {column.cells[row]}" for column in rest if column.cells[row]):
                yield from (f" {line}" for line in _folded(text, room - 1))


def _widths(columns: list[_TableColumn], room: int) -> list[int] | None:
    """None if they cannot fit. Titles are folded first, and then the widest text."""
    widths = [max(map(cell_len, [column.title, *column.cells])) for column in columns]
    room -= len(columns) - 1
    if sum(widths) > room:
        widths = [max(map(cell_len, [*column.title.split(), *column.cells])) for column in columns]
    texts = [place for place, column in enumerate(columns) if not column.is_numeric]
    while sum(widths) > room:
        widest = max(texts, key=widths.__getitem__, default=None)
        if widest is None or widths[widest] <= _NARROWEST:
            return None
        widths[widest] = min(widths[widest] - 1, room)
    return widths


def _head(columns: list[_TableColumn], widths: list[int]) -> Iterator[str]:
    yield from _row([column.title for column in columns], columns, widths)
    yield "-" * (sum(widths) + len(widths) - 1)


def _row(cells: list[str], columns: list[_TableColumn], widths: list[int]) -> Iterator[str]:
    for parts in zip_longest(*map(_folded, cells, widths), fillvalue=""):
        padded = []
        for part, column, width in zip(parts, columns, widths, strict=True):
            padding = " " * (width - cell_len(part))
            padded.append(padding + part if column.is_numeric else part + padding)
        yield " ".join(padded)


def _folded(text: str, width: int) -> list[str]:
    """Breaks at a space where it can."""
    lines = []
    while cell_len(text) > max(width, 2):
        end = max(width, 1)
        while end > 1 and cell_len(text[:end]) > width:
            end -= 1
        space = text.rfind(" ", 1, end + 1)
        lines.append(text[: end if space < 0 else space])
        text = text[end if space < 0 else space + 1 :]
    return [*lines, text]


def _cell(value: object) -> str:
    return "" if value is None else f"{value:.3f}" if isinstance(value, float) else printable(str(value))
