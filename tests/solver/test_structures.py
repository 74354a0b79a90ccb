"""Local search sees sequences, schedules, rows and selections, however they are written."""

from importlib import import_module
from itertools import combinations, pairwise, permutations, product
from random import Random

import cpmpy as cp
import pytest

import triclique
from solver.local.diagrams import Diagrams
from solver.local.structure.rows import RowFinder
from solver.local.structure.supports import supports_of
from solver.model import constraints as c
from solver.model.expressions import call
from solver.model.polling import never_stop
from solver.model.problem import Objective, Problem
from tests.solver.planning_models import MODELS, problem_of, roster, routes, shop
from tests.solver.walking import Walker, closure_of


def proved_optimum(model):
    assert model.solve(solver="ortools", num_workers=1)
    return model.objective_value()


@pytest.mark.parametrize(
    ("make", "style"), MODELS, ids=[f"{make.__name__}, {style}" for make, style in MODELS]
)
def test_each_way_of_writing_is_recognised_and_searched_to_its_optimum(make, style):
    size, structures = MODELS[make, style]
    for seed in range(2):
        model = make(style, Random(seed), size)
        problem = problem_of(model)
        walkers = [Walker(problem, closure_of(problem), seed) for seed in range(3)]
        assert walkers[0].searcher.structures == structures
        assert proved_optimum(model) in (walker.anneal(5_000_000) for walker in walkers)


def tour(rng, count, is_symmetric):
    costs = [[rng.randint(1, 50) for _ in range(count)] for _ in range(count)]
    if is_symmetric:
        costs = [[costs[min(i, j)][max(i, j)] for j in range(count)] for i in range(count)]
    problem = Problem()
    following, paid = (
        problem.add_array("next", count, range(1, count + 1)),
        problem.add_array("paid", count, range(51)),
    )
    for x, row, cost in zip(following, costs, paid, strict=True):
        problem.add(c.Element(row, x, c.Condition("eq", cost), 1))
    problem.objective = Objective(True, paid)
    return problem, following, costs


@pytest.mark.parametrize("is_symmetric", [True, False])
@pytest.mark.parametrize("kind", ["whole", "fixed and barred arcs", "optional stops", "five stops"])
def test_circuits_of_each_kind(kind, is_symmetric):
    problem, following, costs = tour(Random(3), 8, is_symmetric)
    size = {"optional stops": None, "five stops": 5}.get(kind, 8)
    problem.add([c.Circuit(following, size, 1), call("ne", following[0], 1)])
    if kind == "fixed and barred arcs":
        problem.add([call("eq", following[2], 6), call("notin", following[1], 1, 4, 5)])

    def cost(order):
        successors = {stop: stop for stop in range(8)} | dict(pairwise([0, *order, 0]))
        is_barred = kind == "fixed and barred arcs" and (successors[2] != 5 or successors[1] in (0, 3, 4))
        return 10**6 if is_barred else sum(costs[i][j] for i, j in successors.items())

    orders = [
        order for count in ([size - 1] if size else range(1, 8)) for order in permutations(range(1, 8), count)
    ]
    walker = Walker(problem, closure_of(problem))
    assert walker.searcher.structures == {"sequence"}
    assert walker.anneal(10_000_000) == min(map(cost, orders))


def test_a_path_through_some_of_the_stops():
    rng, problem = Random(0), Problem()
    costs = [[rng.randrange(100) for _ in range(9)] for _ in range(9)]
    xs, paid = problem.add_array("x", 5, range(9)), problem.add_array("paid", 4, range(100))
    problem.add(c.AllDifferent(xs))
    problem.add(
        c.ElementMatrix(costs, *pair, c.Condition("eq", cost))
        for pair, cost in zip(pairwise(xs), paid, strict=True)
    )
    problem.objective = Objective(True, paid)
    walker = Walker(problem)
    assert walker.searcher.structures == {"sequence"}
    assert walker.anneal(3_000_000) == min(
        sum(costs[i][j] for i, j in pairwise(path)) for path in permutations(range(9), 5)
    )


@pytest.mark.parametrize("weights", [(1, 1, 1), (1, 2, 1)])
def test_a_sorted_list_is_a_selection_only_if_its_order_does_not_matter(weights):
    rng, problem = Random(0), Problem()
    values = [rng.randrange(100) for _ in range(12)]
    xs, gains = problem.add_array("x", 3, range(12)), problem.add_array("gain", 3, range(100))
    problem.add(c.Ordered(xs, [0, 0], "lt"))
    problem.add(c.Element(values, x, c.Condition("eq", gain)) for x, gain in zip(xs, gains, strict=True))
    problem.objective = Objective(False, gains, "sum", weights)
    walker = Walker(problem, closure_of(problem))
    assert walker.searcher.structures == ({"selection"} if weights == (1, 1, 1) else set())
    best = max(sum(map(int.__mul__, chosen, weights)) for chosen in combinations(values, 3))
    assert walker.anneal(500_000) == -best


