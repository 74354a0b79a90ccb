from itertools import combinations, product
from random import Random

import pytest

import triclique
from solver.builder.posting import packing
from solver.engine.literals import EQ, NE
from solver.learning import database
from solver.learning.learner import REFUTED
from solver.model import constraints as c
from solver.model.expressions import call
from solver.model.problem import Objective, Problem
from solver.propagators import crawling
from solver.search.tree import SOLUTION
from solver.strategies.conclusion import Conclusion, conclude
from solver.strategies.learning import Learning
from tests.solver.auditing import Auditor, checking_mode
from tests.solver.generators import mixed_problem
from tests.solver.harness import AMPLE_SEEDS, brute_force, found_solutions, taking, walk
from tests.solver.test_propagators import SEEDS
from tests.solver.test_search import knapsack, queens, random_tables

TEXTBOOK = {"var_order": "dom/ddeg", "value_order": "min", "restarts": "none"}


def open_shop(size):
    rng, problem = Random(1), Problem()
    starts = problem.add_array("s", (size, size), range(100 * size * size))
    lengths = [rng.randint(1, 99) for _ in starts]
    for line in range(size):
        for cells in (range(line * size, (line + 1) * size), range(line, size * size, size)):
            problem.add(c.NoOverlap([(starts[i],) for i in cells], [(lengths[i],) for i in cells]))
    problem.objective = Objective(
        True, [x + length for x, length in zip(starts, lengths, strict=True)], "maximum"
    )
    return problem


@pytest.mark.parametrize("seed", range(4 * SEEDS))
def test_every_reason_and_clause_of_an_optimisation_is_true(seed):
    rng = Random(seed)
    maker = mixed_problem(rng)
    problem, solutions = maker.problem, brute_force(maker.problem)
    objective = problem.objective = maker.objective()
    with taking(rng.choice(["usual", "decomposed"]), restless=True), checking_mode(solutions):
        result = triclique.solve(problem, learning=rng.choice(["on", "auto"]))
    assert result.objective == (min if objective.minimize else max)(
        map(objective.value, solutions), default=None
    )


def crowded(kind, rng):
    """Tighter and longer than the harness's random constraints, so that the global reasoning has work."""
    problem = Problem()
    if kind == "energy":
        xs = [problem.add_variable(f"s{i}", range(rng.randint(0, 1), rng.randint(7, 9))) for i in range(5)]
        problem.add(c.Cumulative(xs, [rng.randint(3, 4) for _ in xs], [2, 2, 2, 1, 2], c.Condition("le", 4)))
        return problem
    if kind in ("machine", "resource", "boxes"):
        xs = [problem.add_variable(f"s{i}", range(rng.randint(0, 2), rng.randint(7, 9))) for i in range(5)]
        lengths = [rng.randint(1, 3) for _ in xs]
        flexible = problem.add_variable("flexible", range(1, 3))
        lengths[0] = flexible
        if kind == "machine":
            problem.add(c.NoOverlap(list(zip(xs)), list(zip(lengths))))
        elif kind == "resource":
            problem.add(
                c.Cumulative(
                    xs, lengths, [*(rng.randint(1, 2) for _ in xs[1:]), flexible], c.Condition("le", 3)
                )
            )
        else:
            problem.add(c.NoOverlap([xs[:2], xs[2:4], (xs[4], 3)], [(flexible, 4), (5, 5), (3, 4)]))
        return problem
    xs = [problem.add_variable(f"x{i}", rng.sample(range(6), 4)) for i in range(6)]
    loads = [c.Condition("in", triclique.Domain.between(rng.randint(0, 3), 7)) for _ in range(6)]
    problem.add(
        {
            "permutation": c.AllDifferent(xs),
            "circuit": c.Circuit(xs),
            "values": c.NValues(xs[:5], c.Condition("eq", xs[5])),
            "bins": c.BinPacking(xs, [5, 4, 3, 3, 2, 2], None, loads),
        }[kind]
    )
    return problem


