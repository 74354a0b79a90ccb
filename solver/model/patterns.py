# mypy: disable-error-code="attr-defined"
"""Records and terms as plain structures: what two have in common, and quick copies over other variables."""

from collections.abc import Callable
from dataclasses import fields
from operator import is_
from typing import Any

import cython
from cython.cimports.cpython.object import PyObject_GenericSetAttr
from cython.cimports.cpython.ref import Py_INCREF
from cython.cimports.cpython.tuple import PyTuple_New, PyTuple_SET_ITEM
from cython.cimports.solver.model.patterns import untrack

from solver.model.sharing import SharedTerms
from solver.model.terms import Call, Variable

# A record with more parts or variables than this has no outline: it is too rare a shape to be worth one.
MAX_PARTS = cython.declare(cython.int, 2048)
MAX_VARIABLES = cython.declare(cython.int, 256)
# Up to this many variables are told apart faster pair by pair than by a dict.
MAX_COMPARED = cython.declare(cython.int, 16)
CONSTANT = cython.declare(cython.int, 0)
SLOT = cython.declare(cython.int, 1)
INDEX = cython.declare(cython.int, 2)
SEQUENCE = cython.declare(cython.int, 3)
RECORD = cython.declare(cython.int, 4)

_VARIABLE = cython.declare(object, Variable)
_CALL = cython.declare(object, Call)
_SHARED = cython.declare(object, SharedTerms)
# In an outline, these stand for the first variable, the second, and so on.
_PLACES = cython.declare(list, [object() for _ in range(MAX_VARIABLES)])
_CONTENTS = cython.declare(dict, {})
_new_tuple = cython.declare(object, tuple.__new__)
_new_object = cython.declare(object, object.__new__)


@cython.ccall
def content_names(kind: Any) -> Any:
    """The fields of a class of constraint records, without `origin`; None for any other class."""
    names = _CONTENTS.get(kind, _CONTENTS)
    if names is _CONTENTS:
        every = [field.name for field in fields(kind)] if hasattr(kind, "__dataclass_fields__") else []
        names = tuple([name for name in every if name != "origin"]) if "origin" in every else None
        _CONTENTS[kind] = names
    return names


@cython.final
@cython.cclass
class Scope:
    """A record's distinct variables in order of appearance: found on first use, then kept on the record."""

    def __get__(self, record: Any, kind: Any) -> Any:
        if record is None:
            return self
        found: list = []
        _collect(record, found)
        scope = _distinct(found)
        untrack(scope)
        PyObject_GenericSetAttr(record, "scope", scope)
        return scope


@cython.cfunc
def _collect(item: Any, found: list) -> cython.int:
    kind: Any = type(item)
    if kind is _VARIABLE:
        found.append(item)
    elif kind is _SHARED:
        found.extend(item.variables)
    elif isinstance(item, tuple):
        for member in cython.cast(tuple, item):
            _collect(member, found)
    elif kind is not int and kind is not str and (names := content_names(kind)) is not None:
        for name in cython.cast(tuple, names):
            _collect(getattr(item, name), found)
    return 0


@cython.cfunc
def _distinct(variables: list) -> tuple:
    has_repeat: cython.bint = len(variables) > MAX_COMPARED
    for place in range(0 if has_repeat else len(variables)):
        for earlier in range(place):
            has_repeat |= variables[earlier] is variables[place]
    return tuple(dict.fromkeys(variables)) if has_repeat else tuple(variables)


@cython.ccall
def outline(item: Any, variables: list) -> Any:
    """A list that is equal for items that differ only by a renaming of their variables, which are added to
    `variables` in order of appearance. None if the item is too large."""
    parts: list = []
    return parts if _trace(item, parts, variables) else None


