"""The solution in one of the library's own replies, as plain data."""

from typing import Any

from pydantic import BaseModel

from solver.model.errors import InvalidError


def plain_solution(given: Any) -> Any:
    """Takes a solution, a result, an explanation or a repair. Anything else is given back as it is."""
    if not isinstance(given, BaseModel):
        return given
    solution: Any = getattr(given, "best", getattr(given, "solution", given))
    if not isinstance(getattr(solution, "values", None), dict):
        raise InvalidError(f"the {type(given).__name__} holds no solution")
    return {"values": solution.values, "objective": solution.objective}
