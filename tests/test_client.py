"""The client against a real server. What the library answers in this process is the reference."""

import gzip
import os
import signal
import subprocess
import sys

import cpmpy as cp
import numpy as np
import pytest
from cpmpy.tools.explain import mus

import triclique
from tests.cli import running as command
from tests.cli.running import ENDLESS, EXAMPLES, LOWEST, PERMUTATION, TRIANGLE
from tests.servers import eventually, running_server
from tests.shared import ROOT
from triclique import constraints as c
from triclique.cpmpy import CPM_triclique, register


@pytest.fixture(scope="module")
def server():
    with running_server() as running:
        yield running


@pytest.fixture(scope="module")
def client(server):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NO_PROXY", "127.0.0.1")
        with triclique.Client(server.url) as connected:
            yield connected


def oddly_named():
    problem = triclique.Problem()
    a, b = problem.add_variable("a <b>", range(4)), problem.add_variable("a_b", range(4))
    problem.add([a < b, a > 1])
    return problem


def test_importing_the_library_does_not_load_the_client():
    code = "import sys, triclique; print('httpx' in sys.modules, triclique.Client.__name__)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT) == b"False Client\n"


def test_each_function_answers_as_the_library_does(client):
    spec = triclique.Options(consistency={"default": "maxrpc", "subsets": []})
    for backend in (triclique, client):
        assert backend.solve(gzip.compress(LOWEST.encode()), time_limit=None).objective == -4
        assert backend.solve(PERMUTATION, triclique.Options(solutions="all")).solution_count == 6
        assert backend.propagate(TRIANGLE, spec).consistent is False
        assert [run.status for run in backend.compare(TRIANGLE, ["ac", spec.consistency], spec).runs] == [
            "UNSATISFIABLE"
        ] * 2
        assert backend.solve(PERMUTATION, hint={"x": [np.int64(2), 0, 1]}).best["x"] == [2, 0, 1]
        assert backend.solve(PERMUTATION, hint=gzip.compress(b"1 2 0")).best["x"] == [1, 2, 0]
    assert client.inspect(EXAMPLES / "mixed.xml") == triclique.inspect(EXAMPLES / "mixed.xml")
    assert client.check(LOWEST, [0, 0, 1]) == triclique.check(LOWEST, [0, 0, 1])
    question = {"keep": {"indexes": "0"}, "repair": "off"}
    assert client.explain(TRIANGLE, **question).conflict == triclique.explain(TRIANGLE, **question).conflict


def test_variables_keep_names_that_xcsp3_does_not_allow(client):
    problem = oddly_named()
    here, there = triclique.solve(problem), client.solve(problem, hint={"a <b>": 2})
    assert (there.best.values, there.instantiation) == ({"a <b>": 2, "a_b": 3}, here.instantiation)
    assert client.propagate(problem).domains == {"a <b>": [2], "a_b": [3]}
    assert client.check(problem, there.instantiation).valid
    for source, result in ((problem, there), (LOWEST, client.solve(LOWEST))):
        for given in (result, result.best):
            assert client.check(source, given).valid
            assert client.solve(source, hint=given).solutions[0] == result.best
    assert not client.check(problem, {"a <b>": 3, "a_b": 2}).valid


def test_an_id_that_xcsp3_would_cut_short_is_refused(client):
    problem = oddly_named()
    a, b = problem.variables
    rule = c.Origin(ids="rule")
    problem.add([c.Intension(a != 0, origin=rule), b > 0, c.Intension(a != 2, origin=rule)])
    with pytest.raises(triclique.TricliqueError, match="the id 'rule'"):
        client.explain(problem, keep="rule")
    assert client.solve(problem).status == "UNSATISFIABLE"


@pytest.mark.parametrize(("source", "options"), [(PERMUTATION[:60], {}), (PERMUTATION, {"time_limt": 1})])
def test_errors_are_those_of_the_library(client, source, options):
    def error_of(backend):
        with pytest.raises(triclique.TricliqueError) as raised:
            backend.solve(source, **options)
        return type(raised.value), raised.value.code, str(raised.value)

    assert error_of(client) == error_of(triclique)


def test_a_control_sees_better_costs_and_stops_the_job(client):
    costs, seen = [], []

    def note(found):
        costs.append(found.best.objective)
        control.cancel()

    control = triclique.Control(on_solution=note, on_progress=seen.append)
    result = client.solve(ENDLESS, control=control)
    assert (result.stopped_by, result.objective) == ("cancelled", costs[-1])
    assert costs == sorted(set(costs), reverse=True)
    assert seen


@pytest.mark.usefixtures("pythons_own_ctrl_c")
def test_ctrl_c_stops_the_job_and_keeps_its_answer(client):
    def interrupt(_found):
        control.on_solution = None
        os.kill(os.getpid(), signal.SIGINT)

    control = triclique.Control(on_solution=interrupt)
    with pytest.raises(KeyboardInterrupt) as raised:
        client.solve(ENDLESS, control=control)
    assert raised.value.result.status == "SATISFIABLE"
    assert next(client.jobs()).state == "cancelled"


def test_a_failing_callback_leaves_no_job_running(client):
    with pytest.raises(ZeroDivisionError):
        client.solve(ENDLESS, control=triclique.Control(on_progress=lambda _: 1 / 0))
    assert eventually(lambda: next(client.jobs()).state == "cancelled", 10)


def test_a_job_is_found_stopped_resumed_and_deleted(client):
    job = client.submit(ENDLESS, name="ruler")
    with pytest.raises(TimeoutError):
        job.wait(0.01)
    waiting = client.submit(TRIANGLE, task="compare", consistencies=["ac", "sac"])
    assert waiting.result() is None
    assert [run.stopped_by for run in waiting.cancel().runs] == ["cancelled"] * 2
    eventually(lambda: job.refresh().objective)
    stopped = client.job(job.id).cancel()
    assert job.resume(time_limit=0.3).wait().objective <= stopped.objective
    assert "ruler" in [each.name for each in client.jobs("cancelled")]
    job.delete()
    with pytest.raises(triclique.TricliqueError) as raised:
        job.refresh()
    assert (raised.value.status, raised.value.code) == (404, "unknown_job")


def test_the_command_explains_on_a_server(server):
    arguments = "explain", EXAMPLES / "timetable.xml", "--keep", "rules", "--grid"
    there = command.triclique(*arguments, "--server", server.url).stdout
    assert there == command.triclique(*arguments).stdout
    assert "Conflict of" in there


def test_cpmpy_lists_solutions_and_finds_cores_on_a_server(client):
    x = cp.intvar(0, 2, shape=2, name="x y")
    shown = []
    solver = CPM_triclique(cp.Model(x[0] < x[1]), backend=client)
    assert solver.solveAll(display=lambda: shown.append(x.value().tolist())) == 3
    assert sorted(shown) == [[0, 1], [0, 2], [1, 2]]
    register("remote", client)
    wishes = [x[0] > 1, x[1] > 0, x[0] < x[1]]
    assert set(map(str, mus(wishes, solver="remote"))) == {str(wishes[0]), str(wishes[2])}


@pytest.mark.parametrize("plugin", ["cpmpy", "pycsp3"])
def test_a_sudoku_and_a_job_shop_solve_through_each_plugin(plugin, server, tmp_path):
    env = command.environment({"PLUGIN": plugin, "SERVER": server.url})
    script = [sys.executable, ROOT / "scripts/solve_with_plugins.py"]
    done = subprocess.run(script, cwd=tmp_path, env=env, capture_output=True, text=True, timeout=90)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("the job shop takes 55") == 2
