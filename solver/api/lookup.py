"""A solution's values by variable, by expression and by array. Only the names are used, so a result from a
server serves as well as a local one."""

import re
from collections.abc import Iterable, Mapping, Sequence
from html import unescape
from typing import Any, TypeAlias

import numpy as np

from solver.model.errors import suggestion
from solver.model.expressions import Call, UndefinedError, Variable, evaluate, variables_in
from solver.model.names import cell_names, split_cell
from solver.model.problem import Array

Values: TypeAlias = Mapping[str, int | str]
_LISTS = re.compile(r"<list>(.*)</list>\s*<values>(.*)</values>", re.DOTALL)


def value_of(item: Any, values: Values) -> Any:
    """Containers keep their shape. Raises KeyError for a variable or a name that has no value."""
    if isinstance(item, Variable):
        return _named(item.name, values)
    if isinstance(item, str):
        return _named(item, values)
    if isinstance(item, Call):
        return _evaluated(item, values)
    if item is None or isinstance(item, int | np.integer):
        return item
    if isinstance(item, Array):
        return _nested(value_of(item.cells, values), item.shape)
    if hasattr(item, "__array__") and isinstance(item, Iterable):
        return np.array(value_of(np.asarray(item).tolist(), values))
    if isinstance(item, Mapping):
        return {key: value_of(member, values) for key, member in item.items()}
    if isinstance(item, Iterable):
        return [value_of(member, values) for member in item]
    raise TypeError(
        f"a solution takes a variable, an expression, a name or a list, not {type(item).__name__}"
    )


def by_array(values: Values) -> dict[str, Any]:
    """Each array as nested lists, and each other variable as it is, in the order of declaration."""
    groups: dict[str, dict[str, tuple[int, ...]]] = {}
    for name in values:
        stem, position = split_cell(name)
        groups.setdefault(stem, {})[name] = position
    shaped: dict[str, Any] = {}
    for stem, cells in groups.items():
        if stem in cells or len(set(map(len, cells.values()))) > 1:
            shaped |= {name: values[name] for name in cells}
        else:
            shape = [max(axis) + 1 for axis in zip(*cells.values(), strict=True)]
            shaped[stem] = _nested([values.get(name) for name in cell_names(stem, shape)], shape)
    return shaped


def instantiated(instantiation: str) -> dict[str, int | str]:
    """The values in a result's `instantiation`."""
    lists = _LISTS.search(instantiation)
    names, words = (unescape(text).split() for text in (lists.groups() if lists else ("", "")))
    return {
        name: int(word) if word.removeprefix("-").isascii() and word.removeprefix("-").isdecimal() else word
        for name, word in zip(names, words, strict=True)
    }


def _named(name: str, values: Values) -> Any:
    if name in values:
        return values[name]
    # `x[]` names the array as `x` does, and `x[2]` one of its rows.
    stem, position = split_cell(re.sub(r"(\[\])+$", "", name))
    found = by_array({cell: value for cell, value in values.items() if cell.startswith(f"{stem}[")}).get(stem)
    for index in position:
        found = found[index] if isinstance(found, list) and index < len(found) else None
    if found is None:
        known = list(dict.fromkeys(split_cell(cell)[0] for cell in values))[:2000]
        raise KeyError(f"the solution has no variable or array {name[:80]!r}.{suggestion(name[:80], known)}")
    return found


def _evaluated(expression: Call, values: Values) -> int | None:
    taken = {x.index: _named(x.name, values) for x in variables_in(expression)}
    if not all(isinstance(value, int) for value in taken.values()):
        raise TypeError("an expression on symbolic variables cannot be looked up: ask for the variables")
    try:
        return evaluate(expression, taken)
    except UndefinedError:
        return None


def _nested(cells: list[Any], shape: Sequence[int]) -> Any:
    for size in reversed(shape[1:]):
        cells = [cells[start : start + size] for start in range(0, len(cells), size or 1)]
    return cells if shape else cells[0]
