"""Sets of numbers that grow by being joined."""

from collections import defaultdict
from collections.abc import Iterable


class UnionFind:
    def __init__(self) -> None:
        self._leaders: dict[int, int] = {}

    def leader(self, item: int) -> int:
        leaders = self._leaders
        while leaders.setdefault(item, item) != item:
            leaders[item] = item = leaders[leaders[item]]
        return item

    def join(self, items: Iterable[int]) -> int | None:
        """Gives the leader of them all, if there are any."""
        found = list(map(self.leader, items))
        for item in found:
            self._leaders[item] = found[0]
        return found[0] if found else None

    def parts(self) -> list[list[int]]:
        parts = defaultdict(list)
        for item in list(self._leaders):
            parts[self.leader(item)].append(item)
        return list(parts.values())
