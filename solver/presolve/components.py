"""Parts of the cost that share no variable, not even through a chain of constraints."""

from collections.abc import Collection

from solver.model.expressions import Expr, Variable, variables_in
from solver.model.joining import UnionFind
from solver.presolve.system import System, scope_of


def parts_of_cost(system: System) -> list[list[Expr]]:
    """Terms that no constraint speaks of make no part. Search may rely on none of this for its answer."""
    polled, sets = system.ranges.polled, UnionFind()
    leader, is_free = sets.leader, [domain.size > 1 for domain in system.ranges.domains]

    def join(variables: Collection[Variable]) -> int | None:
        return sets.join([x.index for x in variables if is_free[x.index]])

    places = {atom: join(variables_in(atom)) for atom in polled(system.cost.coeffs)}
    tied = [join(each.scope) for each in polled(system.others) if len(each.scope) > 1]
    # The domain of a total often caps it. That is no reason to search its terms together.
    tied += [join(scope_of(row)) for row in polled(system.rows) if row not in system.caps]
    constrained = {leader(index) for index in tied if index is not None}
    parts: dict[int, list[Expr]] = {}
    for atom, index in polled(places.items()):
        if index is not None and leader(index) in constrained:
            parts.setdefault(leader(index), []).append(atom)
    return list(parts.values())
