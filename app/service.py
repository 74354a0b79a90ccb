"""The running service: its workers, its jobs, and the requests that wait for an answer."""

import asyncio
from typing import TYPE_CHECKING

from app.answering.errors import BusyError, StartupError
from app.answering.spool import Document
from app.jobs.database import JobDatabase
from app.jobs.manager import Jobs
from app.jobs.store import JobStore
from app.operation import metrics
from app.operation.quotas import Quota
from app.operation.settings import Settings
from app.orders.execution import Execution
from app.orders.order import Order
from app.workers.pool import WorkerPool
from app.workers.stop import Stop

if TYPE_CHECKING:
    from app.workers.cluster import Cluster


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._database = JobDatabase(settings.data_dir)
        self._solvers = WorkerPool(settings.workers)
        self._reader = WorkerPool(1)
        self._cluster: Cluster | None = None
        self._requests: set[Stop] = set()
        self._waiting_room = Quota(settings.max_waiting, settings)
        self._drained = False

    async def start(self) -> None:
        settings = self.settings
        if settings.scheduler is not None:
            self._cluster = _join_cluster(settings.scheduler, settings)
        self.jobs = Jobs(JobStore(self._database), self._cluster or self._solvers, settings)
        if not await self._solvers.warm():
            self._solvers.close()
            raise StartupError("a worker process could not start; its own message is above")
        await self.jobs.start()
        self._expose_gauges()

    async def answer(self, owner: str, order: Order, stop: Stop) -> Document:
        """Carries out an order at once, on this machine."""
        pool = self._reader if order.task.only_reads else self._solvers
        with pool.cores.claim(owner, is_request=True) as claim:
            granted = claim.ask(order.cores_at_first)
            if not granted.done() and not self._waiting_room.allow(owner, pool.cores.waiting_requests()):
                raise BusyError("every worker is busy and the queue is full; try again, or submit a job")
            if self._drained:
                stop.request("shutdown")
            self._requests.add(stop)
            try:
                return (await Execution(order, self.settings, pool, claim, stop).answer()).body
            finally:
                self._requests.remove(stop)

    async def drain(self) -> None:
        """After `drain_seconds`, waiting requests get their best answer and jobs go back to the queue."""
        asyncio.get_running_loop().call_later(self.settings.drain_seconds, self._stop_requests)
        await self.jobs.drain(self.settings.drain_seconds)

    async def stop(self) -> None:
        self._solvers.close()
        self._reader.close()
        if self._cluster is not None:
            await self._cluster.close()

    def close(self) -> None:
        self._database.close()

    def _stop_requests(self) -> None:
        self._drained = True
        for stop in self._requests:
            stop.request("shutdown")

    def _expose_gauges(self) -> None:
        cores = self._solvers.cores
        metrics.workers.set(cores.count)
        metrics.workers_busy.set_function(lambda: cores.busy)
        metrics.waiting.set_function(lambda: sum(cores.waiting_requests().values()))
        metrics.jobs.labels("queued").set_function(lambda: self.jobs.count("queued"))
        metrics.jobs.labels("running").set_function(lambda: self.jobs.count("running"))
        if (cluster := self._cluster) is not None:
            metrics.scheduler_connected.set_function(lambda: cluster.connected)
            metrics.cluster_workers.set_function(lambda: cluster.workers)
            metrics.cluster_threads.set_function(lambda: cluster.cores.count)
            metrics.cluster_threads_busy.set_function(lambda: cluster.cores.busy)


def _join_cluster(address: str, settings: Settings) -> "Cluster":
    try:
        from app.workers.cluster import Cluster
    except ModuleNotFoundError:
        raise StartupError("TRICLIQUE_SCHEDULER needs Dask: install triclique[cluster]") from None
    return Cluster(address, settings.cluster_jobs, settings.cluster_timeout)
