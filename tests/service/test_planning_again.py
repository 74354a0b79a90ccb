"""Jobs that build on other jobs, by HTTP, the client and the command line."""

import contextlib
import csv
import json
import shutil
import sqlite3

import pytest

import triclique
from app.jobs import instances
from benchmarks import what_ifs
from tests.cli import running as command
from tests.servers import log_records, running_server
from tests.service.driving import finished, last_start, metric, problem, read, submit
from tests.service.instances import QUEENS
from tests.shared import ROOT
from tests.test_released import KEY, releases

ROSTER = (ROOT / "examples" / "roster.xml").read_bytes()


def stored(data_dir, query):
    """From a copy, since the server has the only lock."""
    copy = data_dir.with_name("copy")
    shutil.rmtree(copy, ignore_errors=True)
    with contextlib.closing(sqlite3.connect(shutil.copytree(data_dir, copy) / "jobs.sqlite3")) as sql:
        return sql.execute(query).fetchone()[0]


def assert_what_ifs_share_one_copy(server):
    """Gives the what-ifs. The roster is padded, so that its copies stand out from the jobs' own answers."""
    roster, pages = (
        what_ifs.roster().encode() + b" " * 5_000_000,
        "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size",
    )
    first = submit(server, roster, drop="wishes")
    plan, before = finished(server, first)["result"]["solutions"][0]["values"], stored(server.data_dir, pages)
    pins = what_ifs.sick_calls(plan, 50)
    jobs = [
        submit(server, b"", from_job=first, drop="wishes", hint=first, fix=json.dumps(pin)) for pin in pins
    ]
    assert server.client.delete(f"/v1/jobs/{first}").status_code == 204
    for job, pin in zip(jobs, pins, strict=True):
        assert pin.items() <= finished(server, job)["result"]["solutions"][0]["values"].items()
    assert stored(server.data_dir, pages) - before < len(roster)
    assert server.client.get(f"/v1/jobs/{jobs[0]}/instance").content == roster
    return jobs


def test_what_ifs_share_one_copy_which_goes_with_the_last(server):
    jobs = assert_what_ifs_share_one_copy(server)
    assert len({last_start(server, job)["pid"] for job in jobs}) >= 2
    for some, copies in ((jobs[1:], 1), (jobs[:1], 0)):
        for job in some:
            server.client.delete(f"/v1/jobs/{job}")
        assert stored(server.data_dir, "SELECT count(*) FROM instances") == copies


def test_instances_with_one_digest_stay_apart(monkeypatch):
    monkeypatch.setattr(instances, "_digest", lambda _: 7)
    with contextlib.closing(sqlite3.connect(":memory:")) as sql:
        sql.execute("CREATE TABLE inputs (job, instance)")
        assert [instances.number_of(sql, content) for content in (b"a", b"b", b"a", b"b")] == [7, 8, 7, 8]


def test_the_numbers_of_instances_suit_every_python():
    with contextlib.closing(sqlite3.connect(":memory:")) as sql:
        sql.execute("CREATE TABLE inputs (job, instance)")
        numbers = {instances.number_of(sql, b"%d" % content) for content in range(100)}
    assert len(numbers) == 100 and max(numbers) < 2**31


def test_every_route_takes_from_job_in_every_form(server):
    job = submit(server, QUEENS)
    solution = finished(server, job)["result"]["instantiation"]
    for route, more in [
        *((route, {}) for route in ("solve", "propagate", "inspect", "explain", "jobs")),
        ("check", {"solution": solution}),
        ("compare", {"consistencies": "ac"}),
    ]:
        fields = {"from_job": job} | more
        for form in (
            {"params": fields},
            {"json": fields},
            {"files": {name: (None, text) for name, text in fields.items()}},
        ):
            assert server.client.post(f"/v1/{route}", **form).is_success, (route, form)
    assert (
        "not both"
        in problem(server.client.post("/v1/solve", content=QUEENS, params={"from_job": job}), 422)["detail"]
    )
    assert problem(server.client.post("/v1/solve", json={"from_job": 3}), 422)["code"] == "invalid_option"
    unsolved = submit(server, ROSTER)
    assert finished(server, unsolved)["status"] == "UNSATISFIABLE"
    assert (
        "no solution"
        in problem(server.client.post("/v1/solve", json={"from_job": job, "near": unsolved}), 422)["detail"]
    )
    assert problem(server.client.get(f"/v1/jobs/{unsolved}/solution.csv"), 404)["code"] == "no_solution"


def test_only_a_jobs_own_key_may_name_it():
    with running_server({"TRICLIQUE_API_KEYS": "one-key,other-key"}) as server:
        server.client.headers["Authorization"] = "Bearer one-key"
        finished(server, job := submit(server, QUEENS))
        server.client.headers["Authorization"] = "Bearer other-key"
        own = submit(server, QUEENS)
        for fields in (
            {"from_job": job},
            {"from_job": own, "hint": job},
            {"from_job": own, "near": f"job:{job}"},
        ):
            assert problem(server.client.post("/v1/jobs", json=fields), 404)["code"] == "unknown_job"
        assert problem(server.client.get(f"/v1/jobs/{job}/solution.csv"), 404)["code"] == "unknown_job"


