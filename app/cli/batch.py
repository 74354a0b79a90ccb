"""Many runs: a progress bar, then a summary as a table, JSON or CSV."""

import hashlib
import json
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from app.cli.campaigns import summary
from app.cli.campaigns.journal import RunJournal
from app.cli.process import Interruption, describe_failure, exit_code, failure_text
from app.cli.sources import Source
from app.cli.tables import print_table
from app.cli.text import cost_text, printable
from solver.api.options import Options
from solver.api.results import Result
from triclique import __version__

COLUMNS = (
    "file",
    "consistency",
    "status",
    "objective",
    "solutions",
    "seconds",
    "nodes",
    "fails",
    "root_removed",
    "stopped_by",
    "error",
    "bound",
    "gap",
    "seed",
    "cpu_seconds",
    "work",
)


Failure = dict[str, Any]


class LabelledOptions(NamedTuple):
    """One of the runs to make on each file."""

    label: str
    options: Options


@dataclass
class FileRuns:
    """One file's runs, one for each variant."""

    file: str
    runs: list[Result | Failure]

    @property
    def failures(self) -> list[Failure]:
        return [run for run in self.runs if not isinstance(run, Result)]

    @property
    def is_bad_file(self) -> bool:
        """Whether the spec made no difference."""
        return len(self.failures) == len(self.runs) == self.runs.count(self.runs[0])


@dataclass
class Batch:
    """With `comparing`, JSON takes the shape of POST /v1/compare. With `out`, each run is kept in that
    folder, and one that is there already is not made again."""

    variants: Sequence[LabelledOptions]
    solve: Callable[[Source, Options], Result]
    interruption: Interruption
    comparing: bool = False
    jobs: int = 1
    out: Path | None = None

    def __post_init__(self) -> None:
        self._journal = None if self.out is None else RunJournal(self.out)
        entries = self._journal.entries() if self._journal else ()
        self._kept = {entry.get("key"): entry.get("result") for entry in entries}

    def run(self, sources: Sequence[Source], as_json: bool, csv_path: str | None) -> int:
        """Gives the exit code. A run that fails does not stop the others."""
        with ExitStack() as stack:
            stream = None
            if csv_path is not None:
                stream = sys.stdout
                if csv_path != "-":
                    stream = stack.enter_context(open(csv_path, "w", newline="", encoding="utf-8"))
                summary.write_rows(stream, COLUMNS, [{name: name for name in COLUMNS}])
            rows, code = [], 0
            progress = _progress_bar()
            # Rich 13 prints an empty line when even a disabled bar stops.
            if not progress.disable:
                stack.enter_context(progress)
            bar = progress.add_task("", total=len(sources))

            def attempt(source: Source) -> FileRuns:
                progress.update(bar, description=printable(source.name)[-50:])
                outcome = self._attempt(source)
                progress.advance(bar)
                return outcome

            # Local runs stay on the main thread, where signal handlers run.
            mapping = map if self.jobs == 1 else _cancelling_pool(stack, self.jobs).map
            for outcome in mapping(attempt, sources):
                rows += (new_rows := self._rows(outcome))
                if stream is not None:
                    summary.write_rows(stream, COLUMNS, new_rows)
                if as_json and csv_path != "-":
                    print(json.dumps(self._document(outcome)), flush=True)
                code = max([code, *map(exit_code, outcome.failures)])
                for row in new_rows:
                    if "error" in row:
                        under = f" under {row['consistency']}" if "consistency" in row else ""
                        message = f"triclique: {outcome.file}{under}: {row['error']}"
                        progress.console.out(printable(message), highlight=False)
        is_for_people = not as_json and csv_path != "-"
        if self.out is not None:
            summary.save_rows(self.out / "runs.csv", COLUMNS, rows)
            totals = summary.summarise(self.out, rows)
            if is_for_people:
                _print(summary.COLUMNS, totals)
                print(f"\nEvery run, this table and the plots are in {printable(str(self.out))}")
        elif is_for_people:
            self._print_runs(rows)
        return code

    def _attempt(self, source: Source) -> FileRuns:
        runs: list[Result | Failure] = []
        digest = cache(Source.digest)
        for variant in self.variants:
            try:
                if self.interruption.requested:
                    runs.append(Result(stopped_by="cancelled"))
                else:
                    source = source.rereadable()
                    runs.append(self._result(source, variant.options, digest))
            except Exception as error:
                runs.append(describe_failure(error))
        return FileRuns(source.name, runs)

    def _result(self, source: Source, options: Options, digest: Callable[[Source], str]) -> Result:
        if self._journal is None:
            return self.solve(source, options)
        run = f"{__version__} {digest(source)} {options.model_dump_json()}"
        key = hashlib.sha256(run.encode()).hexdigest()
        if key in self._kept:
            return Result.model_validate(self._kept[key])
        result = self.solve(source, options)
        if result.stopped_by != "cancelled":
            self._journal.add({"key": key, "file": source.name, "result": result.model_dump(mode="json")})
        return result

    def _rows(self, outcome: FileRuns) -> list[dict[str, Any]]:
        if outcome.is_bad_file:
            return [{"file": outcome.file, **_cells(outcome.runs[0])}]
        return [
            {"file": outcome.file, "consistency": label, "seed": options.seed, **_cells(run)}
            for (label, options), run in zip(self.variants, outcome.runs, strict=True)
        ]

    def _document(self, outcome: FileRuns) -> dict[str, Any]:
        document: dict[str, Any] = {"file": outcome.file}
        if outcome.failures:
            document["error"] = outcome.failures[0]
        if outcome.is_bad_file:
            return document
        runs = [
            run.model_dump(mode="json") if isinstance(run, Result) else {"error": run} for run in outcome.runs
        ]
        return document | ({"runs": runs} if self.comparing else runs[0])

    def _print_runs(self, rows: list[dict[str, Any]]) -> None:
        hidden = ["solutions", "fails", "error", "gap", "cpu_seconds", "work"]
        hidden += [] if self.comparing else ["consistency", "root_removed"]
        hidden += ["seed"] * (len({variant.options.seed for variant in self.variants}) == 1)
        _print([name for name in COLUMNS if name not in hidden], rows)


