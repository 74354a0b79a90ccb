"""A request for work, once it is validated and fitted to the service's limits."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, get_args

from pydantic_core import from_json

from app.answering.schemas import JobTask
from app.operation.settings import Settings
from solver.api.options import Options
from solver.explaining.question import Question
from solver.model.errors import InvalidError, LimitError, suggestion

MAX_CONSISTENCIES = 32
MAX_NAME_LENGTH = 200
# Specs are validated on the event loop, and are listed with their jobs.
MAX_SPEC_CHARACTERS = 1 << 20
# A hint is stored inside its job, which must stay within what the JSON reader can nest.
MAX_HINT_DEPTH = 64

_OPTIONS = tuple(Options.model_fields)
QUESTION_FIELDS = tuple(Question.model_fields)
FIELDS_BY_ROUTE = {
    "solve": _OPTIONS,
    "propagate": _OPTIONS,
    "inspect": _OPTIONS,
    "check": ("solution", "time_limit"),
    "compare": ("consistencies", *(name for name in _OPTIONS if name != "consistency")),
    "explain": (*QUESTION_FIELDS, *_OPTIONS),
    "jobs": ("task", "name", "consistencies", *QUESTION_FIELDS, *_OPTIONS),
}


@dataclass(frozen=True)
class Order:
    task: str
    instance: bytes
    # For `explain`, also the fields of its Question.
    options: dict[str, Any]
    consistencies: list[Any] | None = None
    solution: Any = None
    name: str | None = None
    warnings: list[str] = field(default_factory=list)
    # The id of the job whose findings this one starts with.
    continues: str | None = None


def refuse_unknown(names: Iterable[str], known: Sequence[str]) -> None:
    for name in names:
        if name not in known:
            detail = f"unknown option {name[:80]!r}.{suggestion(name[:80], known)}"
            raise InvalidError(detail, code="unknown_option")


def make_order(route: str, instance: bytes, fields: Mapping[str, Any], settings: Settings) -> Order:
    """`fields` are typed, or are text from a query or a form."""
    refuse_unknown(fields, FIELDS_BY_ROUTE[route])
    given = {name: value for name, value in fields.items() if value is not None}
    task = _task(given.pop("task", "solve")) if route == "jobs" else route
    label = _label(given.pop("name", None))
    solution = given.pop("solution", None)
    if task == "check" and solution is None:
        raise InvalidError("`solution` is missing: give an instantiation, or values", code="missing_solution")
    if len(json.dumps([given.get("consistency"), given.get("consistencies")])) > MAX_SPEC_CHARACTERS:
        raise LimitError(f"the consistency spec is longer than {MAX_SPEC_CHARACTERS} characters")
    if len(json.dumps(given.get("keep"))) > MAX_SPEC_CHARACTERS:
        raise LimitError(f"the selector `keep` is longer than {MAX_SPEC_CHARACTERS} characters")
    for name in given:
        if name not in FIELDS_BY_ROUTE[task]:
            raise InvalidError(f"option {name!r} does not go with the task {task!r}", code="invalid_option")
    asked = {name: given.pop(name) for name in QUESTION_FIELDS if name in given}
    question = Question.parse(asked).model_dump(mode="json") if task == "explain" else {}
    consistencies = _consistencies(given.pop("consistencies", None)) if task == "compare" else None

    if "hint" in given:
        given["hint"] = _hint(given["hint"])
    options = Options.parse(given).model_dump(mode="json")
    options["time_limit"] = options["time_limit"] or settings.default_time_limit
    warnings = []
    for name, most in (("time_limit", settings.max_time_limit), ("max_returned", settings.max_returned)):
        if options[name] > most:
            if name in given:
                warnings.append(f"{name} was lowered from {options[name]} to {most}, this server's maximum")
            options[name] = most
    return Order(task, instance, options | question, consistencies, solution, label, warnings)


def default_options(settings: Settings) -> dict[str, Any]:
    return make_order("solve", b"", {}, settings).options


def cores_at_first(task: str, options: Mapping[str, Any]) -> int:
    """One thread searches for several solutions, unless the instance turns out to have an objective."""
    wants_one = task == "explain" or (task in ("solve", "compare") and options["solutions"] == 1)
    return options["threads"] if wants_one and options["threads"] > 1 and not is_textbook(options) else 1


def is_textbook(options: Mapping[str, Any]) -> bool:
    searching = {name: options[name] for name in ("var_order", "value_order", "restarts")}
    return Options.parse(searching).textbook


def _hint(given: Any) -> Any:
    if isinstance(given, str) and given.lstrip().startswith(("{", "[")):
        try:
            given = from_json(given, allow_inf_nan=False, cache_strings=False)
        except ValueError as error:
            raise InvalidError(f"option 'hint': is not JSON: {error}", code="invalid_option") from None
    level = [given]
    for _ in range(MAX_HINT_DEPTH + 1):
        level = [
            inner
            for outer in level
            if isinstance(outer, dict | list)
            for inner in (outer.values() if isinstance(outer, dict) else outer)
        ]
    if level:
        raise InvalidError(f"option 'hint': is nested more than {MAX_HINT_DEPTH} deep", code="invalid_option")
    return given


def _task(given: Any) -> str:
    if given not in get_args(JobTask):
        raise InvalidError(
            f"option 'task': must be one of {', '.join(get_args(JobTask))}", code="invalid_option"
        )
    return str(given)


def _label(given: Any) -> str | None:
    if given is not None and not (isinstance(given, str) and len(given) <= MAX_NAME_LENGTH):
        detail = f"option 'name': must be text of at most {MAX_NAME_LENGTH} characters"
        raise InvalidError(detail, code="invalid_option")
    return given


def _consistencies(given: Any) -> list[Any]:
    if isinstance(given, str):
        given = _split_consistencies(given.strip())
    if not isinstance(given, list) or not 1 <= len(given) <= MAX_CONSISTENCIES:
        detail = f"option 'consistencies': must be a list of 1 to {MAX_CONSISTENCIES} levels or specs"
        raise InvalidError(detail, code="invalid_option")
    return [Options.parse({"consistency": spec}).model_dump(mode="json")["consistency"] for spec in given]


def _split_consistencies(text: str) -> Any:
    if not text.startswith(("[", "{")):
        return text.split(",")
    try:
        return json.loads(text) if text.startswith("[") else [text]
    except (ValueError, RecursionError):
        raise InvalidError("option 'consistencies': is not a JSON list", code="invalid_option") from None
