"""One network and one search on it: from a Problem to its solutions and statistics."""

import resource
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from solver.api.control import Control, Stopped
from solver.api.options import Options
from solver.api.results import Statistics, SubsetStatistics
from solver.builder.assembly import Assembly
from solver.builder.network import Role, ids
from solver.builder.objective import CUT_OFF
from solver.model.domain import Domain
from solver.model.problem import Problem
from solver.presolve.presolving import Presolved, presolve
from solver.propagators.crawling import Crawling
from solver.run.census import describe
from solver.search.plan import NO_LIMIT, Effort, Model, Peers, Plan
from solver.spec.levels import find_level
from solver.spec.partition import Subset, partition
from solver.spec.writing import spec_of
from solver.strategies.lineup import search
from solver.strategies.workspace import OutOfNodes, Workspace

SECONDS_BETWEEN_SURVEYS = 0.05


def _peak_memory_mb() -> int:
    # On Linux, getrusage would count the peak of the parent that this process was started from.
    with suppress(OSError), open("/proc/self/status", "rb") as status:
        return int(status.read().partition(b"VmHWM:")[2].split(maxsplit=1)[0]) >> 10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> (20 if sys.platform == "darwin" else 10)


class Run:
    def __init__(self, problem: Problem, options: Options, control: Control) -> None:
        self.problem, self.options, self.control = problem, options, control
        self.members = 1
        self.warnings = list(problem.warnings)
        self.assembly: Assembly | None = None
        self.workspace: Workspace | None = None
        self.root_removed = 0
        self.hint: dict[int, int] | None = None
        self.on_bound: Callable[[], None] = lambda: None
        self.helpers_effort: dict[int, Effort] = {}
        self._subsets: list[SubsetStatistics] = []
        self._read_at = control.elapsed
        self._built_at: float | None = None
        self._next_survey = 0.0

    def reach_root(self, for_search: bool, may_drop_solutions: bool = False) -> bool:
        """Builds the network and propagates. Gives False if there is no solution."""
        problem, poll = self.problem, self.control.poll
        parts = partition(problem, self.options.consistency, poll)
        self.warnings += parts.warnings
        self._subsets = [describe(problem, subset, poll) for subset in parts.subsets]
        is_plain, presolved = self.options.textbook or not for_search, Presolved(problem)
        if not is_plain:
            # A strong level is promised on the constraints as the user wrote them.
            frozen = [
                index for each in parts.subsets if each.level.wrapper is not None for index in each.indexes
            ]
            presolved = presolve(problem, frozen, may_drop_solutions, poll)
        self.assembly = assembly = Assembly(presolved, parts.subsets, is_plain, poll)
        assembly.builder.is_learning = for_search and self.options.in_force(self.options.learning) != "off"
        consistent = assembly.build(with_objective=for_search)
        self.warnings += [warning for wrapped in assembly.wrapped.values() for warning in wrapped.warnings]
        self.crawling = Crawling(assembly.engine, assembly.own_subset)
        self._built_at = self.control.elapsed
        consistent = consistent and self._take_earlier_bound(assembly) and assembly.engine.propagate()
        assembly.end_root_levels()
        left = assembly.engine.store.size if consistent else lambda _: 0
        self.root_removed = sum(max(x.domain.size - left(x.index), 0) for x in problem.variables)
        return consistent

    def _take_earlier_bound(self, assembly: Assembly) -> bool:
        bound, objective, store = self.control.earlier_bound, self.problem.objective, assembly.engine.store
        if bound is None or objective is None or not assembly.goals:
            return True
        limit, (low, high) = bound if isinstance(bound, int) else bound[0], store.bounds(assembly.goals[0])
        left = (
            Domain.between(max(low, limit), high)
            if objective.minimize
            else Domain.between(low, min(high, limit))
        )
        return bool(left) and store.restrict(assembly.goals[0], left)

    def search(
        self,
        offer: Callable[[list[int]], None],
        poll: Callable[[], None],
        member: int = 0,
        peers: Peers | None = None,
    ) -> None:
        """Offers the solutions to list, or each better one, from a consistent root."""
        assert self.assembly is not None
        self.assembly.engine.meter.poll = self.assembly.builder.poll = poll
        for automatic in self.assembly.automatic.values():
            automatic.take_part(member, self.assembly.goals)
        self.workspace = Workspace(self._model(self.assembly), self._plan(member), offer, peers)
        if member == 0:
            self.workspace.on_bound = self.on_bound
        try:
            search(self.workspace)
        except OutOfNodes:
            raise Stopped("node_limit") from None

    def _model(self, assembly: Assembly) -> Model:
        problem, roles = self.problem, assembly.builder.roles
        counts_degrees = self.options.var_order == "dom/ddeg"
        return Model(
            problem=assembly.problem,
            engine=assembly.engine,
            own_subset=assembly.own_subset,
            declared=len(problem.variables),
            scopes=[ids(constraint.scope) for constraint in problem.constraints] if counts_degrees else [],
            orders=[id for id, role in enumerate(roles) if role in (Role.ORDER, Role.LOOSE_ORDER)],
            loose_orders=[id for id, role in enumerate(roles) if role == Role.LOOSE_ORDER],
            defined=[id for id, role in enumerate(roles) if role == Role.DEFINED],
            decision=ids(problem.decision),
            goals=assembly.goals,
            minimize=problem.objective is None or problem.objective.minimize,
            cost=assembly.cost,
            strong_subsets=set(assembly.wrapped),
            strategies=[automatic.singleton_tests for automatic in assembly.automatic.values()],
            root_hooks=[
                self.crawling.review,
                *(automatic.between_slices for automatic in assembly.automatic.values()),
            ],
        )

    def _plan(self, member: int) -> Plan:
        options = self.options
        learning = options.in_force(options.learning)
        return Plan(
            options.var_order,
            options.value_order,
            "auto" if learning == "on" else options.restarts,
            learning,
            options.in_force(options.relaxation),
            options.seed,
            options.textbook,
            wanted=NO_LIMIT if options.solutions == "all" else options.solutions,
            listed=max(options.max_returned, 1),
            node_limit=NO_LIMIT if options.node_limit is None else options.node_limit // self.members,
            member=member,
            hint=self.hint,
            warn=self._warn,
        )

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def effort(self) -> Effort:
        return Effort() if self.workspace is None else self.workspace.effort()

    def bound(self) -> list[int] | None:
        """No solution has better costs than these."""
        workspace = self.workspace
        # An objective that was cut off may go beyond what its variable can say.
        if workspace is None or not workspace.bound_proved or CUT_OFF in map(abs, workspace.bound_proved):
            return None
        # The root speaks only of what would beat the latest solution, checked or not.
        proved = workspace.bound_proved
        return list((min if workspace.model.minimize else max)(proved, workspace.costs or proved))

    def work(self) -> int:
        """The operations counted so far: a clock that repeats from run to run."""
        return 0 if self.assembly is None else self.assembly.engine.meter.work

    def joint_effort(self) -> Effort:
        """That of all the threads."""
        if not self.helpers_effort:
            return self.effort()
        return Effort(*map(sum, zip(self.effort(), *self.helpers_effort.values(), strict=True)))

    def statistics(self, is_final: bool = True) -> Statistics:
        now = self.control.elapsed
        # These two take far longer than finding a solution may.
        if is_final or now >= self._next_survey:
            subsets = [self._tallied(number, subset) for number, subset in enumerate(self._subsets)]
            self._survey, self._next_survey = (_peak_memory_mb(), subsets), now + SECONDS_BETWEEN_SURVEYS
        built_at = now if self._built_at is None else self._built_at
        return Statistics(
            **self.joint_effort()._asdict(),
            parse_seconds=round(self._read_at, 6),
            build_seconds=round(built_at - self._read_at, 6),
            search_seconds=round(now - built_at, 6),
            peak_memory_mb=self._survey[0],
            root_removed=self.root_removed,
            subsets=self._survey[1],
        )

    def _tallied(self, number: int, subset: SubsetStatistics) -> SubsetStatistics:
        if self.assembly is None:
            return subset
        calls, removed, wipeouts, seconds = self.assembly.engine.tally(number)
        update = {"calls": calls, "removed": removed, "wipeouts": wipeouts, "seconds": round(seconds, 6)}
        if wrapped := self.assembly.wrapped.get(number):
            update |= {"fallback": wrapped.fallback, "triangles": wrapped.triangles or subset.triangles}
        return subset.model_copy(update=update)

    def chosen_consistency(self) -> dict[str, Any] | None:
        """The spec with what `auto` chose in place of it; None if it was not asked for."""
        if self.assembly is None or not self.assembly.automatic:
            return None
        parts = []
        for number, subset in enumerate(self.assembly.subsets):
            if number not in self.assembly.automatic:
                parts.append(subset)
                continue
            for level, when, constraints in self.assembly.automatic[number].choices():
                indexes = subset.indexes
                if len(constraints) < len(indexes):
                    chosen = set(constraints)
                    indexes = [
                        index for index in indexes if self.assembly.problem.constraints[index] in chosen
                    ]
                parts.append(Subset(f"{subset.name}-{level}", find_level(level), when, indexes))
        accounts = {
            self.assembly.subsets[number].name: each.account()
            for number, each in self.assembly.automatic.items()
        }
        is_whole = len(self.assembly.subsets) == 1
        said = [
            account if is_whole else f"In the subset {name}: {account}" for name, account in accounts.items()
        ]
        return {**spec_of(parts), "note": " ".join(said)}
