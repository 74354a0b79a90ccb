"""What the service answers, besides the solver's own results."""

from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from solver.api.results import (
    Closure,
    Comparison,
    Cost,
    Progress,
    Reply,
    Result,
    Solution,
    Status,
    StopReason,
)
from solver.explaining.results import Explanation, ExplanationProgress
from triclique.tasks import JOB_TASKS
from triclique.tuning.results import Tuning

JobState = Literal["queued", "running", "done", "cancelled", "failed"]
FINISHED: tuple[JobState, ...] = ("done", "cancelled", "failed")
_IGNORED = "What was ignored in the query of this request."


class ProblemDocument(Reply):
    """An error, as RFC 9457 describes it."""

    type: str = "about:blank"
    title: str
    status: int
    code: str = Field(description="Stable, for scripts.")
    detail: str = Field(description="The cause, for people.")
    line: int | None = Field(None, description="The line of the XML, where there is one.")


class Waiting(Reply):
    """What a queued job waits for."""

    reason: Literal["busy", "no_workers", "no_scheduler"] = Field(
        description="`busy` is the usual wait for a turn. The others mean that the Dask cluster needs care."
    )
    workers: int = Field(description="This server's workers, or those of its Dask cluster.")
    threads: int = Field(description="The cores that they have in all.")
    threads_busy: int = Field(description="Those that this server's runs are using.")


class JobSummary(Reply):
    """A job without its result."""

    id: str
    state: JobState
    task: str = Field(json_schema_extra={"enum": [*JOB_TASKS]})
    name: str | None = Field(None, description="The label given with it, or else the uploaded file's name.")
    options: dict[str, Any] = Field(
        description="The options in force, defaults included. Values of over 10,000 bytes are left out."
    )
    consistencies: list[Any] | None = Field(
        None, description="For `compare` and `tune`: its levels or specs."
    )
    continues: str | None = Field(
        None,
        description="The id of the stopped job that this one goes on from. If it goes on from a solution, "
        "its `statistics` add that job's counts and times; `clauses` and `hot` are its own.",
    )
    from_job: str | None = Field(None, description="The id of the job whose instance this one was given.")
    created_at: datetime
    started_at: datetime | None = None
    finished_at: datetime | None = None
    attempts: int = Field(0, description="More than 1 after a lost worker or a restart of the service.")
    status: Status | None = Field(None, description="For `solve` and `explain`: that of the result so far.")
    objective: Cost | None = None
    stopped_by: StopReason | None = None
    progress: Progress | ExplanationProgress | None = Field(
        None, description="With the attempts that it went on from. A killed server may forget 2 s of them."
    )
    waiting: Waiting | None = Field(None, description="Null unless the job is queued.")
    error: ProblemDocument | None = Field(None, description="Why the job failed.")


class Job(JobSummary):
    result: Result | Closure | Comparison | Explanation | Tuning | None = Field(
        None, description="By task. While running: the best solution so far, or the finished runs."
    )
    warnings: list[str] = Field([], description=_IGNORED)


class JobPage(Reply):
    jobs: list[JobSummary] = Field(description="Newest first.")
    next_cursor: str | None = Field(None, description="Send it as `cursor` for the next page.")
    warnings: list[str] = Field([], description=_IGNORED)


# A job's server-sent events, by name:
#   state     StateEvent
#   progress  Progress, or ExplanationProgress; only the latest, with no id, unless it has a new bound
#   solution  SolutionEvent
#   run       Result; one for each finished run of `compare`
#   result    Job; always the last, whether the job is done, cancelled or failed


class StateEvent(Reply):
    state: JobState


class SolutionEvent(Progress):
    solution: Solution | None = Field(None, description="Null once `max_returned` better ones have followed.")


class LevelDescription(Reply):
    name: str
    arity: Literal["binary", "any"]
    description: str


class Capabilities(Reply):
    version: str
    formats: list[str]
    compressions: list[str]
    levels: list[LevelDescription]
    kinds: list[str] = Field(description="The kinds of constraint, as a spec selects them.")
    defaults: dict[str, Any] = Field(description="The value of each option that a request leaves out.")
    options: dict[str, Any] = Field(description="The JSON schema of each option, as a query takes it.")
    limits: dict[str, int | float] = Field(description="By the name of their setting.")
    workers: int
    cluster: bool = Field(description="Whether jobs run on a Dask cluster.")


class Health(Reply):
    status: Literal["ok"] = "ok"
