"""A quick sample of `python -m benchmarks.midsize`."""

import pytest

from benchmarks import midsize
from solver.api.results import Result
from solver.spec.levels import all_levels
from tests.solver.harness import taking

LEVELS = [level.name for level in all_levels()]


def one_case_a_family(shift):
    """Only cases with a published answer, as the others would need CP-SAT."""
    families = {}
    for case in sorted(midsize.published_answers()):
        families.setdefault(case[0], []).append(case)
    return [cases[(number + shift) % len(cases)] for number, cases in enumerate(families.values())]


@pytest.mark.skipif(not midsize.FOLDER.is_dir(), reason="../shared/midsize is absent")
@pytest.mark.parametrize(("restless", "learning"), [(False, "on"), (True, "auto")])
def test_no_level_contradicts_the_oracle(restless, learning):
    found = []
    with taking("usual", restless):
        for case in one_case_a_family(shift=restless):
            found += midsize.verdicts(case, LEVELS, {"time_limit": 0.25, "learning": learning})
    assert set(found) <= {"right", "unsettled", "no oracle"}
    assert found.count("right") > len(found) / 4


@pytest.mark.parametrize(
    ("result", "known"),
    [
        (Result(status="UNSATISFIABLE"), ("SATISFIABLE", None, None)),
        (Result(status="SATISFIABLE", solution_count=4), ("SATISFIABLE", 5, None)),
        (Result(status="SATISFIABLE", solution_count=6, stopped_by="time_limit"), ("SATISFIABLE", 5, None)),
        (Result(bound=8, stopped_by="time_limit"), ("OPTIMUM", None, [7])),
        (Result(status="OPTIMUM", objective=8), ("OPTIMUM", None, [7])),
        (Result(status="SATISFIABLE", objective=6, stopped_by="time_limit"), ("OPTIMUM", None, [7])),
    ],
)
def test_each_kind_of_contradiction_is_noticed(result, known):
    assert midsize.contradiction(result, midsize.Known(*known), minimize=True)
