"""What a container or a small disk does to the service."""

import contextlib
import errno
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from pydantic import ValidationError

from app.operation.processors import usable_cores
from app.operation.settings import Settings
from tests.servers import SERVE, running_server, server_environment
from tests.service.driving import finished, problem, read, submit, with_a_solution
from tests.service.instances import QUEENS, array, instance

LINK = "tcp://127.0.0.1:80"
UNSHARE = ["unshare", "--user", "--map-root-user", "--mount"]


@contextlib.contextmanager
def private_disk(folder, megabytes):
    """Mounts a tmpfs that only some processes see. Gives what to start them with, and our path to it."""
    if not shutil.which("unshare") or subprocess.run([*UNSHARE, "true"]).returncode:
        pytest.skip("this system gives no mount namespace")
    script = f'mount -t tmpfs -o size={megabytes}m tmpfs "$0" && echo mounted && exec cat'
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*UNSHARE, "sh", "-c", script, folder], **pipes) as holder:
        if not holder.stdout.readline():
            pytest.skip("this system lets no tmpfs be mounted")
        enter = ["nsenter", "--target", str(holder.pid), "--user", "--mount", "--preserve-credentials"]
        yield enter, Path(f"/proc/{holder.pid}/root{folder}")


def fill(disk):
    with pytest.raises(OSError) as raised, (disk / "filler").open("ab", buffering=0) as filler:
        while True:
            filler.write(bytes(4096))
    assert raised.value.errno == errno.ENOSPC


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_the_server_starts_again_on_a_full_disk(tmp_path, ending):
    with private_disk(tmp_path, 16) as (enter, disk):
        settings = {"env": {"TRICLIQUE_MIN_FREE_MB": 0}, "data_dir": tmp_path / "data", "wrapper": enter}
        with running_server(**settings) as server:
            done = finished(server, submit(server, QUEENS))
            interrupted = submit(server, time_limit=3)
            shown = with_a_solution(server, interrupted)["objective"]
            getattr(server.process, ending)()
            server.process.wait()
        fill(disk)
        with running_server(**settings) as server:
            assert read(server, done["id"]) == done
            # Starting empties a killed server's log, which frees a little room.
            refused = server.client.post("/v1/jobs", content=QUEENS + b" " * 4_000_000)
            assert problem(refused, 507)["code"] == "storage_full"
            large = server.client.post("/v1/solve?solutions=900", content=instance(array(100, 1), ""))
            assert len(large.json()["solutions"]) == 900
            (disk / "filler").unlink()
            assert finished(server, interrupted)["objective"] >= shown
            assert finished(server, submit(server, QUEENS))["state"] == "done"


def test_a_kubernetes_service_link_is_no_port(tmp_path):
    links = {"TRICLIQUE_PORT": LINK, "TRICLIQUE_PORT_80_TCP": LINK, "TRICLIQUE_SERVICE_PORT": 80}
    env = server_environment(tmp_path, links | {"TRICLIQUE_SCHEDULER_PORT": LINK})
    with subprocess.Popen(SERVE, env=env, stderr=subprocess.PIPE, text=True) as process:
        first_line = process.stderr.readline()
        process.terminate()
    # Another program may have the default port.
    assert "127.0.0.1:8000" in first_line or "127.0.0.1 port 8000" in first_line


@pytest.mark.parametrize(
    "given",
    [{"port": "eighty"}, {"root_path": "/a b"}, {"root_path": "/v1"}, {"allowed_origins": "example.org"}],
    ids=str,
)
def test_a_faulty_setting_is_refused(given):
    with pytest.raises(ValidationError):
        Settings(**given)


def test_the_default_number_of_workers_follows_a_cpu_quota():
    with private_disk("/sys/fs/cgroup", 1) as (enter, groups):
        (groups / "cpu").mkdir()
        files = {
            "cpu.max": "50000 100000",
            "cpu/cpu.cfs_quota_us": "50000",
            "cpu/cpu.cfs_period_us": "100000",
        }
        for name, text in files.items():
            (groups / name).write_text(text)
        with running_server({"TRICLIQUE_WORKERS": ""}, wrapper=enter) as server:
            assert server.client.get("/v1/capabilities").json()["workers"] == 1


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "max 100000"}, 16),
        ("0::/", {"cpu.max": "6400000 100000"}, 16),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "400000 100000"}, 2),
        ("3:cpu,cpuacct:/docker/1", {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 16),
        ("", {}, 16),
    ],
)
def test_quotas_of_both_versions_of_control_groups(tmp_path, monkeypatch, membership, files, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path, tmp_path / "membership") == cores
