"""Prints the memory in use at each tenth of one long search."""

import argparse
import sys
from collections.abc import Sequence

import psutil

import triclique
from solver.api.results import Progress


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.memory", description=__doc__)
    parser.add_argument("file", help="an instance that is not settled within the limit")
    parser.add_argument("--limit", type=float, default=600, help="seconds (%(default)s)")
    flags = parser.parse_args(arguments)
    marks = [flags.limit * tenth / 10 - 0.5 for tenth in range(10, 0, -1)]

    def report(progress: Progress) -> None:
        if marks and progress.seconds >= marks[-1]:
            marks.pop()
            print(f"{progress.seconds:.0f} s: {psutil.Process().memory_info().rss >> 20} MB", flush=True)

    result = triclique.solve(
        flags.file, time_limit=flags.limit, control=triclique.Control(on_progress=report)
    )
    print(
        f"{result.status}, {result.statistics.conflicts} conflicts, {result.statistics.clauses} clauses kept"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
