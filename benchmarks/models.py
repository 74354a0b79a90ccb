"""The CPMpy models of examples/planning, solved by triclique and by CP-SAT with eight workers, on one core.

  python -m benchmarks.models --jobs 2
  python -m benchmarks.models roster:40 deliveries:100

MODEL:N gives a model's size. Each seed makes other data. The limit is on CPMpy's `solve`.
"""

import argparse
import json
import os
import runpy
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.harness.instances import ROOT
from benchmarks.harness.reports import publish, section
from benchmarks.harness.timing import CorePool
from benchmarks.limits import run

CASES = ["roster:24", "workshop:20", "deliveries:50"]
SOLVERS: dict[str, dict[str, Any]] = {"triclique": {}, "ortools": {"num_workers": 8}}


def solve(case: str, seed: int, solver: str, limit: float) -> None:
    from cpmpy.transformations.normalize import toplevel_list  # type: ignore[import-untyped]

    import triclique.cpmpy  # noqa: F401

    name, size = case.split(":")
    model, _ = runpy.run_path(str(ROOT / "examples" / "planning" / f"{name}.py"))["build"](int(size), seed)
    is_solved = model.solve(solver=solver, time_limit=limit, **SOLVERS[solver])
    # CPMpy evaluates the constraints by itself.
    if is_solved and not all(each.value() for each in toplevel_list(model.constraints)):
        raise SystemExit(f"{solver} broke a constraint")
    cost = model.objective_value() if is_solved else None
    print(json.dumps({"status": model.status().exitstatus.name, "stopped_by": None, "objective": cost}))


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.models", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("cases", nargs="*", default=CASES, metavar="MODEL:N")
    parser.add_argument("--limit", type=float, default=20, help="seconds for each run (20)")
    parser.add_argument("--seeds", type=int, default=3, help="instances of each model (3)")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, on different cores (1)")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "models")
    parser.add_argument("--solve", type=json.loads, help=argparse.SUPPRESS)
    flags = parser.parse_args(arguments)
    if flags.solve:
        solve(*flags.solve)
        return 0
    pool = CorePool(flags.jobs)

    def outcome(case: str, seed: int, solver: str) -> str:
        cores = pool.take(1)
        try:
            # Affinity belongs to the calling thread, and its child inherits it.
            os.sched_setaffinity(0, cores)
            end = run(["-m", "benchmarks.models", "--solve", json.dumps([case, seed, solver, flags.limit])])
        finally:
            pool.give_back(cores)
        if not end.is_orderly:
            raise SystemExit(f"{case} {solver}: {end.outcome}")
        cost = end.result["objective"]
        return "-" if cost is None else f"{cost}, proved" if end.outcome == "OPTIMAL" else str(cost)

    cases = [(case, seed) for case in flags.cases for seed in range(1, flags.seeds + 1)]
    with ThreadPoolExecutor(flags.jobs) as threads:
        started = [[threads.submit(outcome, *case, solver) for solver in SOLVERS] for case in cases]
        rows = [[*case, *(each.result() for each in runs)] for case, runs in zip(cases, started, strict=True)]
    publish(flags.out, [section("Costs", ["model", "seed", "triclique", "CP-SAT"], rows)])
    return 0


if __name__ == "__main__":
    sys.exit(main())
