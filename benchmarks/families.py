"""Compares consistency levels with ac, under the default search, on generated members of standard families.

  python -m benchmarks.families --seeds 10 --jobs 2
  python -m benchmarks.families quasigroup --levels auto,sac --set quasigroup.holes=340

The exit code is 1 if two levels disagree, or if a run ends in an error.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from random import Random
from typing import NamedTuple

from benchmarks import generators
from benchmarks.harness import solvers
from benchmarks.harness.campaign import Campaign, argument_parser
from benchmarks.harness.instances import SHARED, Instance, find_instances
from benchmarks.harness.judging import Judged, Judgements, faults, judge
from benchmarks.harness.reports import publish, ratio, section

BINARY_LEVELS = ("auto", "light-rpc", "light-maxrpc", "maxrpc")
TABLE_LEVELS = ("auto", "rpwc", "maxrpwc", "fpwc")
RADIO = "radio"
# The first member lacks this many frequencies; each further one lacks one fewer, and is harder.
_MOST_FREQUENCIES_REMOVED = 8


class Family(NamedTuple):
    generator: Callable[..., str]
    parameters: dict[str, float]
    levels: Sequence[str] = BINARY_LEVELS


FAMILIES = {
    "quasigroup": Family(generators.quasigroup, {"order": 30, "holes": 320}),
    "colouring": Family(generators.colouring, {"vertices": 130, "colours": 4, "degree": 8.5}),
    "composed": Family(generators.composed, {"centre": 75, "satellites": 40, "links": 20, "tightness": 0.53}),
    "ehi": Family(generators.ehi, {"atoms": 150, "clauses": 525, "core_atoms": 80, "core_clauses": 350}),
    "nonogram": Family(generators.nonogram, {"side": 25, "density": 0.45}, ("auto", "sac")),
    "dense-tables": Family(
        generators.tables, {"variables": 15, "values": 7, "arity": 4, "constraints": 60}, TABLE_LEVELS
    ),
    "sparse-tables": Family(
        generators.tables, {"variables": 33, "values": 12, "arity": 4, "constraints": 30}, TABLE_LEVELS
    ),
}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argument_parser(__doc__, "families", limit=20)
    known = [*FAMILIES, RADIO]
    parser.add_argument("families", nargs="*", default=known, metavar="FAMILY", help=", ".join(known))
    parser.add_argument("--seeds", type=int, default=5, help="members of each family (5)")
    parser.add_argument("--levels", help="comma-separated, instead of each family's own")
    parser.add_argument("--set", action="append", default=[], metavar="FAMILY.PARAMETER=NUMBER")
    scenario = SHARED / "classic" / "Rlfap-scen-11.xml.xz"
    parser.add_argument("--rlfap", type=Path, default=scenario, help="the XCSP3 file that radio starts from")
    flags = parser.parse_args(arguments)
    if unknown := set(flags.families) - set(known):
        parser.error(f"unknown family {min(unknown)!r}: choose among {', '.join(known)}")
    parameters = _parameters(parser, flags.set)
    campaign = Campaign(flags)
    sections, found = [], []
    for name in flags.families:
        if name == RADIO and not flags.rlfap.is_file():
            print(f"{RADIO} is left out: give a radio-link instance with --rlfap", file=sys.stderr)
            continue
        usual = FAMILIES[name].levels if name in FAMILIES else BINARY_LEVELS
        levels = list(dict.fromkeys(["ac", *(flags.levels.split(",") if flags.levels else usual)]))
        with tempfile.TemporaryDirectory() as scratch:
            (folder := Path(scratch, name)).mkdir()
            for member, xml in _members(name, parameters.get(name, {}), flags.seeds, flags.rlfap):
                (folder / f"{member}.xml").write_text(xml, encoding="utf-8")
            instances = find_instances([folder], flags.include, flags.exclude)
            entrants = [solvers.triclique(level, ["--consistency", level]) for level in levels]
            judgements = judge(campaign.run(instances, entrants), campaign.limit)
        source = (
            ", ".join(f"{key} {value}" for key, value in parameters.get(name, {}).items()) or flags.rlfap.name
        )
        sections.append(_summary(name, source, judgements, levels, campaign.limit))
        found += faults(judgements)
    publish(campaign.out, [*sections, section("Faults", ["instance", "level", "fault"], found)])
    return int(bool(found))


def _parameters(parser: argparse.ArgumentParser, changes: list[str]) -> dict[str, dict[str, float]]:
    parameters = {name: dict(family.parameters) for name, family in FAMILIES.items()}
    for change in changes:
        target, _, number = change.partition("=")
        name, _, key = target.partition(".")
        try:
            parameters[name][key] = type(parameters[name][key])(number)
        except (KeyError, ValueError):
            parser.error(f"cannot set {change!r}; the parameters are {parameters.get(name, parameters)}")
    return parameters


def _members(name: str, parameters: dict[str, float], count: int, rlfap: Path) -> Iterator[tuple[str, str]]:
    """Each name holds all that makes the member, so that a stored run is never taken for another's."""
    if name == RADIO:
        xml = Instance(rlfap).xml()
        for removed in range(_MOST_FREQUENCIES_REMOVED, 0, -1)[:count]:
            yield f"{rlfap.name}-f{removed:02}", generators.without_highest_frequencies(xml, removed)
        return
    for seed in range(count):
        member = "-".join(map(str, [*parameters.values(), f"s{seed}"]))
        yield member, FAMILIES[name].generator(Random(seed), **parameters)


def _summary(name: str, source: str, judgements: Judgements, levels: list[str], limit: float) -> str:
    columns = {level: [by_level[level] for by_level in judgements.values()] for level in levels}
    process = {level: sum(judged.seconds for judged in column) for level, column in columns.items()}
    solving = {level: sum(map(_solving_seconds, column)) for level, column in columns.items()}
    rows = [
        [
            level,
            sum(judged.settled for judged in column),
            sum(judged.run.nodes or 0 for judged in column),
            process[level],
            ratio(process["ac"], process[level]),
            solving[level],
            ratio(solving["ac"], solving[level]),
        ]
        for level, column in columns.items()
    ]
    header = ["level", "settled", "nodes", "process s", "speed-up", "build and search s", "speed-up"]
    note = f"Totals over {len(judgements)} members ({source}). One that is not settled counts as {limit:g} s."
    return section(name, header, rows, note)


def _solving_seconds(judged: Judged) -> float:
    run = judged.run
    return (run.build_seconds or 0) + (run.search_seconds or 0) if judged.settled else judged.seconds


if __name__ == "__main__":
    sys.exit(main())
