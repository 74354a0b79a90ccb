"""Solves seeded mid-size instances under every level, and holds each answer against an independent one.

  python -m benchmarks.midsize
  python -m benchmarks.midsize --seeds 11..200 --levels auto,ac --option learning=on

The generator, and most answers for seeds 0 to 10, are in ../shared/midsize. Other seeds are answered by its
CP-SAT oracle, and kept in results/midsize. The exit code is 1 if an answer is contradicted.
"""

import argparse
import csv
import json
import sys
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import triclique
from benchmarks.harness.instances import ROOT, SHARED
from solver.api.results import Result
from solver.spec.levels import all_levels

FOLDER = SHARED.parent / "midsize"
STORE = ROOT / "results" / "midsize"
ORACLE_SECONDS = 2


class Known(NamedTuple):
    status: str
    solutions: int | None
    optimum: list[int] | None


def shared_module(name: str) -> ModuleType:
    if str(FOLDER) not in sys.path:
        sys.path.append(str(FOLDER))
    return import_module(name)


@cache
def published_answers() -> dict[tuple[str, int], Known]:
    with (FOLDER / "expected.tsv").open(encoding="utf-8") as lines:
        return {
            (row["family"], int(row["seed"])): Known(
                row["status"],
                None if row["solutions"] == "-" else int(row["solutions"]),
                None if row["optimum"] == "-" else list(map(int, row["optimum"].replace(",", " ").split())),
            )
            for row in csv.DictReader(lines, delimiter="\t")
        }


def known_answer(family: str, seed: int) -> Known:
    if (family, seed) in published_answers():
        return published_answers()[family, seed]
    path = STORE / f"{family}-{seed}.json"
    if not path.is_file():
        model = shared_module("midsize").build(family, seed)
        try:
            found = shared_module("oracle").answer(model, ORACLE_SECONDS, bisect=family == "wide")
        except MemoryError:  # CP-SAT can fill the machine before it looks at its clock.
            found = {"status": "UNKNOWN", "count": None, "optimum": None}
        STORE.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps([found["status"], found["count"], _costs(found["optimum"])]))
    return Known(*json.loads(path.read_text()))


def _costs(cost: int | list[int] | None) -> list[int] | None:
    return [cost] if isinstance(cost, int) else cost


def contradiction(result: Result, known: Known, minimize: bool) -> str | None:
    """What is wrong with a result, finished or not."""
    costs, is_finished = _costs(result.objective), result.stopped_by is None
    if known.status == "UNKNOWN":
        return None
    if (is_finished and result.status != known.status) or (
        result.solutions and known.status == "UNSATISFIABLE"
    ):
        return f"{result.status} for {known.status}"
    bound = _costs(result.bound)
    if bound and known.optimum and bound != known.optimum and (bound > known.optimum) == minimize:
        return f"bound {bound} for {known.optimum}"
    count = result.solution_count
    if known.solutions is not None and (
        count > known.solutions or (is_finished and count != known.solutions)
    ):
        return f"{count} solutions for {known.solutions}"
    if (
        known.optimum
        and costs
        and costs != known.optimum
        and (is_finished or (costs < known.optimum) == minimize)
    ):
        return f"cost {costs} for {known.optimum}"
    return None


def verdicts(case: tuple[str, int], levels: Sequence[str], options: dict[str, Any]) -> list[str]:
    """For each level: "right", "unsettled", "no oracle", or what is wrong."""
    known = known_answer(*case)
    model = shared_module("midsize").build(*case)
    problem = triclique.load(model.xml())
    wanted: dict[str, Any] = {"solutions": "all", "max_returned": 3} if model.counting else {}
    found = []
    for level in levels:
        try:
            result = triclique.solve(problem, consistency=level, **wanted, **options)
        except triclique.TricliqueError as error:
            found.append(f"{error.code}: {error.detail}")
            continue
        fault = contradiction(result, known, problem.objective is None or problem.objective.minimize)
        found.append(
            fault
            or ("no oracle" if known.status == "UNKNOWN" else "unsettled" if result.stopped_by else "right")
        )
    return found


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.midsize", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--seeds", default="0..10", help="(%(default)s)")
    parser.add_argument("--families", help="separated by commas (all)")
    parser.add_argument("--levels", default=",".join(level.name for level in all_levels()), help="(all)")
    parser.add_argument("--option", action="append", default=[], metavar="NAME=VALUE", help="for each solve")
    parser.add_argument("--limit", type=float, default=5, help="seconds for each solve (%(default)s)")
    parser.add_argument("--jobs", type=int, default=1, help="solves at a time (%(default)s)")
    flags = parser.parse_args(arguments)
    if not FOLDER.is_dir():
        parser.error(f"{FOLDER} is absent")
    first, _, last = flags.seeds.partition("..")
    families = flags.families.split(",") if flags.families else list(shared_module("midsize").FAMILIES)
    cases = [(family, seed) for seed in range(int(first), int(last or first) + 1) for family in families]
    levels = flags.levels.split(",")
    options = {"time_limit": flags.limit, **dict(option.split("=", 1) for option in flags.option)}
    tallies: dict[str, Counter[str]] = {level: Counter() for level in levels}
    with ProcessPoolExecutor(flags.jobs) as pool:
        for case, found in zip(
            cases, pool.map(partial(verdicts, levels=levels, options=options), cases), strict=True
        ):
            for level, verdict in zip(levels, found, strict=True):
                is_fault = verdict not in ("right", "unsettled", "no oracle")
                tallies[level]["wrong" if is_fault else verdict] += 1
                if is_fault or (verdict == "unsettled" and level == "auto"):
                    print(*case, level, verdict, flush=True)
    print("\n| level | right | unsettled | no oracle | wrong |\n|---|---|---|---|---|")
    for level, tally in tallies.items():
        print(
            f"| {level} | {tally['right']} | {tally['unsettled']} | {tally['no oracle']} | {tally['wrong']} |"
        )
    return int(any(tally["wrong"] for tally in tallies.values()))


if __name__ == "__main__":
    sys.exit(main())
