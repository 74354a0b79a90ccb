"""Runs triclique beside other solvers: one limit on the whole process, one core each, answers cross-checked.

  python -m benchmarks.peers --jobs 2
  python -m benchmarks.peers FOLDER --jobs 2
  python -m benchmarks.peers FOLDER --solvers triclique --variant 'ac=-c ac' --variant 'two=--threads 2'
  python -m benchmarks.peers FOLDER --command 'cosoco=/opt/cosoco {file}'

With no folder, it generates two members of each family in members.py.
Run it again to resume. The exit code is 1 if one of our runs is wrong, disputed or ends in an error.
"""

import argparse
import shlex
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from app.cli.campaigns.plots import cactus
from benchmarks.harness import solvers
from benchmarks.harness.campaign import Campaign, argument_parser
from benchmarks.harness.instances import find_instances
from benchmarks.harness.judging import (
    Judged,
    Judgements,
    best_found,
    check_solutions,
    faults,
    judge,
    unchecked,
)
from benchmarks.harness.reports import publish, section
from benchmarks.harness.solvers import Solver
from benchmarks.members import FAMILIES, write_members

BUILT_IN = {
    "triclique": solvers.triclique,
    "ace": solvers.ace,
    "choco": solvers.choco,
    "cpsat": solvers.cpsat,
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argument_parser(__doc__, "peers", limit=10)
    parser.add_argument("places", nargs="*", type=Path, metavar="FOLDER|FILE")
    parser.add_argument("--solvers", default=",".join(BUILT_IN), help="(%(default)s)")
    for flag, form, meaning in (
        ("--variant", "NAME=FLAGS", "triclique with these flags; --threads N takes N cores"),
        ("--command", "NAME=COMMAND", "a solver that prints the competition's lines; {file}, {limit}"),
    ):
        parser.add_argument(flag, action="append", default=[], type=_named, metavar=form, help=meaning)
    flags = parser.parse_args(arguments)
    entrants = _entrants(parser, flags)
    campaign = Campaign(flags)
    with tempfile.TemporaryDirectory() as scratch:
        places = flags.places or [
            write_members(Path(scratch, name), family.members(2)) for name, family in FAMILIES.items()
        ]
        runs = campaign.run(find_instances(places, flags.include, flags.exclude), entrants)
        check_solutions(campaign, runs)
        return _report(campaign, judge(runs, campaign.limit), entrants)


def _report(campaign: Campaign, judgements: Judgements, entrants: list[Solver]) -> int:
    names = [solver.name for solver in entrants]
    ours = [solver.name for solver in entrants if solver.ours]
    sections = [_totals(judgements, names, campaign.limit)]
    if ours:
        sections += [
            _costs(judgements, names, ours[0]),
            _far_from_best(judgements, ours[0]),
            _lost(judgements, ours[0]),
        ]
    sections += [
        section("Faults", ["instance", "solver", "fault"], faults(judgements)),
        section("Solutions that could not be checked", ["instance", "solver", "why"], unchecked(judgements)),
    ]
    publish(campaign.out, sections)
    (campaign.out / "instances.md").write_text(_details(judgements, names) + "\n", encoding="utf-8")
    seconds = {
        name: [row[name].seconds for row in judgements.values() if row[name].settled] for name in names
    }
    cactus(campaign.out / "cactus.svg", seconds, len(judgements))
    return int(any(name in ours for _, name, _ in faults(judgements)))


def _named(flag: str) -> tuple[str, list[str]]:
    name, equals, words = flag.partition("=")
    if not equals or not name.strip(".") or "/" in name:
        raise argparse.ArgumentTypeError(f"{flag!r} does not start with NAME=")
    return name, shlex.split(words)


def _entrants(parser: argparse.ArgumentParser, flags: argparse.Namespace) -> list[Solver]:
    names = [name for name in flags.solvers.split(",") if name]
    if unknown := [name for name in names if name not in BUILT_IN]:
        parser.error(f"unknown solver {unknown[0]!r}: choose among {', '.join(BUILT_IN)}")
    entrants = [BUILT_IN[name]() for name in names]
    entrants += [solvers.triclique(name, words) for name, words in flags.variant]
    for name, words in flags.command:
        if not words or shutil.which(words[0]) is None:
            parser.error(f"the command of {name!r} is not found")
        placed = any("{file}" in word for word in words)
        entrants.append(Solver(name, tuple(words if placed else [*words, "{file}"])))
    return entrants


def _totals(judgements: Judgements, names: list[str], limit: float) -> str:
    rows = []
    for name in names:
        column = [by_solver[name] for by_solver in judgements.values()]
        alone = sum(_settlers(by_solver) == [name] for by_solver in judgements.values())
        wrong, disputed = sum(bool(j.refuted) for j in column), sum(bool(j.disputed) for j in column)
        rows.append(
            [name, sum(j.settled for j in column), alone, sum(j.seconds for j in column), wrong, disputed]
        )
    by_any = sum(bool(_settlers(by_solver)) for by_solver in judgements.values())
    note = (
        f"{len(judgements)} instances, {limit:g} s each; {by_any} are settled by some solver. "
        "An instance that is not settled counts as the limit. A wrong answer settles nothing."
    )
    return section("Settled", ["solver", "settled", "only by it", "seconds", "wrong", "disputed"], rows, note)


def _settlers(by_solver: dict[str, Judged]) -> list[str]:
    return [name for name, judged in by_solver.items() if judged.settled]


def _costs(judgements: Judgements, names: list[str], us: str) -> str:
    rows = []
    for name in names:
        if name == us:
            continue
        pairs = [
            (_rank(by_solver[us], instance.sense), _rank(by_solver[name], instance.sense))
            for instance, by_solver in judgements.items()
            if instance.sense and not by_solver[us].settled
        ]
        better, worse = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
        neither = sum(a == b == float("inf") for a, b in pairs)
        rows.append([name, better, len(pairs) - better - worse - neither, worse, neither])
    note = f"The best cost of {us}, on the instances that it does not settle. Any solution beats none."
    return section(
        "Unfinished optimisation", ["against", "better", "equal", "worse", "no solution"], rows, note
    )


def _far_from_best(judgements: Judgements, us: str) -> str:
    unfinished = [
        (instance, by_solver[us], best)
        for instance, by_solver in judgements.items()
        if instance.sense
        and not by_solver[us].settled
        and (best := best_found(instance, by_solver)) is not None
    ]
    rows = [
        [instance.name, judged.run.cost, best]
        for instance, judged, best in unfinished
        if _rank(judged, instance.sense) > instance.sense * best + abs(best) / 100
    ]
    note = f"{len(rows)} of the {len(unfinished)} unfinished optimisations that have a known solution."
    return section("More than 1% from the best known cost", ["instance", us, "best known"], rows, note)


def _rank(judged: Judged, sense: int) -> float:
    run = judged.run
    return float("inf") if run.cost is None or run.has_invalid_solution else sense * run.cost


def _lost(judgements: Judgements, us: str) -> str:
    rows = [
        [
            instance.name,
            _outcome(by_solver[us]),
            ", ".join(f"{name} {_outcome(by_solver[name])}" for name in _settlers(by_solver)),
        ]
        for instance, by_solver in judgements.items()
        if _settlers(by_solver) and not by_solver[us].settled
    ]
    return section(f"Settled by another and not by {us}", ["instance", us, "settled by"], rows)


def _details(judgements: Judgements, names: list[str]) -> str:
    rows = [
        [instance.name, {1: "min", -1: "max", 0: None}[instance.sense], *map(_outcome, by_solver.values())]
        for instance, by_solver in judgements.items()
    ]
    return section("Each instance", ["instance", "objective", *names], rows)


def _outcome(judged: Judged) -> str:
    run = judged.run
    cost = "" if run.cost is None else f" {run.cost}"
    if judged.settled:
        return f"{run.status.removesuffix('ISFIABLE').removesuffix('IMUM')}{cost} in {run.seconds:.2f} s"
    return "wrong" if judged.refuted else "error" if run.failed else f"best{cost}" if cost else "-"


if __name__ == "__main__":
    sys.exit(main())
