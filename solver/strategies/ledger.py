"""What a search has done, in all and by strategy."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

# Counts by the names of their fields in the statistics.
Counts = Counter[str]


class Effort(NamedTuple):
    totals: Counts
    by_strategy: dict[str, Counts]


def joined(efforts: Iterable[Effort]) -> Effort:
    whole = Effort(Counter(), defaultdict(Counter))
    for totals, by_strategy in efforts:
        whole.totals.update(totals)
        for name, counts in by_strategy.items():
            whole.by_strategy[name].update(counts)
    return whole


class Ledger:
    """Credits whatever some running counts gain to the strategy whose turn it is."""

    def __init__(self, read_counts: Callable[[], dict[str, int]]) -> None:
        self._read_counts, self._last, self._name = read_counts, read_counts(), ""
        self._accounts: dict[str, Counts] = {}

    def turn_to(self, name: str) -> None:
        self.accounts()
        self._name = name

    def accounts(self) -> dict[str, Counts]:
        before, self._last = self._last, self._read_counts()
        if self._name and before != self._last:
            account = self._accounts.setdefault(self._name, Counter())
            for key, count in self._last.items():
                account[key] += count - before[key]
        return self._accounts
