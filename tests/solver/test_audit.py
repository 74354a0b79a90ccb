"""The checking mode catches a fault in each kind of step, and finds none in a sample of large instances."""

from collections import Counter
from random import Random

import pytest

import triclique
from benchmarks import audit
from benchmarks.harness.instances import find_instances
from solver.algebra.sums import LinearSum
from solver.builder import assembly as assembling
from solver.engine.literals import GT, LE, NE
from solver.engine.pushes import following
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.problem import Objective, Problem
from solver.presolve.presolving import DOMINANCE
from solver.propagators import shortcuts
from solver.propagators.element import Pick
from solver.propagators.residues import CheckWhenFixed
from solver.relaxation import root
from solver.search.tree import OUT_OF_WORK
from solver.strategies import relaxing
from solver.strategies.portfolio import _Helper
from solver.strategies.workspace import Workspace
from tests.shared import INSTANCES, OWN_INSTANCES, needs_shared
from tests.solver.auditing import checking_mode
from tests.solver.auditing.presolving import values_of
from tests.solver.harness import brute_force, taking
from tests.solver.test_learning import open_shop
from tests.solver.test_relaxation import lot_sizing
from tests.solver.test_search import knapsack, queens


def best_solution(problem):
    return values_of(problem, triclique.solve(problem).best)


def assert_caught(problem, solutions, message, **options):
    with checking_mode(solutions), pytest.raises(AssertionError, match=message):
        triclique.solve(problem, **options)


def test_it_catches_an_element_that_takes_its_index_for_its_cell(monkeypatch):
    problem = triclique.load(OWN_INSTANCES / "wrong" / "watchdog-element-index.xml")
    solution, cases_of = best_solution(problem), shortcuts.Move.cases

    def mistaken(move):
        cases = cases_of(move)
        if (
            isinstance(move.mover, Pick)
            and cases
            and cases[0].row.is_equation
            and move.id not in cases[0].row.coeffs
        ):
            return [following(move.id, problem.by_name["r"].index, move.sign, cases[0].conditions)]
        return cases

    monkeypatch.setattr(shortcuts.Move, "cases", mistaken)
    assert triclique.solve(problem).status == "UNSATISFIABLE"
    assert_caught(problem, [solution], "Pick: a solution meets none")


def test_it_catches_a_shortcut_that_goes_too_far(monkeypatch):
    problem = Problem()
    x, y = problem.add_array("x", 2, range(10**12))
    problem.add(10**6 * x >= (10**6 - 1) * y + 10**11)
    problem.add(y >= x)
    find = shortcuts.Cycle.shortcut
    monkeypatch.setattr(shortcuts.Cycle, "shortcut", lambda self: find(self)._replace(bound=10**11 + 1))
    assert_caught(problem, [[10**11, 10**11]], "shortcut")


def test_it_catches_a_propagator_that_fails_wrongly_below_the_root(monkeypatch):
    problem = queens(8)
    solution, search = best_solution(problem), Workspace.__init__

    def with_faulty_propagator(workspace, assembly, *arguments):
        assembly.engine.post(CheckWhenFixed(assembly.engine, [0], lambda values: False), assembly.own_subset)
        search(workspace, assembly, *arguments)

    monkeypatch.setattr(Workspace, "__init__", with_faulty_propagator)
    assert_caught(problem, [solution], "CheckWhenFixed removed a solution")


def test_it_catches_a_derived_constraint(monkeypatch):
    problem = queens(8)
    solution = best_solution(problem)
    others = Domain.of([value for value in range(8) if value != solution[0]])
    monkeypatch.setattr(
        assembling, "bound_by_cliques", lambda b, *_: b.restrict(problem.variables[0], others)
    )
    assert_caught(problem, [solution], "the builder took")


@pytest.mark.parametrize("size", [1, 2])
def test_it_catches_a_false_nogood(monkeypatch, size):
    problem = open_shop(4)
    solution, restart = best_solution(problem), Workspace.restart

    def restart_with_nogood(workspace, *arguments):
        workspace.tree.restart(0)
        workspace.tree.learn([(id, GT if solution[id] < 100 else LE, 99) for id in range(size)])
        restart(workspace, *arguments)

    monkeypatch.setattr(Workspace, "restart", restart_with_nogood)
    assert_caught(problem, [solution], "a step at the root" if size == 1 else "nogood", learning="off")


