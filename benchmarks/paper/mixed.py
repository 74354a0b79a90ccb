"""A dense network beside a sparse one, under one level or two: our ratios beside the paper's."""

import sys
from collections.abc import Sequence
from itertools import count, islice
from pathlib import Path

import triclique
from benchmarks.harness.reports import can_plot, figure, section
from benchmarks.paper import measuring
from benchmarks.paper.measuring import LEVELS, Measure
from benchmarks.textbook import strong_on_sparse
from triclique.generating import RandomNetwork

DENSE = RandomNetwork(35, 17, 0.44, 0.31, forced=True)
SPARSE = {"S1": RandomNetwork(105, 20, 0.05, 0.65), "S2": RandomNetwork(110, 20, 0.05, 0.64)}
COLUMNS = LEVELS | {"AC+Max-RPC": strong_on_sparse("maxrpc"), "AC+Light": strong_on_sparse("light-maxrpc")}
# The paper's seconds and thousands of nodes, in the order of COLUMNS.
PUBLISHED = {
    "D": [(6.1, 21.4), (25.6, 5.8), (11.6, 8.6)],
    "S1": [(20.0, 38.4), (19.4, 20.4), (16.9, 19.8)],
    "D+S1": [(96.8, 200.9), (167.2, 98.7), (103.2, 107.2), (90.1, 167.8), (85.1, 173.4)],
    "S2": [(73.0, 126.3), (60.7, 54.6), (54.7, 56.6)],
    "D+S2": [(408.0, 773.0), (349.0, 252.6), (272.6, 272.6), (284.1, 308.7), (259.1, 316.5)],
}
_SECONDS_TO_CLASSIFY = 600

Table = dict[str, dict[str, Measure]]


def run(seeds: int, limit: float, out: Path) -> str:
    table = {"D": _row("D", [DENSE], range(seeds), limit)}
    for name, sparse in SPARSE.items():
        unsatisfiable = list(islice((seed for seed in count() if _is_unsatisfiable(sparse, seed)), seeds))
        table[name] = _row(name, [sparse], unsatisfiable, limit)
        table[f"D+{name}"] = _row(f"D+{name}", [DENSE, sparse], unsatisfiable, limit)
    if can_plot():
        _plot(table, out / "mixed.png")
    return report(table, seeds, limit)


def _is_unsatisfiable(network: RandomNetwork, seed: int) -> bool:
    result = triclique.solve(measuring.load(network, seed=seed), time_limit=_SECONDS_TO_CLASSIFY)
    return result.status == "UNSATISFIABLE"


def _row(name: str, networks: list[RandomNetwork], seeds: Sequence[int], limit: float) -> dict[str, Measure]:
    print(f"mixed: {name}, seeds {' '.join(map(str, seeds))}", file=sys.stderr)
    specs = COLUMNS if len(networks) > 1 else LEVELS
    problems = (measuring.load(*networks, seed=seed) for seed in seeds)
    return measuring.medians(
        [measuring.measure_each(measuring.search, one, specs, limit) for one in problems]
    )


def _ratios(name: str, column: str, row: dict[str, Measure]) -> list[float | None]:
    """Time and nodes relative to AC's: ours, the paper's, ours, the paper's."""
    ours, base = row[column], row["AC"]
    published, published_base = PUBLISHED[name][list(COLUMNS).index(column)], PUBLISHED[name][0]
    known = not (ours.stopped or base.stopped) and base.nodes > 0
    return [
        ours.seconds / base.seconds if known else None,
        published[0] / published_base[0],
        ours.nodes / base.nodes if known else None,
        published[1] / published_base[1],
    ]


def report(table: Table, seeds: int, limit: float) -> str:
    rows = [
        [
            name,
            column,
            f"{'> ' * measure.stopped}{measure.seconds:.3f}",
            f"{'> ' * measure.stopped}{measure.nodes:.0f}",
            *_ratios(name, column, row),
        ]
        for name, row in table.items()
        for column, measure in row.items()
    ]
    header = [
        "class",
        "level",
        "seconds",
        "nodes",
        "time / AC's",
        "in the paper",
        "nodes / AC's",
        "in the paper",
    ]
    return section("Mixed levels", header, rows, f"Medians of {seeds}. > marks the limit of {limit:g} s.")


def _plot(table: Table, path: Path) -> None:
    cases = [(name, column) for name, row in table.items() for column in row if column != "AC"]
    ratios = [_ratios(name, column, table[name]) for name, column in cases]
    with figure(path, 1, 2) as grid:
        for axes, first, label in ((grid[0][0], 0, "time / AC's"), (grid[0][1], 2, "nodes / AC's")):
            for offset, who in enumerate(("ours", "the paper")):
                places = [position + 0.4 * offset - 0.2 for position in range(len(cases))]
                axes.barh(places, [ratio[first + offset] or 0 for ratio in ratios], 0.4, label=who)
            axes.set_yticks(range(len(cases)), [" ".join(case) for case in cases], fontsize=7)
            axes.axvline(1, color="black", linewidth=0.8)
            axes.invert_yaxis()
            axes.set_xlabel(label)
