"""The reader of each constraint element."""

from collections.abc import Callable
from typing import Protocol

from parsers.document import Node
from parsers.templates import Arguments
from parsers.terms import require_one_sort
from parsers.xcsp3.parts import Layout, Parts
from solver.model.constraints import Constraint, Origin

Reader = Callable[[Parts], Constraint]
FORMS: dict[str, tuple[Layout, Reader]] = {}


def reads(tags: str, layout: str) -> Callable[[Reader], Reader]:
    """Registers a reader for the elements `tags`, which may hold what `layout` says (see Layout)."""

    def register(reader: Reader) -> Reader:
        FORMS.update(dict.fromkeys(tags.split(), (Layout(layout), reader)))
        return reader

    return register


class ConstraintTemplate(Protocol):
    """A constraint element with the parameters %0 up to `numbered` - 1, and %... if it `has_rest`."""

    node: Node
    numbered: int
    has_rest: bool

    def apply(self, arguments: Arguments, simple: bool, origin: Origin) -> Constraint:
        """One member. `simple` promises that the arguments are all variables and integers."""


class PlainTemplate:
    """An element of FORMS."""

    def __init__(self, parts: Parts, read: Reader) -> None:
        self.parts = parts
        self.read = read
        self.node = parts.node
        self.numbered = parts.numbered
        self.has_rest = parts.has_rest

    def apply(self, arguments: Arguments, simple: bool, origin: Origin) -> Constraint:
        parts = self.parts
        parts.use(arguments, simple, origin)
        constraint = self.read(parts)
        if parts.sorts:
            require_one_sort(parts.sorts)
        return constraint
