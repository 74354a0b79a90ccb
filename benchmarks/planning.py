"""How far plans are from the published costs after 2, 5 and 20 seconds of the whole process.

  python -m benchmarks.planning FOLDER --jobs 2
  python -m benchmarks.planning FOLDER --limit 10 --flags='--threads 2'

A file's family is the start of its name. Each figure for a file is the median over the seeds.
"""

import argparse
import math
import os
import shlex
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.harness import solvers
from benchmarks.harness.instances import ROOT, Instance, find_instances
from benchmarks.harness.judging import best_known
from benchmarks.harness.reports import publish, section
from benchmarks.harness.timing import CorePool

MOMENTS = (2, 5)


class Course(NamedTuple):
    # The seconds and the cost of each better solution.
    solutions: list[tuple[float, int]]
    bound: int | None


def course_of(arguments: Sequence[str], cores: list[int]) -> Course:
    # Affinity belongs to the calling thread, and its child inherits it.
    os.sched_setaffinity(0, cores)
    started = time.monotonic()
    with subprocess.Popen(arguments, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        lines = [(time.monotonic() - started, line) for line in process.stdout or ()]
    if process.returncode:
        raise SystemExit(f"exit code {process.returncode}: {shlex.join(arguments)}")
    bound = solvers.read_answer(solvers.triclique(), "".join(line for _, line in lines)).bound
    return Course([(moment, int(line[2:])) for moment, line in lines if line.startswith("o ")], bound)


def gap_at(course: Course, seconds: float, instance: Instance) -> float:
    """In percent. It is infinite without a solution."""
    costs = [cost for moment, cost in course.solutions if moment <= seconds]
    return _beyond_published(costs[-1], instance) if costs else math.inf


def shortfall(course: Course, instance: Instance) -> float:
    """Of the last bound, in percent."""
    return math.inf if course.bound is None else 0 - _beyond_published(course.bound, instance)


def _beyond_published(cost: int, instance: Instance) -> float:
    if (best := best_known(instance)) is None:
        raise SystemExit(f"{instance.name} has no known cost")
    return 100 * instance.sense * (cost - best) / max(abs(best), 1)


def report(courses: dict[Instance, list[Course]], limit: float) -> list[str]:
    moments = [*(moment for moment in MOMENTS if moment < limit), math.inf]
    titles = [f"{min(moment, limit):g} s" for moment in moments]
    files, families = [], defaultdict(list)
    for instance, runs in courses.items():
        gaps = [median(gap_at(run, moment, instance) for run in runs) for moment in moments]
        first = median(run.solutions[0][0] if run.solutions else math.inf for run in runs)
        costs = " ".join(str(run.solutions[-1][1]) if run.solutions else "-" for run in runs)
        short = median(shortfall(run, instance) for run in runs)
        files.append([instance.path.name, first, *gaps, best_known(instance), costs, short])
        families[instance.path.name.partition("-")[0]].append(gaps)
    families["all"] = [gaps for members in families.values() for gaps in members]
    rows = [
        [name, len(members), *map(median, zip(*members, strict=True)), max(gaps[-1] for gaps in members)]
        for name, members in families.items()
    ]
    close = sum(gaps[-1] <= 1 for gaps in families["all"])
    return [
        section(
            "Gap in percent",
            ["file", "first solution, s", *titles, "published", "costs", "bound below"],
            files,
        ),
        section("Median gap", ["family", "files", *titles, "worst"], rows, f"{close} files end within 1%."),
    ]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.planning", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("places", nargs="+", type=Path, metavar="FOLDER|FILE")
    parser.add_argument("--limit", type=int, default=20, help="seconds for each run (20)")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each file (3)")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, on different cores (1)")
    parser.add_argument("--flags", type=shlex.split, default=[], help="more flags for triclique")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "planning")
    flags = parser.parse_args(arguments)
    solver, pool = solvers.triclique(flags=flags.flags), CorePool(flags.jobs)
    solvers.cache_our_bytecode()

    def run(instance: Instance, seed: int) -> Course:
        cores = pool.take(solver.cores)
        try:
            return course_of([*solver.arguments(instance.path, flags.limit), "--seed", str(seed)], cores)
        finally:
            pool.give_back(cores)

    with ThreadPoolExecutor(flags.jobs) as threads:
        started = {
            instance: [threads.submit(run, instance, seed) for seed in range(flags.seeds)]
            for instance in find_instances(flags.places)
        }
        courses = {instance: [each.result() for each in runs] for instance, runs in started.items()}
    publish(flags.out, report(courses, flags.limit))
    return 0


if __name__ == "__main__":
    sys.exit(main())
