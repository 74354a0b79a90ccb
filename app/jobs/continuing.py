"""The order that gives a stopped job more time, as a new job."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from app.answering.errors import NotStoppedError
from app.answering.schemas import FINISHED, JobSummary
from app.operation.settings import Settings
from app.orders.order import Order, make_order
from solver.api.options import Options, refuse_unknown
from solver.api.results import Progress

# These limits are not amounts to spend.
_NOT_ADDED = ("gap_limit", "stall_limit")


def continuation(
    job: JobSummary, order: Order, reached: Progress, fields: Mapping[str, Any], settings: Settings
) -> Order:
    """`fields` say how much more to spend. The new limits are totals, so they also suit a search that must
    start again."""
    earlier = order.options
    again = {"time_limit": earlier.time_limit, "node_limit": earlier.node_limit}
    again |= {name: None if job.stopped_by == name else getattr(earlier, name) for name in _NOT_ADDED}
    refuse_unknown(fields, again)
    _check_stopped(job)
    given = {name: value for name, value in fields.items() if value is not None}
    more = make_order("solve", b"", again | given, settings)
    seconds, nodes = reached.seconds, reached.nodes
    if not order.task.is_resumable:
        seconds, nodes = earlier.time_limit, earlier.node_limit or 0
    limits = {
        "time_limit": round(seconds, 3) + more.options.time_limit,
        "node_limit": None if more.options.node_limit is None else nodes + more.options.node_limit,
        **{name: getattr(more.options, name) for name in _NOT_ADDED},
    }
    Options.parse(limits)
    options = earlier.model_copy(update=limits)
    return replace(order, options=options, name=job.name, warnings=more.warnings, continues=job.id)


def _check_stopped(job: JobSummary) -> None:
    if job.state not in FINISHED:
        raise NotStoppedError(f"the job is still {job.state}; wait for it, or cancel it")
    if job.error is not None and job.error.code != "worker_crashed":
        raise NotStoppedError(f"more time cannot help a job that failed with {job.error.code}")
    if job.error is None and job.stopped_by is None:
        raise NotStoppedError("the job ran to its end, so there is nothing to continue")
