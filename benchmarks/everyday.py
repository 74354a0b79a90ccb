"""Small models as people write them, with random data: each should be settled within the limit.

  python -m benchmarks.everyday --jobs 2
  python -m benchmarks.everyday --members 30 --include 'deliveries*' --solvers triclique,cpsat

Any other flag is one of `benchmarks.peers`.
"""

import argparse
import math
import sys
import tempfile
from collections.abc import Callable, Sequence
from itertools import combinations, pairwise
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

import triclique
from benchmarks import peers
from benchmarks.harness.instances import ROOT
from benchmarks.members import write_members
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import call
from solver.model.problem import Objective, Problem


def _grid(problem: Problem, name: str, shape: tuple[int, ...], values: range) -> Any:
    return np.array(problem.add_array(name, shape, values), dtype=object).reshape(shape)


def _add_up(problem: Problem, terms: Any, op: str, limit: Any) -> None:
    problem.add(c.Sum(tuple(terms), (1,) * len(terms), c.Condition(op, limit)))


def _minimise_spread(problem: Problem, loads: list[Any]) -> Problem:
    problem.objective = Objective(True, (call("max", *loads) - call("min", *loads),))
    return problem


def fair_days(random: Random) -> Problem:
    """Who works on which day. Each has a day off, so no two people are alike."""
    problem, people = Problem(), random.randint(8, 10)
    works = _grid(problem, "w", (people, 7), range(2))
    for day in works.T:
        _add_up(problem, day, "eq", random.randint(3, 4))
    for days in works:
        problem.add(call("eq", random.choice(days), 0))
    return _minimise_spread(problem, [sum(days) for days in works])


def fair_shifts(random: Random) -> Problem:
    """A Boolean for each nurse, day and shift."""
    problem = Problem()
    works = _grid(problem, "x", (random.choice([8, 9, 10, 11]), 14, 3), range(2))
    for days in works:
        for shifts in days:
            _add_up(problem, shifts, "le", 1)
        for today, tomorrow in pairwise(days):
            problem.add(~(today[2] & tomorrow[0]))
    for nurses in works.reshape(len(works), -1).T:
        _add_up(problem, nurses, "eq", random.choice([1, 1, 2]))
    return _minimise_spread(problem, [sum(days.flat) for days in works])


def fair_counts(random: Random) -> Problem:
    """A shift or 0 for each nurse and day, with a variable for each load and for their two limits."""
    problem = Problem()
    shifts = _grid(problem, "x", (random.randint(9, 12), 14), range(4))
    least, most, *loads = problem.add_array("load", 2 + len(shifts), range(15))
    for day in shifts.T:
        needs = tuple(c.Condition("eq", random.randint(1, 3)) for _ in range(3))
        problem.add(c.Cardinality(tuple(day), (1, 2, 3), needs))
    for days, load in zip(shifts, loads, strict=True):
        problem.add(c.Count(tuple(days), (1, 2, 3), c.Condition("eq", load)))
        problem.add(call("eq", random.choice(days), 0))
        problem.add(least <= load)
        problem.add(load <= most)
    problem.objective = Objective(True, (most - least,))
    return problem


def fewest_workers(random: Random) -> Problem:
    problem, lengths = Problem(), [random.randint(2, 9) for _ in range(30)]
    takes, used = _grid(problem, "a", (30, 12), range(2)), problem.add_array("u", 12, range(2))
    releases = [random.randint(0, 30) for _ in lengths]
    starts = [
        problem.add_variable(f"s{n}", range(at, at + random.randint(1, 7))) for n, at in enumerate(releases)
    ]
    for workers in takes:
        _add_up(problem, workers, "eq", 1)
    for tasks, is_used in zip(takes.T, used, strict=True):
        sides = tuple((task * length,) for task, length in zip(tasks, lengths, strict=True))
        problem.add(c.NoOverlap(tuple((start,) for start in starts), sides))
        for task in tasks:
            problem.add(call("imp", task, is_used))
    problem.objective = Objective(True, tuple(used))
    return problem


