"""The table of tasks. The service's routes, jobs and workers, and its client, all go by it."""

from collections.abc import Callable
from dataclasses import dataclass

from solver.api.options import REVISIONS, Options
from solver.api.results import Closure, Comparison, Progress, Reply, Result, Statistics, StopReason
from solver.explaining.question import Question
from solver.explaining.results import Explanation, ExplanationProgress
from solver.inspection.results import Inspection
from triclique.checking import Verdict, check
from triclique.explaining import explain
from triclique.inspecting import inspect
from triclique.running import compare, propagate, solve
from triclique.tuning.here import tune
from triclique.tuning.results import Tuning
from triclique.unpacking import InstanceText, unpack


@dataclass(frozen=True)
class Task:
    name: str
    # Takes a source, and by keyword `options`, `limits`, `control` and the task's `arguments`.
    function: Callable[..., Reply]
    reply: type[Reply]
    summary: str
    description: str
    arguments: tuple[str, ...] = ()
    options: tuple[str, ...] = tuple(Options.model_fields)
    progress: type[Progress] = Progress
    # The reply if a worker gave none: from the reason, the last progress and the warnings.
    stopped: Callable[[StopReason, Progress, list[str]], Reply] | None = None
    # Whether it is known to use `threads` before the instance is read.
    forks: Callable[[Options], bool] = lambda _: False
    # It cannot be a job, and has a worker of its own, so that it never waits behind a search.
    only_reads: bool = False
    # Its solutions and bounds are kept as they come, and a later attempt goes on from them.
    is_resumable: bool = False
    # Once stopped, it may need longer for its answer than a worker is given to stop.
    is_slow_to_answer: bool = False
    # It takes several instances, and the service makes its runs on many workers.
    is_race: bool = False

    def cores_at_first(self, options: Options) -> int:
        return options.threads if self.forks(options) and not options.textbook else 1


def _wants_one_solution(options: Options) -> bool:
    """One thread searches for several, unless the instance turns out to have an objective."""
    return options.solutions == 1


def _stopped_closure(reason: StopReason, last: Progress, warnings: list[str]) -> Closure:
    return Closure(stopped_by=reason, statistics=Statistics(parse_seconds=last.seconds), warnings=warnings)


def _stopped_explanation(reason: StopReason, last: Progress, warnings: list[str]) -> Explanation:
    is_refuted = isinstance(last, ExplanationProgress) and last.conflict_size is not None
    return Explanation(
        status="UNSATISFIABLE" if is_refuted else "UNKNOWN",
        stopped_by=reason,
        seconds=last.seconds,
        nodes=last.nodes,
        warnings=warnings,
    )


_ALL = (
    Task(
        "solve",
        solve,
        Result,
        "Solve an instance",
        "Reaching a limit is a 200, with `stopped_by` set.",
        forks=_wants_one_solution,
        is_resumable=True,
    ),
    Task(
        "propagate",
        propagate,
        Closure,
        "Propagate at the root",
        "The domains that the spec leaves, with no search or presolve.",
        stopped=_stopped_closure,
    ),
    Task(
        "inspect",
        inspect,
        Inspection,
        "Describe an instance",
        "Its sizes, ids and triangles, and the spec's subsets.",
        stopped=lambda reason, _, warnings: Inspection(stopped_by=reason, warnings=warnings),
        only_reads=True,
    ),
    Task(
        "check",
        check,
        Verdict,
        "Check a solution",
        "Which constraints `solution` violates, and its objective.",
        arguments=("solution",),
        options=("time_limit", *REVISIONS),
        only_reads=True,
    ),
    Task(
        "unpack",
        unpack,
        InstanceText,
        "Give an instance as text",
        "Its XML, decompressed and decoded.",
        options=("time_limit",),
        only_reads=True,
    ),
    Task(
        "compare",
        compare,
        Comparison,
        "Compare consistencies",
        "One solve for each of `consistencies`, in turn. They share the limit on a result's size, and one "
        "that does not fit the instance is an error of the whole request.",
        arguments=("consistencies",),
        options=tuple(name for name in Options.model_fields if name != "consistency"),
        forks=_wants_one_solution,
    ),
    Task(
        "explain",
        explain,
        Explanation,
        "Say why there is no solution",
        "A conflict and a repair, or else a solution. A limit gives the smallest ones so far.",
        arguments=tuple(Question.model_fields),
        progress=ExplanationProgress,
        stopped=_stopped_explanation,
        forks=lambda _: True,
        is_slow_to_answer=True,
    ),
    Task(
        "tune",
        tune,
        Tuning,
        "Look for a faster spec",
        "Races `consistencies`, or its own proposals, on one `instance` or several, within `time_limit`.",
        arguments=("consistencies",),
        is_race=True,
    ),
)
TASKS = {task.name: task for task in _ALL}
JOB_TASKS = [task.name for task in _ALL if not task.only_reads]
