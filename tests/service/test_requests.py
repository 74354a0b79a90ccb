"""The routes that answer at once, in each request form, and their errors."""

import bz2
import gzip
import json
import lzma
import shutil
import subprocess

import pytest

import triclique
from tests.service.driving import metric, problem
from tests.service.instances import ENDLESS_COUNT, ORDERED, QUEENS, array, instance

SPEC = {"default": "ac", "subsets": [{"name": "first", "level": "Max-RPC", "select": {"indexes": "0..9"}}]}
FORM = {"Content-Type": "multipart/form-data; boundary=b"}
JSON = {"Content-Type": "application/json"}


def as_text(options):
    return {name: value if isinstance(value, str) else json.dumps(value) for name, value in options.items()}


def raw(body, options):
    urlencoded = {"Content-Type": "application/x-www-form-urlencoded"}
    return {"content": body, "params": as_text(options), "headers": urlencoded}


def multipart(body, options):
    return {"files": {"instance": ("given.xml", body)}, "data": as_text(options)}


def json_body(body, options):
    return {"json": {"instance": body.decode(), **options}}


@pytest.fixture(params=[raw, multipart, json_body])
def post(request, server):
    def send(route, body, **options):
        reply = server.client.post(f"/v1/{route}", **request.param(body, options))
        assert reply.is_success, reply.text
        return reply.json()

    return send


def test_solve_gives_what_the_library_gives(post):
    options = {"consistency": SPEC, "solutions": "all", "max_returned": 3, "var_order": "dom", "seed": 4}
    result, expected = post("solve", QUEENS, **options), triclique.solve(QUEENS, **options)
    assert (result["status"], result["solution_count"], result["stopped_by"]) == ("SATISFIABLE", 92, None)
    assert result["solutions"] == [solution.model_dump() for solution in expected.solutions]
    assert result["statistics"]["nodes"] == expected.statistics.nodes
    assert ("first", "maxrpc") in [
        (found["name"], found["level"]) for found in result["statistics"]["subsets"]
    ]


def test_a_hint_is_the_first_solution_or_warns(post):
    values = {f"x[{row}]": column for row, column in enumerate([3, 1, 6, 2, 5, 7, 4, 0])}
    assert post("solve", QUEENS, hint=values)["solutions"][0]["values"] == values
    assert "the hint violates" in post("solve", QUEENS, hint={"x[0]": 0, "x[1]": 0})["warnings"][0]


def test_propagate(post):
    closure = post("propagate", ORDERED, consistency="maxrpc")
    assert closure["domains"] == {"x[0]": [0], "x[1]": [1], "x[2]": [2]}


def test_inspect(post):
    found = post("inspect", QUEENS, consistency=SPEC)
    assert (found["variables"], found["constraints"], found["triangles"]) == (8, 28, 56)
    assert {subset["name"]: subset["constraints"] for subset in found["subsets"]} == {
        "first": 10,
        "default": 18,
    }


def test_check(post):
    assert post("check", ORDERED, solution=post("solve", ORDERED)["instantiation"])["valid"]
    verdict = post("check", ORDERED, solution={"x[0]": 0, "x[1]": 2, "x[2]": 2})
    assert not verdict["valid"]
    assert [violation["index"] for violation in verdict["violated"]] == [1]


def test_compare(post):
    runs = post("compare", QUEENS, consistencies=["ac", SPEC], solutions="all", max_returned=0)["runs"]
    assert [run["solution_count"] for run in runs] == [92, 92]
    assert [len(run["statistics"]["subsets"]) for run in runs] == [1, 2]


def test_a_job_takes_each_form(post, server):
    job = post("jobs", ORDERED, task="propagate", name="a <b>\r\nlabel")
    job = server.client.get(f"/v1/jobs/{job['id']}?wait=60").json()
    assert (job["name"], job["result"]["consistent"]) == ("a <b>\r\nlabel", True)


@pytest.mark.parametrize("query", ["consistencies=ac,maxrpc", "consistencies=ac&consistencies=maxrpc"])
def test_a_query_lists_levels_plainly(server, query):
    runs = server.client.post(f"/v1/compare?{query}", content=QUEENS).json()["runs"]
    assert [run["statistics"]["subsets"][0]["level"] for run in runs] == ["ac", "maxrpc"]


def test_each_compared_run_has_the_whole_limits(server):
    query = "consistencies=ac,ac&solutions=all&max_returned=0&time_limit=0.3"
    runs = server.client.post(f"/v1/compare?{query}", content=ENDLESS_COUNT).json()["runs"]
    for run in runs:
        assert run["stopped_by"] == "time_limit"
        assert sum(run["statistics"][f"{phase}_seconds"] for phase in ("parse", "build", "search")) >= 0.3


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("form", [raw, multipart])
def test_compressed_instances(server, form, compress):
    assert server.client.post("/v1/solve", **form(compress(QUEENS), {})).json()["status"] == "SATISFIABLE"


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is absent")
@pytest.mark.parametrize(
    "arguments",
    [
        ["--data-binary", "@queens.xml.lzma"],
        ["-F", "instance=@queens.xml.lzma", "-F", "consistency=@spec.json", "-F", "time_limit=50"],
        ["-H", "Content-Type: application/json", "-d", json.dumps({"instance": QUEENS.decode()})],
    ],
    ids=["raw", "form", "json"],
)
def test_curl(server, tmp_path, arguments):
    (tmp_path / "queens.xml.lzma").write_bytes(lzma.compress(QUEENS, lzma.FORMAT_ALONE))
    (tmp_path / "spec.json").write_text(json.dumps(SPEC), encoding="utf-16")
    command = ["curl", "-s", "--noproxy", "*", *arguments, f"{server.url}/v1/solve?solutions=all"]
    assert json.loads(subprocess.check_output(command, cwd=tmp_path))["solution_count"] == 92


