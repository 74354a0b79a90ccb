"""The running service: its workers, its jobs, and the requests that wait for an answer."""

import asyncio
from typing import TYPE_CHECKING

from app import metrics
from app.errors import BusyError, StartupError
from app.execution import Execution
from app.jobs.database import Database
from app.jobs.manager import Jobs
from app.jobs.store import Store
from app.orders import Order
from app.settings import Settings
from app.workers.pool import Pool
from app.workers.runner import Stop

if TYPE_CHECKING:
    from app.workers.cluster import Cluster


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._database = Database(settings.data_dir)
        self._solvers = Pool(settings.workers)
        # Inspecting and checking have a worker to themselves, so that they never wait behind a search.
        self._reader = Pool(1)
        self._cluster: Cluster | None = None
        self._requests: set[Stop] = set()
        self._drained = False

    async def start(self) -> None:
        settings, store = self.settings, Store(self._database)
        if settings.scheduler is None:
            self.jobs = Jobs(store, self._solvers, settings.workers, settings)
        else:
            self._cluster = _join_cluster(settings.scheduler, settings)
            self.jobs = Jobs(store, self._cluster, settings.cluster_jobs, settings)
        if not await self._solvers.warm():
            self._solvers.close()
            raise StartupError("a worker process could not start; its own message is above")
        await self.jobs.start()
        self._expose_gauges()

    async def answer(self, order: Order, stop: Stop) -> bytes:
        """Carries out an order at once, on this machine."""
        pool = self._reader if order.task in ("inspect", "check") else self._solvers
        must_wait = pool.cores.waiting or pool.cores.free < min(order.options["threads"], pool.cores.count)
        if must_wait and len(pool.cores.waiting) >= self.settings.max_waiting:
            raise BusyError("every worker is busy and the queue is full; try again, or submit a job")
        if self._drained:
            stop.request("shutdown")
        self._requests.add(stop)
        try:
            return (await Execution(order, self.settings).answer(pool, stop)).body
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
        metrics.workers_busy.set_function(lambda: cores.count - cores.free)
        metrics.waiting.set_function(lambda: len(cores.waiting))
        metrics.jobs.labels("queued").set_function(lambda: self.jobs.count("queued"))
        metrics.jobs.labels("running").set_function(lambda: self.jobs.count("running"))
        metrics.scheduler_connected.set_function(
            lambda: self._cluster is not None and self._cluster.connected
        )


def _join_cluster(address: str, settings: Settings) -> "Cluster":
    try:
        from app.workers.cluster import Cluster
    except ModuleNotFoundError:
        raise StartupError("TRICLIQUE_SCHEDULER needs Dask: install triclique[cluster]") from None
    return Cluster(address, settings.cluster_jobs, settings.cluster_timeout)
