"""Switches off each strategy and each rule of presolve in turn, to see what it is worth.

  python -m benchmarks.ablation FOLDER --limit 10 --jobs 2

A first pass shows which parts take part in each run. Without any other, the run would be the same, so it is
not made. The row `nothing` compares that first pass with the second, and so shows the noise.
Run it again to resume.
"""

import sys
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.harness import solvers
from benchmarks.harness.campaign import Campaign, argument_parser
from benchmarks.harness.instances import Instance, find_instances
from benchmarks.harness.judging import Judged, faults, judge
from benchmarks.harness.reports import publish, section
from benchmarks.harness.without import NOTHING, PARTS, USED

WHOLE = "whole"
COLUMNS = ["runs", "lost", "gained", "twice as slow", "twice as fast", "more seconds", "worse", "better"]
NOTE = (
    "Without the part: the runs no longer settled and newly settled; of those settled both ways, how many "
    "take twice or half as long, and the seconds added; of the rest, the costs over 1% worse and better."
)


def solver_for(label: str, seed: int) -> solvers.Solver:
    usual = solvers.triclique(f"{label}-{seed}", ["--seed", str(seed)])
    python, _, _, *arguments = usual.command
    return replace(usual, command=(python, "-m", "benchmarks.harness.without", label, *arguments))


def used_in(campaign: Campaign, instance: Instance, seed: int) -> list[str]:
    """All, if the run was killed before it could tell."""
    lines = campaign.log_of(instance, solver_for(NOTHING, seed)).read_text(encoding="utf-8").splitlines()
    return next((line.split() for line in lines if line.startswith(USED)), PARTS)


def differences(instance: Instance, whole: Judged, without: Judged) -> Counter[str]:
    found: Counter[str] = Counter(runs=1, lost=whole.settled > without.settled)
    found["gained"] = without.settled > whole.settled
    if whole.settled and without.settled:
        found["twice as slow"] = without.seconds > 2 * whole.seconds
        found["twice as fast"] = whole.seconds > 2 * without.seconds
        found["more seconds"] = without.seconds - whole.seconds  # type: ignore[assignment]
    elif not (whole.settled or without.settled):
        costs = [each.run.cost for each in (whole, without)]
        before, after = (float("inf") if cost is None else instance.sense * cost for cost in costs)
        found["worse"], found["better"] = (
            after > before + abs(before) / 100,
            before > after + abs(after) / 100,
        )
    return found


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argument_parser(__doc__, "ablation", limit=10)
    parser.add_argument("places", nargs="+", type=Path, metavar="FOLDER|FILE")
    parser.add_argument("--seeds", type=int, default=2, help="runs of each file (2)")
    parser.add_argument("--parts", default=",".join(PARTS), help="(%(default)s)")
    flags = parser.parse_args(arguments)
    if unknown := set(parts := flags.parts.split(",")) - set(PARTS):
        parser.error(f"unknown part {min(unknown)!r}")
    campaign, seeds = Campaign(flags), range(flags.seeds)
    instances = find_instances(flags.places, flags.include, flags.exclude)
    first = campaign.run(instances, [solver_for(NOTHING, seed) for seed in seeds])
    pairs = [
        (instance, solver_for(label, seed))
        for instance in first
        for seed in seeds
        for label in (NOTHING, WHOLE, *[part for part in parts if part in used_in(campaign, instance, seed)])
    ]
    judgements = judge(campaign.run_pairs(pairs), campaign.limit)
    totals: dict[str, Counter[str]] = {part: Counter() for part in (NOTHING, *parts)}
    for instance, by_name in judgements.items():
        for name, judged in by_name.items():
            label, _, seed = name.partition("-")
            if label != WHOLE:
                totals[label].update(differences(instance, by_name[f"{WHOLE}-{seed}"], judged))
    rows = [[part, *[counts[column] + 0 for column in COLUMNS]] for part, counts in totals.items()]
    found = faults(judgements)
    publish(
        campaign.out,
        [
            section("Without each part", ["part", *COLUMNS], rows, NOTE),
            section("Faults", ["instance", "run", "fault"], found),
        ],
    )
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main())