@pytest.mark.parametrize(
    ("path", "sent", "status", "code", "words"),
    [
        ("solve?time_limt=1", {"content": QUEENS}, 422, "unknown_option", "'time_limit'"),
        ("solve?task=solve", {"content": QUEENS}, 422, "unknown_option", "'task'"),
        ("solve?time_limit=nan", {"content": QUEENS}, 422, "invalid_option", "time_limit"),
        ("solve?seed=1&seed=2", {"content": QUEENS}, 422, "invalid_option", "twice"),
        ("solve?consistency=maxrcp", {"content": QUEENS}, 422, "unknown_level", "'maxrpc'"),
        ("solve?hint={x", {"content": QUEENS}, 422, "invalid_option", "'hint'"),
        ("jobs?hint=" + "[" * 200 + "]" * 200, {"content": QUEENS}, 422, "invalid_option", "nested"),
        ("solve", {}, 422, "missing_instance", "no instance"),
        ("solve", {"json": {"instance": 3}}, 422, "missing_instance", "no instance"),
        ("solve", {"json": [1]}, 422, "missing_instance", "object"),
        ("solve", {"content": QUEENS, "headers": JSON}, 400, "malformed_json", "not JSON"),
        ("solve", {"content": b"[" * 100_000, "headers": JSON}, 400, "malformed_json", "not JSON"),
        (
            "solve",
            {"content": b"--b\r\nContent-Disposition: form", "headers": FORM},
            400,
            "malformed_form",
            "cut",
        ),
        ("solve", {"files": {"instance": QUEENS, "seed": b"\x80"}}, 400, "malformed_form", "UTF-8"),
        ("solve", {"json": {"instance": "<", "consistency": " " * 2**21}}, 413, "over_limit", "consistency"),
        ("solve", {"json": {"instance": "<", "project": " " * 2**21}}, 413, "over_limit", "project"),
        ("check", {"content": QUEENS}, 422, "missing_solution", "solution"),
        ("compare", {"content": QUEENS}, 422, "invalid_option", "consistencies"),
        ("compare?consistencies=[", {"content": QUEENS}, 422, "invalid_option", "JSON"),
        ("jobs?task=inspect", {"content": QUEENS}, 422, "invalid_option", "propagate"),
        ("jobs?consistencies=ac", {"content": QUEENS}, 422, "invalid_option", "does not go with"),
        ("nothing", {}, 404, "not_found", "no such path"),
        ("capabilities", {}, 405, "method_not_allowed", "GET"),
    ],
)
def test_refusals(server, path, sent, status, code, words):
    document = problem(server.client.post(f"/v1/{path}", **sent), status)
    assert document["code"] == code
    assert words in document["detail"]


def test_errors_in_the_instance_give_their_line(server):
    unknown = instance(array(2, 1), "<intension>lt(x[0],y)</intension>")
    assert problem(server.client.post("/v1/solve", content=unknown), 422)["line"] == 4
    assert problem(server.client.post("/v1/solve", content=QUEENS[:-5]), 400)["line"] == 5


def test_an_instance_is_never_taken_for_a_path(server, tmp_path):
    (tmp_path / "queens.xml").write_bytes(QUEENS)
    problem(server.client.post("/v1/solve", json={"instance": str(tmp_path / "queens.xml")}), 400)


def test_options_over_the_servers_limits_are_lowered_with_a_warning(server):
    result = server.client.post("/v1/solve?threads=9&time_limit=1e6", content=QUEENS).json()
    assert result["status"] == "SATISFIABLE"
    assert any("threads was lowered from 9 to 2" in warning for warning in result["warnings"])
    assert any("time_limit was lowered" in warning for warning in result["warnings"])


def test_capabilities(server):
    found = server.client.get("/v1/capabilities").json()
    assert {"ac", "maxrpc", "sac"} <= {level["name"] for level in found["levels"]}
    assert {"extension", "allDifferent"} <= set(found["kinds"])
    assert "predicate" not in found["kinds"]
    assert (found["workers"], found["limits"]["max_time_limit"], found["defaults"]["time_limit"]) == (
        2,
        100,
        60,
    )


def test_metrics_count_requests_by_route(server):
    name = 'triclique_requests_total{method="GET",route="/v1/jobs/{id}",status="404"}'
    before = metric(server, name)
    server.client.get("/v1/jobs/unheard-of")
    assert metric(server, name) == before + 1
    assert "unheard-of" not in server.client.get("/metrics").text


def test_unpack_gives_the_text_of_faulty_xml_and_says_when_it_is_cut(server):
    def unpack(text, encoding="utf-8"):
        return server.client.post("/v1/unpack", content=lzma.compress(text.encode(encoding), preset=0)).json()

    assert unpack("<instance>\né", "utf-16") == {"text": "<instance>\né", "is_whole": True}
    long = unpack("<instance>" + " " * 20_000_000)
    assert (len(long["text"]), long["is_whole"]) == (20_000_000, False)
