"""Puts an auditor behind each kind of step that a solve takes."""

from collections import Counter
from contextlib import contextmanager, suppress
from functools import lru_cache
from math import inf

import pytest

from solver.engine.literals import EQ, GT, LE
from solver.learning.checking import clauses_after
from solver.propagators.shortcuts import Cycle, Move
from solver.relaxation.program import Program
from solver.relaxation.root import Root
from solver.run import run as running
from solver.run import tasks
from solver.search.kept_order import KeptOrder
from solver.strategies import listing, portfolio
from solver.strategies.conclusion import Concluded
from solver.strategies.cores import Cores
from solver.strategies.exchange import Exchange
from solver.strategies.symmetries import SymmetryBreaking
from solver.strategies.workspace import Workspace
from tests.solver.auditing.auditor import Auditor
from tests.solver.auditing.presolving import fault_in, rank, rank_of, survivors
from tests.solver.auditing.rows import RowAuditor
from tests.solver.auditing.symmetries import leaders, symmetries_of

# A dive may take this much work, or as much as this part of all the work before it.
FIRST_DIVE, DIVE_SHARE = 3_000_000, 0.1


class Audit:
    """One solve. Each public method wraps the function that it is given first."""

    def __init__(self, solutions, checks):
        self.solutions, self.checks = solutions, checks
        self.auditor = self.rows = self.symmetries = None
        self.nogoods_seen = self.dive_due = 0

    def presolve(self, presolve, problem, frozen, may_drop_solutions, poll):
        presolved = presolve(problem, frozen, False, poll)
        for values in self.solutions:
            assert not (fault := fault_in(presolved, problem, values)), fault
        if may_drop_solutions:
            presolved = presolve(problem, frozen, True, poll)
            self.solutions = survivors(presolved, problem, self.solutions, self.checks)
        if self.may_break_symmetry:
            self.symmetries = symmetries_of(problem, presolved.domains)
            self.solutions = leaders(self.symmetries, presolved, problem, self.solutions, self.checks)
        return presolved

    def break_symmetries(self, enforce, strategy, symmetries):
        assert symmetries == self.symmetries, "search has found other symmetries"
        enforce(strategy, symmetries)

    def start_root(self, make_watchdog, engine, subset):
        self.auditor = Auditor(engine, self.solutions, self.checks)
        return make_watchdog(engine, subset)

    def reach_root(self, reach, run, *arguments):
        self.may_break_symmetry = run.may_break_symmetry
        consistent = reach(run, *arguments)
        assert consistent or not self.solutions, "the root has lost every solution"
        if consistent:
            self.auditor.complete(run.assembly.cost.spares)
            run.assembly.engine.stop_logging()
        return consistent

    def search(self, search, workspace, *arguments):
        auditor, incumbent = self.auditor, workspace.incumbent

        @lru_cache(1)
        def better_than(*costs):
            better, tied = 0, auditor.everyone
            for goal, cost in zip(incumbent.goals, costs, strict=True):
                is_better = (goal, LE, cost - 1) if incumbent.sign > 0 else (goal, GT, -cost)
                better |= tied & auditor.meeting(*is_better)
                tied &= auditor.meeting(goal, EQ, incumbent.sign * cost)
            return better

        def is_excused(cause):
            if incumbent.goals:
                # A neighbourhood may assume an order below the root, and ask for more than the least gain.
                if isinstance(cause, KeptOrder):
                    return workspace.engine.store.depth > 0
                return cause is incumbent.cut and cause.margin > 0
            # A count refutes the branches that it has finished.
            return cause is None and workspace.tree.solutions > 0

        auditor.wanted = lambda: (
            auditor.everyone if incumbent.costs is None else better_than(*incumbent.costs)
        )
        auditor.is_excused = is_excused
        # Another thread may finish during the first dive.
        with suppress(Concluded):
            self._dive_if_due(workspace)
            search(workspace, *arguments)

    def spare_feeders(self, link, *arguments):
        # From now on, these may get values that are not their true ones.
        for id in link(*arguments):
            self.auditor.engine.witness.forget(id)

    def between_slices(self, tend_root, workspace):
        tend_root(workspace)
        self._dive_if_due(workspace)

    def _dive_if_due(self, workspace):
        meter = workspace.engine.meter
        if meter.work >= self.dive_due:
            started = meter.work
            self.auditor.dive(started + max(FIRST_DIVE, DIVE_SHARE * started))
            self.dive_due = meter.work + (meter.work - started) / DIVE_SHARE / 2

    def restart(self, restart, workspace, *arguments):
        restart(workspace, *arguments)
        if workspace.nogoods is not None:
            nogoods, self.nogoods_seen = clauses_after(workspace.nogoods, self.nogoods_seen)
            self.auditor.check_clauses(nogoods, "nogood")

    def take_clauses(self, take, exchange, clauses):
        self.auditor.check_clauses(clauses, "shared clause")
        take(exchange, clauses)

    def exchange(self, exchange, member, nogoods):
        received = exchange(member, nogoods)
        self.auditor.check_clauses([*nogoods, *received], "clause between threads")
        return received

    def give_variable(self, give, cores, core):
        for spare in cores.spares[-1:] if self.solutions else ():
            self.auditor.know(
                spare, sum(sign * self.auditor.columns[id] for sign, id in core.terms) - core.least
            )
        return give(cores, core)

    def cases(self, cases_of, move):
        cases = cases_of(move)
        self.auditor.check_cases(cases, move.mover)
        return cases

    def shortcut(self, find, cycle):
        bound, premises = found = find(cycle)
        if bound == inf:
            self.auditor(premises, None, "shortcut")
        elif bound > -inf:
            self.auditor(
                premises, (cycle.id, GT, bound - 1) if cycle.sign > 0 else (cycle.id, LE, -bound), "shortcut"
            )
        return found

    def relax(self, start, root, engine, subset, rows, *arguments):
        self.rows = RowAuditor(self.auditor, rows)
        start(root, engine, subset, rows, *arguments)

    def add_rows(self, add, program, matrix):
        self.rows.check(matrix)
        add(program, matrix)

    def check_result(self, problem, result):
        assert result.status != "UNSATISFIABLE" or not self.solutions, "a proof has excluded every solution"
        for values in self.solutions if result.bound is not None else ():
            assert rank(problem, result.bound) <= rank_of(problem, values), "a solution beats the bound"


