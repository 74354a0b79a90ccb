"""Answers as pieces of JSON. They can be large, so the service joins them up and never parses them."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from app.answering.spool import Document
from solver.api.results import Progress, Result, Status, StopReason

P = TypeVar("P")
# What both a Progress and a Statistics count.
COUNTS = ("nodes", "fails", "restarts", "conflicts")


class Answer(NamedTuple):
    body: Document
    status: Status | None = None
    stopped_by: StopReason | None = None
    # Of a solve. It lists no solutions, as each has been reported already.
    best: Result | None = None


def compact(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def up_to_member(json_object: bytes, name: str) -> bytes:
    """Reopens a JSON object that is not empty. The member's value and a closing brace must follow."""
    return b'%b,"%b":' % (json_object[:-1], name.encode())


def json_list(items: Iterable[Sequence[P]]) -> list[P | bytes]:
    pieces: list[P | bytes] = []
    for item in items:
        pieces += (b",", *item)
    return [b"[", *pieces[1:], b"]"]


def comparison_json(runs: Iterable[Sequence[P]]) -> list[P | bytes]:
    return [b'{"runs":', *json_list(runs), b"}"]


def without_solutions(result: Result) -> str:
    return result.model_dump_json(exclude={"solutions"})


def progress_of(result: Result) -> Progress:
    standing = {name: getattr(result, name) for name in ("solution_count", "objective", "bound", "gap")}
    return Progress(**standing, **{name: getattr(result.statistics, name) for name in ("seconds", *COUNTS)})


def unfinished(result: Result | None) -> Result | None:
    """A stopped solve's result as the best so far of a job that goes on. None if it has no solution."""
    if result is None or result.instantiation is None:
        return None
    return result.model_copy(update={"stopped_by": None, "warnings": []})
