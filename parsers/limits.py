"""How large an instance may be, and the account that one reading keeps against that."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import AnyStr

from solver.model.errors import LimitError

# Text is worked through in slices of this size: small enough to stay in cache and to poll often.
SLICE = 1 << 17
_STEPS_BETWEEN_POLLS = 1000
_COUNTED = {
    "upload_bytes": "bytes as sent",
    "decompressed_bytes": "bytes of XML",
    "nesting": "levels of nesting",
    "elements": "XML elements",
    "variables": "variables",
    "constraints": "constraints after expansion",
    "terms": "terms after expansion",
    "table_cells": "values in tables",
}


@dataclass(frozen=True)
class ReadLimits:
    upload_bytes: int = 256 * 2**20
    decompressed_bytes: int = 512 * 2**20
    # Of XML elements, and of operators. Expressions are walked recursively, so this must stay near 100.
    nesting: int = 100
    # The undefined cells of an array count too.
    variables: int = 2_000_000
    constraints: int = 2_000_000
    elements: int = 5_000_000
    # The members of all lists, domains and expressions. One that several constraints share counts once.
    terms: int = 30_000_000
    # A table that several constraints share counts once.
    table_cells: int = 100_000_000


class ReadBudget:
    """Callers charge for what they are about to build. Charging also polls, every so often."""

    def __init__(self, limits: ReadLimits, poll: Callable[[], None]) -> None:
        self.limits = limits
        self.poll = poll
        self._charged: Counter[str] = Counter()
        self.terms = 0
        self._steps = 0

    def require(self, limit: str, amount: int, line: int | None = None) -> None:
        allowed = getattr(self.limits, limit)
        if amount > allowed:
            raise LimitError(f"the input has more than {allowed:,} {_COUNTED[limit]} (limit {limit!r})", line)

    def charge(self, limit: str, amount: int) -> None:
        self._charged[limit] += amount
        self.require(limit, self._charged[limit])
        self.step()

    def charge_terms(self, amount: int) -> None:
        self.terms += amount
        if self.terms > self.limits.terms:
            self.require("terms", self.terms)
        self.step(amount + 1)

    def step(self, count: int = 1) -> None:
        """Notes work of about a microsecond for each of `count`."""
        self._steps += count
        if self._steps >= _STEPS_BETWEEN_POLLS:
            self._steps = 0
            self.poll()

    def slices(self, content: AnyStr) -> Iterator[AnyStr]:
        for start in range(0, len(content), SLICE):
            self.poll()
            yield content[start : start + SLICE]
