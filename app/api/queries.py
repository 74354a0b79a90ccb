"""Warnings about the parts of a query that a route ignores."""

from collections import Counter

from starlette.datastructures import QueryParams
from starlette.types import Scope

from solver.model.errors import suggestion

# They go into a header too, for which proxies have little room.
_MOST_WARNINGS, _NAME_LENGTH = 3, 40


def whole_query(scope: Scope) -> list[tuple[str, str]]:
    """For a route that refuses what it does not know, and so needs no warning."""
    scope["state"]["has_read_query"] = True
    return QueryParams(scope["query_string"]).multi_items()


def query_warnings(scope: Scope) -> list[str]:
    route = scope.get("route")
    # The pages are not part of the API, and their query is the browser's.
    if not scope["query_string"] or "has_read_query" in scope["state"] or not getattr(route, "tags", None):
        return []
    known = [parameter.alias for parameter in scope["route"].dependant.query_params]
    warnings: list[str] = []
    for name, count in Counter(name for name, _ in QueryParams(scope["query_string"]).multi_items()).items():
        if len(warnings) == _MOST_WARNINGS:
            break
        if name not in known:
            shown = name[:_NAME_LENGTH]
            warnings.append(f"the unknown parameter {shown!a} is ignored.{suggestion(shown, known)}")
        elif count > 1:
            warnings.append(f"{name!a} is given more than once, and only the last counts.")
    return warnings
