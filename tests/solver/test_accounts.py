"""`statistics.strategies` and `statistics.presolve`."""

from contextlib import suppress
from random import Random

import pytest

import triclique
from solver.model.problem import Objective, Problem
from solver.strategies import lineup, portfolio, scheduler
from solver.strategies.conclusion import Concluded
from tests.solver.harness import taking
from tests.solver.test_search import knapsack, queens


def by_name(result):
    return {each.name: each for each in result.statistics.strategies}


def test_each_strategy_has_its_own_name():
    assert len({kind.name for kind in lineup.LINEUP} - {"hint", "upkeep"}) == len(lineup.LINEUP)


def test_each_is_credited_with_what_happened_in_its_slices(monkeypatch):
    (problem, best), give, work, solutions = knapsack(Random(1), 40), scheduler.Scheduler._give_slice, {}, {}

    def give_and_watch(self, account):
        name, meter, offer = account.strategy.name, self.engine.meter, self.workspace.offer
        started, found = meter.work, solutions.setdefault(name, [])
        self.workspace.offer = lambda values: found.append(values) or offer(values)
        try:
            give(self, account)
        finally:
            work[name], self.workspace.offer = work.get(name, 0) + meter.work - started, offer

    monkeypatch.setattr(scheduler.Scheduler, "_give_slice", give_and_watch)
    with taking("usual", restless=True):
        result = triclique.solve(problem)
    accounts = by_name(result)
    assert result.objective == best and len(work) > 5
    assert {name: accounts[name].work for name in work} == work
    assert {name: accounts[name].solutions for name in work} == {name: len(solutions[name]) for name in work}
    assert sum(each.share for each in accounts.values()) == pytest.approx(1, abs=1e-3)
    assert accounts["relaxation"].bounds > 0


@pytest.mark.parametrize(("wanted", "proofs"), [("all", 1), (5, 0)])
def test_only_an_exhausted_search_has_proved_something(wanted, proofs):
    result = triclique.solve(queens(8), solutions=wanted, max_returned=1, restarts="none")
    [(name, account)] = by_name(result).items()
    assert (name, account.share, account.bounds) == ("long_runs", 1, proofs)
    assert account.solutions == (92 if wanted == "all" else 5)


def test_a_hint_is_credited():
    result = triclique.solve(queens(8), hint={"q[0]": 3})
    assert [(name, account.solutions) for name, account in by_name(result).items()] == [("hint", 1)]


def test_the_accounts_of_threads_add_up(monkeypatch):
    search = portfolio.search

    def search_in_turn(workspace):
        workspace.ledger.turn_to("both")
        workspace.engine.meter.charge(1000)
        workspace.ledger.turn_to("")
        if workspace.plan.member:
            return search(workspace)
        with suppress(Concluded):
            while True:
                workspace.engine.meter.charge(10_000)

    monkeypatch.setattr(portfolio, "search", search_in_turn)
    accounts = by_name(triclique.solve(queens(8), threads=2))
    assert accounts["both"].work == 2000
    assert sum(account.solutions for account in accounts.values()) == 1


def test_presolve_names_the_rules_that_applied():
    problem = Problem()
    x, y, free = problem.add_array("x", 3, range(5))
    problem.add(x + 2 * y >= 3)
    problem.objective = Objective(True, (x, y, free), "sum", [2, 3, 1])
    assert triclique.solve(problem).statistics.presolve == {"one_way_variables": 1}
    assert triclique.solve(queens(5)).statistics.presolve == {}
