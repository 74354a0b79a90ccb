"""The readers and the records' checks against the instances with known answers."""

import pytest

from parsers import read
from tests.parsers.writing import solutions
from tests.shared import known_answers


@pytest.mark.parametrize("case", known_answers("conformance"))
def test_enumeration_gives_the_known_answer(case):
    problem = read(case["path"].read_bytes())
    found = solutions(problem)
    assert bool(found) == (case["status"] != "UNSATISFIABLE")
    if case["solutions"] != "-":
        assert len(found) == int(case["solutions"])
    if case["optimum"] != "-":
        best = (min if problem.objective.minimize else max)(map(problem.objective.value, found))
        wanted = [int(word) for word in case["optimum"].strip("()[]").replace(",", " ").split()]
        assert (best if isinstance(best, list) else [best]) == wanted


@pytest.mark.parametrize(
    "case",
    [
        *known_answers("classic"),
        *known_answers("competition"),
        *known_answers("xcsp2"),
        *known_answers("paper", "nodes.tsv"),
    ],
)
def test_real_file_is_read(case):
    problem = read(case["path"].read_bytes())
    assert problem.variables and problem.constraints
    assert all(constraint.origin.line for constraint in problem.constraints)
    if case.get("optimum", "-") != "-":
        assert problem.objective is not None
