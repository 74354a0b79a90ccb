"""Long sums, long tables and shared matrices take work in proportion to their size, and can be stopped."""

import sys
from random import Random

import numpy as np
import pytest

import triclique
from solver.api.options import Options
from solver.builder import tables
from solver.builder.assembly import Assembly
from solver.builder.posting import connection
from solver.engine import rows as rows_module
from solver.engine.rows import Rows
from solver.explaining import rotation
from solver.explaining.searching import Judge
from solver.local.definitions import Definitions
from solver.local.requirements import GraphVocabulary
from solver.local.writing import Unsuited, Writer, variables_under
from solver.model import constraints as c
from solver.model.expressions import Call, call
from solver.model.problem import Objective, Problem
from solver.presolve.presolving import presolve
from solver.propagators.coding import Coded
from solver.propagators.table import SupportsTable
from solver.relaxation.relations import relax_table
from solver.spec.partition import partition
from tests.cli.running import instance
from tests.solver.harness import SEEDS, brute_force, check_propagation, taking, walk


def built(problem):
    subsets = partition(problem, Options().consistency, lambda: None).subsets
    assembly = Assembly(problem, subsets, False, lambda: None)
    assert assembly.build(with_objective=True) and assembly.engine.propagate()
    return assembly.engine


def most_calls_between_polls(problem):
    """In presolve and posting. Unlike a time, it does not depend on the machine's load."""
    calls = most = 0

    def count(*_):
        nonlocal calls
        calls += 1

    def poll():
        nonlocal calls, most
        calls, most = 0, max(most, calls)

    subsets = partition(problem, Options().consistency, poll).subsets
    sys.setprofile(count)
    try:
        assert Assembly(presolve(problem, [], True, poll), subsets, False, poll).build(with_objective=True)
        poll()
    finally:
        sys.setprofile(None)
    return most // 2


def test_long_sums_are_presolved_and_posted_between_polls():
    problem, rng, size = Problem(), Random(0), 8000
    xs = problem.add_array("x", size, range(2))
    problem.add(c.Sum(xs, rng.choices(range(1, 100), k=size), c.Condition("le", 20 * size)))
    problem.objective = Objective(minimize=False, terms=xs, coeffs=rng.choices(range(1, 100), k=size))
    assert most_calls_between_polls(problem) < 8 * size


def test_presolve_reads_a_long_equation_once(monkeypatch):
    problem, reads = Problem(), []
    xs = problem.add_array("x", 500, range(10))
    problem.add(c.Sum(xs, [1] * 500, c.Condition("eq", 2000)))
    monkeypatch.setattr("solver.presolve.rows.Ranges.of", lambda _, x: reads.append(x) or (0, 9))
    assert triclique.solve(problem).status == "SATISFIABLE"
    assert 0 < len(reads) < 30 * 500


def test_local_search_solves_a_long_sum_only_for_its_widest_variable():
    problem = Problem()
    xs, total = problem.add_array("x", 300, range(2)), problem.add_variable("total", range(300))
    tests = [call("le", Call("add", tuple(xs)), total)]
    definitions = Definitions(tests, [x.domain for x in problem.variables], lambda: None)
    list(definitions.find_extremes(call("sub", total, Call("add", tuple(xs)))))
    assert list(definitions.found) == [total]
    assert set(variables_under(definitions.found[total].term)) == set(xs)


@pytest.mark.parametrize("is_own_inverse", [False, True])
def test_local_search_leaves_a_long_channel_alone(is_own_inverse):
    def tests_of_channel(size):
        problem = Problem()
        xs, ys = (tuple(problem.add_array(name, size, range(size))) for name in "xy")
        words = GraphVocabulary(Writer(lambda: None), [x.domain for x in problem.variables])
        return list(words.tests(c.Channel(xs, xs if is_own_inverse else ys)))

    assert tests_of_channel(100)
    with pytest.raises(Unsuited):
        tests_of_channel(1500)


@pytest.mark.parametrize(
    "constraint",
    [
        "<channel><list> x[] </list><list> y[] </list></channel>",
        f"<binPacking><list>x[]</list><sizes>{'2 ' * 50}</sizes><condition>(le,9)</condition></binPacking>",
    ],
    ids=["channel", "binPacking"],
)
def test_no_rows_are_made_once_the_relaxation_is_full(constraint, monkeypatch):
    variables = "".join(f'<array id="{name}" size="[50]"> 0..49 </array>' for name in "xy")
    engine, offered = built(triclique.load(instance(variables, constraint))), []
    monkeypatch.setattr(rows_module, "MAX_ENTRIES", 100)
    rows = Rows(engine.store)
    rows.add = lambda terms, *more, **named: (offered.extend(terms), Rows.add(rows, terms, *more, **named))
    for propagator in engine.propagators:
        propagator.relax(rows)
    assert 100 < len(offered) < 400


