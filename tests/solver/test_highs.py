"""The relaxation beside the user's own use of HiGHS. Each story has a process, since HiGHS keeps state."""

import pickle
import subprocess
import sys
import tomllib
from random import Random

import pytest
from packaging.requirements import Requirement

import triclique
from solver.relaxation import program
from tests.cli.running import environment
from tests.shared import ROOT
from tests.solver.test_search import knapsack

PRELUDE = """
import os, pickle, sys
import highspy, triclique
from solver.relaxation.program import Program

problem, best = pickle.load(sys.stdin.buffer)

def theirs(threads, callback=None):
    h = highspy.Highs()
    h.silent()
    h.setOptionValue("threads", threads)
    h.setOptionValue("presolve", "off")
    x, y = h.addIntegral(ub=9), h.addIntegral(ub=9)
    h.addConstr(2 * x + 3 * y <= 13)
    if callback:
        h.cbMipImprovingSolution += callback
    h.maximize(3 * x + 5 * y)
    assert round(h.getObjectiveValue()) == 21, h.getModelStatus()

def ours(**options):
    result = triclique.solve(problem, relaxation="on", **options)
    assert (result.status, result.objective, result.warnings) == ("OPTIMUM", best, [])
    return result.statistics.nodes
"""
STORIES = {
    "ours first": """
alone = ours()
theirs(3)
assert ours() == alone
theirs(3)
""",
    "in turns": """
ours(control=triclique.Control(on_solution=lambda _: theirs(2)))
""",
    "ours within theirs": """
counts = []
theirs(1, lambda _: counts.append(ours()))
assert set(counts) == {ours()}
""",
    # The first search waits until the fork, which lacks the pool's threads, has solved a program.
    "forked": """
ours(threads=2)
theirs(4)
leader, solve, (reader, writer) = os.getpid(), Program.solve, os.pipe()
def solve_in_turn(self, work):
    global reader
    outcome = solve(self, work)
    if os.getpid() != leader:
        os.write(writer, b"1" if outcome.values is not None else b"0")
    elif reader is not None:
        assert os.read(reader, 1) == b"1"
        reader = None
    return outcome
Program.solve = solve_in_turn
ours(threads=2)
theirs(4)
""",
}


@pytest.mark.parametrize("name", STORIES)
def test_both_solve_whatever_the_size_of_the_users_pool(name):
    given = pickle.dumps(knapsack(Random(0), 40))
    command = [sys.executable, "-c", PRELUDE + STORIES[name]]
    done = subprocess.run(command, input=given, env=environment(), capture_output=True, timeout=90)
    assert done.returncode == 0, done.stderr.decode()


def test_a_failed_solve_is_a_warning(monkeypatch):
    monkeypatch.setattr(program.highs._Highs, "run", lambda _: program.highs.HighsStatus.kError)
    problem, best = knapsack(Random(0), 15)
    result = triclique.solve(problem, relaxation="on")
    assert (result.status, result.objective) == ("OPTIMUM", best)
    assert [warning[:12] for warning in result.warnings] == ["HiGHS failed"]


@pytest.mark.parametrize("options", [{}, {"restarts": "none"}, {"learning": "on"}])
def test_a_failed_import_costs_only_the_relaxation(monkeypatch, options):
    monkeypatch.setitem(sys.modules, "highspy._core", None)
    problem, best = knapsack(Random(0), 20)
    result = triclique.solve(problem, relaxation="on", **options)
    assert (result.status, result.objective) == ("OPTIMUM", best)
    assert "highspy does not load" in result.warnings[0]


def test_the_versions_that_clash_with_or_tools_are_excluded():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (allowed,) = (each.specifier for each in map(Requirement, listed) if each.name == "highspy")
    assert list(allowed.filter(["1.14.0", "1.15.0", "1.15.1", "1.16.1"])) == ["1.14.0", "1.16.1"]
