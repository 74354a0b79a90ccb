"""Checks what a user's functions answer. Taken for false, a forgotten `return` would prove a wrong answer."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from solver.model.errors import InvalidError

if TYPE_CHECKING:
    from solver.model.constraints import Predicate


def truth(answer: object, function: object, *arguments: object) -> bool:
    """What the function gave for these arguments. As in an expression, any integer but 0 is true."""
    if isinstance(answer, int | np.bool_ | np.integer):
        return bool(answer)
    raise _refusal(answer, function, arguments, "True or False")


def _refusal(answer: object, function: object, arguments: Sequence[object], wanted: str) -> InvalidError:
    name = getattr(function, "__name__", None) or repr(function)
    shown = ", ".join(re.sub(r"^<.* object at .*>$", "...", repr(each))[:60] for each in arguments)
    advice = ". Does every path end in a `return`?" if answer is None else ""
    return InvalidError(f"{name[:80]}({shown}) gave {repr(answer)[:60]}, but must give {wanted}{advice}")


class VettedSupports:
    """A predicate's support iterator. It may rightly give None, so that is tested on two tuples."""

    def __init__(self, predicate: "Predicate") -> None:
        self.predicate = predicate
        self.iterator: Any = predicate.supports

    def first_support(self, domains: Sequence[Sequence[int]]) -> Sequence[int] | None:
        return self._asked(self.iterator.first_support, domains)

    def next_support(self, domains: Sequence[Sequence[int]], after: Sequence[int]) -> Sequence[int] | None:
        return self._asked(self.iterator.next_support, domains, after)

    def _asked(self, method: Any, domains: Sequence[Sequence[int]], *after: Sequence[int]) -> Any:
        answer = method(domains, *after)
        if answer is None:
            for end in (0, -1) if all(domains) else ():
                row = tuple([domain[end] for domain in domains])
                if (not after or row > tuple(after[0])) and self.predicate.allows(row):
                    raise _refusal(None, method, (domains, *after), f"a tuple, since {row} is allowed")
        elif not isinstance(answer, Sequence | np.ndarray) or len(answer) != len(domains):
            raise _refusal(answer, method, (domains, *after), f"a tuple of {len(domains)} values, or None")
        return answer
