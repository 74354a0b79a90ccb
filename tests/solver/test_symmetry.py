"""Symmetries turn solutions into solutions, and breaking them keeps a best one. Brute force is the judge."""

import random
from collections import Counter
from itertools import combinations, pairwise, product

import pytest

import triclique
from benchmarks import everyday
from solver.engine.engine import Engine
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Call, Variable, call
from solver.model.patterns import pattern_of
from solver.model.problem import Objective, Problem
from solver.presolve import presolving
from solver.propagators.leading import Leading
from solver.strategies import symmetries as breaking
from solver.symmetry import finding, graph, parts
from solver.symmetry.finding import Transfer, image
from tests.solver.auditing import Auditor, checking_mode
from tests.solver.auditing.symmetries import symmetries_of, turned
from tests.solver.generators import KINDS, Maker
from tests.solver.harness import AMPLE_SEEDS, SEEDS, brute_force, taking
from tests.solver.test_presolve import best_of


def alike_variables(rng, count, values):
    m = Maker(rng, low=-1, high=3)
    m.problem = Problem()
    m.problem.add_array("x", count, values)
    return m


def renamed(item, names):
    return pattern_of(item, lambda part: names.get(part, part) if type(part) is Variable else part).fill([])


def assert_sound(problem, seed):
    """Gives the symmetries."""
    solutions, objective, found = set(brute_force(problem)), problem.objective, symmetries_of(problem)
    for symmetry, solution in product(found, solutions):
        values = tuple(turned(symmetry, solution))
        assert values in solutions, seed
        if objective and image(symmetry, solution) < [solution[move.target] for move in symmetry]:
            assert best_of(objective, [values, solution]) == objective.value(values), seed
    return found


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_has_only_true_symmetries(kind):
    """Alone, a constraint shows whatever its drawing forgets. Beside its mirror image, it has a symmetry."""
    for seed in range(SEEDS):
        rng = random.Random(seed)
        m = alike_variables(rng, 4, range(rng.choice([2, 3, 4])))
        problem, constraint = m.problem, m.problem.add(KINDS[kind](m))
        if len(problem.variables) > 5:
            continue
        assert_sound(problem, seed)
        x, y = rng.sample(problem.variables, 2)
        problem.add(renamed(constraint, {x: y, y: x}))
        found = assert_sound(problem, seed)
        is_drawn_whole = x.domain == y.domain and {x, y} <= {*constraint.scope}
        assert found or not is_drawn_whole or isinstance(constraint, c.Extension | c.Sum | c.Intension), seed


def labelled_problem(rng):
    """Mostly constraints that only compare values, which leaves some of those alike."""
    m = alike_variables(rng, 5, range(rng.choice([3, 4])))
    problem, xs = m.problem, m.problem.variables

    def some(count):
        return tuple(rng.sample(xs, count))

    makers = [
        lambda: call(rng.choice(["eq", "ne", "ne"]), *some(2)),
        lambda: call("or", call("ne", *some(2)), call("in", rng.choice(xs), *m.values(2))),
        lambda: c.AllDifferent(some(3), m.excepted()),
        lambda: c.NValues(some(3), c.Condition("le", 2), m.excepted()),
        lambda: c.Count(some(3), m.values(2), c.Condition("ge", 1)),
        lambda: c.Cardinality(
            some(4), (0, 1, 2), tuple(c.Condition("eq", rng.choice([1, 1, 2])) for _ in "abc")
        ),
        lambda: c.Element((*some(2), m.value()), rng.choice(xs), c.Condition("eq", rng.choice(xs))),
        lambda: c.Circuit(some(3)),
        lambda: c.Channel(some(2), some(3)),
        lambda: c.BinPacking(some(4), (1, 1, 2, 2), c.Condition("le", 3)),
        lambda: c.Extension(some(2), [(0, 0), (1, 1), (2, rng.choice([1, 2]))], False),
    ]
    for _ in range(rng.randint(1, 3)):
        problem.add(rng.choice(makers)())
    terms = some(rng.choice([3, 5, 5]))
    problem.objective = rng.choice(
        [
            None,
            Objective(rng.random() < 0.8, terms, "maximum"),
            Objective(rng.random() < 0.8, (Call("max", terms),)),
            Objective(rng.random() < 0.5, terms, "nValues"),
            Objective(True, tuple(call("eq", *pair) for pair in combinations(terms, 2))),
            m.objective(),
        ]
    )
    return problem


