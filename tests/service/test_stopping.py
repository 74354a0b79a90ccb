"""Cancels, time limits, the memory cap and full queues."""

import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.servers import eventually, running_server
from tests.service import instances
from tests.service.driving import (
    assert_prompt,
    cancel,
    finished,
    has_ended,
    metric,
    problem,
    read,
    running,
    submit,
    timed,
    with_a_solution,
    worker_of,
)
from tests.service.instances import ENDLESS_OPTIMISATION, QUEENS, array, instance

PHASES = {
    "reading": (instances.slow_to_read, {}),
    "search": (lambda: instances.ENDLESS_COUNT, {"solutions": "all", "max_returned": 1}),
    "sac": (instances.slow_under_sac, {"task": "propagate", "consistency": "sac"}),
    "nic": (instances.slow_under_nic, {"task": "propagate", "consistency": "nic"}),
}
# Long enough to be past reading and building the small instances.
WORK_SECONDS = 0.7


@pytest.fixture(params=PHASES)
def long_work(request):
    make, options = PHASES[request.param]
    return make(), options


def test_a_cancel_takes_effect_within_half_a_second(server, long_work):
    def delay():
        job = submit(server, long_work[0], **long_work[1])
        running(server, job)
        time.sleep(WORK_SECONDS)
        seconds, job = timed(lambda: cancel(server, job))
        assert (job["state"], job["result"]["stopped_by"]) == ("cancelled", "cancelled")
        return seconds

    assert_prompt(delay)


def test_a_time_limit_takes_effect_within_half_a_second(server, long_work):
    def delay():
        job = submit(server, long_work[0], time_limit=WORK_SECONDS, **long_work[1])
        running(server, job)
        seconds, job = timed(lambda: finished(server, job))
        assert (job["state"], job["result"]["stopped_by"]) == ("done", "time_limit")
        return seconds - WORK_SECONDS

    assert_prompt(delay)


def test_a_worker_that_hears_nothing_is_killed_and_its_best_is_kept(server):
    def delay():
        job = submit(server)
        shown = with_a_solution(server, job)["result"]
        worker = worker_of(server, job)
        worker.suspend()
        seconds, job = timed(lambda: cancel(server, job))
        assert job["result"]["objective"] == job["result"]["solutions"][-1]["objective"] >= shown["objective"]
        assert "did not stop in time" in job["result"]["warnings"][0]
        eventually(lambda: has_ended(worker))
        return seconds

    assert_prompt(delay)


def test_the_deadline_holds_against_a_frozen_worker(small_server):
    server = small_server  # It has only one worker.
    worker_of(server, finished(server, submit(server, QUEENS))["id"]).suspend()
    result = finished(server, submit(server, time_limit=0.1))["result"]
    assert (result["stopped_by"], "did not stop in time" in result["warnings"][0]) == ("time_limit", True)


def test_a_request_is_cancelled_when_its_client_goes(server):
    name = 'triclique_requests_total{method="POST",route="/v1/solve",status="499"}'
    before = metric(server, name)
    with pytest.raises(httpx.ReadTimeout):
        server.client.post("/v1/solve?time_limit=100", content=ENDLESS_OPTIMISATION, timeout=0.5)
    eventually(lambda: metric(server, name) == before + 1, seconds=20)
    assert metric(server, "triclique_workers_busy") == 0


def test_a_stream_ends_when_its_client_goes(server):
    job = submit(server)
    name = 'triclique_requests_total{method="GET",route="/v1/jobs/{id}/events",status="200"}'
    before = metric(server, name)
    with server.client.stream("GET", f"/v1/jobs/{job}/events") as reply:
        next(reply.iter_lines())
    eventually(lambda: metric(server, name) == before + 1, seconds=20)
    assert read(server, job)["state"] in ("queued", "running")


@pytest.fixture(scope="module")
def small_server():
    limits = {"MEMORY_MB": 256, "MAX_JOBS": 2, "MAX_WAITING": 1, "MAX_UPLOAD_MB": 2, "MAX_BUFFERED_MB": 2}
    limits["MAX_CONSTRAINTS"] = 100
    with running_server({f"TRICLIQUE_{name}": value for name, value in limits.items()}) as server:
        yield server


def test_a_memory_overrun_ends_that_job_alone(small_server):
    hungry = submit(small_server, instance(array(1_900_000, 9), "<allDifferent>x[]</allDifferent>"))
    modest = submit(small_server, QUEENS)
    assert finished(small_server, hungry)["result"]["stopped_by"] == "memory_limit"
    assert finished(small_server, modest)["result"]["status"] == "SATISFIABLE"


def test_full_queues_give_429(small_server):
    server = small_server
    jobs = [submit(server), submit(server)]
    running(server, jobs[0])
    padded = QUEENS + b" " * 1_500_000
    with ThreadPoolExecutor(1) as client:
        waiting = client.submit(server.client.post, "/v1/solve", content=padded)
        eventually(lambda: metric(server, "triclique_waiting") == 1)
        for route, body, code in [
            ("jobs", QUEENS, "queue_full"),
            ("solve", QUEENS, "queue_full"),
            ("inspect", padded, "uploads_full"),
        ]:
            reply = server.client.post(f"/v1/{route}", content=body)
            assert problem(reply, 429)["code"] == code
            assert int(reply.headers["retry-after"]) > 0
        cancel(server, jobs[0])
        # It goes ahead of the job that is still queued.
        assert waiting.result().json()["status"] == "SATISFIABLE"
    cancel(server, jobs[1])


def test_inputs_over_a_limit_give_413(small_server):
    chunks = [b" " * 2**20] * 3
    for body in (b"".join(chunks), iter(chunks)):
        assert problem(small_server.client.post("/v1/solve", content=body), 413)["code"] == "upload_too_large"
    assert (
        "100" in problem(small_server.client.post("/v1/solve", content=instances.queens(20)), 413)["detail"]
    )


def test_a_crash_ends_a_waiting_request_with_its_cause(small_server):
    worker = worker_of(small_server, finished(small_server, submit(small_server, QUEENS))["id"])
    with ThreadPoolExecutor(1) as client:
        reply = client.submit(small_server.client.post, "/v1/solve", content=ENDLESS_OPTIMISATION)
        eventually(lambda: metric(small_server, "triclique_workers_busy") == 1)
        worker.kill()
        document = problem(reply.result(), 500)
    assert (document["code"], "signal 9" in document["detail"]) == ("worker_crashed", True)
    assert small_server.client.post("/v1/solve", content=QUEENS).status_code == 200
