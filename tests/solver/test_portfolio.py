"""`threads`, in processes that treat their children in unusual ways."""

import errno
import os
import signal
from contextlib import suppress
from random import Random

import pytest

import triclique
from solver.model.errors import InternalError, InvalidError, UnsupportedError
from solver.strategies import portfolio
from solver.strategies.conclusion import Concluded
from tests.shared import OWN_INSTANCES
from tests.solver.test_search import knapsack


def only_helpers_do(monkeypatch, action):
    """The first member waits for news."""

    def search(workspace):
        if workspace.plan.member:
            return action(workspace)
        with suppress(Concluded):
            while True:
                workspace.engine.meter.charge(10_000)

    monkeypatch.setattr(portfolio, "search", search)


def test_a_helpers_overflow_is_a_refusal(monkeypatch):
    only_helpers_do(monkeypatch, portfolio.search)
    with pytest.raises(UnsupportedError) as refusal:
        triclique.solve(OWN_INSTANCES / "wrong" / "threads-overflow-internal-error.xml", threads=2)
    assert (refusal.value.code, refusal.value.line) == ("overflow", 7)


@pytest.mark.parametrize(
    ("raised", "seen"), [(InvalidError("odd"), InvalidError), (KeyError("odd"), InternalError)]
)
def test_a_helpers_error_keeps_its_kind(monkeypatch, raised, seen):
    def fail(workspace):
        raise raised

    only_helpers_do(monkeypatch, fail)
    with pytest.raises(seen, match="odd"):
        triclique.solve(knapsack(Random(0), 20)[0], threads=2)


def reap(*_):
    with suppress(ChildProcessError):
        os.waitpid(-1, os.WNOHANG)


@pytest.mark.parametrize("handler", [signal.SIG_IGN, reap])
@pytest.mark.parametrize("helpers", ["finish first", "die"])
def test_the_answer_is_kept_whoever_reaps_the_children(monkeypatch, handler, helpers):
    (problem, best), search = knapsack(Random(0), 20), portfolio.search
    if helpers == "die":
        monkeypatch.setattr(
            portfolio, "search", lambda each: os._exit(1) if each.plan.member else search(each)
        )
    else:
        only_helpers_do(monkeypatch, search)
    before = signal.signal(signal.SIGCHLD, handler)
    try:
        result = triclique.solve(problem, threads=3)
    finally:
        signal.signal(signal.SIGCHLD, before)
    assert (result.status, result.objective) == ("OPTIMUM", best)


def test_search_goes_on_without_the_threads_that_cannot_start(monkeypatch):
    def refuse():
        raise OSError(errno.EAGAIN, "no more processes")

    problem, best = knapsack(Random(0), 20)
    monkeypatch.setattr(os, "fork", refuse)
    result = triclique.solve(problem, threads=3)
    assert (result.status, result.objective) == ("OPTIMUM", best)
    assert result.warnings == ["only 1 of the `threads` could be started: no more processes"]
