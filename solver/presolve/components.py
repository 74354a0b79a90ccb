"""Parts of the cost that share no variable, not even through a chain of constraints."""

from collections.abc import Collection

from solver.model.expressions import Expr, Variable, variables_in
from solver.model.joining import UnionFind
from solver.presolve.system import System


def parts_of_cost(system: System) -> list[list[Expr]]:
    """Terms that no constraint speaks of make no part. Search may rely on none of this for its answer."""
    domains, polled = system.ranges.domains, system.ranges.polled
    sets = UnionFind()
    leader = sets.leader

    def join(variables: Collection[Variable]) -> int | None:
        return sets.join(x.index for x in polled(variables) if domains[x.index].size > 1)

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
