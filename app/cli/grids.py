"""Values by variable, with each array laid out in its shape."""

from collections.abc import Iterator, Mapping
from typing import Any

from solver.api.lookup import by_array

_UNDEFINED = "*"


def grid_lines(values: Mapping[str, int | str]) -> Iterator[str]:
    for name, value in by_array(values).items():
        yield from _shown(name, value)


def _shown(name: str, value: Any) -> Iterator[str]:
    """An array of three or more dimensions is shown as one grid after another."""
    if not isinstance(value, list):
        yield f"{name} = {value}"
    elif not isinstance(value[0], list):
        yield f"{name} = {' '.join(map(_cell, value))}"
    elif isinstance(value[0][0], list):
        for index, layer in enumerate(value):
            yield from _shown(f"{name}[{index}]", layer)
    else:
        rows = [list(map(_cell, row)) for row in value]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        yield f"{name} ="
        yield from ("  " + " ".join(map(str.rjust, row, widths)) for row in rows)


def _cell(value: object) -> str:
    return _UNDEFINED if value is None else str(value)
