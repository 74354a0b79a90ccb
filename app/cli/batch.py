"""Many runs: a progress bar, then a summary as a table, JSON or CSV."""

import csv
import json
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any, TextIO

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from app.cli.process import Interruption, describe_failure, exit_code, failure_text
from app.cli.sources import Source
from app.cli.tables import print_table
from app.cli.text import cost_text, printable, spreadsheet_cell
from solver.api.results import Result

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
)


Failure = dict[str, Any]


@dataclass
class FileRuns:
    """One file's runs, one for each spec."""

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
    """`tasks` has a label and a run for each spec. With `comparing`, JSON takes the shape of
    POST /v1/compare."""

    tasks: Sequence[tuple[str, Callable[[Source], Result]]]
    interruption: Interruption
    comparing: bool = False
    jobs: int = 1

    def run(self, sources: Sequence[Source], as_json: bool, csv_path: str | None) -> int:
        """Gives the exit code. A run that fails does not stop the others."""
        with ExitStack() as stack:
            summary = None
            if csv_path is not None:
                stream = sys.stdout
                if csv_path != "-":
                    stream = stack.enter_context(open(csv_path, "w", newline="", encoding="utf-8"))
                summary = _CsvSummary(stream)
            rows, code = [], 0
            progress = stack.enter_context(_progress_bar())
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
                if summary is not None:
                    summary.write(new_rows)
                if as_json and csv_path != "-":
                    print(json.dumps(self._document(outcome)), flush=True)
                code = max([code, *map(exit_code, outcome.failures)])
                for row in new_rows:
                    if "error" in row:
                        under = f" under {row['consistency']}" if "consistency" in row else ""
                        message = f"triclique: {outcome.file}{under}: {row['error']}"
                        progress.console.out(printable(message), highlight=False)
        if not as_json and csv_path != "-":
            self._print(rows)
        return code

    def _attempt(self, source: Source) -> FileRuns:
        runs: list[Result | Failure] = []
        for _, task in self.tasks:
            try:
                if self.interruption.requested:
                    runs.append(Result(stopped_by="cancelled"))
                else:
                    source = source.rereadable()
                    runs.append(task(source))
            except Exception as error:
                runs.append(describe_failure(error))
        return FileRuns(source.name, runs)

    def _rows(self, outcome: FileRuns) -> list[dict[str, Any]]:
        if outcome.is_bad_file:
            return [{"file": outcome.file, **_cells(outcome.runs[0])}]
        return [
            {"file": outcome.file, "consistency": label, **_cells(run)}
            for (label, _), run in zip(self.tasks, outcome.runs, strict=True)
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

    def _print(self, rows: list[dict[str, Any]]) -> None:
        hidden = ("solutions", "fails", "error", "gap") + (
            () if self.comparing else ("consistency", "root_removed")
        )
        shown = [
            name for name in COLUMNS if name not in hidden and any(row.get(name) is not None for row in rows)
        ]
        print_table(
            [name.replace("_", " ") for name in shown], [[row.get(name) for name in shown] for row in rows]
        )


def _cells(run: Result | Failure) -> dict[str, Any]:
    if not isinstance(run, Result):
        return {"status": "ERROR", "error": failure_text(run)}
    return {
        "status": run.status,
        "objective": cost_text(cost) if isinstance(cost := run.objective, list) else cost,
        "solutions": run.solution_count,
        "seconds": round(run.statistics.seconds, 3),
        "nodes": run.statistics.nodes,
        "fails": run.statistics.fails,
        "root_removed": run.statistics.root_removed,
        "stopped_by": run.stopped_by,
        "bound": cost_text(bound) if isinstance(bound := run.bound, list) else bound,
        "gap": None if run.gap is None else round(run.gap, 6),
    }


class _CsvSummary:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._writer = csv.writer(stream, lineterminator="\n")
        self._writer.writerow(COLUMNS)

    def write(self, rows: list[dict[str, Any]]) -> None:
        self._writer.writerows([spreadsheet_cell(row.get(name)) for name in COLUMNS] for row in rows)
        self._stream.flush()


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
