"""What a level is given of its subset."""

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
