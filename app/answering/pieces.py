"""Answers as pieces of JSON. They can be large, so the service joins them up and never parses them."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

from app.answering.spool import Document
from solver.api.results import Cost, Progress, Statistics, Status, StopReason

P = TypeVar("P")
# What both a Progress and a Statistics count.
COUNTS = ("nodes", "fails", "restarts", "conflicts")


class Answer(NamedTuple):
    body: Document
    status: Status | None = None
    objective: Cost | None = None
    stopped_by: StopReason | None = None
    # Of a solve: the Result without `solutions`. Each of those has been reported already.
    best: dict[str, Any] | None = None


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


def progress_of(result: dict[str, Any]) -> Progress:
    statistics = Statistics(**result["statistics"])
    return Progress(
        seconds=statistics.seconds,
        solution_count=result["solution_count"],
        **{name: result.get(name) for name in ("objective", "bound", "gap")},
        **statistics.model_dump(include=set(COUNTS)),
    )


def unfinished(result: dict[str, Any] | None) -> dict[str, Any] | None:
    """A stopped solve's result as the best so far of a job that goes on. None if it has no solution."""
    if result is None or result["instantiation"] is None:
        return None
    return result | {"stopped_by": None, "warnings": []}
