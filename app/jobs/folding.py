"""Moves a write-ahead log into its database when the disk has no room for both, which SQLite cannot do.

Only an earlier release leaves such a log.
"""

import logging
import os
import struct
import time
from pathlib import Path
from typing import BinaryIO

from app.operation import logs

_HEADER, _FRAME = struct.Struct(">4I8s2I"), struct.Struct(">2I8s2I")


def fold_log(path: Path, page_count: int) -> None:
    """No connection may be open. `page_count` is SQLite's own, and nothing changes unless the log agrees."""
    with open(f"{path}-wal", "r+b") as log, path.open("r+b", buffering=0) as database:
        page_bytes, count, places = _committed(log)
        if count != page_count:
            return
        file, beyond = database.fileno(), {}
        size = os.fstat(file).st_size
        for number, place in sorted(places.items()):
            page = os.pread(log.fileno(), page_bytes, place)
            if number * page_bytes <= size:
                _write(file, page, number)
            elif number <= count:
                beyond[number] = page
        os.fsync(file)
        # From here until the next fsync, the pages beyond the file's end are only in memory.
        log.truncate(0)
        while True:
            try:
                for number, page in beyond.items():
                    _write(file, page, number)
                os.ftruncate(file, count * page_bytes)
                return os.fsync(file)
            except OSError:
                advice = "another program took the space; free some, and do not stop the server"
                logs.record("disk full", logging.ERROR, advice=advice)
                time.sleep(1)


def _write(file: int, page: bytes, number: int) -> None:
    if os.pwrite(file, page, (number - 1) * len(page)) < len(page):
        raise OSError("a page was written in part")


def _committed(log: BinaryIO) -> tuple[int, int, dict[int, int]]:
    """The size of a page, the pages in the database, and where the log has the last version of each."""
    header = log.read(_HEADER.size)
    magic, _, page_bytes, _, salt, *checksum = _HEADER.unpack(header)
    words = ">2I" if magic & 1 else "<2I"
    count, pending = 0, {}
    places: dict[int, int] = {}
    while len(frame := log.read(_FRAME.size + page_bytes)) == _FRAME.size + page_bytes:
        number, count_at_commit, frame_salt, *stated = _FRAME.unpack_from(frame)
        first, second = checksum
        for x, y in struct.iter_unpack(words, frame[:8] + frame[_FRAME.size :]):
            first = (first + x + second) & 0xFFFFFFFF
            second = (second + y + first) & 0xFFFFFFFF
        if frame_salt != salt or (checksum := [first, second]) != stated:
            break
        pending[number] = log.tell() - page_bytes
        if count_at_commit:
            places |= pending
            count, pending = count_at_commit, {}
    return page_bytes, count, places
