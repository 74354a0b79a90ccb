"""Parts of the cost that share no variable, not even through a chain of constraints."""

from collections.abc import Collection

from solver.model.expressions import Expr, Variable, variables_in
from solver.presolve.system import System


def parts_of_cost(system: System) -> list[list[Expr]]:
    """Terms that no constraint speaks of make no part. Search may rely on none of this for its answer."""
    domains, polled = system.ranges.domains, system.ranges.polled
    leaders = list(range(len(domains)))

    def leader(index: int) -> int:
        while leaders[index] != index:
            leaders[index] = index = leaders[leaders[index]]
        return index

    def join(variables: Collection[Variable]) -> int | None:
        found = [leader(x.index) for x in polled(variables) if domains[x.index].size > 1]
        for index in found:
            leaders[index] = found[0]
        return found[0] if found else None

    places = {atom: join(variables_in((atom,))) for atom in polled(system.cost.coeffs)}
    tied = [join(constraint.scope) for constraint in system.others if len(constraint.scope) > 1]
    # The domain of a total often caps it. That is no reason to search its terms together.
    tied += [join(variables_in(tuple(row.coeffs))) for row in polled(system.rows) if row not in system.caps]
    constrained = {leader(index) for index in tied if index is not None}
    parts: dict[int, list[Expr]] = {}
    for atom, index in polled(places.items()):
        if index is not None and leader(index) in constrained:
            parts.setdefault(leader(index), []).append(atom)
    return list(parts.values())
