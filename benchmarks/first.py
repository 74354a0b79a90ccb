"""The first solution of the default search beside that of plain search, on instances that `GENERATOR KIND N`
prints. The default should take at most twice as long plus a second, and be no worse."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.harness.instances import ROOT, Instance
from benchmarks.harness.reports import publish, section
from benchmarks.limits import run

PLAIN = {"restarts": "none", "var_order": "dom", "value_order": "min"}
# At 10,000, the file of each of the last four would be beyond the limits on reading.
KINDS = """
alldiff queens circuit cumul noov noov2 jobshop longsum knap cover regular mdd table tablewide separate
separate3 reif binpack gcc channel tabs pick catalog tsp elem colour tour
"""
CASES = [f"{kind}:1000" for kind in KINDS.split()] + [f"{kind}:10000" for kind in KINDS.split()[:-4]]


def solve_until_first(file: str, options: dict[str, Any]) -> None:
    import triclique

    def end_with(result: Any) -> None:
        print(result.model_dump_json(include={"status", "stopped_by", "objective"}), flush=True)
        os._exit(0)

    end_with(triclique.solve(Path(file), control=triclique.Control(on_solution=end_with), **options))


def compare(generator: Path, case: str, limit: float) -> list[Any]:
    """A row of the report. Its last cell says what the default missed."""
    with tempfile.TemporaryDirectory() as scratch:
        with (file := Path(scratch, "instance.xml")).open("wb") as output:
            subprocess.run([sys.executable, generator, *case.split(":")], stdout=output, check=True)
        plain, default = (
            run(["-m", "benchmarks.first", str(file), "--solve", json.dumps(options | {"time_limit": limit})])
            for options in (PLAIN, {})
        )
        sense = Instance(file).sense
    costs: list[Any] = [each.result.get("objective") for each in (plain, default)]
    misses = []
    if plain.outcome == "SATISFIABLE":
        misses += ["time"] * (default.outcome != "SATISFIABLE" or default.seconds > 2 * plain.seconds + 1)
        misses += ["cost"] * (None not in costs and sense * costs[1] > sense * costs[0])
    times = [each.seconds if each.outcome == "SATISFIABLE" else each.outcome for each in (plain, default)]
    print(case, *times, *costs, *misses, file=sys.stderr)
    return [case, *times, *costs, ", ".join(misses)]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.first", description=__doc__)
    parser.add_argument("generator", type=Path)
    parser.add_argument("cases", nargs="*", default=CASES, metavar="KIND:N")
    parser.add_argument("--limit", type=float, default=20, help="seconds for each run (20)")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time (1)")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "first")
    parser.add_argument("--solve", type=json.loads, help=argparse.SUPPRESS)
    flags = parser.parse_intermixed_args(arguments)
    if flags.solve is not None:
        solve_until_first(flags.generator, flags.solve)
    with ThreadPoolExecutor(flags.jobs) as threads:
        rows = list(threads.map(lambda case: compare(flags.generator, case, flags.limit), flags.cases))
    header = ["instance", "plain, s", "default, s", "plain's cost", "default's cost", "missed"]
    publish(flags.out, [section("First solutions", header, rows)])
    return int(any(row[-1] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
