"""Long lists that many records hold. What is known of one is worked out once, not for each record."""

from collections.abc import Collection, Iterable
from functools import cached_property
from itertools import chain
from typing import Any, TypeVar

from solver.model.expressions import Assignment, Terms, evaluate_all
from solver.model.terms import Variable

# A shorter list is quicker to go through than to ask.
MIN_SHARED = 64
Items = TypeVar("Items", bound=tuple[Any, ...])


class SharedTerms(tuple[Any, ...]):
    """Integers and variables, or rows of them. It holds no call, so each of its terms has a value."""

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        return tuple(dict.fromkeys([cell for cell in _cells(self) if type(cell) is Variable]))

    @cached_property
    def as_set(self) -> frozenset[Any]:
        return frozenset(self)


def _has_rows(items: tuple[Any, ...]) -> bool:
    return bool(items) and type(items[0]) in (tuple, SharedTerms)


def _cells(items: tuple[Any, ...]) -> Iterable[Any]:
    return chain.from_iterable(items) if _has_rows(items) else items


def shared(items: Items) -> Items:
    """A list or a matrix as SharedTerms, if it is long and can be one."""
    size = len(items) * (len(items[0]) if _has_rows(items) else 1)
    if size < MIN_SHARED or type(items) is SharedTerms:
        return items
    return SharedTerms(items) if {int, Variable}.issuperset(map(type, _cells(items))) else items  # type: ignore[return-value]


def value_set(terms: Terms, values: Assignment) -> Collection[int]:
    if type(terms) is SharedTerms and not terms.variables:
        return terms.as_set
    return set(evaluate_all(terms, values))