@pytest.mark.parametrize(
    ("kind", "path", "cause"),
    [
        ("machine", "usual", "EdgeFinder"),
        ("resource", "usual", "TimeTable"),
        ("energy", "usual", "EnergyWindows"),
        ("boxes", "usual", "Boxes"),
        ("permutation", "usual", "Matching"),
        ("permutation", "wide", "HallIntervals"),
        ("circuit", "usual", "SingleCycle"),
        ("values", "usual", "DistinctCount"),
        ("bins", "usual", "BinLoads"),
    ],
)
def test_global_reasoning_explains_itself(kind, path, cause):
    causes = set()
    for seed in range(AMPLE_SEEDS // 3):
        rng = Random(seed)
        problem = crowded(kind, rng)
        solutions = found_solutions(problem, consistency="ac", **TEXTBOOK)
        known = rng.sample(solutions, min(len(solutions), 400))
        with taking(path):
            causes |= walk(problem, rng, lambda before, after: None, steps=60, solutions=known)
            with checking_mode(known[:50]):
                counted = triclique.solve(problem, learning="on", solutions="all", max_returned=0)
        assert counted.solution_count == len(solutions)
    assert cause in causes


def test_a_value_of_a_permutation_goes_to_its_last_taker():
    asked = 0
    for seed in range(AMPLE_SEEDS):
        problem, rng = Problem(), Random(seed)
        # Some have a spare value, or one that may repeat, so that no value need be taken.
        values, excepted = range(0, 3 * rng.choice([7, 7, 7, 8]), 3), rng.choice([(), (), (), (0,)])
        xs = [problem.add_variable(f"x{i}", {values[i], *rng.sample(values, 3)}) for i in range(7)]
        problem.add(c.AllDifferent(xs, frozenset(excepted)))
        for _ in range(3):
            problem.add(call("ne", call("dist", *rng.sample(xs, 2)), 3))
        solutions = brute_force(problem)
        with checking_mode(solutions[:50]) as causes:
            assert found_solutions(problem, learning="on") == solutions
        asked += causes["Covering"]
    assert asked > AMPLE_SEEDS


@pytest.mark.parametrize(("limit", "cause"), [(50, "Precedes"), (2, "Boxes")])
def test_few_boxes_are_decomposed_and_many_keep_their_propagator(monkeypatch, limit, cause):
    monkeypatch.setattr(packing, "MAX_SIDED_BOXES", limit)
    asked = set()
    for seed in range(AMPLE_SEEDS // 5):
        problem = crowded("boxes", Random(seed))
        solutions = found_solutions(problem, **TEXTBOOK)
        with checking_mode(solutions[:50]) as causes:
            assert triclique.solve(problem, learning="on", solutions="all").solution_count == len(solutions)
        asked |= causes.keys()
    assert asked & {"Precedes", "Boxes"} == {cause}


def test_the_audit_notices_a_missing_premise(monkeypatch):
    audit = Auditor.__call__
    monkeypatch.setattr(Auditor, "__call__", lambda self, premises, *rest: audit(self, premises[1:], *rest))
    problem = queens(6)
    with checking_mode(found_solutions(problem)), pytest.raises(AssertionError, match="do not give"):
        triclique.solve(problem, learning="on")


@pytest.mark.parametrize("learning", ["on", "auto"])
@pytest.mark.parametrize("seed", range(4))
def test_counts_are_exact_while_clauses_come_and_go(seed, learning):
    problem = random_tables(Random(seed), 24, 8, 130, 0.305)
    solutions = found_solutions(problem, **TEXTBOOK)
    with taking("usual", restless=True), checking_mode(solutions[:100]) as causes:
        result = triclique.solve(problem, learning=learning, solutions="all", max_returned=2)
    assert result.solution_count == len(solutions)
    assert learning == "auto" or "learned clause" in causes


def test_the_number_of_clauses_is_capped():
    with taking("usual", restless=True):
        problem, _ = knapsack(Random(0), 60)
        statistics = triclique.solve(
            problem, consistency="ac", learning="on", relaxation="off", node_limit=30_000
        ).statistics
        assert 0 < statistics.clauses < 10 * database.MAX_CLAUSES + 600 < statistics.conflicts / 5


def test_learning_proves_an_open_shop_in_fewer_fails():
    on, off = (triclique.solve(open_shop(5), learning=learning, time_limit=60) for learning in ("on", "off"))
    assert (on.status, on.objective) == (off.status, off.objective) == ("OPTIMUM", on.objective)
    assert on.statistics.conflicts == on.statistics.fails
    assert off.statistics.conflicts == off.statistics.clauses == 0


def test_textbook_search_and_chosen_heuristics_do_not_learn():
    problem = random_tables(Random(0), 24, 8, 130, 0.3)
    plain, asked = (triclique.solve(problem, learning=learning, **TEXTBOOK) for learning in ("off", "on"))
    assert (asked.statistics.nodes, asked.statistics.conflicts) == (plain.statistics.nodes, 0)
    assert asked.warnings == ["`learning` is ignored for textbook search"]
    with taking("usual", restless=True):
        assert triclique.solve(problem, var_order="dom/wdeg").statistics.conflicts == 0
        assert triclique.solve(problem).statistics.conflicts > 0


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_a_core_is_a_set_of_assumptions_that_cannot_hold_together(monkeypatch, seed):
    rng, problem = Random(seed), Problem()
    xs = problem.add_array("x", 6, range(4))
    for x, y in rng.sample(list(combinations(xs, 2)), 11):
        problem.add(x != y)
    solutions, outcomes = brute_force(problem), set()

    def allows(statements):
        return any(all((row[id] == value) == (op == EQ) for id, op, value in statements) for row in solutions)

    def try_assumptions(self, until):
        learner = self.workspace.learner
        self.workspace.engine.give_up_at = 2**62
        self.workspace.styles.adopt(self.workspace.styles.all[0], "min")
        learner.enter()
        for _ in range(30):
            pairs = rng.sample(list(product(range(6), range(4))), 5)
            assumed = [(id, rng.choice([EQ, NE]), value) for id, value in pairs]
            learner.jump_to(0)
            learner.assume(assumed)
            outcome = learner.search(2**62, 2**62)
            outcomes.add(outcome)
            assert outcome == (SOLUTION if allows(assumed) else REFUTED)
            assert outcome == SOLUTION or not allows([assumed[place] for place in learner.core])
        conclude(Conclusion.ENOUGH)

    monkeypatch.setattr(Learning, "work", try_assumptions)
    if solutions:
        triclique.solve(problem, learning="on")
        assert outcomes == {SOLUTION, REFUTED}


def test_reasons_stay_cheap_after_a_bound_has_moved_very_often(monkeypatch):
    """Without the watchdog, the first decision starts a cycle that creeps for half a million steps."""
    monkeypatch.setattr(crawling, "MIN_SIZE", 2**62)
    problem = Problem()
    switch, (x, y) = problem.add_variable("switch", range(2)), problem.add_array("x", 2, range(10**6))
    problem.add(call("or", call("eq", switch, 1), call("gt", y, x)))
    problem.add(call("ge", x, y))
    result = triclique.solve(
        problem, learning="on", var_order="dom", value_order="min", solutions=2, time_limit=20
    )
    assert (result.stopped_by, result.solution_count, result.statistics.conflicts) == (None, 2, 1)
