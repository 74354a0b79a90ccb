"""Runs tasks on a Dask cluster.

Dask picks the machine and holds a thread there. It can neither interrupt a task nor hear from one, so the
work, its progress and a cancel travel over a Link.
"""

import asyncio
import contextlib
import logging
import time
import uuid

from distributed import Client, Future

from app import logs
from app.workers.link import Link, open_link
from app.workers.protocol import ENDINGS, Message, Task
from app.workers.remote import HEARTBEAT_SECONDS, run_remotely
from app.workers.runner import Listener, Stop, cancelled_before_start

_RECONNECT_SECONDS = 1
# How long a cancel waits for the worker's own answer, before settling for the solutions already sent.
_CANCEL_SECONDS = 3


class Cluster:
    """A Runner for up to `capacity` tasks at once. While the scheduler is out of reach, they wait for it."""

    def __init__(self, address: str, capacity: int, silence_allowed: float) -> None:
        self._address = address
        self._capacity = capacity
        self._silence_allowed = silence_allowed
        self._connection = asyncio.create_task(self._connect())

    @property
    def connected(self) -> bool:
        return self._connection.done() and self._connection.result().status == "running"

    async def run(self, task: Task, listener: Listener, stop: Stop) -> Message:
        while not self.connected:
            if self._connection.done():
                self._connection = asyncio.create_task(self._connect(self._connection.result()))
            if not await stop.wait_for(self._connection):
                return cancelled_before_start()
        remote = _RemoteTask(task, listener, self._silence_allowed)
        following = asyncio.create_task(remote.run(self._connection.result()))
        try:
            if not await stop.wait_for(following) and remote.cancel():
                await asyncio.wait([following], timeout=_CANCEL_SECONDS)
            return following.result() if following.done() else cancelled_before_start()
        finally:
            following.cancel()

    async def close(self) -> None:
        if not self._connection.cancel():
            await _close_quietly(self._connection.result())

    async def _connect(self, broken: Client | None = None) -> Client:
        if broken is not None:
            await _close_quietly(broken)
        while True:
            try:
                client = await Client(
                    self._address,
                    asynchronous=True,
                    set_as_default=False,
                    connection_limit=3 * self._capacity + 16,
                )
            except Exception as error:
                logs.record("scheduler out of reach", logging.WARNING, cause=repr(error))
                await asyncio.sleep(_RECONNECT_SECONDS)
            else:
                logs.record("scheduler connected")
                return client


async def _close_quietly(client: Client) -> None:
    with contextlib.suppress(Exception):
        await asyncio.wait_for(client.close(), _RECONNECT_SECONDS)


class _RemoteTask:
    def __init__(self, task: Task, listener: Listener, silence_allowed: float) -> None:
        self._task = task
        self._listener = listener
        self._silence_allowed = silence_allowed
        # Set once a Dask worker has been given the work.
        self._link: Link | None = None

    def cancel(self) -> bool:
        """Tells whether there is a worker to answer."""
        if self._link is not None:
            self._link.send(Message("cancel", {}))
        return self._link is not None

    async def run(self, client: Client) -> Message:
        key = f"triclique-{uuid.uuid4().hex}"
        try:
            async with open_link(client, f"{key}-down", f"{key}-up") as link:
                # The argument differs from the key, or Dask would take it for a dependency.
                future = client.submit(run_remotely, key, key=f"{key}-task")
                try:
                    return await self._follow(link, future)
                finally:
                    future.release()
        except Exception as error:
            logs.record("cluster fault", logging.WARNING, **logs.fault_fields(error))
            return self._lost(f"lost its scheduler ({type(error).__name__})", at_fault=False)

    async def _follow(self, link: Link, future: Future) -> Message:
        heard = time.monotonic()
        while True:
            message = await link.receive(2 * HEARTBEAT_SECONDS)
            if message is None:
                if future.status == "error":
                    return self._lost(f"could not run the task ({type(await future.exception()).__name__})")
                if future.cancelled():
                    return self._lost("lost its scheduler", at_fault=False)
                if self._link is not None and time.monotonic() - heard > self._silence_allowed:
                    return self._lost(f"was silent for {self._silence_allowed:g} s")
                continue
            heard = time.monotonic()
            if message.kind in ENDINGS:
                return message
            if message.kind == "placed":
                if self._link is not None:
                    # Dask has moved the task. A fresh one is told what this one had found.
                    return self._lost("left the cluster")
                self._link = link
                link.send(self._task.to_message())
            elif message.kind != "heartbeat":
                self._listener(message)

    def _lost(self, cause: str, at_fault: bool = True) -> Message:
        # A task that was only waiting is not to blame for an outage.
        return Message("crashed", {"cause": cause, "blameless": self._link is None and not at_fault})
