"""Runs tasks on a Dask cluster.

The service picks the worker: Dask knows nothing of keys, and would queue a task at any worker that has
enough of a resource in all, free or not. The resource keeps servers that share a cluster from overfilling it.
Dask can neither interrupt a task nor hear from one, so the work, its news and a cancel travel over a Link.
"""

import asyncio
import logging
import time

from distributed import Client, Future

from app.operation import logs
from app.workers.cores import Machine
from app.workers.link import Link, open_link
from app.workers.messages import Cancel, Crashed, Ending, Halted, Heartbeat, Instruction, Ready
from app.workers.remote import HEARTBEAT_SECONDS, RESOURCE, run_remotely
from app.workers.runner import Listener
from app.workers.stop import Stop
from app.workers.survey import Survey

# How long a cancel waits for the worker's own answer, before settling for the solutions already sent.
_CANCEL_SECONDS = 3


class Cluster:
    """A Runner for up to `capacity` tasks at once. Without a scheduler, it has no cores to claim."""

    def __init__(self, address: str, capacity: int, silence_allowed: float) -> None:
        self._survey = Survey(address, capacity, silence_allowed)
        self.cores = self._survey.cores

    @property
    def connected(self) -> bool:
        return self._survey.client is not None

    @property
    def workers(self) -> int:
        return len(self.cores.machines)

    async def run(self, instruction: Instruction, machine: Machine, listener: Listener, stop: Stop) -> Ending:
        if (client := self._survey.client) is None:
            return _scheduler_lost()
        remote = _RemoteTask(instruction, machine, listener, self._survey)
        following = asyncio.create_task(remote.run(client))
        try:
            if not await stop.wait_for(following) and remote.cancel():
                await asyncio.wait([following], timeout=_CANCEL_SECONDS)
            return following.result() if following.done() else Halted()
        finally:
            following.cancel()

    async def close(self) -> None:
        await self._survey.close()


def _scheduler_lost() -> Crashed:
    return Crashed(cause="lost its scheduler", blameless=True)


class _RemoteTask:
    def __init__(
        self, instruction: Instruction, machine: Machine, listener: Listener, survey: Survey
    ) -> None:
        self._instruction, self._machine, self._listener = instruction, machine, listener
        self._survey = survey
        # Set once a Dask worker has been given the work.
        self._link: Link | None = None

    def cancel(self) -> bool:
        """Tells whether there is a worker to answer."""
        if self._link is not None:
            self._link.send(Cancel())
        return self._link is not None

    async def run(self, client: Client) -> Ending:
        cores = self._instruction.cores
        key = self._survey.new_key(cores)
        try:
            async with open_link(client, f"{key}-down", f"{key}-up", is_first=True) as link:
                # The key goes in as bytes, or Dask would take it for a dependency.
                future = client.submit(
                    run_remotely,
                    key.encode(),
                    key=key,
                    workers=[self._machine.name],
                    resources={RESOURCE: cores},
                )
                try:
                    ending = await self._follow(client, link, future)
                finally:
                    future.release()
        except Exception as error:
            logs.record("cluster fault", logging.WARNING, **logs.fault_fields(error))
            ending = Crashed(
                cause=f"could not be reached ({type(error).__name__})", blameless=self._link is None
            )
        if isinstance(ending, Crashed) and not ending.blameless:
            self._link = None
            # Workers end with their scheduler, which is no fault of their jobs.
            if not await self._survey.still_has(client):
                return _scheduler_lost()
        return ending

    async def _follow(self, client: Client, link: Link, future: Future) -> Ending:
        heard = time.monotonic()
        while True:
            message = await link.receive(2 * HEARTBEAT_SECONDS)
            if message is None:
                if ending := await self._reason_for_silence(client, future, time.monotonic() - heard):
                    return ending
                continue
            heard = time.monotonic()
            if isinstance(message, Ending):
                return message
            if isinstance(message, Ready):
                if self._link is not None:
                    # Dask has started the task again. A fresh one is told what this one had found.
                    return Crashed(cause="left the cluster")
                self._link = link
                link.send(self._instruction)
            elif not isinstance(message, Heartbeat):
                self._listener(message)

    async def _reason_for_silence(self, client: Client, future: Future, seconds: float) -> Crashed | None:
        survey, machine = self._survey, self._machine
        if future.cancelled() or survey.client is not client:
            return _scheduler_lost()
        if future.status == "error":
            return Crashed(cause=f"could not run the task ({type(await future.exception()).__name__})")
        if self._link is None:
            is_there = machine in survey.cores.machines
            return None if is_there else Crashed(cause="left the cluster", blameless=True)
        if survey.listed.get(machine.name) is not machine:
            return Crashed(cause="left the cluster")
        if seconds > survey.silence_allowed:
            return Crashed(cause=f"was silent for {survey.silence_allowed:g} s")
        return None
