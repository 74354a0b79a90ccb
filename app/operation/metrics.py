"""Prometheus metrics. No label takes its value from a request."""

from prometheus_client import Counter, Gauge, Histogram, disable_created_metrics

disable_created_metrics()
_SECONDS = (0.005, 0.02, 0.1, 0.5, 2, 10, 60, 300, 1800, 7200)

requests = Counter("triclique_requests", "HTTP requests.", ["method", "route", "status"])
request_seconds = Histogram("triclique_request_seconds", "Time to reply.", ["route"], buckets=_SECONDS)
runs = Counter(
    "triclique_runs", "Runs by their end: answer, error, crashed, killed, or a limit.", ["task", "outcome"]
)
jobs = Gauge("triclique_jobs", "Unfinished jobs.", ["state"])
jobs_finished = Counter("triclique_jobs_finished", "Finished jobs.", ["state"])
job_queue_seconds = Histogram("triclique_job_queue_seconds", "Until a job first starts.", buckets=_SECONDS)
job_run_seconds = Histogram("triclique_job_run_seconds", "From a job's start to its end.", buckets=_SECONDS)
workers = Gauge("triclique_workers", "Cores for solving on this machine.")
workers_busy = Gauge("triclique_workers_busy", "Cores in use on this machine.")
waiting = Gauge("triclique_waiting", "Requests that wait for a core on this machine.")
scheduler_connected = Gauge("triclique_scheduler_connected", "1 while connected to a Dask scheduler.")
cluster_workers = Gauge("triclique_cluster_workers", "Dask workers that can take jobs.")
cluster_threads = Gauge("triclique_cluster_threads", "Threads of the Dask workers.")
cluster_threads_busy = Gauge("triclique_cluster_threads_busy", "Dask threads that this server's jobs use.")
