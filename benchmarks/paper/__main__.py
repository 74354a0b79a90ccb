"""Repeats the paper's three experiments with the textbook search, and plots them. It took 50 seeds."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from benchmarks.harness.instances import ROOT
from benchmarks.harness.reports import publish
from benchmarks.paper import mixed, sweeps


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.paper", description=__doc__)
    parser.add_argument("--seeds", type=int, default=3, help="networks for each median (3)")
    parser.add_argument("--only", action="append", choices=["root", "search", "mixed"], help="repeatable")
    parser.add_argument("--limit", type=float, default=3, help="seconds for each run of root and search (3)")
    parser.add_argument("--mixed-limit", type=float, default=30, help="and for each run of mixed (30)")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "paper", help="(results/paper)")
    flags = parser.parse_args(arguments)
    if flags.seeds < 1:
        parser.error("--seeds is at least 1")
    flags.out.mkdir(parents=True, exist_ok=True)
    sections = [
        sweeps.run(sweep, flags.seeds, flags.limit, flags.out)
        for sweep in (sweeps.ROOT, sweeps.SEARCH)
        if not flags.only or sweep.name in flags.only
    ]
    if not flags.only or "mixed" in flags.only:
        sections.append(mixed.run(flags.seeds, flags.mixed_limit, flags.out))
    publish(flags.out, sections)


if __name__ == "__main__":
    main()
