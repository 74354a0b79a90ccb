"""Reads an instance and runs the solver on it, all within one time limit."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias

from parsers import ReadLimits, read
from solver.api.control import Control, Stopped
from solver.api.options import Options
from solver.api.results import Closure, Comparison, Result, Statistics, StopReason
from solver.model.problem import Problem
from solver.run import tasks
from triclique.hinting import with_named_hint
from triclique.interrupting import interruptible

# A problem, a file's bytes, XML text, or a path.
Source: TypeAlias = Problem | bytes | str | os.PathLike[str]


def load(source: Source, *, limits: ReadLimits | None = None, control: Control | None = None) -> Problem:
    """Reads XCSP3 or XCSP 2.1, compressed or not. A str is XML if it starts with "<", and else a path."""
    if isinstance(source, Problem):
        return source
    if isinstance(source, os.PathLike) or (isinstance(source, str) and is_path(source)):
        source = Path(source).read_bytes()
    return read(source, limits or ReadLimits(), (control or Control()).poll)


def is_path(text: str) -> bool:
    return not text.lstrip("\ufeff \t\r\n").startswith("<")


def dumps(source: Source, *, portable: bool = True) -> str:
    """The problem as XCSP3. A user's predicate becomes a table.

    To be `portable` to other solvers, it may get new variables, and constraints may be restated or moved.
    """
    from parsers.writing import write

    return write(load(source), portable=portable)


@interruptible
def solve(
    source: Source,
    options: Options | None = None,
    *,
    limits: ReadLimits | None = None,
    control: Control | None = None,
    **overrides: Any,
) -> Result:
    """Searches for solutions. Options come as an object, as keywords, or both."""
    options, control = begin(options, overrides, control)
    loaded, options = load_for_search(source, options, limits, control)
    if not isinstance(loaded, Problem):
        return Result(stopped_by=loaded, statistics=Statistics(parse_seconds=control.elapsed))
    return tasks.solve(loaded, options, control)


def propagate(
    source: Source,
    options: Options | None = None,
    *,
    limits: ReadLimits | None = None,
    control: Control | None = None,
    **overrides: Any,
) -> Closure:
    """The domains left by the consistency spec at the root, with no search or presolve."""
    options, control = begin(options, overrides, control)
    loaded = load_in_time(source, limits, control)
    if not isinstance(loaded, Problem):
        return Closure(stopped_by=loaded, statistics=Statistics(parse_seconds=control.elapsed))
    return tasks.propagate(loaded, options, control)


@interruptible
def compare(
    source: Source,
    consistencies: Iterable[Any],
    options: Options | None = None,
    *,
    limits: ReadLimits | None = None,
    control: Control | None = None,
    **overrides: Any,
) -> Comparison:
    """Solves once under each level or spec. The instance is read once, and each run has the whole limits."""
    options, control = begin(options, overrides, control)
    specs = [Options.parse({"consistency": spec}).consistency for spec in consistencies]
    loaded, options = load_for_search(source, options, limits, control)
    variants = [options.model_copy(update={"consistency": spec}) for spec in specs]
    parse_seconds = control.elapsed
    if not isinstance(loaded, Problem):
        statistics = Statistics(parse_seconds=parse_seconds)
        return Comparison(runs=[Result(stopped_by=loaded, statistics=statistics) for _ in variants])
    runs = []
    for variant in variants:
        control.start(variant.time_limit, already_spent=parse_seconds)
        runs.append(tasks.solve(loaded, variant, control))
    return Comparison(runs=runs)


def begin(
    options: Options | None, overrides: dict[str, Any], control: Control | None
) -> tuple[Options, Control]:
    if overrides or options is None:
        given = {**dict(options or {}), **overrides}
        # Validation would take bytes for UTF-8 text, but a file's bytes may be compressed.
        unread = {"hint": given.pop("hint")} if isinstance(given.get("hint"), bytes) else {}
        options = Options.parse(given).model_copy(update=unread)
    control = control or Control()
    control.start(options.time_limit)
    return options, control


def load_for_search(
    source: Source, options: Options, limits: ReadLimits | None, control: Control
) -> tuple[Problem | StopReason, Options]:
    """Reads the instance, and the hint among the options."""
    loaded = load_in_time(source, limits, control)
    if isinstance(loaded, Problem):
        try:
            options = with_named_hint(options, loaded, limits, control)
        except Stopped as stop:
            loaded = stop.reason
        except MemoryError:
            loaded = "memory_limit"
    return loaded, options


def load_in_time(source: Source, limits: ReadLimits | None, control: Control) -> Problem | StopReason:
    try:
        problem = load(source, limits=limits, control=control)
    except Stopped as stop:
        return stop.reason
    except MemoryError:
        return "memory_limit"
    if control.on_read is not None:
        control.on_read(problem)
    return problem
