"""A job's life: submitting, listing, events, cancelling, deleting and expiring."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import triclique
from tests.servers import eventually, running_server
from tests.service.driving import (
    assert_one_history,
    cancel,
    finished,
    follow,
    metric,
    problem,
    read,
    running,
    submit,
    when,
    with_a_solution,
)
from tests.service.instances import ENDLESS_COUNT, ENDLESS_OPTIMISATION, QUEENS, array, instance, knapsack


def test_a_job_runs_and_gives_its_instance_back(server):
    packed = gzip.compress(QUEENS)
    reply = server.client.post("/v1/jobs?solutions=all", files={"instance": ("queens.xml.gz", packed)})
    assert (reply.status_code, reply.json()["state"]) == (202, "queued")
    job = server.client.get(reply.headers["location"], params={"wait": 60}).json()
    assert (job["state"], job["task"], job["name"], job["attempts"]) == ("done", "solve", "queens.xml.gz", 1)
    assert (job["options"]["solutions"], job["result"]["solution_count"]) == ("all", 92)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    back = server.client.get(f"/v1/jobs/{job['id']}/instance")
    assert (back.content, back.headers["content-type"]) == (packed, "application/octet-stream")


@pytest.mark.parametrize(("size", "is_shown"), [(10, True), (30_000, False)])
def test_a_job_keeps_its_hint_and_shows_a_short_one(server, size, is_shown):
    hint = {f"x[{index}]": index * index % 7 for index in range(size)}
    sent = {"instance": instance(array(size, 6), "").decode(), "hint": hint}
    job = finished(server, server.client.post("/v1/jobs", json=sent).json()["id"])
    assert job["result"]["solutions"][0]["values"] == hint
    assert job["options"].get("hint", "left out") == (hint if is_shown else "left out")
    assert "hint" not in [event.name for event in follow(server, job["id"])]


def test_a_bad_instance_fails_its_job(server):
    job = finished(server, submit(server, QUEENS[:-5]))
    assert (job["state"], job["result"], job["error"]["status"], job["error"]["line"]) == (
        "failed",
        None,
        400,
        5,
    )
    assert list(follow(server, job["id"]))[-1].data == job


def test_listing_pages_newest_first_without_results(server):
    done = [finished(server, submit(server, QUEENS))["id"] for _ in range(5)]
    failed = finished(server, submit(server, b"<"))["id"]
    listed, query = [], {"state": "done", "limit": 2}
    for _ in range(3):
        page = server.client.get("/v1/jobs", params=query).json()
        listed += page["jobs"]
        query["cursor"] = page["next_cursor"]
    assert query["cursor"] is None
    assert [job["id"] for job in listed] == done[::-1]
    assert all(job["status"] == "SATISFIABLE" and "result" not in job for job in listed)
    assert server.client.get("/v1/jobs").json()["jobs"][0]["id"] == failed
    assert "state" in problem(server.client.get("/v1/jobs?state=lost"), 422)["detail"]


def test_events_replay_and_resume(server):
    job = finished(server, submit(server, knapsack(14, 2), max_returned=1))
    assert job["result"]["status"] == "OPTIMUM"
    assert_one_history(server, job["id"])
    events = list(follow(server, job["id"]))
    assert [event.data["state"] for event in events if event.name == "state"] == ["queued", "running", "done"]
    kept = [event.data["solution"] for event in events if event.name == "solution" and event.data["solution"]]
    assert kept == job["result"]["solutions"]
    assert list(follow(server, job["id"], after=events[2].id)) == events[3:]
    ended = server.client.get(f"/v1/jobs/{job['id']}/events", headers={"Last-Event-ID": str(events[-1].id)})
    assert ended.status_code == 204


def test_events_come_live_and_a_cancel_keeps_the_best(server):
    job, shown = submit(server), None
    for event in follow(server, job):
        if event.name == "progress" and event.data["objective"] and shown is None:
            shown = read(server, job)
            assert shown["state"] == "running"
            assert shown["result"]["objective"] >= event.data["objective"]
            assert shown["result"]["solutions"][-1]["objective"] == shown["result"]["objective"]
            cancelled = cancel(server, job)
    assert event.data == cancelled == cancel(server, job)
    result = cancelled["result"]
    assert (cancelled["state"], result["status"], result["stopped_by"]) == (
        "cancelled",
        "SATISFIABLE",
        "cancelled",
    )
    assert result["objective"] >= shown["result"]["objective"]
    verdict = triclique.check(ENDLESS_OPTIMISATION, result["instantiation"])
    assert (verdict.valid, verdict.objective) == (True, result["objective"])
    assert_one_history(server, job)


def test_a_count_stores_only_the_listed_solutions(server):
    job = finished(server, submit(server, QUEENS, solutions="all", max_returned=4))
    events = [event.data["solution"] for event in follow(server, job["id"]) if event.name == "solution"]
    assert events == job["result"]["solutions"]
    assert (len(events), job["result"]["solution_count"]) == (4, 92)


def test_a_comparison_shows_its_finished_runs(server):
    options = {"solutions": "all", "max_returned": 0, "time_limit": 0.4}
    job = submit(server, ENDLESS_COUNT, task="compare", consistencies=",".join(["ac"] * 32), **options)
    first = with_a_solution(server, job)["result"]["runs"][0]
    runs = cancel(server, job)["result"]["runs"]
    assert (len(runs), runs[0], first["stopped_by"], runs[-1]["stopped_by"]) == (
        32,
        first,
        "time_limit",
        "cancelled",
    )
    assert next(event.data for event in follow(server, job) if event.name == "run") == first


def test_threads_count_against_the_workers(server):
    wide = submit(server, threads=2)
    running(server, wide)
    waiting, dropped = submit(server, QUEENS), submit(server, QUEENS)
    assert read(server, waiting, wait=0.3)["state"] == "queued"
    assert metric(server, "triclique_workers_busy") == 2
    assert server.client.post("/v1/inspect", content=QUEENS).json()["variables"] == 8
    dropped = cancel(server, dropped)
    assert (dropped["state"], dropped["attempts"], dropped["result"]["status"]) == ("cancelled", 0, "UNKNOWN")
    cancel(server, wide)
    assert finished(server, waiting)["state"] == "done"


def test_deleting_stops_and_forgets(server):
    job = submit(server)
    when(server, job, lambda found: found["progress"])
    assert server.client.delete(f"/v1/jobs/{job}").status_code == 204
    assert metric(server, "triclique_workers_busy") == 0
    for path in ("", "/events", "/instance"):
        assert problem(server.client.get(f"/v1/jobs/{job}{path}"), 404)["code"] == "unknown_job"


def test_an_idempotency_key_makes_one_job(server):
    key = {"Idempotency-Key": "once"}
    with ThreadPoolExecutor(6) as clients:
        assert len(set(clients.map(lambda _: submit(server, QUEENS, key), range(6)))) == 1
    assert len(server.client.get("/v1/jobs").json()["jobs"]) == 1
    other = server.client.post("/v1/jobs?seed=1", content=QUEENS, headers=key)
    assert problem(other, 422)["code"] == "idempotency_key_reused"


def test_finished_jobs_expire_and_running_ones_do_not():
    with running_server({"TRICLIQUE_RETENTION_HOURS": 0.3 / 3600}) as server:
        short, long = submit(server, QUEENS), submit(server)
        eventually(lambda: server.client.get(f"/v1/jobs/{short}").status_code == 404)
        assert read(server, long, wait=0.7)["state"] in ("queued", "running")


def test_each_route_refuses_an_unknown_parameter_or_warns_of_it(server):
    job = finished(server, submit(server, QUEENS))["id"]
    paths = server.client.get("/openapi.json").json()["paths"]
    routes = [(method, path) for path in paths for method in paths[path]]
    for method, path in sorted(routes, key=lambda route: route[0] == "delete"):
        body = QUEENS if "requestBody" in paths[path][method] else None
        reply = server.client.request(method, f"{path.format(id=job)}?bogus=1", content=body)
        if body or path.endswith("/continue"):
            assert problem(reply, 422)["code"] == "unknown_option"
        else:
            assert reply.is_success and "'bogus' is ignored" in reply.headers["Warning"]


def test_a_warning_about_the_query_is_in_the_reply_and_stays_text(server):
    get, accepted = server.client.get, server.client.post("/v1/jobs?seed=1", content=QUEENS)
    plain = get("/v1/jobs?limit=1&state=done")
    assert "warning" not in accepted.headers
    assert "warning" not in plain.headers and plain.json()["warnings"] == []
    [warning] = get(f"/v1/jobs/{accepted.json()['id']}?wiat=1").json()["warnings"]
    assert "Did you mean 'wait'" in warning
    assert "only the last" in get("/v1/jobs?limit=1&limit=2").json()["warnings"][0]
    odd = get("/v1/jobs", params={f'\r\nX-Mine: {n}"\x7f' + "\U0001f600" * 50: 1 for n in range(9)})
    assert len(odd.json()["jobs"]) == 1 and "X-Mine" not in odd.headers
    assert len(odd.headers["Warning"]) < 2000
    assert json.loads(odd.headers["Warning"].removeprefix("299 - ")) == " ".join(odd.json()["warnings"])