def test_it_catches_a_false_clause_from_another_thread(monkeypatch):
    problem, solution = knapsack(Random(2), 300)[0], [0] * 300

    def send_clause_and_wait(helper, start, number):
        helper.send("nogoods", [[(id, NE, 0) for id in range(3)]])
        while True:
            helper.links[0].recv()

    # Search goes on, and the solution stays wanted, until the clause has come.
    monkeypatch.setattr(_Helper, "work", send_clause_and_wait)
    monkeypatch.setattr(
        Workspace, "search", lambda workspace, *_: workspace.engine.meter.charge(10**4) or OUT_OF_WORK
    )
    assert_caught(problem, [solution], "between threads", threads=2, restarts="luby", hint={})


def test_it_catches_a_false_row(monkeypatch):
    problem, _ = lot_sizing(Random(0), 12)
    solution, gather = best_solution(problem), relaxing.gather

    def gather_one_more(rows, *arguments):
        yield from gather(rows, *arguments)
        rows.add([(1, 0)], solution[0] + 1, None, is_lazy=True)

    monkeypatch.setattr(relaxing, "gather", gather_one_more)
    assert_caught(problem, [solution], "breaks LinearSum", relaxation="on", restarts="none")


def test_it_catches_a_cut_that_is_too_deep(monkeypatch):
    problem, _ = lot_sizing(Random(0), 12)
    solution, cuts_of = best_solution(problem), root.Cutter.cuts

    def deeper(cutter, work):
        cuts = cuts_of(cutter, work)
        return cuts._replace(mosts=cuts.mosts - 1)

    monkeypatch.setattr(root.Cutter, "cuts", deeper)
    assert_caught(problem, [solution], "breaks a cut", relaxation="on", restarts="none")


def test_it_catches_presolve_that_tightens_a_sum(monkeypatch):
    problem = Problem()
    xs = problem.add_array("x", 3, range(4))
    for condition in (c.Condition("le", 5), c.Condition("ge", 3)):
        problem.add(c.Sum(xs, [1, 1, 1], condition))
    times = LinearSum.times

    def tighter(row, scale):
        scaled = times(row, scale)
        return scaled.between(scaled.low + 1, scaled.high - 1)

    monkeypatch.setattr(LinearSum, "times", tighter)
    assert_caught(problem, brute_force(problem), "presolve made a sum")


def test_dominance_may_drop_a_solution_only_if_it_keeps_one_as_good(monkeypatch):
    problem = Problem()
    x, y, free = problem.add_array("x", 3, range(5))
    problem.add(x + y >= 3)
    problem.objective = Objective(True, (x, y), "sum", [2, 3])
    with checking_mode([[3, 0, 2]]) as checks:
        assert triclique.solve(problem).objective == 6
    assert checks["replaced solution"] == 1
    monkeypatch.setitem(
        DOMINANCE, "one_way_variables", lambda system: system.ranges.narrow(x, Domain.of([0]))
    )
    assert_caught(problem, [[3, 0, free.domain.min]], "dominance kept no solution")


def test_a_restless_search_is_checked_at_each_kind_of_step():
    checks = Counter()
    for problem in (open_shop(5), lot_sizing(Random(1), 15)[0]):
        solutions = audit.find_solutions(problem, 5)
        with taking("usual", restless=True):
            report = audit.audit(problem, solutions, 0.7, audit.SETTINGS)
        assert not report.faults
        checks += report.checks
    kinds = {"dive", "inequality", "row", "entering row or cut", "learned clause", "nogood", "shared clause"}
    assert {*kinds, "clause between threads"} <= checks.keys()


@needs_shared
@pytest.mark.parametrize("folder", ["classic", "competition", "models", "scheduling"])
def test_a_sample_of_large_instances(folder):
    outcomes = []
    for path in Random(folder).sample(sorted((INSTANCES / folder).glob("*.xml*")), 3):
        problem = triclique.load(path)
        if solutions := audit.find_solutions(problem, 0.7):
            report = audit.audit(problem, solutions, 0.5, audit.SETTINGS[:2])
            assert not report.faults, path.name
            outcomes.append(report.outcome)
    assert outcomes


@needs_shared
def test_files_with_soft_constraints(monkeypatch, tmp_path):
    monkeypatch.setattr(audit, "STORE", tmp_path)
    reports = [audit.audit_file(instance, 0.5) for instance in find_instances([INSTANCES / "weighted"])]
    assert {report.outcome for report in reports} - {"without a solution", "no solution found"} == {"audited"}
