"""Holds the symmetries that search will break against known solutions."""

from solver.engine.meter import Meter
from solver.model.checker import violated_constraints
from solver.symmetry.finding import Finder, image, leader
from tests.solver.auditing.presolving import fault_in, rank_of

MOST_TURNED = 30


def symmetries_of(problem, narrowed=None):
    domains = [(narrowed or {}).get(x, x.domain) for x in problem.variables]
    finder = Finder(problem, domains, Meter(lambda: None))
    list(finder.steps())
    return finder.symmetries


def turned(symmetry, solution):
    values = list(solution)
    for move, value in zip(symmetry, image(symmetry, solution), strict=True):
        values[move.target] = value
    return values


def leaders(symmetries, presolved, problem, solutions, checks):
    """Search need only keep these. Each is a solution, and as good as the one that it stands for."""

    def check(values):
        assert all(map(lambda x, value: value in x.domain, problem.variables, values)), (
            "a symmetry left a domain"
        )
        assert not list(violated_constraints(problem, values)), "a symmetry broke a constraint"
        assert not fault_in(presolved, problem, values), "a symmetry undid presolve"
        checks["symmetry"] += 1

    if not symmetries:
        return solutions
    for symmetry in symmetries[:: 1 + len(symmetries) // MOST_TURNED] if solutions else ():
        check(turned(symmetry, solutions[0]))
    found = {}
    for solution in solutions:
        values = tuple(leader(symmetries, solution, Meter(lambda: None)))
        if values not in found:
            check(found.setdefault(values, values))
        assert rank_of(problem, values) <= rank_of(problem, solution), "a symmetry made a solution worse"
    return list(found)
