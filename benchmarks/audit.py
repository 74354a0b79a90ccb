"""Solves each instance while the tests' checking mode holds every step against known solutions.

  python -m benchmarks.audit --jobs 2
  python -m benchmarks.audit examples --limit 10

Without files or folders, it takes all of ../shared/instances. The solutions come from an earlier search
with another seed and no dominance, have passed the checker, and are kept in results/audit. The exit code is 1
if a step has excluded one.
"""

import argparse
import json
import sys
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import triclique
from benchmarks.harness.instances import ROOT, SHARED, Instance, find_instances
from solver.api.results import Result
from solver.rewriting.lowering import Lowered
from tests.solver.auditing import checking_mode
from tests.solver.auditing.presolving import values_of

STORE = ROOT / "results" / "audit"
SETTINGS: list[dict[str, Any]] = [{}, {"learning": "on", "relaxation": "on"}, {"threads": 2, "seed": 2}]
# Tried in turn until one gives a solution.
FINDERS: list[dict[str, Any]] = [
    {"seed": 1, "hint": {}},
    {"var_order": "dom", "value_order": "min", "restarts": "none"},
    {"seed": 1, "hint": {}, "learning": "on"},
]
MOST_SOLUTIONS = 12


class Report(NamedTuple):
    outcome: str
    faults: Sequence[str] = ()
    checks: Counter[str] = Counter()  # noqa: RUF012


def solve_for(seconds: float, problem: triclique.Problem, options: dict[str, Any]) -> Result:
    """The limit is on processor time, so that a busy machine checks as much as an idle one."""
    end = time.process_time() + seconds
    control = triclique.Control(should_stop=lambda: time.process_time() > end)
    return triclique.solve(problem, control=control, **options)


def find_solutions(problem: triclique.Problem, seconds: float) -> list[list[int]]:
    """The best comes first, since search wants it for longest."""
    for options in FINDERS:
        result = solve_for(seconds, problem, {"solutions": MOST_SOLUTIONS, **options})
        if result.solutions or result.status == "UNSATISFIABLE":
            step = -(-len(result.solutions) // MOST_SOLUTIONS) or 1
            return [values_of(problem, solution) for solution in result.solutions[::-step]]
    return []


def audit(
    problem: triclique.Problem, solutions: list[list[int]], seconds: float, settings: list[dict[str, Any]]
) -> Report:
    faults = []
    with checking_mode(solutions) as checks:
        for options in settings:
            try:
                solve_for(seconds, problem, options)
            except Exception as error:
                faults.append(f"{options}: {repr(error)[:300]}")
    return Report("faulty" if faults else "audited", faults, checks)


def audit_file(instance: Instance, seconds: float) -> Report:
    if instance.known.get("status") == "UNSATISFIABLE":
        return Report("without a solution")
    path = STORE / f"{instance.name}.json"
    try:
        # Search sees soft constraints as hard ones on more variables, which the solutions must include.
        problem = Lowered(triclique.load(instance.path)).problem
        problem.by_name.update((x.name, x) for x in problem.variables)
        solutions = json.loads(path.read_text()) if path.is_file() else find_solutions(problem, 2 * seconds)
    except triclique.TricliqueError as error:
        return Report("faulty", [str(error)]) if error.code == "internal_error" else Report("refused")
    if not solutions:
        return Report("no solution found")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(solutions))
    return audit(problem, solutions, seconds, SETTINGS)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.audit", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("places", nargs="*", type=Path, help="instance files and folders")
    parser.add_argument("--limit", type=float, default=3, help="seconds for each audited solve (%(default)s)")
    parser.add_argument("--jobs", type=int, default=1, help="instances at a time (%(default)s)")
    flags = parser.parse_args(arguments)
    instances = find_instances(flags.places or sorted(path for path in SHARED.glob("*") if path.is_dir()))
    outcomes: Counter[str] = Counter()
    checks: Counter[str] = Counter()
    with ProcessPoolExecutor(flags.jobs) as pool:
        reports = pool.map(partial(audit_file, seconds=flags.limit), instances)
        for instance, report in zip(instances, reports, strict=True):
            outcomes[report.outcome] += 1
            checks += report.checks
            if report.outcome not in ("audited", "without a solution"):
                print(f"{instance.name}: {report.outcome}", *report.faults, sep="\n  ", flush=True)
    for title, counts in (("Instances", outcomes), ("Checks", checks)):
        print(f"{title}: {', '.join(f'{name} {count:,}' for name, count in counts.most_common())}")
    return int(outcomes["faulty"] > 0)


if __name__ == "__main__":
    sys.exit(main())