@pytest.mark.parametrize("is_reified", [False, True])
@pytest.mark.parametrize("supports", [False, True])
def test_tables_on_codes_keep_exactly_the_solutions(supports, is_reified, monkeypatch):
    monkeypatch.setattr(tables, "MAX_COPIED_VALUES", 0)
    monkeypatch.setattr(tables, "MAX_DECOMPOSED_ROWS", 0)
    causes = set()
    for seed in range(SEEDS):
        monkeypatch.setattr(tables, "MAX_VALUES_PER_ROW", seed % 3)
        rng, problem = Random(seed), Problem()
        xs = [problem.add_variable(f"x{i}", range(-3, rng.choice([0, 2, 10]))) for i in range(2)]
        guard, cells = problem.add_variable("guard", range(2)), [*range(-4, 5), 9, 2**63 - 1]
        for _ in range(rng.randint(1, 2)):
            choices = cells + [c.STAR] * rng.choice([0, 3])
            rows = [rng.choices(choices, k=2) for _ in range(rng.randint(1, 5))]
            table = c.Extension(tuple(rng.sample(xs, 2)), c.Table.of(rows, 2), supports)
            problem.add(c.Reified(table, guard, "reifiedBy") if is_reified else table)
        with taking("wide"):
            check_propagation(problem, rng)
            causes |= walk(problem, rng, lambda *_: None, solutions=brute_force(problem))
    assert "Coded" in causes


@pytest.mark.parametrize("form", ["supports", "starred", "conflicts"])
def test_a_table_with_more_values_than_a_domain_can_index(form):
    size, draw, problem = 140_000, np.random.default_rng(0), Problem()
    rows = np.stack([np.arange(size), draw.permutation(size) * 1000, draw.integers(100, size=size)], axis=1)
    limits = {"id": size, "price": 1000 * size, "weight": 101}
    scope = id, price, weight = tuple(
        problem.add_variable(name, range(limit)) for name, limit in limits.items()
    )
    problem.objective = Objective(minimize=True, terms=(price,))
    if form == "conflicts":
        # The 50 least multiples of 1000 are forbidden, among many others.
        problem.add(c.Extension((price,), c.Table(rows[rows[:, 1] != 50_000, 1:2]), supports=False))
        problem.add(c.Intension(call("eq", price, call("mul", id, 1000))))
        best = 50_000
    else:
        starred = np.array([[7, c.STAR, 3]] * (form == "starred"), dtype=np.int64).reshape(-1, 3)
        problem.add(c.Extension(scope, c.Table(np.concatenate([rows, starred]))))
        problem.add(c.Intension(call("ge", weight, 98)))
        best = rows[rows[:, 2] >= 98, 1].min()
    propagators = built(problem).propagators
    assert len(propagators) < 6 and Coded in map(type, propagators)
    result = triclique.solve(problem)
    assert (result.status, result.objective) == ("OPTIMUM", best)


def test_a_matrix_that_members_share_is_read_and_stored_once(monkeypatch):
    size, rng, reads, as_table = 12, Random(0), [], connection._as_table
    cells = [rng.choices(range(100), k=size) for _ in range(size)]
    matrix = "".join(f"({','.join(map(str, row))})" for row in cells)
    source = instance(
        f'<array id="x" size="[21]"> 0..{size - 1} </array><array id="d" size="[20]"> 0..99 </array>',
        f"<group><element><matrix>{matrix}</matrix><index>%0 %1</index><value>%2</value></element>"
        + "".join(f"<args>x[{i}] x[{i + 1}] d[{i}]</args>" for i in range(20))
        + "</group>",
    )
    monkeypatch.setattr(connection, "_as_table", lambda *given: reads.append(1) or as_table(*given))
    propagators = [each for each in built(triclique.load(source)).propagators if type(each) is SupportsTable]
    assert (len(propagators), len({id(each.table) for each in propagators}), len(reads)) == (20, 1, 1)
    values = triclique.solve(source).best.values
    assert all(values[f"d[{i}]"] == cells[values[f"x[{i}]"]][values[f"x[{i + 1}]"]] for i in range(20))


def test_one_solution_shows_every_link_of_a_long_cycle_to_be_needed(monkeypatch):
    problem, size, questions, decide = Problem(), 60, [], Judge.decide
    xs = problem.add_array("x", size, range(10 * size))
    for i in range(size):
        problem.add(c.Intension(call("lt", xs[i], xs[(i + 1) % size])))
    monkeypatch.setattr(rotation, "MAX_CHECKED_TERMS", 20)
    monkeypatch.setattr(Judge, "decide", lambda *given: questions.append(1) or decide(*given))
    assert len(triclique.explain(problem, repair="off").conflict.constraints) == size
    assert len(questions) == 1


@pytest.mark.parametrize("size", [20, 70])
@pytest.mark.parametrize("is_bent", [False, True])
def test_a_table_gives_an_equation_only_if_every_row_meets_it(size, is_bent):
    problem, rows = Problem(), [[x, y, 3 * x + 2 * y + 1] for x in range(size) for y in range(size)]
    rows[-2][2] += is_bent
    scope = [*problem.add_array("x", 2, range(size)), problem.add_variable("z", range(5 * size))]
    problem.add(c.Extension(scope, rows))
    engine = built(problem)
    (table,) = [each for each in engine.propagators if type(each) is SupportsTable]
    relax_table(relaxed := Rows(engine.store), table.ids, table.valid_cells())
    found = [(*row.coeffs.values(), row.low, row.high) for row in relaxed.rows]
    assert found in ([[]] if is_bent else [[(3, 2, -1, -1, -1)], [(-3, -2, 1, 1, 1)]])
