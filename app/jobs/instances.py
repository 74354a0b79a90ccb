"""One stored copy of each instance, which lasts as long as some job uses it.

In version 1 of the store, `inputs.instance` was the instance itself. Such rows stay as they are, and new ones
hold its number in `instances`. That table comes with the first new job, since a server must be able to start,
and to delete, on a full disk.
"""

import hashlib
import sqlite3
from itertools import count

from app.jobs.parts import Stored

VERSION = 2
_IS_SHARED = "typeof(instance) = 'integer'"
_SCHEMA = (
    "CREATE TABLE instances (number INTEGER PRIMARY KEY, content BLOB NOT NULL)",
    f"CREATE INDEX uses ON inputs (instance) WHERE {_IS_SHARED}",
    f"""CREATE TRIGGER last_use AFTER DELETE ON inputs WHEN typeof(old.instance) = 'integer'
        AND NOT EXISTS (SELECT 1 FROM inputs WHERE {_IS_SHARED} AND instance = old.instance)
        BEGIN DELETE FROM instances WHERE number = old.instance; END""",
    f"PRAGMA user_version = {VERSION}",
)


def number_of(sql: sqlite3.Connection, content: bytes) -> int:
    """Stores it if it is new, inside the transaction that adds its job."""
    if sql.execute("PRAGMA user_version").fetchone()[0] < VERSION:
        for statement in _SCHEMA:
            sql.execute(statement)
    # The first number from its digest on that no other instance has.
    query = "SELECT 1 FROM instances WHERE number = ? AND content != ?"
    number = next(n for n in count(_digest(content)) if not sql.execute(query, (n, content)).fetchone())
    sql.execute("INSERT OR IGNORE INTO instances VALUES (?, ?)", (number, content))
    return number


def _digest(content: bytes) -> int:
    # 30 bits: in Python 3.11.2, which Debian 12 has, `blobopen` takes no row from 2**31 up.
    return int.from_bytes(hashlib.sha256(content).digest()[:4]) >> 2


def place_of(sql: sqlite3.Connection, job: int) -> Stored:
    query = f"SELECT iif({_IS_SHARED}, instance, NULL), length(instance) FROM inputs WHERE job = ?"
    number, size = sql.execute(query, (job,)).fetchone()
    if number is None:
        return Stored("inputs", "instance", job, size)
    (size,) = sql.execute("SELECT length(content) FROM instances WHERE number = ?", (number,)).fetchone()
    return Stored("instances", "content", number, size)


def content_of(sql: sqlite3.Connection, job: int) -> bytes:
    place = place_of(sql, job)
    with sql.blobopen(place.table, place.column, place.row, readonly=True) as value:
        return value.read()
