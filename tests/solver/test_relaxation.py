"""The linear relaxation may cost time, and never an answer."""

import subprocess
import sys
from itertools import product
from random import Random

import numpy as np
import pytest

import triclique
from solver.model import constraints as c
from solver.model.expressions import call
from solver.model.problem import Objective, Problem
from solver.relaxation import program, root
from solver.strategies import lineup
from tests.shared import ROOT
from tests.solver.auditing import checking_mode
from tests.solver.generators import KINDS, Maker, mixed_problem
from tests.solver.harness import brute_force, found_solutions, taking
from tests.solver.test_propagators import SEEDS
from tests.solver.test_search import knapsack


def best_of(problem, solutions):
    objective = problem.objective
    return (min if objective.minimize else max)(map(objective.value, solutions), default=None)


def integer_program(rng, scale=1):
    """Small enough for brute force, with fractional optima, so that cuts and branching have work."""
    problem = Problem()
    xs = [
        problem.add_variable(f"x{i}", rng.choice([range(2), range(4), range(-2, 2), [0, 2, 5]]))
        for i in range(6)
    ]
    point = [rng.choice(list(x.domain)) for x in xs]
    for _ in range(rng.randint(2, 4)):
        coeffs = [rng.randint(-3 * scale, 9 * scale) for _ in xs]
        total = sum(coeff * value for coeff, value in zip(coeffs, point, strict=True))
        problem.add(c.Sum(xs, coeffs, c.Condition(rng.choice(["le", "le", "ge", "ge", "eq"]), total)))
    problem.objective = Objective(
        rng.random() < 0.5, xs, "sum", [rng.randint(-4 * scale, 9 * scale) for _ in xs]
    )
    return problem


