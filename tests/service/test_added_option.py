"""An option is declared once: its field alone makes it a flag, a parameter and a part of every job."""

import json

import pytest

from tests.added_option import environment_with_an_added_option
from tests.cli.running import triclique
from tests.servers import running_server
from tests.service.driving import finished, submit
from tests.service.instances import ENDLESS_OPTIMISATION


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    return environment_with_an_added_option(tmp_path_factory.mktemp("option"))


def test_it_is_a_flag(env):
    text = " ".join(triclique("compare", "--help", env=env).stdout.split())
    assert "--plain N Whether to do without every switch: no or yes. [default: no]" in text
    assert "option 'plain'" in triclique("solve", "-", "--plain", "maybe", env=env, code=2).stderr


def test_it_reaches_the_search_by_every_way(env):
    def learned(result):
        assert result["statistics"]["fails"] > 0
        return result["statistics"]["conflicts"] > 0

    def by_command(*flags):
        flags = ("--learning", "on", "--node-limit", 200, "--plain", "yes", "--json", *flags)
        return json.loads(
            triclique("solve", "-", *flags, stdin=ENDLESS_OPTIMISATION.decode(), env=env).stdout
        )

    options = {"learning": "on", "node_limit": 200}
    with running_server(env) as server:
        operation = server.client.get("/openapi.json").json()["paths"]["/v1/solve"]["post"]
        assert "plain" in [parameter["name"] for parameter in operation["parameters"]]
        assert learned(server.client.post("/v1/solve", content=ENDLESS_OPTIMISATION, params=options).json())
        job = finished(server, submit(server, plain="yes", **options))
        assert (job["options"]["plain"], learned(job["result"])) == ("yes", False)
        assert not learned(by_command("--server", server.url))
    assert not learned(by_command())
