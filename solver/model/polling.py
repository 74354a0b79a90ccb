"""Lets a limit or a cancel interrupt a long loop in Python."""

from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

Item = TypeVar("Item")
ITEMS_PER_POLL = 1024


def never() -> None:
    """The poll of work that nothing interrupts."""


def polled(items: Collection[Item], poll: Callable[[], None]) -> Iterable[Item]:
    """The items, for one pass. It counts no work, and costs a short loop only this call."""
    return items if len(items) <= ITEMS_PER_POLL else chain.from_iterable(_batches(iter(items), poll))


def _batches(items: Iterator[Item], poll: Callable[[], None]) -> Iterator[list[Item]]:
    while batch := list(islice(items, ITEMS_PER_POLL)):
        poll()
        yield batch
