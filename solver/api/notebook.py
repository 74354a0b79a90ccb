"""Results as HTML tables, which notebooks show. All text is escaped, and whatever is long is cut."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import islice
from typing import Any

from pydantic import BaseModel

MAX_ROWS = 40
MAX_COLUMNS = 40
MAX_TEXT = 300
_CUT = "…"


def as_html(reply: BaseModel) -> str:
    # The classes keep MathJax from reading a name with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{_shown(reply)}</div>'


def _shown(item: Any) -> str:
    if hasattr(item, "_outline"):
        return "".join(map(_shown, item._outline()))
    if isinstance(item, BaseModel):
        return _fields(dict(item))
    if isinstance(item, Mapping):
        return _fields(item)
    if isinstance(item, list):
        return _list(item)
    text = "" if item is None else f"{item:.4g}" if isinstance(item, float) else str(item)
    return escape(text if len(text) <= MAX_TEXT else text[:MAX_TEXT] + _CUT)


def _list(items: list[Any]) -> str:
    if items and isinstance(items[0], BaseModel | Mapping):
        return _records([dict(item) for item in items[: MAX_ROWS + 1]])
    if items and isinstance(items[0], list):
        if items[0] and isinstance(items[0][0], list):
            return _table([_cells("td", [layer]) for layer in items[: MAX_ROWS + 1]])
        return _table(_cells("td", row) for row in items)
    shown = [_shown(item) or "-" for item in items[:MAX_COLUMNS]]
    return ", ".join(shown + [_CUT] * (len(items) > MAX_COLUMNS))


def _is_empty(value: Any) -> bool:
    return value is None or value in ([], {})


def _fields(fields: Mapping[str, Any]) -> str:
    given = (field for field in fields.items() if not _is_empty(field[1]))
    return _table(_cells("th", [name]) + _cells("td", [value]) for name, value in given)


def _records(records: Sequence[Mapping[str, Any]]) -> str:
    names = [name for record in records[:1] for name in record]
    names = [name for name in names if not all(_is_empty(record[name]) for record in records)]
    rows = (_cells("td", [record[name] for name in names]) for record in records)
    return _table(rows, head=f"<tr>{_cells('th', names)}</tr>")


def _cells(tag: str, items: Sequence[Any]) -> str:
    shown = [*map(_shown, items[:MAX_COLUMNS]), *[_CUT] * (len(items) > MAX_COLUMNS)]
    return "".join(f"<{tag}>{text}</{tag}>" for text in shown)


def _table(rows: Iterable[str], head: str = "") -> str:
    shown = list(islice(rows, MAX_ROWS + 1))
    if len(shown) > MAX_ROWS:
        shown[-1] = f"<td>{_CUT}</td>"
    return f"<table>{head}{''.join(f'<tr>{row}</tr>' for row in shown)}</table>" if shown else ""
