"""Holds what presolve leaves against known solutions."""

from copy import copy

import triclique
from solver.model import constraints as c
from solver.model.expressions import evaluate

# For finding a solution as good as one that dominance has dropped.
SECONDS_TO_REPLACE = 30


def rank(problem, cost):
    """Lower is better."""
    costs = [] if cost is None else [cost] if isinstance(cost, int) else cost
    return [term if problem.objective.minimize else -term for term in costs]


def rank_of(problem, values):
    return rank(problem, problem.objective and problem.objective.value(values))


def fault_in(presolved, problem, values):
    """What excludes the solution or mistakes its cost, if anything does."""
    for x, domain in presolved.domains.items():
        if values[x.index] not in domain:
            return f"presolve took a solution's value from {x.name}"
    for constraint in (*presolved.problem.constraints, *presolved.added):
        if not constraint.holds(values):
            return f"presolve made a {constraint.kind} that a solution breaks"
    costs = rank_of(problem, values)
    if rank_of(presolved.problem, values) != costs:
        return "presolve changed the cost of a solution"
    flattened = sum(coeff * evaluate(atom, values) for atom, coeff in presolved.cost.coeffs.items())
    if presolved.cost.coeffs and [flattened + presolved.cost.constant] != costs:
        return "presolve flattened the cost into another"
    return None


def survivors(presolved, problem, solutions, checks):
    """The solutions that dominance has kept. One of them is as good as any that it has dropped."""
    kept = [values for values in solutions if not fault_in(presolved, problem, values)]
    best = min(solutions, key=lambda values: rank_of(problem, values), default=None)
    if best is None or any(rank_of(problem, values) == rank_of(problem, best) for values in kept):
        return kept
    replacement = _as_good_as(best, presolved, problem)
    checks["dropped and not replaced in time" if replacement is None else "replaced solution"] += 1
    if replacement is None:
        return kept
    assert not (fault := fault_in(presolved, problem, replacement)), fault
    return [replacement, *kept]


def _as_good_as(values, presolved, problem):
    """Search finds it, with a hint and so without dominance, and the checker vouches for it."""
    narrowed, target = copy(problem), rank_of(problem, values)
    limits = [c.Sum([x], [1], c.Condition("in", domain)) for x, domain in presolved.domains.items()]
    narrowed.constraints = [*problem.constraints, *limits]
    hint = {x.name: problem.written(x, values[x.index]) for x in problem.variables}
    control = triclique.Control(lambda found: rank(problem, found.objective) <= target and control.cancel())
    result = triclique.solve(narrowed, hint=hint, control=control, time_limit=SECONDS_TO_REPLACE)
    if result.best is not None and rank(problem, result.objective) <= target:
        return values_of(problem, result.best)
    assert result.stopped_by, "dominance kept no solution as good as one that it dropped"
    return None


def values_of(problem, solution):
    return [
        problem.symbols.index(value) if isinstance(value, str) else value
        for value in solution.values.values()
    ]
