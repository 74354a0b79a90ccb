"""Jobs on disk. Whatever the API shows of a job's state or answer is read from here."""

import contextlib
import json
import sqlite3
import time
from collections.abc import Callable, Coroutine
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Concatenate, NamedTuple, ParamSpec, TypeVar

from app.answers import comparison_json, result_json, with_member
from app.errors import NotFoundError
from app.jobs.database import Database
from app.orders import Order
from app.schemas import FINISHED, JobState, JobSummary, StateEvent

P = ParamSpec("P")
T = TypeVar("T")
_EVENT_PAGE_BYTES = 1 << 18
_EXPIRED_AT_ONCE = 200


class Event(NamedTuple):
    kind: str
    data: bytes
    solution: bytes | None = None


@dataclass
class Change:
    """What one transaction does to a job. A new state among `fields` adds its own events."""

    fields: dict[str, Any] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
    best: dict[str, Any] | None = None
    result: bytes | None = None
    crashes: int = 0


class Checkpoint(NamedTuple):
    """All that is needed to run a job, or to go on with it."""

    order: Order
    attempts: int
    crashes: int
    best: dict[str, Any] | None
    solutions: list[bytes]
    runs: list[bytes]


def _transaction(
    method: Callable[Concatenate[sqlite3.Connection, P], T],
) -> Callable[Concatenate["Store", P], Coroutine[Any, Any, T]]:
    @wraps(method)
    async def run(self: "Store", /, *args: P.args, **kwargs: P.kwargs) -> T:
        return await self.database.transact(lambda connection: method(connection, *args, **kwargs))

    return run


def _add(
    sql: sqlite3.Connection,
    owner: str,
    job: JobSummary,
    order: Order,
    key: str | None,
    fingerprint: str | None,
) -> None:
    number = sql.execute(
        "INSERT INTO jobs (id, owner, state, idempotency_key, fingerprint, summary) VALUES (?,?,?,?,?,?)",
        (job.id, owner, job.state, key, fingerprint, job.model_dump_json()),
    ).lastrowid
    sql.execute("INSERT INTO inputs VALUES (?, ?, ?)", (number, json.dumps(order.warnings), order.instance))
    sql.execute("INSERT INTO outputs (job) VALUES (?)", (number,))
    sql.execute("INSERT INTO events VALUES (?, 1, ?, ?, ?)", (number, *_state_event(job.state)))


def _find_by_key(sql: sqlite3.Connection, owner: str, key: str) -> tuple[JobSummary, str] | None:
    query = "SELECT summary, fingerprint FROM jobs WHERE owner = ? AND idempotency_key = ?"
    row = sql.execute(query, (owner, key)).fetchone()
    return row and (_summary_of(row), row["fingerprint"])


def _apply(sql: sqlite3.Connection, job_id: str, change: Change) -> None:
    row = sql.execute("SELECT * FROM jobs WHERE id = ?", (job_id,)).fetchone()
    # A job ends once.
    if row is None or row["state"] in FINISHED:
        return
    number, job = row["number"], _summary_of(row).model_copy(update=change.fields)
    finished = job.state in FINISHED
    sql.execute(
        "UPDATE jobs SET state = ?, finished = ?, crashes = crashes + ?, summary = ? WHERE number = ?",
        (job.state, time.time() if finished else None, change.crashes, job.model_dump_json(), number),
    )
    events = list(change.events)
    if job.state != row["state"]:
        events.append(_state_event(job.state))
    if finished:
        events.append(Event("result", b""))
    last = sql.execute("SELECT max(number) FROM events WHERE job = ?", (number,)).fetchone()[0]
    sql.executemany(
        "INSERT INTO events VALUES (?, ?, ?, ?, ?)",
        ((number, position, *event) for position, event in enumerate(events, last + 1)),
    )
    if change.best is not None:
        sql.execute("UPDATE outputs SET best = ? WHERE job = ?", (json.dumps(change.best), number))
    if change.best is not None and change.best["objective"] is not None:
        sql.execute(
            """UPDATE events SET solution = NULL WHERE job = ?1 AND number IN (
                SELECT number FROM events WHERE job = ?1 AND solution IS NOT NULL
                ORDER BY number DESC LIMIT -1 OFFSET ?2)""",
            (number, job.options["max_returned"]),
        )
    if change.result is not None:
        sql.execute("UPDATE outputs SET best = NULL, result = ? WHERE job = ?", (change.result, number))


def _unfinished(sql: sqlite3.Connection) -> list[tuple[str, str, JobState]]:
    query = "SELECT id, owner, state FROM jobs WHERE finished IS NULL ORDER BY number"
    return [tuple(row) for row in sql.execute(query)]


def _checkpoint(sql: sqlite3.Connection, owner: str, job_id: str) -> Checkpoint:
    row = _row(sql, owner, job_id)
    number, job = row["number"], _summary_of(row)
    warnings, instance = sql.execute(
        "SELECT warnings, instance FROM inputs WHERE job = ?", (number,)
    ).fetchone()
    order = Order(job.task, instance, job.options, job.consistencies, warnings=json.loads(warnings))
    best = sql.execute("SELECT best FROM outputs WHERE job = ?", (number,)).fetchone()[0]
    return Checkpoint(
        order,
        job.attempts,
        row["crashes"],
        best and json.loads(best),
        _solutions(sql, number),
        _runs(sql, number),
    )


