"""Lets a limit or a cancel interrupt a long loop in Python."""

from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

Poll = Callable[[], None]
Item = TypeVar("Item")
ITEMS_PER_POLL = 1024


def never_stop() -> None:
    """The poll of work that nothing interrupts."""


def polled(items: Collection[Item], poll: Poll) -> Iterable[Item]:
    """The items, for one pass. It counts no work, and costs a short loop only this call."""
    return items if len(items) <= ITEMS_PER_POLL else chain.from_iterable(_batches(iter(items), poll))


def _batches(items: Iterator[Item], poll: Poll) -> Iterator[list[Item]]:
    while batch := list(islice(items, ITEMS_PER_POLL)):
        poll()
        yield batch