def _print(columns: Sequence[str], rows: list[dict[str, Any]]) -> None:
    if shown := [name for name in columns if any(row.get(name) is not None for row in rows)]:
        header = [name.replace("_", " ") for name in shown]
        print_table(header, [[row.get(name) for name in shown] for row in rows])


def _cells(run: Result | Failure) -> dict[str, Any]:
    if not isinstance(run, Result):
        return {"status": "ERROR", "error": failure_text(run)}
    return {
        "status": run.status,
        "objective": cost_text(cost) if isinstance(cost := run.objective, list) else cost,
        "solutions": run.solution_count,
        "seconds": round(run.statistics.seconds, 3),
        "cpu_seconds": round(run.statistics.cpu_seconds, 4),
        "work": run.statistics.work,
        "nodes": run.statistics.nodes,
        "fails": run.statistics.fails,
        "root_removed": run.statistics.root_removed,
        "stopped_by": run.stopped_by,
        "bound": cost_text(bound) if isinstance(bound := run.bound, list) else bound,
        "gap": None if run.gap is None else round(run.gap, 6),
    }


def _cancelling_pool(stack: ExitStack, jobs: int) -> ThreadPoolExecutor:
    pool = ThreadPoolExecutor(jobs)
    stack.callback(pool.shutdown, cancel_futures=True)
    return pool


def _progress_bar() -> Progress:
    console = Console(stderr=True)
    columns = (
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    return Progress(
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal,
        refresh_per_second=4,
        # Results go above the bar on a terminal, and untouched into a pipe.
        redirect_stdout=sys.stdout.isatty(),
    )
