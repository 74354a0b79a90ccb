"""Disk space for the database. Deleting is a write too, so it must be possible when the disk is full."""

import contextlib
import errno
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from pathlib import Path

# Removes at most so many rows or pages, and counts them.
Step = Callable[[sqlite3.Connection, int], int]
# Enough to log the removal of the largest instance together with the largest result.
RESERVE_BYTES = 2 << 20
_LARGEST_STEP = 4096


def is_out_of_room(error: Exception) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)


class Room:
    def __init__(self, sql: sqlite3.Connection, path: Path) -> None:
        self._sql = sql
        self._reserve = path.with_name("reserve")
        # It stays open, since closing it would drop SQLite's locks on the same file.
        self._file = os.open(path, os.O_RDWR)
        self._page_bytes: int = sql.execute("PRAGMA page_size").fetchone()[0]
        self._take_reserve(was_held=False)

    def close(self) -> None:
        os.close(self._file)

    @contextlib.contextmanager
    def transaction(self) -> Iterator[None]:
        """Grows the file before a commit, so that the log can always be emptied into it."""
        size = os.fstat(self._file).st_size
        try:
            with self._sql:
                yield
                if self._sql.in_transaction:
                    self._grow(size, self._sql.execute("PRAGMA page_count").fetchone()[0] * self._page_bytes)
        except sqlite3.OperationalError as error:
            if is_out_of_room(error):
                # Gives back what the failed write took.
                with contextlib.suppress(OSError):
                    if os.fstat(self._file).st_size > size:
                        os.ftruncate(self._file, size)
                self._empty_log()
            raise

    def free(self, step: Step) -> int:
        """Repeats the step until it finds nothing, in transactions as large as there is room to log."""
        total, most, was_held = 0, _LARGEST_STEP, False
        try:
            while True:
                try:
                    with self.transaction():
                        count = step(self._sql, most)
                except sqlite3.OperationalError as error:
                    if not is_out_of_room(error):
                        raise
                    was_held |= self._release_reserve()
                    if most := most // 2:
                        continue
                    if error.sqlite_errorcode != sqlite3.SQLITE_FULL or not self._empty_log():
                        raise
                    count, most = self._in_place(step), _LARGEST_STEP
                if not count:
                    return total
                total, most = total + count, min(2 * most, _LARGEST_STEP)
        finally:
            if total:
                self._empty_log()
            self._take_reserve(was_held)

    def _in_place(self, step: Step) -> int:
        """The last resort, with no reserve and not a byte free. It is not safe against a crash."""
        self._sql.execute("PRAGMA journal_mode = MEMORY").fetchall()
        try:
            with self._sql:
                return step(self._sql, _LARGEST_STEP)
        finally:
            self._sql.execute("PRAGMA journal_mode = WAL").fetchall()

    def _grow(self, size: int, needed: int) -> None:
        if needed > size and hasattr(os, "posix_fallocate"):
            try:
                os.posix_fallocate(self._file, size, needed - size)
            except OSError as cause:
                if cause.errno not in (errno.EINVAL, errno.EOPNOTSUPP):  # Some file systems cannot do it.
                    error = sqlite3.OperationalError(cause.strerror)
                    error.sqlite_errorcode = sqlite3.SQLITE_IOERR
                    raise error from None

    def _empty_log(self) -> bool:
        with contextlib.suppress(sqlite3.OperationalError):
            return not self._sql.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()[0]["busy"]
        return False

    def _release_reserve(self) -> bool:
        with contextlib.suppress(OSError):
            if self._reserve.stat().st_size:
                os.truncate(self._reserve, 0)
                return True
        return False

    def _take_reserve(self, was_held: bool) -> None:
        """A first reserve waits until it leaves as much again for jobs."""
        with contextlib.suppress(OSError), self._reserve.open("ab", buffering=0) as file:
            missing = RESERVE_BYTES - file.tell()
            if missing > 0 and (was_held or shutil.disk_usage(self._reserve).free >= 2 * missing):
                # A file system may store zeros in no space.
                file.write(os.urandom(missing))
