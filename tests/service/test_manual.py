"""The manual's tables and commands, held against the service."""

import json
import re
import shutil
import subprocess

import pytest

from app.operation.settings import Settings
from tests.shared import ROOT
from triclique.tasks import TASKS

API = (ROOT / "docs" / "api.md").read_text()
DEPLOYMENT = (ROOT / "docs" / "deployment.md").read_text()


def test_every_setting_is_listed_with_its_default():
    listed = dict(re.findall(r"^\| `([A-Z_]+)` \| (.*?) \|", DEPLOYMENT, re.MULTILINE))
    assert set(listed) == {name.upper() for name in Settings.model_fields}
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, int | float | str):
            assert listed[name.upper()] == f"`{field.default}`"


def test_every_option_is_listed_with_its_default(server):
    table = API.partition("\n## Options\n")[2].partition("\n#")[0]
    listed = dict(re.findall(r"^\| `(\w+)` \| `?(.*?)`? \|", table, re.MULTILINE))
    defaults = server.client.get("/v1/capabilities").json()["defaults"]
    assert listed == {name: str(value).lower().removesuffix(".0") for name, value in defaults.items()}


def test_every_task_has_its_route_listed():
    assert [name for name in TASKS if f"`POST /v1/{name}`" not in API] == []


def test_every_metric_is_listed(server):
    served = re.findall(r"^# TYPE (triclique_\w+)", server.client.get("/metrics").text, re.MULTILINE)
    assert set(served) == set(re.findall(r"`(triclique_\w+)`", DEPLOYMENT))


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is absent")
@pytest.mark.parametrize("command", re.findall(r"^curl .*@examples/.*$", API, re.MULTILINE))
def test_the_commands_work(server, command):
    command = command.replace("localhost:8000", server.url) + " --silent --fail --noproxy '*'"
    reply = json.loads(subprocess.check_output(command, shell=True, cwd=ROOT))
    assert reply.get("valid", True)
