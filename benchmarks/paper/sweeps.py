"""Root propagation, and search, against tightness."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.harness.reports import can_plot, figure, plain_log_scale, section
from benchmarks.paper import measuring
from benchmarks.paper.measuring import LEVELS, Measure
from triclique.generating import RandomNetwork


class Series(NamedTuple):
    variables: int
    values: int
    density: float
    tightnesses: Sequence[float]

    def __str__(self) -> str:
        return f"n={self.variables}, d={self.values}, density {self.density:.0%}"


class Sweep(NamedTuple):
    name: str
    title: str
    task: Callable[[str, float], Measure]
    figures: dict[str, str]
    series: Sequence[Series]


def _around_threshold(variables: int, values: int, density: float) -> Series:
    # These networks turn unsatisfiable about 4 points below the tightness where one solution is expected.
    threshold = 1 - values ** (-2 / (density * (variables - 1))) - 0.04
    steps = (-0.05, -0.02, 0.01, 0.03, 0.06)
    return Series(variables, values, density, [round(threshold + step, 2) for step in steps])


ROOT = Sweep(
    "root",
    "Root propagation against tightness",
    measuring.propagation,
    {"seconds": "seconds of propagation", "megabytes": "peak MB, building included"},
    [Series(200, 30, density, (0.2, 0.4, 0.6, 0.7, 0.8, 0.9)) for density in (0.05, 0.15)],
)
SEARCH = Sweep(
    "search",
    "Search against tightness",
    measuring.search,
    {"seconds": "seconds of search", "nodes": "nodes"},
    [
        _around_threshold(*size)
        for size in ((105, 20, 0.05), (105, 25, 0.05), (110, 20, 0.05), (105, 20, 0.06))
    ],
)
Curves = list[tuple[Series, list[dict[str, Measure]]]]


def run(sweep: Sweep, seeds: int, limit: float, out: Path) -> str:
    curves = [
        (series, [_point(sweep, series, tightness, seeds, limit) for tightness in series.tightnesses])
        for series in sweep.series
    ]
    if can_plot():
        _plot(sweep, curves, out / f"{sweep.name}.png")
    rows = [
        [series, f"{tightness:.0%}", *(_cell(point[level], sweep) for level in LEVELS)]
        for series, points in curves
        for tightness, point in zip(series.tightnesses, points, strict=True)
    ]
    note = f"{' / '.join(sweep.figures.values())}; medians of {seeds}. > marks the limit of {limit:g} s."
    return section(sweep.title, ["network", "tightness", *LEVELS], rows, note)


def _point(sweep: Sweep, series: Series, tightness: float, seeds: int, limit: float) -> dict[str, Measure]:
    print(f"{sweep.name}: {series}, tightness {tightness:.0%}", file=sys.stderr)
    network = RandomNetwork(series.variables, series.values, series.density, tightness)
    problems = (measuring.load(network, seed=seed) for seed in range(seeds))
    return measuring.medians([measuring.measure_each(sweep.task, one, LEVELS, limit) for one in problems])


def _cell(measure: Measure, sweep: Sweep) -> str:
    second = f"{measure.nodes:.0f}" if "nodes" in sweep.figures else f"{measure.megabytes:.1f}"
    return f"{'> ' * measure.stopped}{measure.seconds:.4f} / {second}"


def _plot(sweep: Sweep, curves: Curves, path: Path) -> None:
    with figure(path, len(sweep.figures), len(curves)) as grid:
        for column, (series, points) in enumerate(curves):
            for row, (name, label) in enumerate(sweep.figures.items()):
                axes = grid[row][column]
                for level in LEVELS:
                    heights = [getattr(point[level], name) for point in points]
                    stopped = [position for position, point in enumerate(points) if point[level].stopped]
                    (line,) = axes.plot(series.tightnesses, heights, marker=".", label=level)
                    # A triangle marks a lower bound.
                    axes.plot(series.tightnesses, heights, "^", markevery=stopped, color=line.get_color())
                axes.set(title=str(series), xlabel="tightness", ylabel=label)
                if sweep.task is measuring.search:
                    plain_log_scale(axes)
                else:
                    axes.set_ylim(bottom=0)
