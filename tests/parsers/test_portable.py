"""What `dumps` and a conflict write means the same to the official checker as to us."""

import os
import shutil
from itertools import combinations, islice, product
from random import Random

import cpmpy as cp
import pytest

import triclique
from parsers import read
from parsers.notes import notes_of
from solver.api.results import Solution
from solver.model import constraints as c
from solver.run.solution_list import instantiation
from tests.parsers.official import OfficialChecker
from tests.parsers.test_dumps import meaning
from tests.parsers.test_sharing import MEMBERS, NUMBERS, TEMPLATES, VARIABLES, arguments
from tests.parsers.writing import group, instance
from tests.plugins import cpmpy_models
from tests.shared import known_answers
from tests.solver.generators import KINDS, Maker
from triclique.cpmpy import CPM_triclique

ROUNDS = max(int(os.environ.get("TRICLIQUE_TEST_SEEDS", 0)) // 10, 1)


@pytest.fixture(scope="module")
def official(tmp_path_factory):
    if not shutil.which("javac"):
        pytest.skip("there is no JDK")
    checker = OfficialChecker(tmp_path_factory.mktemp("official"))
    yield checker
    checker.close()


def assert_judged_alike(official, text):
    """On our solution, and on random values."""
    copy, rng = read(text), Random(text)
    found = triclique.solve(copy).best
    guess = {x.name: copy.written(x, rng.choice(list(islice(x.domain, 50)))) for x in copy.variables}
    for solution in filter(None, [found, Solution(values=guess)]):
        verdict = official.verdict(text, instantiation(solution, optimal=False))
        if triclique.check(copy, solution).valid:
            assert verdict == "valid", (text, solution)
        else:
            # That is how it refuses an index outside a list.
            assert verdict == "invalid" or "ArrayIndexOutOfBounds" in verdict, (text, solution)
    return found


def assert_same_solutions(problem, text):
    """Brute force on the problem, against search on the text, whose first variables are the problem's."""
    copy, count = read(text), len(problem.variables)
    objective, copy.objective = copy.objective, None
    found = [
        list(each.values.values())
        for each in triclique.solve(copy, solutions="all", max_returned=10**5).solutions
    ]
    names = [x.name for x in problem.variables]
    costs = {
        frozenset(zip(names, row[:count], strict=True)): objective and objective.value(row) for row in found
    }
    assert len(costs) == len(found), text
    assert costs == {row: cost for row, cost in meaning(problem).items() if cost != "undefined"}, text


@pytest.mark.parametrize("case", known_answers("conformance"))
def test_conformance_cases(official, case):
    problem = triclique.load(case["path"])
    text = triclique.dumps(problem)
    result = triclique.solve(text, solutions="all", max_returned=0)
    assert result.status == case["status"]
    if problem.objective is None:
        assert result.solution_count == int(case["solutions"])
    elif case["status"] == "OPTIMUM":
        assert str(result.objective).strip("[]").replace(" ", "") == case["optimum"].replace(" ", ",")
    if problem.objective is None or problem.objective.kind != "lex":
        assert_judged_alike(official, text)


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_constraint_and_its_negation(official, kind):
    for seed in range(ROUNDS * (40 if kind == "degenerate" else 4)):
        m = Maker(Random(f"{kind} {seed}"), count=3)
        constraint, objective = KINDS[kind](m), m.objective()
        m.problem.add(c.Not(constraint) if seed % 2 else constraint)
        m.problem.objective = objective if seed % 4 == 0 and objective.kind != "lex" else None
        text = triclique.dumps(m.problem)
        assert_same_solutions(m.problem, text)
        assert_judged_alike(official, text)


def test_a_matrix_without_columns(official):
    problem = triclique.Problem()
    x, y, z = problem.add_array("x", 3, range(2))
    problem.add(c.ElementMatrix(((),), x, y, c.Condition("eq", z)))
    text = triclique.dumps(problem)
    assert triclique.solve(text).status == "UNSATISFIABLE"
    assert_judged_alike(official, text)


@pytest.mark.parametrize("kind", cpmpy_models.KINDS)
def test_every_kind_that_cpmpy_has(official, kind):
    others = list(cpmpy_models.PLACES)[1:]
    for seed in range(ROUNDS):
        rng = Random(f"{kind} {seed}")
        for place in ("required", *rng.sample(others, 2)):
            m = cpmpy_models.Maker(rng)
            problem = CPM_triclique(cp.Model(cpmpy_models.PLACES[place](m, m.made(kind)))).native_model
            text = triclique.dumps(problem)
            counts = (
                triclique.solve(each, solutions="all", max_returned=0).solution_count
                for each in (problem, text)
            )
            assert len(set(counts)) == 1, text
            assert_judged_alike(official, text)


@pytest.mark.parametrize("size", [2, 3, 4])
def test_a_negated_circuit(size):
    problem = triclique.Problem()
    problem.add(c.Not(c.Circuit(problem.add_array("x", size, range(size + 1)), start=size % 2)))
    assert_same_solutions(problem, triclique.dumps(problem))


def test_a_conflict_among_optional_tasks(official):
    problem = triclique.Problem()
    starts, present = problem.add_array("s", 2, range(6)), problem.add_array("p", 2, range(2))
    problem.add(c.NoOverlap(starts, [4 * each for each in present]))
    problem.add([*present, *(start < 3 for start in starts)])
    text = triclique.explain(problem).conflict.instance
    assert "<noOverlap>" in text and assert_judged_alike(official, text) is None
    for values in product((0, 2), (1, 5), range(2), range(2), (0, 4), (4,)):
        solution = Solution(values=dict(zip(read(text).by_name, values, strict=True)))
        assert official.verdict(text, instantiation(solution, optimal=False)) == "invalid"


def test_odd_shapes(official):
    problem = triclique.Problem()
    x = problem.add_array("x", 300, range(4))
    problem.add([c.Sum(x, c.Condition("in", range(1, 9)))] * 2)
    problem.add([c.AllDifferentMatrix([x[:1], x[1:2]]), c.AllDifferentMatrix([x[2:4]])])
    problem.add([c.Lex([x[:1], x[1:2]], "lt", matrix=True), c.Lex([x[2:4]], "le", matrix=True)])
    problem.add(c.ElementMatrix([[1], [2]], x[4], x[5], x[6]))
    assert assert_judged_alike(official, triclique.dumps(problem))


def test_names_that_other_solvers_refuse(official):
    problem = triclique.Problem()
    variables = [problem.add_variable(name, range(9)) for name in ("E", "café", "_a", "x.1", "x", "aux0")]
    variables += problem.add_array("dist", 2, range(9))
    for name, (a, b) in zip(("x", "add", "aux1", "x_2"), combinations(variables, 2), strict=False):
        problem.add(c.Ordered([a + 1, b], "lt", origin=c.Origin(ids=name)))
    problem.add(c.AllDifferent(variables))
    assert assert_judged_alike(official, triclique.dumps(problem))


@pytest.mark.parametrize("name", TEMPLATES)
def test_a_group_is_written_as_a_group(official, name):
    source = instance(group(TEMPLATES[name], *(" ".join(arguments(n)) for n in range(MEMBERS))), VARIABLES)
    exact = triclique.dumps(source, portable=False)
    assert len(exact) < 3 * len(source) + 100 * MEMBERS
    assert list(map(repr, read(exact).constraints[::20])) == list(map(repr, read(source).constraints[::20]))
    # Under logic, each member becomes a formula of its own.
    if name not in ("reified", "negated"):
        assert len(triclique.dumps(source)) < 3 * len(source) + 200 * MEMBERS
        few = instance(group(TEMPLATES[name], *(" ".join(arguments(n)) for n in range(2))), VARIABLES)
        assert "<group>" in (text := triclique.dumps(few)) and assert_judged_alike(official, text)


def test_a_group_with_constants_and_expressions_as_arguments(official):
    members = ["x[0] x[1] 5", "3 x[1] y[1]", "add(x[0],1) 2 y[2]", "x[2] x[3] add(y[3],1)"]
    source = instance(group(TEMPLATES["matrix"], *members).replace(" 5<", f" {NUMBERS[7]}<"), VARIABLES)
    exact, portable = (triclique.dumps(source, portable=flag) for flag in (False, True))
    assert exact.count("<matrix>") == portable.count("<matrix>") == 1
    assert list(map(repr, read(exact).constraints)) == list(map(repr, read(source).constraints))
    assert assert_judged_alike(official, portable)


@pytest.mark.parametrize("portable", [False, True])
def test_equal_tables_are_written_once_wherever_they_stand(official, portable):
    problem, rows = triclique.Problem(), [divmod(number, 32) for number in NUMBERS]
    x = problem.add_array("x", 12, range(32))
    for place in range(11):
        origin = c.Origin(ids=f"step{place}", classes=["odd"] * (place % 2))
        problem.add([c.Extension(x[place : place + 2], rows, origin=origin), x[place] != x[place + 1]])
    text = triclique.dumps(problem, portable=portable)
    assert text.count("({},{})".format(*rows[0])) == 1
    before, after = ([(repr(each), each.origin[1:]) for each in p.constraints] for p in (problem, read(text)))
    assert (sorted(after) == sorted(before) if portable else after == before) and not notes_of(read(text))
    assert triclique.check(
        problem, assert_judged_alike(official, text) if portable else triclique.solve(text)
    ).valid
