"""Keys, other origins, and what reaches the logs."""

import json
import logging

import psutil
import pytest
from pydantic import ValidationError

from app.api.server import warn_if_exposed
from app.operation.settings import Settings
from tests.servers import eventually, log_records, running_server
from tests.service.driving import problem, submit
from tests.service.instances import QUEENS

ANNA, BEN = ({"Authorization": f"Bearer {key}"} for key in ("secret-of-anna", "secret-of-ben"))


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    # Workers must not take these for the project's own modules.
    folder = tmp_path_factory.mktemp("shadows")
    for module in ("app", "solver", "parsers"):
        (folder / f"{module}.py").write_text("raise SystemExit('shadowed')")
    env = {"TRICLIQUE_API_KEYS": "secret-of-anna, secret-of-ben", "TRICLIQUE_LOG_LEVEL": "debug"}
    with running_server(env, cwd=folder) as server:
        yield server


@pytest.mark.parametrize("credentials", [None, "Bearer wrong", "Bearer", "Basic secret-of-anna"])
def test_every_route_but_health_needs_a_key(keyed, credentials):
    headers = {"Authorization": credentials} if credentials else {}
    for path, operations in keyed.client.get("/openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            reply = keyed.client.request(method, path, headers=headers)
            if path == "/healthz":
                assert (reply.status_code, reply.json()) == (200, {"status": "ok"})
            else:
                problem(reply, 401)
                assert reply.headers["www-authenticate"] == "Bearer"
                assert operation["security"] == [{"key": []}]


def test_another_keys_job_is_not_found(keyed):
    once = {"Idempotency-Key": "same"}
    job = submit(keyed, headers=ANNA | once)
    for method, path in [
        ("GET", ""),
        ("GET", "/events"),
        ("GET", "/instance"),
        ("POST", "/cancel"),
        ("DELETE", ""),
    ]:
        problem(keyed.client.request(method, f"/v1/jobs/{job}{path}?wait=60", headers=BEN), 404)
    assert job not in keyed.client.get("/v1/jobs", headers=BEN).text
    assert submit(keyed, QUEENS, BEN | once) != job
    assert keyed.client.get(f"/v1/jobs/{job}", headers=ANNA).json()["state"] in ("queued", "running")
    assert keyed.client.delete(f"/v1/jobs/{job}", headers=ANNA).status_code == 204


def test_keys_and_instances_stay_out_of_logs_storage_and_workers(keyed):
    broken = QUEENS.replace(b"x[7]", b"confidential")
    job = submit(keyed, broken, ANNA | {"X-Request-ID": "trace-7"}, name="confidential")
    assert (
        "confidential" in keyed.client.get(f"/v1/jobs/{job}?wait=60", headers=ANNA).json()["error"]["detail"]
    )
    keyed.client.post("/v1/solve?confidential=secret-of-ben", content=broken, headers=ANNA)
    keyed.client.get("/confidential", headers={"X-Request-ID": "confidential words"})
    keyed.client.get("/v1/jobs", headers={"Authorization": "Bearer secret-of-nobody", "X-Request-ID": "last"})
    eventually(lambda: '"last"' in keyed.log_path.read_text())
    log = keyed.log_path.read_text()
    assert "confidential" not in log and "secret-of" not in log
    assert all(json.loads(line)["time"] for line in log.splitlines())
    ends = log_records(keyed.log_path, "job finished")
    assert [record["request_id"] for record in ends if record["job"] == job] == ["trace-7"]
    assert not any(b"secret-of" in path.read_bytes() for path in keyed.data_dir.iterdir())
    workers = psutil.Process(keyed.process.pid).children()
    assert workers and not any("TRICLIQUE_API_KEYS" in worker.environ() for worker in workers)


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Origin": "http://elsewhere.example"}, "cross_origin"),
        ({"Origin": "http://127.0.0.1:1"}, "cross_origin"),
        ({"Origin": "null"}, "cross_origin"),
        ({"Sec-Fetch-Site": "same-site"}, "cross_origin"),
        ({"Origin": "http://rebound.example", "Host": "rebound.example"}, "unknown_host"),
    ],
)
def test_another_origins_page_cannot_send_work(server, headers, code):
    for route in ("solve", "jobs"):
        assert (
            problem(server.client.post(f"/v1/{route}", content=QUEENS, headers=headers), 403)["code"] == code
        )
    assert server.client.get("/v1/jobs").json()["jobs"] == []


def test_the_services_own_page_can(server):
    for headers in ({"Origin": server.url}, {"Origin": "http://localhost:8000", "Host": "localhost:8000"}):
        reply = server.client.post("/v1/solve", content=QUEENS, headers=headers)
        assert reply.status_code == 200
        assert "access-control-allow-origin" not in reply.headers


@pytest.mark.parametrize(
    ("address", "keys", "warned"), [("0.0.0.0", [], True), ("0.0.0.0", ["k"], False), ("::1", [], False)]
)
def test_listening_beyond_loopback_without_a_key_warns(caplog, address, keys, warned):
    with caplog.at_level(logging.WARNING):
        warn_if_exposed(address, Settings(api_keys=keys))
    assert ("no key" in caplog.text) == warned


def test_a_blank_list_of_keys_does_not_open_the_service(monkeypatch):
    monkeypatch.setenv("TRICLIQUE_API_KEYS", " , ")
    with pytest.raises(ValidationError):
        Settings()
