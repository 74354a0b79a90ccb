"""Solves every file of the folders, compares with their expected.tsv, and passes each XCSP3 solution to the
official SolutionChecker. XCSP 2.1 solutions, which it cannot read, go to our own checker.

The exit code is 1 if an answer is wrong or disputed, or if a file is refused.
"""

import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.harness import solvers
from benchmarks.harness.campaign import Campaign, Run, argument_parser
from benchmarks.harness.instances import SHARED, Instance, find_instances
from benchmarks.harness.judging import VALID, Judged, check_solutions, faults, judge, unchecked
from benchmarks.harness.reports import publish, section

FOLDERS = [SHARED / name for name in ("classic", "competition", "xcsp2")]
_CHECKER = "org.xcsp.parser.callbacks.SolutionChecker"
_CHECKER_SECONDS = 300
US = "triclique"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argument_parser(__doc__, "answers", limit=10)
    parser.add_argument("places", nargs="*", type=Path, default=FOLDERS, metavar="FOLDER|FILE")
    parser.add_argument("--flags", type=shlex.split, default=[], help="for triclique: --flags='-c maxrpc'")
    flags = parser.parse_args(arguments)
    jar = solvers.ace_jar()
    campaign = Campaign(flags)
    instances = find_instances(flags.places, flags.include, flags.exclude)
    runs = campaign.run(instances, [solvers.triclique(US, flags.flags)])

    def check_officially(instance: Instance) -> None:
        run = runs[instance][US]
        if run.instantiation and run.verdict is None and _is_xcsp3(instance):
            run.verdict = official_verdict(jar, instance.xml(), run.instantiation)
            campaign.store(run)

    with ThreadPoolExecutor(max(flags.jobs, 1)) as threads:
        list(threads.map(check_officially, runs))
    check_solutions(campaign, {instance: runs[instance] for instance in runs if not _is_xcsp3(instance)})
    judgements = judge(runs, campaign.limit)
    folders = defaultdict(list)
    for instance, by_solver in judgements.items():
        folders[instance.path.parent.name].append(by_solver[US])
    found = faults(judgements)
    missed = [
        [instance.name, instance.known["status"], instance.known.get("optimum"), _best(by_solver[US].run)]
        for instance, by_solver in judgements.items()
        if "status" in instance.known and not by_solver[US].settled
    ]
    header = ["folder", "files", "settled", "solutions", "accepted by the checker"]
    sections = [
        section("Answers", header, [[name, *_counts(column)] for name, column in folders.items()]),
        section("Faults", ["instance", "solver", "fault"], found),
        section("Solutions that could not be checked", ["instance", "solver", "why"], unchecked(judgements)),
        section(
            f"Known, and not settled in {campaign.limit:g} s",
            ["instance", "status", "optimum", "ours"],
            missed,
        ),
    ]
    publish(campaign.out, sections)
    return int(bool(found))


def official_verdict(jar: str, xml: bytes, instantiation: str) -> str:
    with tempfile.TemporaryDirectory() as scratch:
        instance, solution = Path(scratch, "instance.xml"), Path(scratch, "solution.xml")
        instance.write_bytes(xml)
        solution.write_text(instantiation, encoding="utf-8")
        command = ["java", "-XX:TieredStopAtLevel=1", "-cp", jar, _CHECKER, str(instance), str(solution)]
        try:
            done = subprocess.run(command, capture_output=True, errors="replace", timeout=_CHECKER_SECONDS)
        except subprocess.TimeoutExpired:
            return f"unchecked: the official checker took over {_CHECKER_SECONDS} s"
    lines = [line for line in done.stdout.splitlines() if not line.startswith("LOG")]
    if any(line.startswith("INVALID") for line in lines):
        return f"invalid: {' '.join(' '.join(lines).split())[:200]}"
    if any(line.split()[:1] == ["OK"] for line in lines):
        return VALID
    return f"unchecked: {' '.join(' '.join([*lines, done.stderr]).split())[:200]}"


def _is_xcsp3(instance: Instance) -> bool:
    return b"<domains" not in instance.xml()


def _counts(column: list[Judged]) -> list[int]:
    solutions = [judged.run for judged in column if judged.run.instantiation]
    accepted = sum(run.verdict == VALID for run in solutions)
    return [len(column), sum(judged.settled for judged in column), len(solutions), accepted]


def _best(run: Run) -> str:
    return run.status if run.cost is None else f"cost {run.cost}"


if __name__ == "__main__":
    sys.exit(main())
