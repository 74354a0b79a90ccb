"""Keeps a connection to the Dask scheduler, and what is known of its workers."""

import asyncio
import contextlib
import logging
import time
import uuid
from typing import Any

from distributed import Client

from app.operation import logs
from app.workers.cores import CoreAllocator, Machine
from app.workers.remote import RESOURCE, declare_cores

_POLL_SECONDS = 0.5
_RECONNECT_SECONDS = 1
# A scheduler that is closing dismisses its workers first, so its answer just then proves nothing.
_SETTLE_SECONDS = 2


class Survey:
    """`cores` has a machine for each worker that can take a job, and none while there is no scheduler."""

    def __init__(self, address: str, capacity: int, silence_allowed: float) -> None:
        self.cores = CoreAllocator(most_runs=capacity)
        self.client: Client | None = None
        # Every worker that the scheduler lists, fit for work or not.
        self.listed: dict[str, Machine] = {}
        self.silence_allowed = silence_allowed
        self._address, self._capacity = address, capacity
        self._own = f"triclique-{uuid.uuid4().hex}"
        # By worker: the scheduler's time of its last heartbeat, and our time when that changed.
        self._heard: dict[str, tuple[float, float]] = {}
        self._declaring: dict[str, asyncio.Task[None]] = {}
        self._polled: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._watching = asyncio.create_task(self._watch())

    def new_key(self, cores: int) -> str:
        """Tells this server's tasks from others, and other servers how many cores each takes."""
        return f"{self._own}-{uuid.uuid4().hex}-{cores}"

    async def still_has(self, client: Client) -> bool:
        """Whether this connection's scheduler outlives what has just gone wrong."""
        await asyncio.sleep(_SETTLE_SECONDS)
        if self.client is client:
            await asyncio.wait([self._polled])
        return self.client is client

    async def close(self) -> None:
        self._watching.cancel()
        await asyncio.wait([self._watching])

    async def _watch(self) -> None:
        while True:
            client = None
            try:
                client = Client(
                    self._address,
                    asynchronous=True,
                    set_as_default=False,
                    connection_limit=3 * self._capacity + 16,
                )
                await client
                await self._follow(client)
            except Exception as error:
                logs.record("scheduler out of reach", logging.WARNING, cause=repr(error))
            finally:
                self.client, self.listed, self._heard, self.cores.machines = None, {}, {}, []
                self._announce()
                if client is not None:
                    with contextlib.suppress(Exception):
                        await asyncio.wait_for(client.close(), _RECONNECT_SECONDS)
            await asyncio.sleep(_RECONNECT_SECONDS)

    async def _follow(self, client: Client) -> None:
        scheduler_id = None
        while client.status == "running":
            async with asyncio.timeout(self.silence_allowed):
                identity = await client.scheduler.identity(n_workers=-1)
                tasks = await client.processing()
            if scheduler_id not in (None, identity["id"]):
                break
            if scheduler_id is None:
                scheduler_id, self.client = identity["id"], client
                logs.record("scheduler connected")
            self._note(client, identity["workers"], tasks)
            self._announce()
            await asyncio.sleep(_POLL_SECONDS)
        raise ConnectionError("the scheduler has gone")

    def _announce(self) -> None:
        polled, self._polled = self._polled, asyncio.get_running_loop().create_future()
        polled.set_result(None)

    def _note(self, client: Client, workers: dict[str, Any], tasks: dict[str, Any]) -> None:
        now, listed, heard, fit = time.monotonic(), {}, {}, []
        for address, worker in workers.items():
            listed[address] = machine = self.listed.get(address) or Machine(address, 0)
            machine.size = int(worker["resources"].get(RESOURCE, 0))
            machine.foreign = sum(self._foreign_cores(str(key)) for key in tasks.get(address, ()))
            before = self._heard.get(address)
            heard[address] = (
                before if before and before[0] == worker["last_seen"] else (worker["last_seen"], now)
            )
            if RESOURCE not in worker["resources"] and address not in self._declaring:
                self._declaring[address] = asyncio.create_task(
                    self._declare(client, address, worker["nthreads"])
                )
            if (
                machine.size
                and worker["status"] == "running"
                and now - heard[address][1] < self.silence_allowed
            ):
                fit.append(machine)
        if len(fit) != len(self.cores.machines):
            logs.record("cluster changed", logging.INFO if fit else logging.WARNING, workers=len(fit))
        self.listed, self._heard, self.cores.machines = listed, heard, fit
        self.cores.grant()

    def _foreign_cores(self, key: str) -> int:
        if key.startswith(self._own):
            return 0
        cores = key.rpartition("-")[2]
        return int(cores) if key.startswith("triclique-") and cores.isdecimal() else 1

    async def _declare(self, client: Client, address: str, threads: int) -> None:
        """Gives a worker the resource, so that it needs no flag of its own."""
        try:
            async with asyncio.timeout(self.silence_allowed):
                await client.run(declare_cores, threads, workers=[address])
        except Exception as error:
            logs.record("cluster worker unusable", logging.WARNING, worker=address, cause=repr(error))
            await asyncio.sleep(self.silence_allowed)
        finally:
            del self._declaring[address]
