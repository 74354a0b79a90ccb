"""Messages between the service and a task on a Dask worker, through two of the scheduler's queues."""

import asyncio
import contextlib
from collections.abc import AsyncIterator

from distributed import Client, Queue

from app.workers.messages import Message, decode

_CLOSE_SECONDS = 2
_BATCH_BYTES = 1 << 20


class Link:
    def __init__(self, outgoing: Queue, incoming: Queue) -> None:
        self._unsent: asyncio.Queue[Message] = asyncio.Queue()
        self._received: asyncio.Queue[Message] = asyncio.Queue()
        self.pumps = [
            asyncio.create_task(self._pump_out(outgoing)),
            asyncio.create_task(self._pump_in(incoming)),
        ]

    def send(self, message: Message) -> None:
        self._unsent.put_nowait(message)

    async def receive(self, timeout: float) -> Message | None:
        """None if nothing came in time. Raises what broke the link, if it is broken."""
        try:
            async with asyncio.timeout(timeout):
                return await self._received.get()
        except TimeoutError:
            for pump in self.pumps:
                if pump.done():
                    pump.result()
            return None

    async def flush(self) -> None:
        await self._unsent.join()

    async def _pump_out(self, queue: Queue) -> None:
        while True:
            batch = [(await self._unsent.get()).encode()]
            size = len(batch[0])
            while size < _BATCH_BYTES and not self._unsent.empty():
                batch.append(self._unsent.get_nowait().encode())
                size += len(batch[-1])
            await queue.put(batch)
            for _ in batch:
                self._unsent.task_done()

    async def _pump_in(self, queue: Queue) -> None:
        while True:
            # With no timeout, because the scheduler logs each one that expires as a failure.
            for frame in await queue.get():
                self._received.put_nowait(decode(bytes(frame)))


@contextlib.asynccontextmanager
async def open_link(
    client: Client, outgoing: str, incoming: str, is_first: bool = False
) -> AsyncIterator[Link]:
    """The first end waits until the queues exist, so the other need not."""
    queues = [Queue(outgoing, client), Queue(incoming, client)]
    pumps = []
    try:
        if is_first:
            await asyncio.gather(*queues)
        link = Link(*queues)
        pumps = link.pumps
        yield link
    finally:
        for pump in pumps:
            pump.cancel()
        await asyncio.gather(*pumps, return_exceptions=True)
        with contextlib.suppress(Exception):
            async with asyncio.timeout(_CLOSE_SECONDS):
                for queue in queues:
                    # An empty batch ends any `get` that the scheduler still holds, for us or a dead peer.
                    await queue.put([])
                    queue.close()
                    if is_first:
                        # The scheduler counts making a queue and awaiting it as two uses.
                        queue.close()