def _summary(sql: sqlite3.Connection, owner: str, job_id: str) -> JobSummary:
    return _summary_of(_row(sql, owner, job_id))


def _with_result(sql: sqlite3.Connection, owner: str, job_id: str) -> tuple[JobSummary, bytes | None]:
    row = _row(sql, owner, job_id)
    number = row["number"]
    best, result = sql.execute("SELECT best, result FROM outputs WHERE job = ?", (number,)).fetchone()
    if best is not None:
        result = result_json(json.loads(best), _solutions(sql, number))
    elif result is None and (runs := _runs(sql, number)):
        result = comparison_json(runs)
    return _summary_of(row), result


def _instance(sql: sqlite3.Connection, owner: str, job_id: str) -> bytes:
    number = _row(sql, owner, job_id)["number"]
    return bytes(sql.execute("SELECT instance FROM inputs WHERE job = ?", (number,)).fetchone()[0])


def _page(
    sql: sqlite3.Connection, owner: str, state: JobState | None, before: int | None, limit: int
) -> tuple[list[JobSummary], int | None]:
    rows = sql.execute(
        f"""SELECT number, summary FROM jobs WHERE owner = :owner AND number < :before
            {"AND state = :state" if state else ""} ORDER BY number DESC LIMIT :limit + 1""",
        {"owner": owner, "state": state, "before": 2**62 if before is None else before, "limit": limit},
    ).fetchall()
    return [_summary_of(row) for row in rows[:limit]], rows[limit - 1]["number"] if rows[limit:] else None


def _events(sql: sqlite3.Connection, owner: str, job_id: str, after: int) -> list[tuple[int, str, bytes]]:
    """The next few, as (number, kind, data); none if there are no more yet."""
    query = "SELECT number, kind, data, solution FROM events WHERE job = ? AND number > ? ORDER BY number"
    page, size = [], 0
    cursor = sql.execute(query, (_row(sql, owner, job_id)["number"], after))
    for number, kind, data, solution in cursor:
        page.append(
            (number, kind, with_member(data, "solution", solution or b"null") if kind == "solution" else data)
        )
        size += len(page[-1][2])
        if size > _EVENT_PAGE_BYTES:
            break
    cursor.close()
    return page


def _delete(sql: sqlite3.Connection, owner: str, job_id: str) -> None:
    sql.execute("DELETE FROM jobs WHERE number = ?", (_row(sql, owner, job_id)["number"],))
    _give_back_space(sql)


def _expire(sql: sqlite3.Connection, finished_before: float) -> int:
    """Deletes a batch of old jobs, and counts them."""
    query = "DELETE FROM jobs WHERE number IN (SELECT number FROM jobs WHERE finished < ? LIMIT ?)"
    count = sql.execute(query, (finished_before, _EXPIRED_AT_ONCE)).rowcount
    if count:
        _give_back_space(sql)
    return count


def _give_back_space(sql: sqlite3.Connection) -> None:
    sql.commit()
    # On a full disk this may fail, and the freed pages are then reused.
    with contextlib.suppress(sqlite3.OperationalError):
        sql.executescript("PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(TRUNCATE);")


def _row(sql: sqlite3.Connection, owner: str, job_id: str) -> sqlite3.Row:
    row: sqlite3.Row | None
    row = sql.execute("SELECT * FROM jobs WHERE id = ? AND owner = ?", (job_id, owner)).fetchone()
    if row is None:
        raise NotFoundError("there is no such job; it may have expired or been deleted", code="unknown_job")
    return row


def _summary_of(row: sqlite3.Row) -> JobSummary:
    return JobSummary.model_validate_json(row["summary"])


def _solutions(sql: sqlite3.Connection, number: int) -> list[bytes]:
    query = "SELECT solution FROM events WHERE job = ? AND solution IS NOT NULL ORDER BY number"
    return [row[0] for row in sql.execute(query, (number,))]


def _runs(sql: sqlite3.Connection, number: int) -> list[bytes]:
    query = "SELECT data FROM events WHERE job = ? AND kind = 'run' ORDER BY number"
    return [row[0] for row in sql.execute(query, (number,))]


def _state_event(state: JobState) -> Event:
    return Event("state", StateEvent(state=state).model_dump_json().encode())


class Store:
    """Each method is one transaction. Another owner's job is not found."""

    def __init__(self, database: Database) -> None:
        self.database = database

    add = _transaction(_add)
    find_by_key = _transaction(_find_by_key)
    apply = _transaction(_apply)
    unfinished = _transaction(_unfinished)
    checkpoint = _transaction(_checkpoint)
    summary = _transaction(_summary)
    with_result = _transaction(_with_result)
    instance = _transaction(_instance)
    page = _transaction(_page)
    events = _transaction(_events)
    delete = _transaction(_delete)
    expire = _transaction(_expire)