@pytest.mark.parametrize("path", ["usual", "decomposed"])
def test_breaking_keeps_a_best_solution(path):
    seen = Counter()
    for seed in range(6 * AMPLE_SEEDS):
        problem = labelled_problem(random.Random(seed))
        moves = [move for symmetry in assert_sound(problem, seed) for move in symmetry]
        seen.update((move.source != move.target, bool(move.renamed)) for move in moves)
        solutions = brute_force(problem)
        with taking(path, restless=True), checking_mode(solutions):
            result = triclique.solve(problem)
        found = result.objective if problem.objective and result.solutions else bool(result.solutions)
        assert (result.stopped_by, found) == (None, best_of(problem.objective, solutions)), seed
    assert len(seen) == 3


@pytest.mark.parametrize("path", ["usual", "wide"])
def test_the_propagator_and_its_reasons_against_the_definition(path):
    causes = Counter()
    for seed in range(8 * SEEDS):
        rng = random.Random(seed)
        with taking(path):
            engine = Engine(1, lambda: None)
            ids = [engine.store.add(Domain.between(0, 3)) for _ in range(4)]
        renamings = [{}, {}, {0: 1, 1: 0}, {1: 3, 3: 1}, {0: 2, 2: 3, 3: 0}]
        moves = [Transfer(x, y, rng.choice(renamings)) for x, y in zip(ids, rng.sample(ids, 4), strict=True)]
        moves = [move for move in moves if move.renamed or move.source != move.target]
        every = list(product(range(4), repeat=4))
        leaders = [row for row in every if [row[move.target] for move in moves] <= image(moves, row)]
        engine.post(Leading(engine, moves), 0)
        assert engine.propagate()
        auditor = Auditor(engine, leaders, causes).complete()
        for row in rng.sample(every, 8):
            is_allowed = True
            for id in rng.sample(ids, 4):
                for low in (rng.randint(0, row[id]), row[id]):
                    engine.store.push()
                    allowed = Domain.between(low, max(row[id], low + rng.randint(0, 3) * (low < row[id])))
                    is_allowed = is_allowed and engine.store.restrict(id, allowed) and engine.propagate()
                    auditor.check_every_event() if is_allowed else None
            # A wide variable may keep a value that it should lose, and that only prunes less.
            assert is_allowed == (row in leaders) or (is_allowed and path == "wide"), seed
            engine.unwind()
    assert causes["Leading"] > SEEDS


def matrix_problem(rows, columns):
    problem = Problem()
    cells = problem.add_array("x", (rows, columns), range(2))
    for row in range(rows):
        problem.add(sum(cells[row * columns : (row + 1) * columns]) <= 2)
    for column in range(columns):
        problem.add(sum(cells[column::columns]) >= 1)
    return problem


def test_rows_and_columns_are_each_swapped_with_the_next():
    found = {
        frozenset((move.target, move.source) for move in each) for each in symmetries_of(matrix_problem(5, 4))
    }
    rows = [{(4 * a + j, 4 * b + j) for j in range(4)} for a, b in pairwise(range(5))]
    columns = [{(4 * i + a, 4 * i + b) for i in range(5)} for a, b in pairwise(range(4))]
    assert found == {frozenset(pairs | {(b, a) for a, b in pairs}) for pairs in rows + columns}


def test_vertices_that_only_look_alike_are_not_swapped():
    """Every vertex of a triangle and of a hexagon has two neighbours."""
    problem = Problem()
    xs = problem.add_array("x", 9, range(2))
    for ring in (xs[:3], xs[3:]):
        for x, y in pairwise([*ring, ring[0]]):
            problem.add(x + y <= 1)
    found = assert_sound(problem, 0)
    assert found and all((move.source < 3) == (move.target < 3) for each in found for move in each)


def colouring(vertices=13):
    """Mycielski's graphs need many colours and have no large clique."""
    edges, count = [(0, 1)], 2
    while count < vertices:
        edges += [(a + count, b) for one in edges for a, b in (one, one[::-1])]
        edges += [(count + vertex, 2 * count) for vertex in range(count)]
        count = 2 * count + 1
    problem = Problem()
    xs = problem.add_array("x", count, range(12))
    for a, b in edges:
        problem.add(call("ne", xs[a], xs[b]))
    problem.objective = Objective(True, tuple(xs), "maximum")
    return problem


