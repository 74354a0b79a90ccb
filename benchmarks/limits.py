"""Checks that limits hold on large instances, which `GENERATOR KIND N` prints. Each is solved three times,
in fresh processes: with a short time limit; with its address space capped; and watched, for the longest
stretch of CPU time without a poll, since a limit or a cancel may fall at any moment.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.harness.instances import ROOT
from benchmarks.harness.reports import publish, section

CHECKS = ("time", "memory", "polls")
ON_CPU_CLOCK = "import time; time.monotonic = time.process_time; from app.cli import main; main()"
# The sizes of the reported figures.
CASES = """
alldiff:30000 queens:5000 circuit:10000 tsp:1000 cumul:10000 noov:5000 noov2:5000 jobshop:10000
longsum:1500000 knap:110000 cover:200000 elem:1000 regular:100000 mdd:2000000 table:5000000 tablewide:5000000
separate:500000 separate3:300000 reif:100000 binpack:1000 gcc:30000 channel:4000 colour:2000 tour:320
chain:1000000 tabs:20000 pick:200000 catalog:5000000
"""


class Ending(NamedTuple):
    """`outcome` is what stopped the run, or else its status, or else what went wrong."""

    outcome: str
    is_orderly: bool
    seconds: float
    cpu_seconds: float
    result: dict[str, Any]


def run(arguments: Sequence[str], megabytes: int | None = None) -> Ending:
    """Runs Python in this checkout, on a program that prints a result."""

    def cap() -> None:
        if megabytes:
            resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20))

    started, before = time.monotonic(), os.times()
    done = subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, preexec_fn=cap, capture_output=True, check=False
    )
    seconds, after = time.monotonic() - started, os.times()
    cpu = after.children_user + after.children_system - before.children_user - before.children_system
    if done.returncode or b"Traceback" in done.stderr:
        last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:80]
        return Ending(f"exit {done.returncode} {last_words}", False, seconds, cpu, {})
    result = json.loads(done.stdout)
    return Ending(result["stopped_by"] or result["status"], True, seconds, cpu, result)


class Watch:
    """A `should_stop` that stops after so much CPU time, and keeps the longest stretch between two calls."""

    def __init__(self, cpu_seconds: float) -> None:
        self.last = time.process_time()
        self.until = self.last + cpu_seconds
        self.longest, self.ended_in = 0.0, ""

    def __call__(self) -> bool:
        now = time.process_time()
        if now - self.last > self.longest:
            callers = [each for each in traceback.extract_stack()[:-1] if "poll" not in each.name]
            self.longest, self.ended_in = now - self.last, callers[-1].name
        self.last = now
        return now > self.until


def watch(file: Path, cpu_seconds: float) -> None:
    import triclique

    watching = Watch(cpu_seconds)
    result = triclique.solve(file, control=triclique.Control(should_stop=watching))
    watching()
    found = {"longest": watching.longest, "ended_in": watching.ended_in}
    print(json.dumps(found | result.model_dump(include={"status", "stopped_by"})), flush=True)
    os._exit(0)


def check(name: str, file: Path, flags: argparse.Namespace) -> tuple[list[Any], bool]:
    """One check's columns, and whether the limit held."""
    program = ["-c", ON_CPU_CLOCK] if flags.by_cpu else ["-m", "app.cli"]
    solve = [*program, "solve", str(file), "--json", "-t"]
    if name == "time":
        end = run([*solve, str(flags.time_limit)])
        held = (end.cpu_seconds if flags.by_cpu else end.seconds) <= flags.time_limit + flags.grace
        return [end.outcome, end.seconds, end.cpu_seconds], end.is_orderly and held
    if name == "memory":
        end = run([*solve, str(flags.long_run)], flags.memory_mb)
        return [end.outcome, end.result.get("statistics", {}).get("peak_memory_mb")], end.is_orderly
    end = run(["-m", "benchmarks.limits", str(file), "--watch", "--long-run", str(flags.long_run)])
    longest = end.result.get("longest", 0.0)
    columns = [end.outcome, end.cpu_seconds, longest, end.result.get("ended_in")]
    return columns, end.is_orderly and longest <= flags.grace


HEADERS = {
    "time": ["with the time limit", "whole s", "CPU s"],
    "memory": ["with the cap", "peak MB"],
    "polls": ["watched", "CPU s", "longest stretch s", "which ended in"],
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("generator", type=Path, help="a Python script")
    parser.add_argument("cases", nargs="*", default=CASES.split(), metavar="KIND:N")
    parser.add_argument("--checks", nargs="+", choices=CHECKS, default=CHECKS)
    parser.add_argument("--time-limit", type=float, default=2)
    parser.add_argument("--grace", type=float, default=0.5, help="seconds by which a run may be late")
    parser.add_argument(
        "--by-cpu", action="store_true", help="count all time as CPU time, for a busy machine"
    )
    parser.add_argument("--memory-mb", type=int, default=1024)
    parser.add_argument("--long-run", type=float, default=20, help="seconds for a capped or watched run")
    parser.add_argument("--keep", type=Path, help="a folder in which instances are kept for the next time")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "limits")
    parser.add_argument("--watch", action="store_true", help=argparse.SUPPRESS)
    flags = parser.parse_intermixed_args(arguments)
    if flags.watch:
        watch(flags.generator, flags.long_run)
    rows, missed = [], False
    with tempfile.TemporaryDirectory() as temporary:
        folder = (flags.keep or Path(temporary)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        for case in flags.cases:
            file = folder / f"{case.replace(':', '-')}.xml"
            if not file.exists():
                command = [sys.executable, flags.generator, *case.split(":")]
                made = subprocess.run(command, stdout=subprocess.PIPE, check=False)
                if made.returncode:
                    parser.error(f"{flags.generator} could not make {case}")
                file.write_bytes(made.stdout)
            checked = {name: check(name, file, flags) for name in flags.checks}
            misses = [name for name, (_, held) in checked.items() if not held]
            missed |= bool(misses)
            rows.append([case, *(cell for cells, _ in checked.values() for cell in cells), " ".join(misses)])
            print(*(f"{cell:.2f}" if type(cell) is float else cell for cell in rows[-1]), file=sys.stderr)
    header = ["instance", *(title for name in flags.checks for title in HEADERS[name]), "missed"]
    publish(flags.out, [section("Limits", header, rows)])
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
