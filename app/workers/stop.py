"""A request to end early."""

import asyncio
from typing import Any, Literal

StopCause = Literal["cancel", "shutdown"]


class Stop:
    """The first cause stands."""

    def __init__(self) -> None:
        self.future: asyncio.Future[StopCause] = asyncio.get_running_loop().create_future()

    @property
    def cause(self) -> StopCause | None:
        return self.future.result() if self.future.done() else None

    def request(self, cause: StopCause) -> None:
        if not self.future.done():
            self.future.set_result(cause)

    async def wait_for(self, awaited: asyncio.Future[Any], timeout: float | None = None) -> bool:
        """Waits for the future, the stop or the timeout, and tells whether there was no stop."""
        if not awaited.done() and not self.future.done():
            await asyncio.wait([awaited, self.future], timeout=timeout, return_when=asyncio.FIRST_COMPLETED)
        return not self.future.done()

    async def sleep(self, seconds: float) -> bool:
        return await self.wait_for(self.future, seconds)
