"""Classic binary instances, sent as a user would send them."""

import json
import shutil
import subprocess

import pytest

from tests.servers import running_server
from tests.shared import INSTANCES, needs_shared

pytestmark = [needs_shared, pytest.mark.skipif(shutil.which("curl") is None, reason="no curl on PATH")]

STATUSES = {
    "Rlfap-scen-11.xml.xz": "SATISFIABLE",
    "Rlfap-scen-11-f12.xml.xz": "UNSATISFIABLE",
    "ehi-85-297-00.xml.xz": "UNSATISFIABLE",
    "composed-25-01-02-0.xml.xz": "UNSATISFIABLE",
    "qcp-15-120-00_X2.xml.lzma": "SATISFIABLE",
}


@pytest.fixture(scope="module")
def server():
    with running_server() as server:
        yield server


@pytest.mark.parametrize("level", ["ac", "light-maxrpc", "maxrpc"])
@pytest.mark.parametrize("file", STATUSES)
def test_solved_at_each_level(server, file, level):
    url = f"{server.url}/v1/solve?consistency={level}&time_limit=60"
    command = ["curl", "--silent", "--noproxy", "*", "--data-binary", f"@{INSTANCES / 'classic' / file}", url]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert (result["status"], result["stopped_by"]) == (STATUSES[file], None)