def test_a_job_is_found_by_name_logged_timed_and_downloaded(server):
    counts = ("triclique_job_queue_seconds_count", "triclique_job_run_seconds_count")
    before = [metric(server, name) for name in counts]
    job, other = (
        submit(server, ROSTER, soften="wishes", alternatives=2, name="a 'b' %"),
        submit(server, QUEENS, name="a"),
    )
    result = finished(server, job)["result"]
    finished(server, other)
    assert [
        each["id"] for each in server.client.get("/v1/jobs", params={"name": "a 'b' %"}).json()["jobs"]
    ] == [job]
    [line] = [each for each in log_records(server.log_path, "job finished") if each["job"] == job]
    assert (line["status"], line["objective"], line["seconds"] > 0) == ("OPTIMUM", result["objective"], True)
    assert [metric(server, name) for name in counts] == [count + 2 for count in before]
    sheet = server.client.get(f"/v1/jobs/{job}/solution.csv", params={"array": "shift", "alternative": 1})
    values = result["alternatives"][1]["values"]
    assert sheet.headers["content-type"].startswith("text/csv")
    assert list(csv.reader(sheet.text.splitlines())) == [
        [str(values[f"shift[{n}][{d}]"]) for d in range(7)] for n in range(8)
    ]


def test_a_continued_job_keeps_long_options_and_prefers_fewer_changes_to_a_lower_cost(server):
    problem = triclique.Problem()
    xs = problem.add_array("long_name" * 20, 60, range(3))
    problem.objective = triclique.Objective(True, xs)
    near, hint = {x.name: 2 for x in xs}, [0] * 60
    fields = {"instance": triclique.dumps(problem), "near": near, "hint": hint, "node_limit": 0}
    first = finished(server, server.client.post("/v1/jobs", json=fields).json()["id"])
    assert ("near" in first["options"], first["objective"], len(first["result"]["changes"])) == (False, 0, 60)
    assert first["result"]["bound"] is None
    more = server.client.post(f"/v1/jobs/{first['id']}/continue", params={"node_limit": 10**6}).json()["id"]
    result = finished(server, more)["result"]
    assert (result["status"], result["objective"], result["bound"], result["changes"]) == (
        "OPTIMUM",
        120,
        120,
        [],
    )
    assert result["solutions"][-1]["objective"] == sum(result["costs"]["by_term"].values()) == 120


def test_the_client_takes_a_job_for_its_instance_and_for_its_solution(server):
    problem = triclique.Problem()
    a, b = (problem.add_variable(name, range(3)) for name in ("first shift", "second shift"))
    problem.add([a != b, triclique.constraints.Soft(a == 2, 5)])
    with triclique.Client(server.url) as client:
        first = client.submit(problem, name="plan")
        plan = first.wait()
        again = client.solve(
            first, near=first, fix={"first shift": 2 if plan.best[a] < 2 else 1 - plan.best[b]}
        )
        assert ([each.variable for each in again.changes], again.objective) == (["first shift"], 5)
        assert client.solve(from_job=first.id, near=f"job:{first.id}").changes == []
        assert client.check(first, again).costs == again.costs
        assert [job.id for job in client.jobs(name="plan")] == [first.id]


def test_the_command_line_plans_again(server, tmp_path):
    common = ["--soften", "wishes", "--server", server.url]
    first = command.triclique("solve", command.EXAMPLES / "roster.xml", *common).stdout
    job = command.lines(first, "c")[-1]
    assert job.startswith("job:") and "c penalty by id: wishes" in first
    sheet = ["--solution-csv", tmp_path / "plan.csv", "--array", "shift"]
    again = command.triclique(
        "solve", job, "--near", job, "--fix", "shift[3][0..2]=0", *sheet, *common
    ).stdout
    assert "s OPTIMUM FOUND" in again and "c changes: " in again
    assert (tmp_path / "plan.csv").read_text().splitlines()[3].startswith("0,0,0,")
    assert command.triclique("check", job, *common, stdin=again).stdout.startswith("valid")
    assert "needs --server" in command.triclique("solve", job, code=2).stderr
    several = command.triclique(
        "solve", command.EXAMPLES / "roster.xml", *common[:2], "--alternatives", 3
    ).stdout
    assert len(set(command.lines(several, "v"))) == 3


@pytest.mark.parametrize("release", releases("jobs.sqlite3", "jobs.json"))
def test_a_released_store_lends_its_instances_and_opens_again_once_it_has_grown(release, tmp_path):
    (data_dir := tmp_path / "data").mkdir()
    shutil.copyfile(release / "jobs.sqlite3", data_dir / "jobs.sqlite3")
    old, *others = json.loads((release / "jobs.json").read_text())["finished"]
    settings = {"TRICLIQUE_API_KEYS": KEY, "TRICLIQUE_RETENTION_HOURS": 876000}
    with running_server(settings, data_dir=data_dir) as server:
        server.client.headers["Authorization"] = f"Bearer {KEY}"
        content, kept = (
            server.client.get(f"/v1/jobs/{old}/instance").content,
            [read(server, job) for job in others],
        )
        new = submit(server, b"", from_job=old, time_limit=1)
        server.client.delete(f"/v1/jobs/{old}")
    with running_server(settings, data_dir=data_dir) as server:
        server.client.headers["Authorization"] = f"Bearer {KEY}"
        assert server.client.get(f"/v1/jobs/{new}/instance").content == content
        assert [read(server, job) for job in others] == kept
    assert stored(data_dir, "PRAGMA user_version") == 2
