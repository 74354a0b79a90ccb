"""The Dask task. It solves in a Pool on its own machine, so limits and isolation work as they do locally."""

import asyncio

from distributed import Worker, get_client, get_worker

from app.workers.link import Link, open_link
from app.workers.pool import Pool
from app.workers.protocol import Message, Task
from app.workers.runner import Stop

HEARTBEAT_SECONDS = 0.5
_pools: dict[str, Pool] = {}


async def run_remotely(key: str) -> None:
    """Asks for its work once it is placed, so that a waiting task costs the scheduler no instance."""
    worker = get_worker()
    pool = _pools.setdefault(worker.id, Pool(worker.state.nthreads))
    async with open_link(get_client(), f"{key}-up", f"{key}-down") as link:
        link.send(Message("placed", {"worker": worker.address}))
        stop = Stop()
        work: asyncio.Future[Task] = asyncio.get_running_loop().create_future()
        attending = asyncio.create_task(_attend(link, work, stop, worker, f"{key}-task"))
        try:
            if await stop.wait_for(work):
                ending = await pool.run(work.result(), link.send, stop)
                # A task given up here runs again elsewhere; it must not look cancelled.
                if stop.cause != "shutdown":
                    link.send(ending)
                    flushing = asyncio.create_task(link.flush())
                    await asyncio.wait([flushing, attending], return_when=asyncio.FIRST_COMPLETED)
                    flushing.cancel()
        finally:
            attending.cancel()


async def _attend(link: Link, work: asyncio.Future[Task], stop: Stop, worker: Worker, key: str) -> None:
    try:
        while _is_wanted(worker, key):
            message = await link.receive(HEARTBEAT_SECONDS)
            if message is None:
                link.send(Message("heartbeat", {}))
            elif message.kind == "task":
                work.set_result(Task.from_message(message))
            else:
                stop.request("cancel")
    finally:
        stop.request("shutdown")


def _is_wanted(worker: Worker, key: str) -> bool:
    """Dask marks a task whose client has released it or died, but lets it run on."""
    return key in worker.state.tasks and worker.state.tasks[key].state != "cancelled"
