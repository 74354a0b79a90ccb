import pytest

from tests.servers import running_server


@pytest.fixture(scope="session")
def _shared_server():
    with running_server({"TRICLIQUE_WORKERS": 2, "TRICLIQUE_MAX_TIME_LIMIT": 100}) as server:
        yield server


@pytest.fixture
def server(_shared_server):
    """A server with two workers and no jobs."""
    yield _shared_server
    for job in _shared_server.client.get("/v1/jobs", params={"limit": 1000}).json()["jobs"]:
        _shared_server.client.delete(f"/v1/jobs/{job['id']}")
