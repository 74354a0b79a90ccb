"""Checks what a user's functions answer. Taken for false, a forgotten `return` would prove a wrong answer."""

import re
from collections.abc import Sequence

import numpy as np

from solver.model.errors import InvalidError


def truth(answer: object, function: object, *arguments: object) -> bool:
    """What the function gave for these arguments. As in an expression, any integer but 0 is true."""
    if isinstance(answer, int | np.bool_ | np.integer):
        return bool(answer)
    raise refusal(answer, function, arguments, "True or False")


def refusal(answer: object, function: object, arguments: Sequence[object], wanted: str) -> InvalidError:
    name = getattr(function, "__name__", None) or repr(function)
    shown = ", ".join(re.sub(r"^<.* object at .*>$", "...", repr(each))[:60] for each in arguments)
    advice = ". Does every path end in a `return`?" if answer is None else ""
    return InvalidError(f"{name[:80]}({shown}) gave {repr(answer)[:60]}, but must give {wanted}{advice}")
