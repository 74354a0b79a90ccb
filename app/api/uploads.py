"""The limits on request bodies: their size, the memory that they share, and how slowly they may come."""

import asyncio
from collections import Counter

from starlette.types import Message, Receive

from app.answering.errors import BusyError, StalledError
from app.operation.quotas import Quota
from app.operation.settings import MB, Settings
from solver.model.errors import LimitError

# A body must bring this much in each `body_timeout`, so that a trickle cannot hold memory for ever.
_STEP_BYTES = 1 << 14


class Buffer:
    """The memory of all bodies in progress."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.quota = Quota(settings.max_buffered_mb * MB, settings)
        self.held: Counter[str] = Counter()


class RequestBody:
    """One request's body."""

    def __init__(self, buffer: Buffer, owner: str, receive: Receive) -> None:
        self._buffer, self._owner, self._receive = buffer, owner, receive
        self._held = self._received = self._next_step = 0
        self._deadline = 0.0
        self._is_complete = False

    async def receive(self) -> Message:
        if self._is_complete:
            return await self._receive()
        seconds = self._buffer.settings.body_timeout
        if self._received >= self._next_step:
            self._next_step = self._received + _STEP_BYTES
            self._deadline = asyncio.get_running_loop().time() + seconds
        try:
            async with asyncio.timeout_at(self._deadline):
                message = await self._receive()
        except TimeoutError:
            raise StalledError(
                f"less than {_STEP_BYTES >> 10} KB of the body came in {seconds:g} s"
            ) from None
        self._is_complete = not message.get("more_body")
        if size := len(message.get("body", b"")):
            self._received += size
            self.check_size(self._received)
            self.hold(size)
        return message

    def check_size(self, size: int, advice: str = "compress the instance") -> None:
        most = self._buffer.settings.max_upload_mb
        if size > most * MB:
            raise LimitError(f"the request is over {most} MB; {advice}", code="upload_too_large")

    def hold(self, size: int) -> None:
        held, quota = self._buffer.held, self._buffer.quota
        self._held += size
        held[self._owner] += size
        if quota.allow(self._owner, held):
            return
        # One body alone may be larger than the buffer, or it could never be sent.
        if quota.beyond_own(held) > quota.beyond_own({self._owner: self._held}):
            raise BusyError("too many uploads are in memory; try again", code="uploads_full")

    def release(self) -> None:
        self._buffer.held[self._owner] -= self._held
        self._held = 0
