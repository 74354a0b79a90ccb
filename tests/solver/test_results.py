"""Reading a result in Python: the best solution, values in shape, and tables for notebooks."""

import numpy as np
import pytest
from lxml import html

import triclique
from solver.api.notebook import MAX_COLUMNS, MAX_ROWS
from solver.api.results import Result, Solution
from tests.cli.running import LOWEST, PERMUTATION, TRIANGLE, instance
from triclique import constraints as c

HOSTILE = "<img src=x onerror=alert(1)>"


def counting_grid(name="g", shape=(2, 3)):
    """Its one solution counts from 0."""
    problem = triclique.Problem()
    cells = problem.add_array(name, shape, range(np.prod(shape)))
    problem.add(c.Instantiation(cells, range(len(cells))))
    return problem, cells


def test_best_is_the_last_of_an_optimisation_and_else_the_first():
    result = triclique.solve(LOWEST, value_order="min", var_order="lex", restarts="none")
    assert result.best.objective == result.objective < result.solutions[0].objective
    result = triclique.solve(PERMUTATION, solutions="all")
    assert result.best is result.solutions[0]
    assert triclique.solve(TRIANGLE).best is None


def test_best_needs_no_listed_solution():
    variables = '<var id="n"> -3..-1 </var><var id="hue" type="symbolic"> red </var>'
    result = triclique.solve(instance(variables, "", "<minimize> n </minimize>"), max_returned=0)
    assert result.solutions == []
    assert result.best == Solution(values={"n": -3, "hue": "red"}, objective=-3)


@pytest.mark.parametrize("travel", [lambda r: r, lambda r: Result.model_validate_json(r.model_dump_json())])
def test_values_come_in_the_shape_that_is_asked_for(travel):
    problem, g = counting_grid()
    y = problem.add_variable("y", [7])
    best = travel(triclique.solve(problem)).best
    grid = [[0, 1, 2], [3, 4, 5]]
    assert (best[y], best["y"], best[g[4]], best["g[1][1]"]) == (7, 7, 4, 4)
    assert best["g"] == best["g[][]"] == best[problem.arrays["g"]] == best[g[:3], g[3:]] == grid
    assert (best["g[1]"], best[g], best[{"last": g[5]}]) == (grid[1], [*range(6)], {"last": 5})
    assert np.array_equal(best[np.reshape(g, (3, 2))], np.arange(6).reshape(3, 2))
    assert (best[2 * y - g[1]], best[y // g[0]]) == (13, None)
    assert best.by_array() == {"g": grid, "y": 7}
    assert y in best and "g" in best and "g[2]" not in best
    with pytest.raises(KeyError, match="Did you mean 'g'"):
        best["gg"]


def test_undefined_cells_are_none():
    problem = triclique.load(
        instance('<array id="x" size="[3][2]"><domain for="x[0][1] x[1][0]"> 4 </domain></array>', "")
    )
    best = triclique.solve(problem).best
    assert best["x"] == [[None, 4], [4, None]]
    assert best[problem.arrays["x"]] == [[None, 4], [4, None], [None, None]]


def test_names_that_only_look_like_one_array_stay_apart():
    values = {"a": 1, "a[0]": 2, "b[0]": 3, "b[0][0]": 4}
    assert Solution(values=values).by_array() == values


def test_the_json_and_the_schema_have_only_the_fields():
    for model in (Result, Solution):
        schema = model.model_json_schema(mode="serialization")
        assert list(schema["properties"]) == list(model.model_fields)
        assert "description" not in schema
    assert list(triclique.solve(PERMUTATION).model_dump()) == list(Result.model_fields)


def table_rows(reply):
    page = html.fromstring(reply._repr_html_())
    assert {element.tag for element in page.iter()} == {"div", "table", "tr", "th", "td"}
    return [[cell.text_content() for cell in row] for row in page.iter("tr")]


def test_a_notebook_shows_the_status_and_arrays_as_grids():
    rows = table_rows(triclique.solve(counting_grid()[0]))
    assert rows[0] == ["status", "SATISFIABLE"]
    assert rows[-2:] == [["0", "1", "2"], ["3", "4", "5"]]
    head, *runs = table_rows(triclique.compare(TRIANGLE, ["ac", "maxrpc"]))
    assert head[:2] == ["consistency", "status"]
    assert [run[:2] for run in runs] == [["ac", "UNSATISFIABLE"], ["maxrpc", "UNSATISFIABLE"]]


def test_users_text_stays_text_in_every_table():
    problem, cells = counting_grid(HOSTILE)
    result = triclique.solve(problem)
    replies = [result, result.best, triclique.propagate(problem), triclique.inspect(problem)]
    problem.add(cells[0] > 0)
    replies += [triclique.check(problem, result.best.values), triclique.explain(problem)]
    for reply in replies:
        assert HOSTILE in str(table_rows(reply))


def test_a_large_array_is_cut():
    rows = table_rows(triclique.solve(counting_grid(shape=(MAX_ROWS + 5, MAX_COLUMNS + 5))[0]).best)[1:]
    assert (len(rows), len(rows[0])) == (MAX_ROWS + 1, MAX_COLUMNS + 1)
    assert rows[0][-1] == rows[-1][0] == "…"
