"""The Dask task. It solves in a pool on its own machine, so limits and isolation work as they do locally."""

import asyncio

from distributed import Client, Worker, get_client, get_worker

from app.workers.link import Link, open_link
from app.workers.messages import Heartbeat, Instruction, Ready
from app.workers.pool import WorkerPool
from app.workers.stop import Stop

HEARTBEAT_SECONDS = 0.5
RESOURCE = "solver_cores"
# Dask does the counting, so this pool's own cores are never claimed.
_pool = WorkerPool(1)


async def declare_cores(count: int, dask_worker: Worker) -> None:
    await dask_worker.set_resources(**{RESOURCE: count})


async def run_remotely(encoded_key: bytes) -> None:
    """Asks for its work once it is placed, so that a waiting task costs the scheduler no instance."""
    key, worker, client = encoded_key.decode(), get_worker(), get_client()
    async with open_link(client, f"{key}-up", f"{key}-down") as link:
        link.send(Ready())
        stop = Stop()
        work: asyncio.Future[Instruction] = asyncio.get_running_loop().create_future()
        attending = asyncio.create_task(_attend(link, work, stop, client, worker.address, key))
        try:
            if await stop.wait_for(work):
                ending = await _pool.run(work.result(), _pool.machine, link.send, stop)
                # A task given up here runs again elsewhere; it must not look cancelled.
                if stop.cause != "shutdown":
                    link.send(ending)
                    flushing = asyncio.create_task(link.flush())
                    await asyncio.wait([flushing, attending], return_when=asyncio.FIRST_COMPLETED)
                    flushing.cancel()
        finally:
            attending.cancel()


async def _attend(
    link: Link, work: asyncio.Future[Instruction], stop: Stop, client: Client, worker: str, key: str
) -> None:
    try:
        while True:
            message = await link.receive(HEARTBEAT_SECONDS)
            if message is None:
                # A task whose client has released it or died leaves this list, but Dask lets it run on.
                if key not in (await client.processing([worker])).get(worker, ()):
                    return
                link.send(Heartbeat())
            elif isinstance(message, Instruction):
                work.set_result(message)
            else:
                stop.request("cancel")
    finally:
        stop.request("shutdown")
