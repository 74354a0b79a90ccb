"""Divides a limit among the keys, so that no key can use it up for the others."""

from collections.abc import Mapping

from app.operation.settings import Settings


class Quota:
    """Half of the limit is kept in equal parts for the keys. The rest goes to whoever comes first."""

    def __init__(self, limit: int, settings: Settings) -> None:
        keys = len({key.get_secret_value() for key in settings.api_keys}) or 1
        self._own = limit // (2 * keys)
        self._common = limit - self._own * keys

    def allow(self, owner: str, usage: Mapping[str, int]) -> bool:
        """`usage` is by owner, and includes what this one now asks for."""
        return usage.get(owner, 0) <= self._own or self.beyond_own(usage) <= self._common

    def beyond_own(self, usage: Mapping[str, int]) -> int:
        return sum(max(0, used - self._own) for used in usage.values())