WRAPPED = [
    (running, "presolve", Audit.presolve),
    (running, "Crawling", Audit.start_root),
    (running.Run, "reach_root", Audit.reach_root),
    (running, "search", Audit.search),
    (portfolio, "search", Audit.search),
    (listing, "link_feeders", Audit.spare_feeders),
    (Workspace, "tend_root", Audit.between_slices),
    (Workspace, "restart", Audit.restart),
    *((Exchange, name, Audit.take_clauses) for name in ("from_tree", "from_learner", "from_elsewhere")),
    (portfolio._Member, "exchange", Audit.exchange),
    (Cores, "_give_variable", Audit.give_variable),
    (SymmetryBreaking, "enforce", Audit.break_symmetries),
    (Move, "cases", Audit.cases),
    (Cycle, "shortcut", Audit.shortcut),
    (Root, "__init__", Audit.relax),
    (Program, "add", Audit.add_rows),
]


@contextmanager
def checking_mode(solutions):
    """Audits each solve inside. Gives a count of the checks made, by kind of step or by cause of a reason."""
    checks, audits, solve = Counter(), [], tasks.solve

    def audited_solve(problem, *arguments):
        # A solve that the audit itself needs is not audited.
        audits.append(None if audits else Audit(solutions, checks))
        try:
            result = solve(problem, *arguments)
            if audits[-1]:
                audits[-1].check_result(problem, result)
            return result
        finally:
            audits.pop()

    def wrapped(original, wrapper):
        def call(*arguments, **named):
            if audits and audits[-1]:
                return wrapper(audits[-1], original, *arguments, **named)
            return original(*arguments, **named)

        return call

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tasks, "solve", audited_solve)
        for owner, name, wrapper in WRAPPED:
            patch.setattr(owner, name, wrapped(getattr(owner, name), wrapper))
        yield checks