def _shortest_circuit(places: list[tuple[int, int]]) -> tuple[Problem, list[Any], list[list[int]]]:
    problem, distances = Problem(), [[round(math.dist(one, other)) for other in places] for one in places]
    following = problem.add_array("next", len(places), range(len(places)))
    legs = problem.add_array("leg", len(places), range(max(map(max, distances)) + 1))
    problem.add(c.Circuit(tuple(following), len(places)))
    for row, successor, leg in zip(distances, following, legs, strict=True):
        problem.add(c.Element(tuple(row), successor, c.Condition("eq", leg)))
    problem.objective = Objective(True, tuple(legs))
    return problem, following, distances


def tour(random: Random, cities: int = 30) -> Problem:
    return _shortest_circuit([(random.randrange(1000), random.randrange(1000)) for _ in range(cities)])[0]


def deliveries(random: Random) -> Problem:
    """Three vans, each with its copy of the depot, and 15 customers with time windows."""
    places = [(50, 50)] * 3 + [(random.randrange(100), random.randrange(100)) for _ in range(15)]
    problem, following, distances = _shortest_circuit(places)
    times: list[Any] = [0] * 3
    loads: list[Any] = [0] * 3
    demands = [0] * 3 + [random.randint(8, 25) for _ in range(15)]
    for stop in range(3, len(places)):
        opens = random.randint(30, 450)
        times.append(problem.add_variable(f"t{stop}", range(opens, opens + 121)))
        loads.append(problem.add_variable(f"l{stop}", range(demands[stop], 121)))
    for stop, successor in enumerate(following):
        for customer in set(range(3, len(places))) - {stop}:
            is_next, travel = call("eq", successor, customer), distances[stop][customer] + 10 * (stop >= 3)
            problem.add(call("imp", is_next, times[customer] >= times[stop] + travel))
            problem.add(call("imp", is_next, loads[customer] >= loads[stop] + demands[customer]))
    return problem


def parities(random: Random) -> Problem:
    """Written in three ways. All but one of the equations are met by a planted solution."""
    problem = Problem()
    xs, planted = problem.add_array("x", 60, range(2)), [random.randrange(2) for _ in range(60)]
    for number in range(60):
        some = random.sample(xs, 7)
        is_odd = sum(planted[x.index] for x in some) % 2 if number else random.randrange(2)
        spellings = (
            call("xor", *some) if is_odd else call("not", call("xor", *some)),
            call("eq", call("mod", call("add", *some), 2), is_odd),
            c.Sum(tuple(some), (1,) * 7, c.Condition("in", Domain.of(range(is_odd, 8, 2)))),
        )
        problem.add(random.choice(spellings))
    return problem


def fewest_equal_pairs(random: Random) -> Problem:
    problem = Problem()
    xs = problem.add_array("x", random.randint(13, 16), range(random.randint(3, 5)))
    problem.objective = Objective(True, tuple(call("eq", *pair) for pair in combinations(xs, 2)))
    return problem


KINDS: list[Callable[[Random], Problem]] = [
    fair_days,
    fair_shifts,
    fair_counts,
    fewest_workers,
    tour,
    deliveries,
    parities,
    fewest_equal_pairs,
]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.everyday", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--members", type=int, default=10, help="instances of each kind (10)")
    flags, others = parser.parse_known_args(arguments)
    members = (
        (f"{kind.__name__}-{seed}", triclique.dumps(kind(Random(seed))))
        for kind in KINDS
        for seed in range(flags.members)
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder = write_members(Path(scratch, "everyday"), members)
        usual = ["--limit", "3", "--solvers", "triclique", "--out", str(ROOT / "results" / "everyday")]
        return peers.main([str(folder), *usual, *others])


if __name__ == "__main__":
    sys.exit(main())
