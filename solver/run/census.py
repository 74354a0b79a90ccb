"""What a subset holds, as a run reports it."""

from solver.api.results import SubsetStatistics
from solver.model.collector import collector_paused
from solver.model.polling import Poll
from solver.model.problem import Problem
from solver.spec.ends import binary_ends
from solver.spec.partition import Subset
from solver.spec.triangles import triangle_count


def describe(problem: Problem, subset: Subset, poll: Poll) -> SubsetStatistics:
    with collector_paused():
        ends = binary_ends(map(problem.constraints.__getitem__, subset.indexes), poll)
    count = len(subset.indexes)
    return SubsetStatistics(
        name=subset.name,
        level=subset.level.name,
        constraints=count,
        fallback=count - len(ends) if subset.level.arity == "binary" else 0,
        triangles=triangle_count(ends, poll),
    )
