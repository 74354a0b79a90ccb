"""Times the textbook search on the paper's random networks, under three levels and beside ACE's.

Node counts are held against the folder's nodes.tsv. The exit code is 1 if one of them, or a status, differs.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from benchmarks.harness import solvers
from benchmarks.harness.campaign import Campaign, Run, Runs, argument_parser
from benchmarks.harness.instances import SHARED, find_instances
from benchmarks.harness.judging import check_solutions, faults, judge
from benchmarks.harness.reports import publish, ratio, section

TEXTBOOK = {"var_order": "dom/ddeg", "value_order": "min", "restarts": "none"}
ACE_TEXTBOOK = ("-varh=DdegOnDom", "-r_c=2147483647", "-lc=0", "-ng=NO")
STRONG = ("light-maxrpc", "maxrpc")
MIXED = "maxrpc_on_sparse"


def strong_on_sparse(level: str) -> str:
    return json.dumps({"default": "ac", "subsets": [{"level": level, "select": {"ids": ["sparse"]}}]})


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argument_parser(__doc__, "textbook", limit=120)
    parser.add_argument("places", nargs="*", type=Path, default=[SHARED / "paper"], metavar="FOLDER|FILE")
    parser.add_argument("--no-ace", action="store_true", help="only our own runs")
    flags = parser.parse_args(arguments)
    instances = find_instances(flags.places, flags.include, flags.exclude)
    entrants = [_ours(level, level) for level in ("ac", *STRONG)]
    if not flags.no_ace:
        entrants.append(solvers.ace("ace", ACE_TEXTBOOK))
    campaign = Campaign(flags)
    runs = campaign.run(instances, entrants)
    joined = [instance for instance in runs if MIXED in instance.known]
    for instance, mixed in campaign.run(joined, [_ours(MIXED, strong_on_sparse("maxrpc"))]).items():
        runs[instance] |= mixed
    check_solutions(campaign, runs)
    found = faults(judge(runs, campaign.limit)) + _node_faults(runs)
    sections = [] if flags.no_ace else [_against_ace(runs)]
    sections += [_levels(runs), _details(runs), section("Faults", ["instance", "run", "fault"], found)]
    publish(campaign.out, sections)
    return int(any(name != "ace" for _, name, _ in found))


def _ours(name: str, spec: str) -> solvers.Solver:
    flags = [f"--{option.replace('_', '-')}={value}" for option, value in TEXTBOOK.items()]
    return solvers.triclique(name, ["--consistency", spec, *flags])


def _node_faults(runs: Runs) -> list[tuple[str, str, str]]:
    found = []
    for instance, by_solver in runs.items():
        for name, run in by_solver.items():
            if run.status == "UNKNOWN":
                found.append((instance.name, name, "no answer, so its times are too low"))
            elif name in instance.known and run.nodes != int(instance.known[name]):
                found.append((instance.name, name, f"{run.nodes} nodes instead of {instance.known[name]}"))
    return found


def _classes(runs: Runs) -> dict[str, list[dict[str, Run]]]:
    """D-0.xml.xz is of the class D."""
    classes = defaultdict(list)
    for instance, by_solver in runs.items():
        classes[instance.path.name.rsplit("-", 1)[0]].append(by_solver)
    return {**classes, "all": list(runs.values())}


def _total(members: list[dict[str, Run]], name: str, figure: str) -> float | None:
    figures = [getattr(by_solver[name], figure) for by_solver in members]
    return None if None in figures else sum(figures)


def _against_ace(runs: Runs) -> str:
    rows = []
    for name, members in _classes(runs).items():
        row: list[object] = [name, len(members)]
        for figure in ("search_seconds", "seconds"):
            theirs, ours = _total(members, "ace", figure), _total(members, "ac", figure)
            row += [theirs, ours, ratio(theirs, ours)]
        rows.append(row)
    header = ["class", "files", "ACE search", "our search", "ratio", "ACE process", "our process", "ratio"]
    return section(
        "ac beside ACE", header, rows, "Total seconds: of the search alone, and of the whole process."
    )


def _levels(runs: Runs) -> str:
    rows = [
        [
            name,
            level,
            ratio(_total(members, "ac", "nodes"), _total(members, level, "nodes")),
            ratio(_total(members, level, "search_seconds"), _total(members, "ac", "search_seconds")),
            ratio(_total(members, level, "seconds"), _total(members, "ac", "seconds")),
        ]
        for name, members in _classes(runs).items()
        for level in STRONG
    ]
    header = ["class", "level", "times fewer nodes", "times the search", "times the process"]
    return section("Each level beside ac", header, rows, "Ratios of totals.")


def _details(runs: Runs) -> str:
    rows = [
        [instance.path.name, name, run.status, run.nodes, run.search_seconds, run.seconds]
        for instance, by_solver in runs.items()
        for name, run in by_solver.items()
    ]
    return section("Each run", ["file", "run", "status", "nodes", "search s", "process s"], rows)


if __name__ == "__main__":
    sys.exit(main())
