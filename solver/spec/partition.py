"""Shares a problem's constraints out among the subsets of a spec."""

from typing import NamedTuple

from solver.model.constraints import AllDifferent, AllDifferentMatrix
from solver.model.errors import InvalidError
from solver.model.polling import Poll, never_stop
from solver.model.problem import Problem
from solver.spec.levels import Level, find_level
from solver.spec.schema import DEFAULT_NAME, Spec, When
from solver.spec.selection import Selection


class Subset(NamedTuple):
    name: str
    level: Level
    when: When
    # Rising positions in `problem.constraints`.
    indexes: list[int]


class Partition(NamedTuple):
    """The subsets in the spec's order, then the one named `default`, which is always there."""

    subsets: list[Subset]
    warnings: list[str]


def partition(problem: Problem, consistency: str | Spec, poll: Poll = never_stop) -> Partition:
    rest = list(range(len(problem.constraints)))
    subsets, warnings = [], []
    if isinstance(consistency, Spec):
        selection = Selection(problem, poll)
        for name, wanted in zip(consistency.names, consistency.subsets, strict=True):
            try:
                chosen = selection.choose(wanted.select, rest)
            except InvalidError as error:
                raise InvalidError(f"subset {name!r}: {error.detail}", code=error.code) from None
            if not chosen:
                warnings.append(f"subset {name!r} is empty: it selects nothing that earlier subsets leave")
            taken = set(chosen)
            rest = [index for index in rest if index not in taken]
            subsets.append(Subset(name, find_level(wanted.level), wanted.when, chosen))
    default = consistency if isinstance(consistency, str) else consistency.default
    subsets.append(Subset(DEFAULT_NAME, find_level(default), "search", rest))
    warnings += [
        f"subset {subset.name!r} has no binary constraint, and {subset.level.name} sees no others"
        for subset in subsets
        if subset.indexes and not _sees_any(problem, subset, poll)
    ]
    return Partition(subsets, warnings)


def _sees_any(problem: Problem, subset: Subset, poll: Poll) -> bool:
    for index in subset.indexes:
        constraint = problem.constraints[index]
        # An allDifferent lends its not-equal edges to a binary level.
        if subset.level.sees(constraint) or isinstance(constraint, AllDifferent | AllDifferentMatrix):
            return True
        poll()
    return False
