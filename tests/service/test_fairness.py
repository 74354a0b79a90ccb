"""Keys share the buffer, the queues and the workers, and no run keeps a worker that it does not use."""

import asyncio
import contextlib
import random
import select
from concurrent.futures import ThreadPoolExecutor

import pytest

from app.workers.cores import CoreAllocator, Machine
from tests.servers import eventually, log_records, running_server
from tests.service.driving import (
    cancel,
    connect,
    finished,
    metric,
    problem,
    read,
    running,
    submit,
    when,
    worker_of,
)
from tests.service.instances import ENDLESS_COUNT, ENDLESS_OPTIMISATION, QUEENS

ANNA, BEN = ({"Authorization": f"Bearer {key}"} for key in ("anna", "ben"))
TEXTBOOK = {"var_order": "lex", "value_order": "min", "restarts": "none"}


@contextlib.contextmanager
def for_anna_and_ben(**settings):
    env = {f"TRICLIQUE_{name}": value for name, value in (settings | {"API_KEYS": "anna,ben"}).items()}
    with running_server(env) as server:
        server.client.headers.update(ANNA)
        yield server


def unfinished_upload(server, size):
    channel = connect(server)
    head = b"POST /v1/solve HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer anna\r\n"
    channel.sendall(head + b"Content-Length: %d\r\n\r\n" % (2 * size) + b" " * size)
    return channel


def test_one_keys_unfinished_uploads_leave_room_for_another():
    padded = QUEENS + b" " * 900_000
    with for_anna_and_ben(MAX_BUFFERED_MB=4) as server, contextlib.ExitStack() as uploads:

        def one_more_fills_her_share():
            uploads.enter_context(unfinished_upload(server, 500_000))
            return server.client.post("/v1/solve", content=padded).status_code == 429

        eventually(one_more_fills_her_share)
        assert server.client.post("/v1/solve", content=padded, headers=BEN).json()["status"] == "SATISFIABLE"


def test_a_stalled_or_trickling_body_times_out_and_frees_its_memory():
    with for_anna_and_ben(MAX_BUFFERED_MB=2, BODY_TIMEOUT=1) as server:
        with unfinished_upload(server, 700_000) as stalled, unfinished_upload(server, 700_000) as trickling:
            eventually(lambda: select.select([trickling], [], [], 0.1)[0] or not trickling.send(b" "))
            assert trickling.recv(12) == b"HTTP/1.1 408"
            assert b"body_timeout" in stalled.makefile("rb").read()
        assert server.client.post("/v1/solve", content=QUEENS + b" " * 1_400_000).status_code == 200
        # Neither a long run nor a long wait is a stalled body.
        long_run = server.client.post("/v1/solve?time_limit=1.5", content=ENDLESS_OPTIMISATION)
        assert long_run.json()["stopped_by"] == "time_limit"


def test_keys_take_turns_and_none_fills_the_queues():
    with for_anna_and_ben(MAX_JOBS=40, MAX_WAITING=4) as server, ThreadPoolExecutor(4) as clients:
        blocking = running(server, submit(server))["id"]
        annas = [submit(server, QUEENS) for _ in range(29)]
        assert problem(server.client.post("/v1/jobs", content=QUEENS), 429)["code"] == "queue_full"
        bens = [submit(server, QUEENS, BEN) for _ in range(3)]
        asked = [clients.submit(server.client.post, "/v1/solve", content=QUEENS) for _ in range(3)]
        eventually(lambda: metric(server, "triclique_waiting") == 3)
        assert problem(server.client.post("/v1/solve", content=QUEENS), 429)["code"] == "queue_full"
        asked.append(clients.submit(server.client.post, "/v1/solve", content=QUEENS, headers=BEN))
        eventually(lambda: metric(server, "triclique_waiting") == 4)
        cancel(server, blocking)
        assert [reply.result().status_code for reply in asked] == [200] * 4
        finished(server, annas[-1])
        started = [record["job"] for record in log_records(server.log_path, "job started")]
        assert started[1:7] == [job for pair in zip(bens, annas, strict=False) for job in pair]


def test_an_idle_worker_serves_others_while_a_wide_job_waits(server):
    first = running(server, submit(server))["id"]
    wide = submit(server, threads=2)
    assert server.client.post("/v1/solve", content=QUEENS, timeout=30).json()["status"] == "SATISFIABLE"
    second = running(server, submit(server))["id"]
    assert read(server, wide)["waiting"] == {"reason": "busy", "workers": 2, "threads": 2, "threads_busy": 2}
    last = submit(server)
    cancel(server, first)
    # Only a job that went ahead of it is in its way now, so no other may.
    assert read(server, last, wait=0.3)["state"] == "queued"
    assert server.client.post("/v1/solve", content=QUEENS, timeout=30).status_code == 200
    cancel(server, second)
    assert running(server, wide)["waiting"] is None


@pytest.mark.parametrize(
    ("instance", "options", "used"),
    [
        (ENDLESS_COUNT, {"solutions": "all", "max_returned": 1}, 1),
        (ENDLESS_OPTIMISATION, TEXTBOOK, 1),
        (ENDLESS_OPTIMISATION, {}, 2),
        (ENDLESS_OPTIMISATION, {"solutions": "all"}, 2),
    ],
    ids=["counting", "textbook", "optimising", "optimising for all"],
)
def test_a_run_reserves_as_many_workers_as_it_has_processes(server, instance, options, used):
    job = submit(server, instance, threads=2, **options)
    assert when(server, job, lambda found: found["result"])["attempts"] == 1
    assert metric(server, "triclique_workers_busy") == used
    family = worker_of(server, job).parent().children(recursive=True)
    assert len([process for process in family if process.ppid() != server.process.pid]) == used - 1


def test_a_run_that_ignores_threads_waits_for_one_worker_only(server):
    running(server, submit(server))
    reply = server.client.post("/v1/solve?threads=2&solutions=all", content=QUEENS, timeout=30)
    assert reply.json()["solution_count"] == 92


@pytest.mark.parametrize("seed", range(30))
def test_no_machine_is_overfilled_and_no_job_starves_in_an_endless_stream(seed):
    async def simulate():
        draw = random.Random(seed)
        cores = CoreAllocator(
            Machine(str(number), draw.randint(2, 4)) for number in range(draw.randint(1, 3))
        )
        claims = []

        def add(owner, count):
            claims.append(cores.claim(owner))
            claims[-1].ask(count)
            return claims[-1]

        for _ in range(20):
            add(draw.choice("ab"), 1)
        wide = add(draw.choice("ac"), 4)
        for _ in range(500):
            for machine in cores.machines:
                assert sum(claim.count for claim in claims if claim.machine is machine) <= machine.size
            if wide.machine:
                return wide.count == max(machine.size for machine in cores.machines)
            ending = draw.choice([claim for claim in claims if claim.machine])
            add(ending.owner, 1)
            ending.release()
        return False

    assert asyncio.run(simulate())
