"""Times reading and building: at one and ten times a usual size, and on one large file beside ACE.

Each figure is the best of --repeats runs of `triclique.solve(..., node_limit=0)`, each in a fresh process.
"""

import argparse
import multiprocessing
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.harness.instances import ROOT, SHARED
from benchmarks.harness.reports import publish, ratio, section
from benchmarks.harness.solvers import ace_jar
from parsers.decompression import decompress
from parsers.limits import ReadBudget, ReadLimits

# ACE prints one time for parsing and loading, and a second for building its solver.
_ACE_TIME = re.compile(r"wck:([\d.]+)")


def _instance(variables: int, values: int, constraints: str) -> str:
    array = f'<array id="x" size="[{variables}]"> 0..{values - 1} </array>'
    body = f"<variables>{array}</variables>\n<constraints>\n{constraints}</constraints>"
    return f'<instance format="XCSP3" type="CSP">\n{body}\n</instance>\n'


def large_table(tuples: int) -> str:
    rows = np.random.default_rng(0).integers(0, 100, (tuples, 5)).tolist()
    supports = "".join(f"({','.join(map(str, row))})" for row in rows)
    return _instance(5, 100, f"<extension><list> x[] </list><supports> {supports} </supports></extension>")


def group_members(count: int) -> str:
    members = "".join(f"<args> x[{i}] x[{i + 1}] {i % 5} </args>\n" for i in range(count))
    return _instance(count + 1, 10, f"<group><intension> ne(dist(%0,%1),%2) </intension>\n{members}</group>")


def separate_constraints(count: int) -> str:
    sums = (
        f"<sum><list> x[{i}..{i + 2}] </list><condition> (le,20) </condition></sum>\n" for i in range(count)
    )
    return _instance(count + 2, 10, "".join(sums))


FAMILIES: dict[str, tuple[Callable[[int], str], int]] = {
    "one table of arity 5": (large_table, 200_000),
    "binary constraints in a group": (group_members, 20_000),
    "separate ternary sums": (separate_constraints, 10_000),
}


def _read_and_build(file: Path) -> tuple[float, float]:
    import triclique

    statistics = triclique.solve(file, node_limit=0).statistics
    return statistics.parse_seconds, statistics.build_seconds


def ours(file: Path, repeats: int) -> tuple[float, float]:
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        return min(pool.map(_read_and_build, [file] * repeats), key=sum)


def ace(file: Path) -> float:
    """By ACE's own clock, so without the start of Java."""
    command = ["java", "-jar", ace_jar(), str(file), "-t=1s", "-npc"]
    output = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False).stdout
    times = _ACE_TIME.findall(output)
    if len(times) < 2:
        raise SystemExit(f"ACE did not build {file.name}:\n{output[-500:]}")
    return float(times[0]) + float(times[1])


def growth(folder: Path, scale: float, repeats: int) -> str:
    rows = []
    for name, (write, usual) in FAMILIES.items():
        totals = []
        for size in (max(1, round(usual * scale)) * factor for factor in (1, 10)):
            file = folder / "generated.xml"
            file.write_text(write(size), encoding="ascii")
            reading, building = ours(file, repeats)
            totals.append(reading + building)
            megabytes = file.stat().st_size / 1e6
            rows.append([name, size, megabytes, reading, building, ratio(totals[-1], totals[0])])
    header = ["instance", "tuples or constraints", "MB", "read s", "build s", "times the smaller"]
    return section("Growth", header, rows)


def beside_ace(source: Path, folder: Path, repeats: int) -> str:
    file = folder / "unpacked.xml"
    file.write_bytes(decompress(source.read_bytes(), ReadBudget(ReadLimits(), lambda: None)))
    reading, building = ours(file, repeats)
    theirs = min(ace(file) for _ in range(repeats))
    row = [
        source.name,
        file.stat().st_size / 1e6,
        reading,
        building,
        theirs,
        ratio(theirs, reading + building),
    ]
    header = ["file", "MB", "read s", "build s", "ACE read and build s", "ACE over ours"]
    return section("Beside ACE", header, [row], "Both solvers get the uncompressed file.")


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, default=SHARED / "competition" / "FAPP.xml.xz")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--scale", type=float, default=1, help="multiplies the generated sizes")
    parser.add_argument("--no-ace", action="store_true", help="only the generated instances")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "reading")
    flags = parser.parse_args(arguments)
    if not flags.no_ace and not flags.file.is_file():
        parser.error(f"{flags.file} is absent; name another file, or pass --no-ace")
    with tempfile.TemporaryDirectory() as folder:
        sections = [growth(Path(folder), flags.scale, flags.repeats)]
        if not flags.no_ace:
            sections.append(beside_ace(flags.file, Path(folder), flags.repeats))
    publish(flags.out, sections)
    return 0


if __name__ == "__main__":
    sys.exit(main())