@pytest.mark.parametrize("path", ["usual", "decomposed"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_rows_of_every_constraint_keep_its_solutions(kind, path):
    for seed in range(max(SEEDS // 5, 1)):
        rng = Random(f"{kind} {path} {seed}")
        maker = Maker(rng)
        problem = maker.problem
        problem.add(KINDS[kind](maker))
        solutions = brute_force(problem)
        with taking(path):
            assert found_solutions(problem, relaxation="on", restarts="none") == solutions
            problem.objective = Objective(
                True, problem.variables, "sum", [rng.randint(-5, 5) for _ in problem.variables]
            )
            assert triclique.solve(problem, relaxation="on", restarts="none").objective == best_of(
                problem, solutions
            )


@pytest.mark.parametrize("seed", range(3 * SEEDS))
def test_its_deductions_are_explained_and_its_bounds_hold(seed):
    rng = Random(seed)
    if seed % 3:
        problem = integer_program(rng, scale=rng.choice([1, 1, 10**10, 10**15]))
    else:
        maker = mixed_problem(rng)
        problem, maker.problem.objective = maker.problem, maker.objective()
    solutions = brute_force(problem)
    best, seen = best_of(problem, solutions), []
    with (
        taking("usual", restless=True),
        checking_mode(
            sorted(solutions, key=problem.objective.value, reverse=not problem.objective.minimize)[:60]
        ),
    ):
        options = {"relaxation": rng.choice(["on", "auto"]), "learning": rng.choice(["on", "auto", "off"])}
        result = triclique.solve(problem, control=triclique.Control(on_solution=seen.append), **options)
    assert (result.objective, result.bound, result.gap) == (best, best, None if best is None else 0)
    assert all(found.bound <= best if problem.objective.minimize else found.bound >= best for found in seen)


@pytest.mark.parametrize("seed", range(2 * SEEDS))
def test_wrong_answers_from_highs_change_no_answer(monkeypatch, seed):
    rng, noise, solve = Random(seed), np.random.default_rng(seed), program.Program.solve

    def spoil(values):
        spoilt = [values * noise.normal(1, 0.3, len(values)), noise.normal(0, 1e9, len(values)), -values]
        return rng.choice([*spoilt, values * 1e-290, np.full(len(values), rng.choice([np.nan, np.inf]))])

    def solve_wrongly(self, work):
        outcome = solve(self, work)
        multipliers = np.ones(self.rows.height) if outcome.multipliers is None else outcome.multipliers
        return outcome._replace(multipliers=spoil(multipliers), is_ray=rng.random() < 0.3)

    isolating = program.Program.multipliers_isolating
    monkeypatch.setattr(program.Program, "solve", solve_wrongly)
    monkeypatch.setattr(program.Program, "multipliers_isolating", lambda *given: spoil(isolating(*given)))
    problem = integer_program(rng, scale=rng.choice([1, 1, 10**10]))
    solutions = brute_force(problem)
    with taking("usual", restless=True), checking_mode(solutions[:60]):
        assert triclique.solve(problem, relaxation="on").objective == best_of(problem, solutions)


def test_every_cut_keeps_every_integer_point_of_the_rows(monkeypatch):
    make, checked = root.Cutter.cuts, []

    def cuts_checked(cutter, work):
        cuts, rows, width = make(cutter, work), cutter.rows, cutter.width
        if width == 7:
            for point in product(*(range(cutter.lows[j], cutter.highs[j] + 1) for j in range(1, width))):
                values = np.array([0, *point])
                goal = [
                    i
                    for i in range(rows.height)
                    if rows.leasts[i] == rows.mosts[i]
                    and 0 in rows.columns[rows.starts[i] : rows.starts[i + 1]]
                ]
                if not goal:
                    return cuts
                own = rows.select(np.array(goal[:1]))
                values[0] = (own.mosts[0] - own.totals(values)[0]) // own.coeffs[own.columns == 0][0]
                totals = rows.totals(values)
                if (
                    cutter.lows[0] <= values[0] <= cutter.highs[0]
                    and ((rows.leasts <= totals) & (totals <= rows.mosts)).all()
                ):
                    assert not cuts.height or (cuts.totals(values) <= cuts.mosts).all()
            checked.append(cuts.height)
        return cuts

    monkeypatch.setattr(root.Cutter, "cuts", cuts_checked)
    for seed in range(SEEDS // 2):
        triclique.solve(integer_program(Random(seed)), relaxation="on", restarts="none")
    assert sum(checked) > SEEDS // 2


@pytest.mark.parametrize("learning", ["auto", "on", "off"])
def test_a_capped_sum_is_at_most_its_cap(learning):
    problem = Problem()
    xs = problem.add_array("x", 9, range(101))
    problem.add(c.Sum(xs, [1] * 9, c.Condition("le", 450)))
    problem.objective = Objective(False, xs)
    result = triclique.solve(problem, learning=learning, time_limit=30)
    assert (result.status, result.objective) == ("OPTIMUM", 450)
    problem.objective = None
    problem.add(c.Sum(xs, [1] * 9, c.Condition("ge", 451)))
    assert triclique.solve(problem, learning=learning, time_limit=30).status == "UNSATISFIABLE"


def test_a_knapsack_is_proved_and_the_gap_limit_stops_sooner():
    problem, best = knapsack(Random(2), 25)
    assert triclique.solve(problem, time_limit=60).bound == best
    problem, best = knapsack(Random(2), 300)
    result = triclique.solve(problem, gap_limit=0.05, time_limit=60)
    assert (result.status, result.stopped_by) == ("SATISFIABLE", "gap_limit")
    assert result.objective <= best <= result.bound
    assert result.gap == (result.bound - result.objective) / result.objective <= 0.05


def test_a_short_search_never_loads_highs():
    script = "import sys, triclique; triclique.solve('examples/queens.xml'); print('highspy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True).stdout == b"False\n"


def lot_sizing(rng, periods):
    """Each order has a fixed price, and so has each unit in stock. Gives the least cost as well."""
    problem, demands = Problem(), [rng.randint(1, 30) for _ in range(periods)]
    orders, stocks = (
        [problem.add_variable(f"{name}{t}", range(500)) for t in range(periods)] for name in "xs"
    )
    for order, before, stock, demand in zip(orders, [0, *stocks], stocks, demands, strict=False):
        problem.add(c.Sum([before, order, stock], [1, 1, -1], c.Condition("eq", demand)))
    terms = [*(call("gt", order, 0) for order in orders), *stocks]
    problem.objective = Objective(True, terms, "sum", [100] * periods + [2] * periods)
    # Wagner and Whitin 1958: an order covers the demands of some periods in a row.
    least = [0]
    for end in range(1, periods + 1):
        holding = (sum(2 * (t - start) * demands[t] for t in range(start, end)) for start in range(end))
        least.append(min(earlier + 100 + held for earlier, held in zip(least, holding, strict=True)))
    return problem, least[-1]


@pytest.fixture
def bounds(monkeypatch):
    """Leaves the relaxation as the only strategy, and gathers its bound before each round of cuts."""
    bounds, cut = [], root.Root._cut
    monkeypatch.setattr(lineup, "LINEUP", [kind for kind in lineup.LINEUP if kind.name == "relaxation"])
    monkeypatch.setattr(
        root.Root, "_cut", lambda self, high: bounds.append(self.program.objective) or cut(self, high)
    )
    return bounds


@pytest.mark.parametrize("seed", range(4))
def test_cuts_from_chains_of_rows_close_most_of_the_gap_of_lot_sizing(monkeypatch, bounds, seed):
    problem, least = lot_sizing(Random(seed), 30)
    monkeypatch.setattr(root.Cutter, "_tableau_cuts", lambda *_: [])
    with checking_mode([]):
        assert triclique.solve(problem, relaxation="on").objective == least
    assert bounds[0] < 0.2 * least
    assert max(bounds) > 0.85 * least


def test_a_table_is_relaxed_value_by_value(bounds):
    """A wall must stand between inside and outside. As a number, inside is a sliver of a wall."""
    problem, (outside, inside, wall) = Problem(), (0, 1, 1000)
    cells = problem.add_array("x", 6, [outside, inside, wall])
    for first, *others in (cells[at : at + 3] for at in range(4)):
        enclosed = [(inside, *pair) for pair in product((inside, wall), repeat=2)]
        problem.add(
            c.Extension([first, *others], [(outside, c.STAR, c.STAR), (wall, c.STAR, c.STAR), *enclosed])
        )
    for end, values in ((cells[0], (inside, wall)), (cells[4], (outside, wall)), (cells[5], (outside, wall))):
        problem.add(call("in", end, *values))
    problem.objective = Objective(True, cells)
    with checking_mode(brute_force(problem)):
        assert triclique.solve(problem, relaxation="on").objective == wall
    assert bounds[0] == pytest.approx(wall)
