"""Every size limit of presolve, search, the relaxation and the levels is crossed by a test."""

import ast
import re
from collections import Counter
from functools import cache
from importlib import import_module
from itertools import product
from random import Random

import pytest

import triclique
from solver.model import constraints as c
from solver.model.expressions import call
from solver.model.problem import Objective, Problem
from solver.run.run import Run
from tests.shared import ROOT
from tests.solver.auditing import checking_mode
from tests.solver.auditing.presolving import values_of
from tests.solver.harness import RESTLESS, taking
from tests.solver.test_deductions import DEDUCTION_LIMITS
from tests.solver.test_medians import MEDIAN_LIMITS
from tests.solver.test_relaxation import lot_sizing
from tests.solver.test_search import random_tables
from tests.solver.test_structures import CRAMPED_STRUCTURES
from tests.solver.test_summary import SUMMARY_LIMITS
from tests.solver.test_symmetry import SYMMETRY_LIMITS

SOURCES = [
    *(
        f"{package}/**/*.py"
        for package in ("presolve", "search", "learning", "local", "relaxation", "strong", "symmetry")
    ),
    *("engine/rows.py", "propagators/crawling.py", "propagators/shortcuts.py", "strategies/*.py"),
]
LIMIT = re.compile("_?(MIN|MAX|LEAST|MOST|LARGEST|LONGEST)_")


def limits_in(source):
    """The whole numbers among a module's globals that are named as limits, compiled ones included."""
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Assign):
            names, values = (
                getattr(side, "elts", [side]) for side in (statement.targets[0], statement.value)
            )
            for name, value in zip(names, values, strict=False):
                is_fraction = any(isinstance(getattr(part, "value", 0), float) for part in ast.walk(value))
                if LIMIT.match(getattr(name, "id", "")) and not (
                    is_fraction or "double" in ast.unparse(value)
                ):
                    yield name.id


def sums(rng):
    """Tied variables, nested sums, a catalogue and a defined cost, for presolve."""
    problem = Problem()
    xs = problem.add_array("x", 6, range(5))
    twin, kind, spare = problem.add_array("y", 3, range(9))
    price, total = problem.add_array("z", 2, range(100))
    problem.add(call("eq", twin, 2 * xs[0]))
    problem.add(c.Sum([*xs[:3], twin], [1, 1, 1, 1], c.Condition("ge", 5)))
    problem.add(c.Sum(xs[1:4], [1, 1, 1], c.Condition("le", 7)))
    problem.add(c.Sum(xs[1:], [1, 1, 1, 2, 3], c.Condition("ge", 17)))
    problem.add(c.Element(tuple(rng.sample(range(5, 50), 9)), kind, c.Condition("eq", price)))
    problem.add(c.Sum([*xs, price, total], [*(rng.randint(1, 5) for _ in xs), 1, -1], c.Condition("eq", 0)))
    problem.add(spare >= 0)
    problem.objective = Objective(True, (total,))
    return problem


def relations(rng):
    """Tables, functions and counts, beside a part that keeps search going."""
    problem = random_tables(rng, 36, 6, 90, 0.25)
    xs = problem.add_array("y", 9, [0, 1, 2, 3, 5, 6])
    problem.add(c.AllDifferent(xs[:5]))
    problem.add(c.AllDifferentLists([xs[:2], xs[2:4], xs[4:6]]))
    problem.add(c.Extension(xs[4:7], [row for row in product(range(4), repeat=3) if sum(row) == 5]))
    problem.add(c.Extension(xs[5:8], [(0, c.STAR, 1), (1, 2, c.STAR), (2, c.STAR, 3), (c.STAR, 1, 5)]))
    problem.add(c.NValues(xs[3:], c.Condition("ge", 4)))
    few, other = problem.add_array("z", 2, range(5))
    problem.add(call("or", call("eq", few, 2), call("eq", other, 3), xs[7] > 2))
    problem.add(call("eq", xs[8], call("mod", xs[0] * xs[0], 4)))
    problem.objective = Objective(
        True, problem.variables, "sum", [rng.randint(1, 9) for _ in problem.variables]
    )
    return problem


def cycles(_):
    """Bounds that crawl, for the watchdog."""
    problem = Problem()
    x, y, z, half = problem.add_array("x", 4, range(3000))
    p, q = problem.add_array("p", 2, range(2))
    problem.add(call("or", p, call("max", x, z) < y))
    problem.add(call("or", p, y < call("max", x, z - 1)))
    problem.add(call("or", q, call("eq", x, 2 * half)))
    problem.add(call("or", q, call("eq", x, 2 * z + 1)))
    problem.add(100 * call("max", x, half) >= 99 * y + 20)
    problem.add(y >= call("max", x, half))
    problem.objective = Objective(True, (p, q, y), "sum", [50, 50, 1])
    return problem


def cover(rng):
    problem = Problem()
    xs = problem.add_array("x", 80, range(2))
    for _ in range(120):
        problem.add(call("or", *rng.sample(xs, 2)))
    problem.objective = Objective(True, xs)
    return problem


def lots(rng):
    return lot_sizing(rng, 8)[0]


