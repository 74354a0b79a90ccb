"""A request for work, once it is validated and fitted to the service's limits."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic_core import from_json

from app.operation.settings import Settings
from app.orders.bundles import is_bundle
from app.workers.messages import TimedOptions
from solver.api.options import ASSIGNMENTS, Options, refuse_unknown
from solver.explaining.question import Question
from solver.model.errors import InvalidError, LimitError
from solver.spec.schema import Spec, parse_consistency
from triclique.tasks import JOB_TASKS, TASKS, Task

MAX_CONSISTENCIES = 32
MAX_NAME_LENGTH = 200
# Options are validated on the event loop, and are listed with their jobs.
MAX_OPTION_CHARACTERS = 1 << 20
_AS_LONG_AS_AN_INSTANCE = (*ASSIGNMENTS, "add", "solution")
# A hint is stored inside its job, which must stay within what the JSON reader can nest.
MAX_HINT_DEPTH = 64

_JOB_ARGUMENTS = {argument: None for name in JOB_TASKS for argument in TASKS[name].arguments}
FIELDS_BY_ROUTE = {name: (*task.arguments, *task.options) for name, task in TASKS.items()} | {
    "jobs": ("task", "name", *_JOB_ARGUMENTS, *Options.model_fields)
}


@dataclass(frozen=True)
class Order:
    task: Task
    instance: bytes
    options: TimedOptions
    # The task's own arguments.
    question: Question | None = None
    consistencies: list[str | Spec] | None = None
    solution: Any = None
    name: str | None = None
    warnings: list[str] = field(default_factory=list)
    # The id of the job whose findings this one starts with.
    continues: str | None = None
    # The id of the job from which `from_job`, `hint` or `near` was filled in.
    named_jobs: Mapping[str, str] = field(default_factory=dict)

    @property
    def cores_at_first(self) -> int:
        return self.task.cores_at_first(self.options)

    def shown_options(self) -> dict[str, Any]:
        """As a job shows and stores them, with the fields of its question."""
        question = {} if self.question is None else self.question.model_dump(mode="json")
        return self.options.model_dump(mode="json") | question


def parse_order(task: Task, instance: bytes, fields: Mapping[str, Any]) -> Order:
    """From a request's fields, or from those that a job has stored."""
    question = Question.parse(fields) if "keep" in task.arguments else None
    has_specs = fields.get("consistencies") is not None if task.is_race else "consistencies" in task.arguments
    specs = _consistencies(fields.get("consistencies")) if has_specs else None
    options = TimedOptions.parse({name: fields[name] for name in fields if name in Options.model_fields})
    return Order(task, instance, options, question, specs, fields.get("solution"))


def make_order(route: str, instance: bytes, fields: Mapping[str, Any], settings: Settings) -> Order:
    """`fields` are typed, or are text from a query or a form."""
    refuse_unknown(fields, FIELDS_BY_ROUTE[route])
    given = {name: value for name, value in fields.items() if value is not None}
    task = _job_task(given.pop("task", "solve")) if route == "jobs" else TASKS[route]
    if is_bundle(instance) and not task.is_race:
        raise InvalidError("'instance' is given twice: only `tune` takes several", code="invalid_option")
    label = _label(given.pop("name", None))
    if "solution" in task.arguments and "solution" not in given:
        raise InvalidError("`solution` is missing: give an instantiation, or values", code="missing_solution")
    for name, value in given.items():
        if name not in _AS_LONG_AS_AN_INSTANCE and len(json.dumps(value)) > MAX_OPTION_CHARACTERS:
            raise LimitError(f"option {name!r} is longer than {MAX_OPTION_CHARACTERS} characters")
        if name not in FIELDS_BY_ROUTE[task.name]:
            detail = f"option {name!r} does not go with the task {task.name!r}"
            raise InvalidError(detail, code="invalid_option")
    given |= {name: _assignment(name, given[name]) for name in ASSIGNMENTS if name in given}
    order = parse_order(task, instance, {"time_limit": settings.default_time_limit} | given)
    options, warnings = order.options, []
    for name, most in (("time_limit", settings.max_time_limit), ("max_returned", settings.max_returned)):
        if (asked := getattr(options, name)) > most:
            if name in given:
                warnings.append(f"{name} was lowered from {asked} to {most}, this server's maximum")
            options = options.model_copy(update={name: most})
    return replace(order, options=options, name=label, warnings=warnings)


def default_options(settings: Settings) -> dict[str, Any]:
    return make_order("solve", b"", {}, settings).shown_options()


def _assignment(name: str, given: Any) -> Any:
    if isinstance(given, str) and given.lstrip().startswith(("{", "[")):
        try:
            given = from_json(given, allow_inf_nan=False, cache_strings=False)
        except ValueError as error:
            raise InvalidError(f"option {name!r}: is not JSON: {error}", code="invalid_option") from None
    level = [given]
    for _ in range(MAX_HINT_DEPTH + 1):
        level = [
            inner
            for outer in level
            if isinstance(outer, dict | list)
            for inner in (outer.values() if isinstance(outer, dict) else outer)
        ]
    if level:
        raise InvalidError(
            f"option {name!r}: is nested more than {MAX_HINT_DEPTH} deep", code="invalid_option"
        )
    return given


def _job_task(given: Any) -> Task:
    if given not in JOB_TASKS:
        raise InvalidError(f"option 'task': must be one of {', '.join(JOB_TASKS)}", code="invalid_option")
    return TASKS[given]


def _label(given: Any) -> str | None:
    if given is not None and not (isinstance(given, str) and len(given) <= MAX_NAME_LENGTH):
        detail = f"option 'name': must be text of at most {MAX_NAME_LENGTH} characters"
        raise InvalidError(detail, code="invalid_option")
    return given


def _consistencies(given: Any) -> list[str | Spec]:
    if isinstance(given, str):
        given = _split_consistencies(given.strip())
    if not isinstance(given, list) or not 1 <= len(given) <= MAX_CONSISTENCIES:
        detail = f"option 'consistencies': must be a list of 1 to {MAX_CONSISTENCIES} levels or specs"
        raise InvalidError(detail, code="invalid_option")
    return [parse_consistency(spec) for spec in given]


def _split_consistencies(text: str) -> Any:
    if not text.startswith(("[", "{")):
        return text.split(",")
    try:
        return json.loads(text) if text.startswith("[") else [text]
    except (ValueError, RecursionError):
        raise InvalidError("option 'consistencies': is not a JSON list", code="invalid_option") from None
