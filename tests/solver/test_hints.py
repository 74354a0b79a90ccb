from random import Random

import pytest

import triclique
from solver.model.errors import InvalidError
from solver.model.problem import Objective
from tests.solver.generators import mixed_problem
from tests.solver.harness import SEEDS, brute_force, found_solutions, taking
from tests.solver.test_search import SETTINGS, knapsack, queens


def named(problem, values):
    return {x.name: value for x, value in zip(problem.variables, values, strict=True)}


@pytest.mark.parametrize("seed", range(4 * SEEDS))
def test_a_hint_never_changes_the_answer_and_a_valid_one_comes_first(seed):
    rng = Random(seed)
    maker = mixed_problem(rng)
    problem, expected = maker.problem, brute_force(maker.problem)
    settings = rng.choice(
        [{}, {"learning": "on"}, {"threads": 2}, {**rng.choice(SETTINGS), "value_order": "max"}]
    )
    anything = {x.name: rng.choice([*x.domain, 99]) for x in problem.variables if rng.random() < 0.9}
    valid = [named(problem, rng.choice(expected))] if expected else []
    with taking(rng.choice(["usual", "decomposed"]), restless=seed % 2):
        for hint in [anything, *valid]:
            assert found_solutions(problem, hint=hint, **settings) == expected
        for hint in valid:
            for wanted in (1, 2):
                assert (
                    triclique.solve(problem, hint=hint, solutions=wanted, **settings).solutions[0].values
                    == hint
                )
        problem.objective = objective = maker.objective()
        best = (min if objective.minimize else max)(map(objective.value, expected), default=None)
        for hint in [anything, *valid]:
            result = triclique.solve(problem, hint=hint, **settings)
            assert (result.status, result.objective) == ("OPTIMUM" if expected else "UNSATISFIABLE", best)
            assert hint is anything or result.solutions[0].values == hint


def test_with_an_optimal_hint_the_first_solution_is_optimal():
    problem, best = knapsack(Random(0), 25)
    plain = triclique.solve(problem)
    hinted = triclique.solve(problem, hint=plain.solutions[-1].values)
    assert plain.solution_count > 1
    assert (hinted.status, [each.objective for each in hinted.solutions], hinted.warnings) == (
        "OPTIMUM",
        [best],
        [],
    )


def test_a_faulty_hint_is_mended_nearby_and_its_faults_are_named():
    problem = queens(40)
    solution = triclique.solve(problem, seed=5, value_order="random").solutions[0].values
    result = triclique.solve(problem, hint={**solution, "q[38]": 77, "q[39]": solution["q[0]"]})
    assert result.warnings == ["the hint is outside the domain of q[38]"]
    assert sum(solution[name] == value for name, value in result.solutions[0].values.items()) > 20
    result = triclique.solve(problem, hint={**solution, "q[39]": solution["q[0]"]})
    assert result.warnings[0].startswith("the hint violates constraint 0 (allDifferent)")


def test_a_hint_for_an_unknown_variable_is_refused():
    with pytest.raises(InvalidError, match="unknown variable 'r'"):
        triclique.solve(queens(4), hint={"r": 1})


@pytest.mark.parametrize("minimize", [True, False])
def test_a_run_goes_on_from_an_earlier_bound(minimize):
    problem = queens(6)
    problem.objective = Objective(minimize, problem.variables, "sum", [1, 2, 3, 5, 8, 13])
    first = triclique.solve(problem)
    hint, control = first.solutions[-1].values, triclique.Control()
    assert triclique.solve(problem, hint=hint).statistics.fails > 0
    control.earlier_bound = first.bound
    again = triclique.solve(problem, hint=hint, control=control)
    assert (again.status, again.objective, again.statistics.fails) == ("OPTIMUM", first.objective, 0)


@pytest.mark.parametrize("listed", [0, 1000])
def test_the_librarys_own_answers_are_hints_and_solutions(listed):
    problem, best = knapsack(Random(0), 12)
    problem.add_variable("odd name", range(3))
    result = triclique.solve(problem, max_returned=listed)
    for given in (result, result.best):
        verdict = triclique.check(problem, given)
        assert (verdict.valid, verdict.objective) == (True, best)
        for options in ({"hint": given}, {"options": triclique.Options(hint=given)}):
            assert [found.objective for found in triclique.solve(problem, **options).solutions] == [best]
    assert triclique.check(problem, triclique.explain(problem)).valid


def test_a_repair_is_a_solution_but_an_answer_without_one_is_refused():
    problem = queens(3)
    why = triclique.explain(problem)
    assert triclique.check(problem, why.repair).violated_count == why.repair.size > 0
    for empty in (why, triclique.solve(problem), triclique.propagate(problem)):
        with pytest.raises(InvalidError, match="holds no solution"):
            triclique.check(problem, empty)
        with pytest.raises(InvalidError, match="holds no solution"):
            triclique.solve(problem, hint=empty)
