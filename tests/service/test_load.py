from benchmarks import load


def test_no_job_is_lost_among_many_clients(server):
    figures = {figure.name: figure.value for figure in load.many_jobs(server, jobs=130, clients=32)}
    assert figures["jobs lost or wrong"] == 0
    assert len(server.client.get("/v1/jobs?state=done&limit=1000").json()["jobs"]) == 130


def test_health_is_answered_while_every_worker_is_busy(server):
    median, _ = load.health_while_busy(server, workers=2, samples=30)
    assert median.value < 50
