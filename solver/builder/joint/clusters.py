"""Which of a subset's constraints are compiled together.

A group starts from the longest constraint, and takes what allDifferent and not-equal constraints say of its
variables. Then it takes the constraints of whose variables it has all, and then at least half and two.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from solver.builder.joint.differences import Differences
from solver.builder.joint.layout import ClusterLayout, best_layout, scope_of
from solver.builder.joint.registers import Memories
from solver.builder.network import Network
from solver.model import constraints as c
from solver.model.expressions import Variable
from solver.model.joining import UnionFind

MAX_VARIABLES = 256
# A group stops growing once this many constraints have not fitted.
MAX_REFUSALS = 8
# What the steps in Python take, in the engine's operations.
WORK_PER_TERM, WORK_PER_CLUSTER = 600, 10_000


class JointCluster(NamedTuple):
    # The constraints that it has whole, and those that only lend it their differences.
    members: list[int]
    lenders: set[int]
    layout: ClusterLayout

    @property
    def adds_nothing(self) -> bool:
        """Whether it is one constraint, whose own propagator already removes all that it can."""
        only, *others = self.layout.constraints
        if others or len(self.lenders) > 1:
            return False
        if isinstance(only, c.Sum):
            op, limit = only.condition
            is_plain = type(limit) is int and all(type(coeff) is int for coeff in only.coeffs)
            return is_plain and op != "eq" and only.terms == only.scope
        if isinstance(only, c.Extension | c.Regular | c.AllDifferent):
            return only.terms == only.scope
        return len(only.scope) == 1


class Clustering:
    """A variable that is fixed connects nothing. A constraint on a wide variable is in no cluster."""

    def __init__(self, network: Network, constraints: list[c.Constraint], indexes: Sequence[int]) -> None:
        self.network, self.constraints, self.memories = network, constraints, Memories(network)
        self.scopes: dict[int, frozenset[Variable]] = {}
        self.too_wide = 0
        self._on: dict[Variable, list[int]] = defaultdict(list)
        for index in network.polled(indexes):
            scope = constraints[index].scope
            free = [x for x in scope if network.store.size(x.index) > 1]
            if None in network.spaces(free):
                self.too_wide += 1
            elif free:
                self.scopes[index] = frozenset(free)
        self.differences = Differences((index, constraints[index]) for index in network.polled(self.scopes))
        for index, free_scope in network.polled(self.scopes.items()):
            for x in free_scope if index not in self.differences.indexes else ():
                self._on[x].append(index)
        network.engine.meter.charge(WORK_PER_TERM * sum(map(len, self.scopes.values())))

    def parts(self) -> list[list[int]]:
        sets, parts = UnionFind(), defaultdict(list)
        joined = [sets.join([x.index for x in scope]) for scope in self.network.polled(self.scopes.values())]
        for index, variable in zip(self.scopes, joined, strict=True):
            parts[sets.leader(variable or 0)].append(index)
        return list(parts.values())

    def cluster_of(self, members: Collection[int], with_differences: bool = True) -> JointCluster | None:
        """None if it has too many variables."""
        differing = self.differences.indexes if with_differences else ()
        variables = scope_of(self.constraints[index] for index in self.network.polled(members))
        if len(variables) > MAX_VARIABLES:
            return None
        own = [self.constraints[index] for index in members if index not in differing]
        free = [x for x in variables if self.memories.domain(x).size > 1]
        lent, lenders = self.differences.among(free) if with_differences else ([], set())
        if not (own or lent):
            own = [self.constraints[index] for index in members]
        self.network.engine.meter.charge(
            WORK_PER_CLUSTER + WORK_PER_TERM * sum(len(each.scope) for each in (*own, *lent))
        )
        return JointCluster(list(members), lenders, best_layout([*own, *lent], self.memories))

    def group_around(self, seed: int, taken: Collection[int], most_edges: int) -> JointCluster | None:
        """The seed with the constraints on its variables, then with those that share half of theirs with
        the group and are not taken. None if the seed alone is too large."""
        for with_differences in (True, False):
            if group := self._fitting([seed], with_differences, most_edges):
                break
        else:
            return None
        met, refusals = {seed}, 0
        while refusals < MAX_REFUSALS and (candidates := self._next_to(group, met, taken)):
            met.update(candidates)
            # All at once, where that fits, saves most of the estimates.
            for added in [candidates] + [[each] for each in candidates if len(candidates) > 1]:
                larger = self._fitting([*group.members, *added], with_differences, most_edges)
                group, refusals = larger or group, refusals + (larger is None and len(added) == 1)
                if refusals >= MAX_REFUSALS or (larger and added is candidates):
                    break
        return group

    def _fitting(self, members: list[int], with_differences: bool, most_edges: int) -> JointCluster | None:
        cluster = self.cluster_of(members, with_differences)
        return cluster if cluster and cluster.layout.edges <= most_edges else None

    def _next_to(self, group: JointCluster, met: Collection[int], taken: Collection[int]) -> list[int]:
        shared = Counter(
            index for x in group.layout.order for index in self._on.get(x, ()) if index not in met
        )
        nested = [index for index, count in shared.items() if count == len(self.scopes[index])]
        overlapping = (
            index
            for index, count in shared.items()
            if index not in taken and count > 1 and 2 * count >= len(self.scopes[index])
        )
        return sorted(nested or overlapping)
