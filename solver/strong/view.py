"""What a level is given of its subset."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Pair(NamedTuple):
    """The conjunction of the constraints on two variables: a BitMatrix, or else a support iterator."""

    first: int
    second: int
    matrix: Any = None
    supports: Any = None


@dataclass
class View:
    """A binary level gets `pairs`. A level for any arity gets `iterators`, unless it only needs `ids`."""

    subset: int
    # The variables, by their ids in the store.
    ids: list[int]
    # For each pair or iterator, the scope that is blamed for its wipe-outs.
    scopes: list[frozenset[int]] = field(default_factory=list)
    pairs: list[Pair] = field(default_factory=list)
    iterators: list[Any] = field(default_factory=list)
    # The model's records behind `ids` and `iterators`, for levels written in Python.
    variables: list[Any] = field(default_factory=list)
    constraints: list[Any] = field(default_factory=list)


def overlaps(view: View, poll: Callable[[], None]) -> tuple[dict[int, list[int]], list[list[int]]]:
    """The iterators on each variable; and for each iterator, the others that share two variables or more.

    One shared variable adds nothing to GAC.
    """
    on: dict[int, list[int]] = {id: [] for id in view.ids}
    for number, iterator in enumerate(view.iterators):
        for id in iterator.ids:
            on[id].append(number)
    overlapping = []
    for number, iterator in enumerate(view.iterators):
        poll()
        shared = Counter(other for id in iterator.ids for other in on[id] if other != number)
        overlapping.append([other for other, count in shared.items() if count > 1])
    return on, overlapping
