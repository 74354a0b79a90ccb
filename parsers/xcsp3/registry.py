"""The reader of each constraint element."""

from collections.abc import Callable
from typing import NamedTuple

from parsers.xcsp3.parts import Layout, Parts
from solver.model.constraints import Constraint

Reader = Callable[[Parts], Constraint]


class Form(NamedTuple):
    layout: Layout
    read: Reader


FORMS: dict[str, Form] = {}


def reads(tags: str, layout: str) -> Callable[[Reader], Reader]:
    """Registers a reader for the elements `tags`, which may hold what `layout` says (see Layout)."""

    def register(reader: Reader) -> Reader:
        FORMS.update(dict.fromkeys(tags.split(), Form(Layout(layout), reader)))
        return reader

    return register
