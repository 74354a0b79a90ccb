import pytest

import triclique
from solver.spec.levels import all_levels
from tests.shared import known_answers

TEXTBOOK = {"var_order": "dom/ddeg", "value_order": "min", "restarts": "none"}
SPECS = {
    "ac": "ac",
    "maxrpc": "maxrpc",
    "maxrpc_on_sparse": {"default": "ac", "subsets": [{"level": "maxrpc", "select": {"ids": ["sparse"]}}]},
}


@pytest.mark.parametrize("case", known_answers("conformance"))
def test_conformance_at_every_level(case):
    problem = triclique.load(case["path"])
    for level in all_levels():
        result = triclique.solve(problem, consistency=level.name, solutions="all", time_limit=60)
        assert (result.status, result.stopped_by) == (case["status"], None), level.name
        if problem.objective is None:
            assert result.solution_count == int(case["solutions"]), level.name
        elif case["status"] == "OPTIMUM":
            costs = result.objective if isinstance(result.objective, list) else [result.objective]
            assert costs == list(map(int, case["optimum"].replace(",", " ").split())), level.name


@pytest.mark.parametrize("case", known_answers("paper", "nodes.tsv"))
def test_textbook_node_counts(case):
    problem = triclique.load(case["path"])
    for column, spec in SPECS.items():
        if case[column] != "-":
            result = triclique.solve(problem, consistency=spec, **TEXTBOOK)
            assert (result.status, result.statistics.nodes) == (case["status"], int(case[column])), column


@pytest.mark.parametrize("case", known_answers("faults"))
def test_files_that_stalled_or_were_refused(case):
    wanted = 1 if case["solutions"] == "-" else "all"
    result = triclique.solve(case["path"], consistency=case["consistency"], solutions=wanted, time_limit=60)
    assert (result.status, result.stopped_by) == (case["status"], None)
    assert case["solutions"] in ("-", str(result.solution_count))
    assert case["optimum"] in ("-", str(result.objective))


@pytest.mark.parametrize("case", known_answers("wrong"))
def test_files_that_were_answered_wrongly(case):
    options = dict(pair.split("=") for pair in case["options"].split() if pair != "-")
    if case["status"].startswith("refused"):
        with pytest.raises(triclique.TricliqueError) as refusal:
            triclique.solve(case["path"], **options)
        assert f"refused: {refusal.value.code}" == case["status"]
        return
    result = triclique.solve(case["path"], **options)
    assert result.status == case["status"]
    if case["solutions"] != "-":
        distinct = {tuple(solution.values.values()) for solution in result.solutions}
        assert result.solution_count == len(distinct) == int(case["solutions"])
    if case["optimum"] != "-":
        assert result.objective == list(map(int, case["optimum"].split(",")))
