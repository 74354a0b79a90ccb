"""Building blocks for problems and levels written in Python. None of this is reachable over HTTP."""

from collections.abc import Callable
from functools import partial
from typing import Any

from solver.model.callbacks import truth
from solver.model.conforming import checked_call
from solver.model.expressions import Call, Variable
from solver.spec.levels import Level, add_level


def call(op: str, *operands: Any) -> Call:
    """An XCSP3 operator on its operands. `in` and `notin` take the tested term, then the set's members."""
    return checked_call(op, operands)


def register_level(name: str, keeps: Callable[[Any, Variable, int], bool], description: str = "") -> None:
    """Adds a level that specs in this process can name.

    `keeps(subset, variable, value)` is given a `solver.strong.custom.SubsetView`. It may give False only
    for a value that is in no solution of the subset within the present domains.
    """
    from solver.strong.custom import CustomLevel

    def vetted(subset: Any, variable: Variable, value: int) -> bool:
        return truth(keeps(subset, variable, value), keeps, subset, variable, value)

    add_level(Level(name, "iterators", partial(CustomLevel, keeps=vetted), description))
