"""Accepts jobs, keeps the unfinished ones running, and answers questions about all of them."""

import asyncio
import contextlib
import hashlib
import json
import logging
import secrets
import shutil
import time
from collections.abc import AsyncIterator
from datetime import UTC, datetime

from app import logs
from app.answers import with_member
from app.errors import BusyError, NotFoundError, StorageError
from app.jobs.active import ActiveJob
from app.jobs.store import Store
from app.orders import Order
from app.schemas import JobPage, JobState, JobSummary
from app.settings import MB, Settings
from app.workers.pool import Cores
from app.workers.runner import Runner, Stop
from solver.model.errors import InvalidError

_SWEEP_SECONDS = 60
_KEEP_ALIVE_SECONDS = 15


class Jobs:
    """At most `capacity` jobs are in the runner's hands; the others wait on disk."""

    def __init__(self, store: Store, runner: Runner, capacity: int, settings: Settings) -> None:
        self.store = store
        self._runner = runner
        self._settings = settings
        self._places = Cores(capacity)
        self._active: dict[str, tuple[ActiveJob, asyncio.Task[None]]] = {}
        self._accepting = asyncio.Lock()
        self._draining = Stop()

    async def start(self) -> None:
        for job_id, owner, state in await self.store.unfinished():
            self._activate(job_id, owner, state)
        self._sweeper = asyncio.create_task(self._sweep())

    def count(self, state: JobState) -> int:
        return sum(job.state == state for job, _ in self._active.values())

    async def submit(self, owner: str, order: Order, key: str | None) -> tuple[JobSummary, bool]:
        """Gives the job, and whether it is new rather than the one that `key` already made."""
        fingerprint = None if key is None else await asyncio.to_thread(_fingerprint, order)
        async with self._accepting:
            if key is not None and (found := await self.store.find_by_key(owner, key)):
                if found[1] != fingerprint:
                    detail = "this Idempotency-Key was used for a different request"
                    raise InvalidError(detail, code="idempotency_key_reused")
                return found[0], False
            self._check_room(order)
            job = JobSummary.model_validate(
                {"id": secrets.token_hex(12), "state": "queued", "created_at": datetime.now(UTC)}
                | {name: getattr(order, name) for name in ("task", "name", "options", "consistencies")}
            )
            await self.store.add(owner, job, order, key, fingerprint)
            logs.record("job accepted", job=job.id, task=job.task, instance_bytes=len(order.instance))
            self._activate(job.id, owner, job.state)
        return job, True

    async def read(self, owner: str, job_id: str, wait: float = 0) -> bytes:
        """The JSON of a Job, once it has finished or `wait` seconds have passed."""
        if wait and (active := self._find(owner, job_id)):
            await self._draining.wait_for(self._active[active.id][1], wait)
        active = self._find(owner, job_id)
        progress = active and active.progress
        job, result = await self.store.with_result(owner, job_id)
        if job.state == "running" and progress:
            job.progress = progress
        return with_member(job.model_dump_json().encode(), "result", result or b"null")

    async def page(self, owner: str, state: JobState | None, cursor: str | None, limit: int) -> JobPage:
        jobs, last = await self.store.page(owner, state, None if cursor is None else int(cursor), limit)
        for job in jobs:
            if job.state == "running" and (active := self._find(owner, job.id)):
                job.progress = active.progress
        return JobPage(jobs=jobs, next_cursor=None if last is None else str(last))

    async def events(
        self, owner: str, job_id: str, after: int
    ) -> AsyncIterator[tuple[int | None, str, bytes]]:
        """(number, kind, data) of each event past `after`. An empty kind marks a long silence."""
        shown = None
        with contextlib.suppress(NotFoundError):
            while not self._draining.cause:
                # Taken before reading, so that no change can slip between the read and the wait.
                active = self._find(owner, job_id)
                changed, progress = (active.changed, active.progress) if active else (None, None)
                page = await self.store.events(owner, job_id, after)
                for after, kind, data in page:
                    yield after, kind, await self.read(owner, job_id) if kind == "result" else data
                    if kind == "result":
                        return
                if page:
                    continue
                if changed is None:
                    return
                if progress is not None and progress is not shown:
                    shown = progress
                    yield None, "progress", progress.model_dump_json().encode()
                if await self._draining.wait_for(changed, _KEEP_ALIVE_SECONDS) and not changed.done():
                    yield None, "", b""

    async def cancel(self, owner: str, job_id: str) -> None:
        """Returns once the job has ended."""
        while job := self._find(owner, job_id):
            job.stop.request("cancel")
            if job.storage_error is not None:
                raise StorageError(f"the job is stopping, but {job.storage_error.detail}")
            await asyncio.wait([job.changed])

    async def delete(self, owner: str, job_id: str) -> None:
        with contextlib.suppress(StorageError):
            await self.cancel(owner, job_id)
        await self.store.delete(owner, job_id)

    async def drain(self, seconds: float) -> None:
        """Starts nothing more, lets running jobs go on for a while, then leaves them for the next start."""
        self._draining.request("shutdown")
        for job, _ in self._active.values():
            if job.state == "queued":
                job.stop.request("shutdown")
        await self._wait_for_all(seconds)
        for job, _ in self._active.values():
            job.stop.request("shutdown")
            job.waits_for_room = False
        await self._wait_for_all(None)
        await self._sweeper

    async def _wait_for_all(self, seconds: float | None) -> None:
        if self._active:
            await asyncio.wait([running for _, running in self._active.values()], timeout=seconds)

    def _find(self, owner: str, job_id: str) -> ActiveJob | None:
        job = self._active[job_id][0] if job_id in self._active else None
        return job if job is not None and job.owner == owner else None

    def _check_room(self, order: Order) -> None:
        settings = self._settings
        if len(self._active) >= settings.max_jobs:
            raise BusyError(f"the queue is full, with {settings.max_jobs} unfinished jobs")
        # The reserve lets accepted jobs store their answers. An instance is written twice, by way of the log.
        if shutil.disk_usage(settings.data_dir).free < settings.min_free_mb * MB + 2 * len(order.instance):
            raise StorageError(
                "the server's disk is too full to take a job; delete finished jobs or free space"
            )

    def _activate(self, job_id: str, owner: str, state: JobState) -> None:
        if self._draining.cause:
            return
        job = ActiveJob(job_id, owner, state, self.store, self._settings)

        async def run() -> None:
            try:
                await job.run(self._runner, self._places)
            finally:
                del self._active[job_id]
                job.announce()

        self._active[job_id] = job, asyncio.create_task(run())

    async def _sweep(self) -> None:
        retention = self._settings.retention_hours * 3600
        while True:
            try:
                while count := await self.store.expire(time.time() - retention):
                    logs.record("jobs expired", count=count)
            except StorageError:
                logs.record("disk full", logging.ERROR)
            if not await self._draining.sleep(min(_SWEEP_SECONDS, retention)):
                return


def _fingerprint(order: Order) -> str:
    asked = json.dumps([order.task, order.name, order.options, order.consistencies], sort_keys=True)
    digest = hashlib.sha256(asked.encode())
    digest.update(order.instance)
    return digest.hexdigest()
