"""The option `hint`: the values to start from, and whether they are a solution already."""

from collections.abc import Mapping
from itertools import islice
from typing import Any, NamedTuple

from solver.model.checker import violated_constraints
from solver.model.errors import InvalidError
from solver.model.expressions import UndefinedError, Variable
from solver.model.problem import Problem

MOST_NAMED = 5


class Hint(NamedTuple):
    # By variable index. Each is in its variable's domain.
    values: dict[int, int]
    # All the values in order, if they are a solution.
    solution: list[int] | None
    warnings: list[str]


def read_hint(problem: Problem, given: Any) -> Hint:
    """Takes values by variable name. `triclique.solve` turns the other forms into that one."""
    if not isinstance(given, Mapping):
        raise InvalidError("option 'hint': give values by variable name", code="invalid_option")
    symbols = {name: value for value, name in enumerate(problem.symbols)}
    values, outside = {}, []
    for name, written in given.items():
        if (variable := problem.by_name.get(name)) is None:
            raise InvalidError(f"option 'hint': unknown variable {name[:80]!r}", code="unknown_variable")
        value = symbols.get(written) if variable.symbolic else written
        if isinstance(value, int) and value in variable.domain:
            values[variable.index] = int(value)
        else:
            outside.append(variable)
    warnings = [_outside_warning(outside)] if outside else []
    is_whole = len(values) == len(problem.variables)
    if broken := list(violated_constraints(problem, values, is_partial=not is_whole)):
        warnings.append(_broken_warning(problem, broken))
    elif is_whole and not _has_cost(problem, values):
        warnings.append("the objective has no value at the hint")
    is_solution = is_whole and not warnings
    return Hint(values, [values[index] for index in range(len(values))] if is_solution else None, warnings)


def _has_cost(problem: Problem, values: dict[int, int]) -> bool:
    try:
        return problem.objective is None or problem.objective.value(values) is not None
    except (UndefinedError, OverflowError):
        return False


def _outside_warning(variables: list[Variable]) -> str:
    names = ", ".join(variable.name for variable in variables[:MOST_NAMED])
    return f"the hint is outside the domain of {names}{_more(len(variables))}"


def _broken_warning(problem: Problem, indexes: list[int]) -> str:
    described = []
    for index in islice(indexes, MOST_NAMED):
        constraint = problem.constraints[index]
        line = "" if constraint.origin.line is None else f", line {constraint.origin.line}"
        described.append(f"constraint {index} ({constraint.kind}{line})")
    return f"the hint violates {', '.join(described)}{_more(len(indexes))}"


def _more(count: int) -> str:
    return f" and {count - MOST_NAMED} more" if count > MOST_NAMED else ""
