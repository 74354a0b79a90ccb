import csv
import json
import signal
import socket
import subprocess

import pytest

from tests.cli.running import (
    COMMAND,
    ENDLESS,
    EXAMPLES,
    LOWEST,
    PERMUTATION,
    TRIANGLE,
    environment,
    lines,
    saved,
    started,
    triclique,
)
from tests.servers import eventually, log_records, running_server, server_environment

KEY = "a-key-for-these-tests"


@pytest.fixture(scope="module")
def server():
    with running_server({"TRICLIQUE_API_KEYS": KEY}) as running:
        yield running


@pytest.fixture
def remote(server):
    return "--server", server.url, "--key", KEY


@pytest.fixture
def files(tmp_path):
    texts = {"a b.xml": LOWEST, "cut.xml": PERMUTATION[:60], 'quote".xml': TRIANGLE}
    return [saved(tmp_path, name, text) for name, text in texts.items()]


def test_solve_prints_the_same_lines_as_it_does_here(server):
    done = triclique("solve", "-", "--server", server.url, stdin=LOWEST, env={"TRICLIQUE_API_KEY": KEY})
    assert lines(done.stdout, "s") == ["OPTIMUM FOUND"]
    assert lines(done.stdout, "o")[-1] == "-4"


def test_many_files_keep_their_order_and_their_own_errors(remote, files):
    output = triclique("solve", *files, *remote, "--csv", "-", code=2).stdout
    rows = list(csv.DictReader(output.splitlines()))
    assert [row["status"] for row in rows] == ["OPTIMUM", "ERROR", "UNSATISFIABLE"]
    assert rows[1]["error"].startswith("line 2")


def test_the_other_tasks_run_there_too(remote, tmp_path):
    def answer(*arguments, stdin=TRIANGLE):
        return json.loads(triclique(*arguments, *remote, "--json", stdin=stdin).stdout)

    assert answer("propagate", "-", "-c", "maxrpc")["consistent"] is False
    assert answer("inspect", "-")["triangles"] == 1
    spec = '{"default": "ac", "subsets": []}'
    assert [run["status"] for run in answer("compare", "-", "-c", spec, "-c", "maxrpc")["runs"]] == [
        "UNSATISFIABLE"
    ] * 2
    assert len(answer("compare", "-", "-c", spec)["runs"]) == 1
    assert answer("check", saved(tmp_path, "lowest.xml", LOWEST), stdin="[0, 2, 1]")["objective"] == -4


def test_a_signal_cancels_the_job_and_prints_its_best_answer(server, remote, tmp_path):
    with started("solve", saved(tmp_path, "ruler.xml", ENDLESS), *remote) as process:
        assert process.stdout.readline().startswith("o ")
        process.send_signal(signal.SIGINT)
        output = process.stdout.read()
    assert lines(output, "s") == ["SATISFIABLE"]
    jobs = server.client.get("/v1/jobs", headers={"Authorization": f"Bearer {KEY}"}).json()["jobs"]
    assert (jobs[0]["name"], jobs[0]["state"]) == ("ruler.xml", "cancelled")


def test_a_batch_outlasts_a_full_queue_and_a_restart(tmp_path):
    paths = saved(tmp_path, "ruler.xml", ENDLESS), saved(tmp_path, "again.xml", ENDLESS)
    with running_server({"TRICLIQUE_MAX_JOBS": 1}, data_dir=tmp_path / "data") as first:
        process = started("solve", *paths, "--server", first.url, "--time-limit", 1, "--csv", "-")
        eventually(lambda: 429 in [record.get("status") for record in log_records(first.log_path, "request")])
    settings = {"TRICLIQUE_PORT": first.url.rpartition(":")[2]}
    with running_server(settings, data_dir=tmp_path / "data") as second, process:
        rows = list(csv.DictReader(process.stdout))
        assert len(second.client.get("/v1/jobs").json()["jobs"]) == 2
    assert [row["stopped_by"] for row in rows] == ["time_limit"] * 2


def test_a_wrong_key_fails_once_and_is_not_shown(server, files):
    done = triclique("solve", *files, "--server", server.url, "--key", "not-the-secret", code=2)
    assert len(done.stderr.splitlines()) == 1
    assert "not-the-secret" not in done.stderr


def test_an_absent_server_exits_with_1():
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        done = triclique("solve", "-", "--server", f"127.0.0.1:{unheard.getsockname()[1]}", code=1)
    assert "no answer from the server" in done.stderr


def test_the_batch_script_needs_only_curl(server, files, tmp_path):
    settings = {"TRICLIQUE_URL": server.url, "TRICLIQUE_API_KEY": KEY, "OUT": str(tmp_path / "out")}
    done = subprocess.run(
        [EXAMPLES / "batch.sh", *files], env=environment(settings), capture_output=True, text=True, timeout=90
    )
    assert [line.split("\t")[1] for line in done.stdout.splitlines()] == ["OPTIMUM", "ERROR", "UNSATISFIABLE"]
    assert done.returncode == 2
    assert json.loads((tmp_path / "out" / "1-a b.xml.json").read_text())["result"]["objective"] == -4


def test_serve_takes_flags_over_the_environment_and_drains_on_sigterm(tmp_path):
    log_path, data = tmp_path / "log", tmp_path / "from-flag"
    env = server_environment(tmp_path / "from-environment") | environment()
    with (
        log_path.open("w") as log,
        subprocess.Popen([*COMMAND, "serve", "--data-dir", data], env=env, stdout=log, stderr=log) as process,
    ):
        try:
            eventually(lambda: process.poll() is not None or log_records(log_path, "listening"))
        finally:
            process.terminate()
    assert process.returncode == 0, log_path.read_text()
    assert data.is_dir()
    assert not (tmp_path / "from-environment").exists()


@pytest.mark.parametrize("is_remote", [False, True])
def test_a_spec_that_does_not_fit_costs_only_its_own_run(remote, is_remote, files, tmp_path):
    spec = '{"subsets": [{"level": "sac", "select": {"ids": ["distinct"]}}]}'
    flags = "-c", "ac", "-c", spec, "-c", "maxrpc", "--json", "--csv", tmp_path / "runs.csv"
    # The last is a pipe, which can be read only once.
    paths = *files[:2], "/dev/stdin"
    done = triclique("compare", *paths, *flags, *(remote if is_remote else ()), stdin=PERMUTATION, code=2)
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert [row["status"] for row in rows] == ["OPTIMUM", "ERROR", "OPTIMUM", "ERROR", *["SATISFIABLE"] * 3]
    assert [row["consistency"] for row in rows[:4]] == ["ac", spec, "maxrpc", ""]
    unfit, cut, _ = map(json.loads, done.stdout.splitlines())
    assert [run.get("objective") for run in unfit["runs"]] == [-4, None, -4]
    assert unfit["runs"][1]["error"]["code"] == unfit["error"]["code"] == "unknown_id"
    assert cut.keys() == {"file", "error"}
    assert len(done.stderr.splitlines()) == 2 and f"under {spec}: " in done.stderr