def test_the_greatest_colour_leaves_the_colours_alike():
    problem = colouring()
    swaps = [each[0].renamed for each in symmetries_of(problem) if each[0].renamed]
    assert swaps == [{a: b, b: a} for a, b in pairwise(range(12))]
    outsider = problem.add_variable("outsider", range(12))
    problem.add(call("ne", outsider, problem.variables[0]))
    assert not any(move.renamed for each in symmetries_of(problem) for move in each)


def pairs_problem():
    problem = Problem()
    xs = problem.add_array("x", 14, range(4))
    problem.objective = Objective(True, tuple(call("eq", *pair) for pair in combinations(xs, 2)))
    return problem


@pytest.mark.parametrize("options", [{}, {"hint": {"x[0]": 3, "x[13]": 0}}, {"threads": 2}])
def test_a_soft_all_different_is_proved(options):
    result = triclique.solve(pairs_problem(), node_limit=300_000, **options)
    assert (result.status, result.objective) == ("OPTIMUM", 18)


def test_identical_workers_are_not_tried_in_every_order(monkeypatch):
    monkeypatch.setattr(presolving, "pooled", lambda *_: ())
    problem = everyday.fewest_workers(random.Random(1))
    result = triclique.solve(problem, node_limit=100_000)
    assert (result.status, result.objective) == ("OPTIMUM", 5)


@pytest.mark.parametrize("options", [{"solutions": "all"}, {"hint": {"x[0][0]": 1}}, {"value_order": "max"}])
def test_it_is_off_where_the_caller_counts_or_picks_solutions(options):
    with taking("usual", restless=True):
        result = triclique.solve(matrix_problem(3, 4), **options)
    assert "symmetry" not in {each.name for each in result.statistics.strategies}
    assert result.solution_count == (len(brute_force(matrix_problem(3, 4))) if "solutions" in options else 1)


def test_what_local_search_proposes_is_turned_into_a_solution_that_is_kept(monkeypatch):
    problem, kept = pairs_problem(), []

    def enforce(strategy, symmetries):
        enforce_all(strategy, symmetries)
        workspace = strategy.workspace
        for values in ([3, 2, 1, 0] * 4)[:14], [2] * 14:
            turned_values = workspace.in_leading_form(values)
            is_kept = all(
                image(each, turned_values) >= [turned_values[m.target] for m in each] for each in symmetries
            )
            kept.append((is_kept, problem.objective.value(turned_values) == problem.objective.value(values)))

    enforce_all = breaking.SymmetryBreaking.enforce
    monkeypatch.setattr(breaking.SymmetryBreaking, "enforce", enforce)
    triclique.solve(problem)
    assert kept == [(True, True)] * 2


SYMMETRY_LIMITS = [
    (finding, "MOST_DRAWN", 20),
    (finding, "MOST_MISSES", 9),
    (graph, "MOST_LABELS", 2),
    (parts, "MOST_DRAWN_CELLS", 2),
]


@pytest.mark.parametrize(("owner", "name", "value"), SYMMETRY_LIMITS)
def test_beyond_a_limit_others_are_found(monkeypatch, owner, name, value):
    problem = Problem()
    xs, ys = problem.add_array("x", 12, range(2)), problem.add_array("y", 2, range(3))
    problem.add(c.Extension(ys, [(0, 0), (1, 1), (2, 2)], False))
    # A hexagon, with two triangles between its first vertex and its others.
    for ring in ([xs[0], *xs[7:]], xs[1:4], xs[4:7]):
        for pair in pairwise([*ring, ring[0]]):
            problem.add(sum(pair) <= 1)
    usual = symmetries_of(problem)
    monkeypatch.setattr(owner, name, value)
    assert symmetries_of(problem) != usual


def test_the_audit_catches_a_false_symmetry(monkeypatch):
    problem = Problem()
    x, y = problem.add_array("x", 2, range(3))
    problem.add(call("ne", x * x, y))
    monkeypatch.setattr(parts.Drafter, "term", lambda self, term: self.in_any_order("", [0, 1]))
    with pytest.raises(AssertionError, match="a symmetry"), checking_mode(brute_force(problem)):
        triclique.solve(problem)
