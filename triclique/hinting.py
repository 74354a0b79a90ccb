"""Turns a hint, in any form that `check` reads, into the values by name that the solver takes."""

from parsers import ReadLimits
from parsers.solutions import ANY_VALUE, read_solution
from solver.api.control import Control
from solver.api.options import Options
from solver.model.problem import Problem


def with_named_hint(
    options: Options, problem: Problem, limits: ReadLimits | None, control: Control
) -> Options:
    """Text is the hint itself, and never a path: the service passes on what its callers send."""
    if options.hint is None:
        return options
    given = read_solution(options.hint, problem, limits or ReadLimits(), control.poll, called="hint").values
    named = {x.name: str(value) if x.symbolic else value for x, value in given.items() if value != ANY_VALUE}
    return options.model_copy(update={"hint": named})