RELAXED, PLAIN = {"relaxation": "on"}, {"learning": "off"}
# Beyond these limits something is left out, so they cannot all be lowered at once. Each has a problem and
# options on which it matters.
CRAMPED = [
    ("presolve.merging", "_LARGEST_TIE", 1, sums, {}),
    ("presolve.nesting", "LEAST_ATOMS", 9, sums, {}),
    ("presolve.system", "MOST_ROWS", 0, sums, {}),
    ("presolve.system", "LARGEST_COEFF", 1, sums, {}),
    ("presolve.dominance", "MOST_ROUNDS", 0, sums, {}),
    ("presolve.dominance", "MOST_ENTRIES", 3, sums, {}),
    ("presolve.dominance", "MOST_ENTRIES_IN_ALL", 0, sums, {}),
    ("engine.rows", "MAX_COEFFICIENT", 20, lots, RELAXED),
    ("engine.rows", "MAX_ENTRIES", 20, lots, RELAXED),
    ("engine.rows", "MAX_ENCODED_VALUES", 2, relations, RELAXED),
    ("relaxation.relations", "MAX_ARGUMENTS", 2, relations, RELAXED),
    ("relaxation.relations", "MAX_CHOSEN_TUPLES", 2, relations, RELAXED),
    ("relaxation.relations", "MAX_FITTED_ARITY", 2, relations, RELAXED),
    ("relaxation.root", "MAX_ROUNDS", 0, lots, RELAXED),
    ("relaxation.chains", "MAX_ROW_LENGTH", 2, lots, RELAXED),
    ("relaxation.chains", "MAX_ROWS", 2, lots, RELAXED),
    ("relaxation.chains", "MAX_MULTIPLIER", 0, lots, RELAXED),
    ("relaxation.cuts", "MAX_SOURCES", 1, lots, RELAXED),
    ("relaxation.cuts", "MAX_DIVISORS", 1, lots, RELAXED),
    ("relaxation.cuts", "LARGEST_COEFFICIENT", 5, lots, RELAXED),
    ("strategies.exchange", "MOST_WAITING", 0, relations, {}),
    ("strategies.exchange", "MOST_TAKEN", 0, relations, {}),
    ("learning.learner", "MOST_SHARED", 0, relations, {}),
    ("strategies.cores", "LARGEST_SUM", 0, cover, {"learning": "on", "relaxation": "off"}),
    ("strategies.local_search", "MOST_VARIABLES", 5, relations, PLAIN),
    ("local.writing", "MOST_NODES", 20, relations, PLAIN),
    ("local.writing", "MOST_TALLIED_VALUES", 2, relations, PLAIN),
    ("local.requirements", "MOST_PARTS", 1, relations, PLAIN),
    ("local.pieces", "MOST_STARRED_CELLS", 3, relations, PLAIN),
    ("local.pieces", "MOST_READ_TERMS", 3, relations, PLAIN),
    ("local.moves.arrays", "MOST_LISTED_VALUES", 2, relations, PLAIN),
    ("propagators.crawling", "MOST_MOVES", 2, cycles, PLAIN),
    ("propagators.crawling", "MOST_LEMMAS", 0, cycles, PLAIN),
    ("propagators.crawling", "LONGEST_LEMMA", 0, cycles, PLAIN),
    ("propagators.shortcuts", "MOST_CASES", 1, cycles, PLAIN),
    ("propagators.shortcuts", "MOST_EQUATIONS", 1, cycles, PLAIN),
]


def test_no_limit_is_left_out():
    """Each must be a plain global, which a test can move."""
    moved = {(owner.__name__, name) for owner, name, _ in RESTLESS}
    moved |= {(f"solver.{module}", name) for module, name, *_ in (*CRAMPED, *CRAMPED_STRUCTURES)}
    moved.add(("solver.strategies.tally", "MAX_DIGITS"))  # In test_counting.py.
    elsewhere = (*DEDUCTION_LIMITS, *MEDIAN_LIMITS, *SUMMARY_LIMITS, *SYMMETRY_LIMITS)
    moved |= {(owner.__name__, name) for owner, name, _ in elsewhere}
    found = {
        (".".join(path.relative_to(ROOT).with_suffix("").parts), name)
        for pattern in SOURCES
        for path in (ROOT / "solver").glob(pattern)
        for name in limits_in(path.read_text())
    }
    assert {("solver.presolve.system", "MOST_ROWS"), ("solver.relaxation.chains", "MAX_ROWS")} <= found
    assert found - moved == set()


def test_compiled_limits_are_seen_too():
    source = "MOST_A = cython.declare(cython.int, 3)\nMAX_B, LEAST_C = 1 << 4, 0.5\nLEAST = 2"
    assert list(limits_in(source)) == ["MOST_A", "MAX_B"]


@cache
def solved(make):
    problem = make(Random(1))
    result = triclique.solve(problem, seed=1, hint={}, node_limit=50_000)
    return problem, result


@pytest.mark.parametrize(
    ("module", "name", "value", "make", "options"), CRAMPED, ids=[row[1] for row in CRAMPED]
)
def test_crossing_a_limit_changes_the_work_and_not_the_answer(
    monkeypatch, module, name, value, make, options
):
    problem, known = solved(make)
    statistics, traces = Run.statistics, []
    monkeypatch.setattr(
        Run, "statistics", lambda run, *more: traces[-1].update(work=run.work()) or statistics(run, *more)
    )
    for is_cramped in (False, True):
        if is_cramped:
            monkeypatch.setattr(import_module(f"solver.{module}"), name, value)
        traces.append(Counter())
        with taking("usual", restless=True), checking_mode([values_of(problem, known.best)]) as checks:
            result = triclique.solve(problem, node_limit=6000, **options)
        traces[-1] += checks
        assert result.bound <= known.objective and known.bound <= result.objective
    assert traces[0] != traces[1], "the limit was not crossed"