def test_times_that_should_be_late_are_moved_and_not_computed():
    problem = Problem()
    xs = problem.add_array("x", 4, range(40))
    problem.add(c.NoOverlap([[x] for x in xs], [[5]] * 4))
    problem.objective = Objective(True, [call("dist", x, 20) for x in xs])
    walker = Walker(problem)
    assert walker.searcher.structures == set()
    assert walker.anneal(1_000_000) == 20


def test_more_resources_than_fit_a_word():
    rng, problem = Random(0), Problem()
    xs, lengths = problem.add_array("x", 6, range(60)), [rng.randint(1, 9) for _ in range(6)]
    for scale in (1, 10**5, 10**9, 10**12, 10**12, 7):
        heights = [scale * rng.randint(0, 3) for _ in xs]
        problem.add(c.Cumulative(xs, lengths, heights, c.Condition("le", 5 * scale)))
    problem.objective = Objective(
        True, [x + length for x, length in zip(xs, lengths, strict=True)], "maximum"
    )
    assert Walker(problem).anneal(1_000_000) == triclique.solve(problem, learning="on").objective


def sorted_pair(_style, _rng, size):
    chosen = cp.intvar(0, 9, shape=size)
    return cp.Model(cp.IncreasingStrict(chosen), minimize=cp.sum(abs(chosen - 4)))


# Beyond each of these limits something goes unrecognised, in this model.
CRAMPED_STRUCTURES = [
    ("local.structure.formulas", "MOST_ATOMS", 0, shop, "ends"),
    ("local.structure.formulas", "MOST_DEPTH", 0, shop, "two flags"),
    ("local.structure.points", "MOST_WAYS", 1, shop, "either"),
    ("local.structure.sequences", "MOST_STOPS", 3, routes, "loads delivered"),
    ("local.structure.supports", "MOST_BITS", 0, roster, "integers"),
    ("local.structure.rows", "MOST_CELLS", 6, roster, "integers"),
    ("local.structure.rows", "MOST_VALUES", 2, roster, "integers"),
    ("local.structure.rows", "MOST_LOCAL_CELLS", 2, roster, "shuffled"),
    ("local.structure.rows", "MOST_ROW_SIZE", 300, roster, "integers"),
    ("local.structure.rows", "MOST_SIZE", 1200, roster, "flags"),
    ("local.searcher", "MOST_SHUFFLED_NODES", 1, sorted_pair, ""),
]


@pytest.mark.parametrize(("module", "name", "value", "make", "style"), CRAMPED_STRUCTURES)
def test_crossing_a_limit_changes_the_search_and_spoils_no_solution(
    monkeypatch, module, name, value, make, style
):
    model, traces = make(style, Random(0), 4), []
    problem = problem_of(model)
    for is_cramped in (False, True):
        if is_cramped:
            monkeypatch.setattr(import_module(f"solver.{module}"), name, value)
        walker = Walker(problem, closure_of(problem))
        traces.append(walker.meter.work)
        assert walker.anneal(6_000_000) >= proved_optimum(model)
    assert traces[0] != traces[1], "the limit was not crossed"


def test_two_rows_that_a_side_constraint_links_stay_two():
    problem = problem_of(roster("a pair kept apart", Random(0), 6))
    walker = Walker(problem)
    supports = supports_of(walker.landscape.writer.designs, 60, never_stop)
    domains = {number: x.domain for number, x in enumerate(walker.landscape.inputs)}
    found = RowFinder(supports, walker.landscape.violations, domains, walker.meter).find()
    assert [row.bit_count() for row in found] == [10] * 6


def test_a_diagram_holds_just_the_rows_that_meet_its_rule():
    walker = Walker(problem_of(roster("integers", Random(0), 2)))
    diagrams = Diagrams(walker.searcher.graph, walker.meter, 4, 3, 1000)
    diagrams.clear()
    total = diagrams.constant(0)
    for level, weight in enumerate((3, -2, 0, 1)):
        total = diagrams.apply("add", total, diagrams.of_input(level, range(3)), weight, 100)
    rule = diagrams.apply("equal", total, 0, 2, 100)
    steps, found = diagrams.layered(rule, 4), [((), 0)]
    for _ in range(4):
        found = [((*row, value), steps[state][value]) for row, state in found for value in range(3)]
        found = [each for each in found if each[1] >= 0]
    expected = [row for row in product(range(3), repeat=4) if 3 * row[0] - 2 * row[1] + row[3] == 2]
    assert [row for row, _ in found] == expected
    assert diagrams.share_true(rule) == pytest.approx(len(expected) / 81)