@cython.cfunc
def _trace(item: Any, parts: list, variables: list) -> cython.bint:
    kind: Any = type(item)
    place: cython.int = 0
    if kind is _VARIABLE:
        while place < len(variables) and variables[place] is not item:
            place += 1
        if place == MAX_VARIABLES:
            return False
        if place == len(variables):
            variables.append(item)
        parts.append(_PLACES[place])
    elif isinstance(item, tuple):
        members = cython.cast(tuple, item)
        if len(parts) + len(members) > MAX_PARTS:
            return False
        parts.append(kind)
        if kind is not _CALL:
            parts.append(len(members))
        for member in members:
            if not _trace(member, parts, variables):
                return False
    elif kind is int or kind is str:
        parts.append(item)
    elif (names := content_names(kind)) is not None:
        parts.append(kind)
        for name in cython.cast(tuple, names):
            if not _trace(getattr(item, name), parts, variables):
                return False
    elif kind.__hash__ is None:
        return False
    else:
        parts.append(item)
    return True


@cython.ccall
def with_indexes(item: Any) -> Any:
    """The item with each variable, in plain lists and tuples too, replaced by its index."""
    kind: Any = type(item)
    if kind is _VARIABLE:
        return item.index
    if kind is list or kind is tuple:
        members = [with_indexes(member) for member in item]
        return members if kind is list else tuple(members)
    return item


@cython.final
@cython.cclass
class Pattern:
    """A structure of records, tuples and lists with holes in it. Its parts without holes are shared."""

    @cython.ccall
    def fill(self, slots: list) -> Any:
        if self.form == CONSTANT:
            return self.value
        if self.form in (SLOT, INDEX):
            if self.position >= len(slots):
                raise IndexError("the pattern has more slots")
            return slots[self.position] if self.form == SLOT else slots[self.position].index
        part: Pattern
        if self.form == RECORD:
            record = _new_object(self.value)
            for place in range(len(self.names)):
                part = self.parts[place]
                PyObject_GenericSetAttr(record, self.names[place], part.fill(slots))
            untrack(record)
            return record
        if self.value is list:
            return [part.fill(slots) for part in self.parts]
        members = PyTuple_New(len(self.parts))
        for place in range(len(self.parts)):
            part = self.parts[place]
            member = part.fill(slots)
            Py_INCREF(member)
            PyTuple_SET_ITEM(members, place, member)
        made = members if self.value is tuple else _new_tuple(self.value, members)
        untrack(made)
        return made


def slot(position: cython.int, as_index: bool = False) -> Pattern:
    """A hole for one of the slots, or for the index of the variable in it."""
    pattern = Pattern()
    pattern.form, pattern.position = INDEX if as_index else SLOT, position
    return pattern


def constant(value: Any) -> Pattern:
    """Stands for the value itself, whatever it holds."""
    pattern = Pattern()
    pattern.form, pattern.value = CONSTANT, value
    return pattern


def pattern_of(item: Any, substitute: Callable[[Any], Any]) -> Pattern:
    """Each part of the item stands for what `substitute` gives for it: a hole, another value, or itself."""
    item = substitute(item)
    if isinstance(item, Pattern):
        return item
    pattern: Pattern = constant(item)
    part: Pattern
    if type(item) is _SHARED and not item.variables:
        return pattern
    if (names := content_names(type(item))) is not None:
        pattern.form, pattern.value, pattern.names = RECORD, type(item), ("origin", *names)
        pattern.parts = [pattern_of(getattr(item, name), substitute) for name in pattern.names]
    elif isinstance(item, (tuple, list)):
        pattern.parts = [pattern_of(member, substitute) for member in item]
        is_shared = isinstance(item, tuple)
        for part in pattern.parts:
            is_shared = is_shared and part.form == CONSTANT
        # What replaces a variable may be a call, which SharedTerms must not hold.
        kind = tuple if type(item) is _SHARED else type(item)
        if not is_shared:
            pattern.form, pattern.value = SEQUENCE, kind
        elif not all(map(is_, values := [part.value for part in pattern.parts], item)):
            pattern.value = _new_tuple(kind, values)
    return pattern
