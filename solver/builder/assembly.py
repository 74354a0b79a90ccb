"""Builds the whole network: each subset's ordinary propagators, its level's wrapper, and the objective."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from solver.builder.automatic import Automatic
from solver.builder.binary_network import conjoin, post_cliques
from solver.builder.bulk import BulkPoster
from solver.builder.cost import CostTerms
from solver.builder.distinct_values import bound_by_cliques
from solver.builder.expressions import Builder
from solver.builder.iterators import MAX_CHECKED_TUPLES
from solver.builder.linear import post_plain_sum
from solver.builder.network import Inconsistent, Pool, Purpose, ensure, ids
from solver.builder.objective import post_flattened, post_objective
from solver.builder.overflow import overflows
from solver.builder.posting import post
from solver.builder.provenance import Provenance
from solver.builder.tables import MAX_CHECKED_MATRIX_CELLS, post_matrix
from solver.builder.wrapping import Wrapped, wrap
from solver.model.collector import collector_paused
from solver.model.constraints import Constraint, Extension, Intension, Predicate, Sum
from solver.model.errors import UnsupportedError
from solver.model.problem import Problem
from solver.presolve.presolving import Presolved
from solver.propagators.binary import BinaryNetwork
from solver.propagators.clauses import Clauses
from solver.propagators.parity import Parities
from solver.spec.partition import Subset


class Assembly:
    """`plain` leaves out presolve and adaptive filtering, so that the levels alone decide the closure."""

    def __init__(
        self, problem: Problem | Presolved, subsets: list[Subset], plain: bool, poll: Callable[[], None]
    ) -> None:
        self.presolved = Presolved(problem) if isinstance(problem, Problem) else problem
        self.problem, self.subsets, self.plain = self.presolved.problem, subsets, plain
        # The last tally is for the objective and for what search adds.
        self.own_subset = len(subsets)
        self.builder = Builder(len(subsets) + 1, poll)
        self.engine = self.builder.engine
        self.wrapped: dict[int, Wrapped] = {}
        self.automatic: dict[int, Automatic] = {}
        self.goals: list[int] = []
        self.cost = CostTerms()

    def build(self, with_objective: bool) -> bool:
        """Gives False if posting alone shows that there is no solution."""
        with collector_paused():
            return self._build(with_objective)

    def _build(self, with_objective: bool) -> bool:
        b, objective = self.builder, self.problem.objective
        b.pool = Pool(self.own_subset, self.plain)
        b.declare_all(self.problem.variables)
        try:
            for variable, domain in self.presolved.domains.items():
                b.restrict(variable, domain)
            pools = [self._post_subset(number, subset) for number, subset in enumerate(self.subsets)]
            if self.presolved.added or self.presolved.parities:
                with self._filling(Pool(self.own_subset, False, defined=self._definitions(pools))) as pool:
                    every = [*self.problem.constraints, *self.presolved.added]
                    self._post_all(every, range(len(self.problem.constraints), len(every)))
                    for bits, equations, sources in self.presolved.parities:
                        with b.posting_for(sources):
                            b.post(Parities(b.engine, ids(b.variables(bits)), equations))
                pools.append(pool)
            if with_objective and objective is not None:
                shared = self._definitions(pools)
                with (
                    self._filling(Pool(self.own_subset, False, defined=shared)),
                    _blamed_on("the objective", objective.line),
                    b.posting_for(Purpose.OBJECTIVE),
                ):
                    self.goals = post_objective(b, objective, self.cost.rising)
                    post_flattened(b, self.presolved, self.goals[0], self.cost)
            if not self.plain:
                bound_by_cliques(b, pools, self.problem, self.goals)
        except Inconsistent:
            return False
        finally:
            b.logbook.begin_other(Purpose.SEARCH)
        return True

    def provenance(self) -> Provenance:
        return Provenance(self.builder, self.presolved)

    def end_root_levels(self) -> None:
        for number, wrapped in self.wrapped.items():
            if self.subsets[number].when == "root":
                wrapped.suspend()

    @staticmethod
    def _definitions(pools: list[Pool]) -> dict[Any, Any]:
        """The objective may reuse any subset's auxiliary variables."""
        return {expr: variable for pool in pools for expr, variable in pool.defined.items()}

    def _post_subset(self, number: int, subset: Subset) -> Pool:
        b = self.builder
        constraints = [self.problem.constraints[index] for index in subset.indexes]
        is_strong = subset.level.wrapper is not None
        with self._filling(Pool(number, self.plain or is_strong)) as pool:
            self._post_all(self.problem.constraints, subset.indexes)
            if not self.plain:
                pool.edges = conjoin(b, pool.edges, pool.merges)
                with b.posting_for(Purpose.CLIQUE):
                    post_cliques(b)
        if is_strong:
            self.wrapped[number] = wrap(b, subset.level, constraints)
        elif subset.level.name == "auto":
            self.automatic[number] = Automatic(
                b, constraints, enabled=not self.plain and subset.when == "search"
            )
        return pool

    def _post_all(self, constraints: list[Constraint], indexes: Sequence[int]) -> None:
        BulkPoster(self.builder, self._post_one).post_all(constraints, indexes)
        for index in self.builder.pool.postponed:
            constraint = constraints[index]
            self.builder.logbook.begin(index)
            with _blamed_on(constraint.kind, constraint.origin.line):
                post(constraint, self.builder)

    def _post_one(self, constraint: Constraint) -> None:
        # Not `with _blamed_on`, which would cost a tenth of a small constraint's posting.
        try:
            self.builder.poll()
            if overflows(self.builder, partial(self._post, constraint)):
                self.builder.pool.postponed.append(self.builder.logbook.constraint)
        except (UnsupportedError, OverflowError):
            with _blamed_on(constraint.kind, constraint.origin.line):
                raise

    def _post(self, constraint: Constraint) -> None:
        is_plain_sum = type(constraint) is Sum and post_plain_sum(self.builder, constraint)
        if not is_plain_sum and not self._post_as_matrix(constraint):
            post(constraint, self.builder)

    def _post_as_matrix(self, constraint: Constraint) -> bool:
        """Makes a binary constraint of any kind arc consistent. Formulas and tables do so themselves."""
        if len(constraint.scope) != 2 or isinstance(constraint, Intension):
            return False
        if isinstance(constraint, Extension) and constraint.terms == constraint.scope:
            return False
        if isinstance(constraint, Predicate):
            return constraint.supports is None and post_matrix(self.builder, constraint, MAX_CHECKED_TUPLES)
        return self.builder.pool.exact and post_matrix(self.builder, constraint, MAX_CHECKED_MATRIX_CELLS)

    @contextmanager
    def _filling(self, pool: Pool) -> Iterator[Pool]:
        """Posts into a pool, and then its two network-level propagators."""
        b = self.builder
        b.pool, removed = pool, b.store.removed
        b.logbook.watch(pool.clauses, pool.edges)
        try:
            yield pool
            if pool.edges:
                b.poll()
                b.logbook.begin_other(pool.merges)
                b.post(BinaryNetwork(b.engine, [(x, y, relation.bits) for x, y, relation in pool.edges]))
            if pool.clauses:
                b.logbook.begin_other(Purpose.CLAUSES)
                clauses = Clauses(b.engine, list({each.id for clause in pool.clauses for each in clause}))
                ensure(clauses.add_clauses(pool.clauses))
                b.post(clauses)
        except Inconsistent:
            b.engine.credit(pool.number, 0, 1)
            raise
        finally:
            b.logbook.watch((), ())
            b.engine.credit(pool.number, (b.store.removed - removed) % 2**64, 0)


@contextmanager
def _blamed_on(name: str, line: int | None) -> Iterator[None]:
    try:
        yield
    except UnsupportedError as error:
        raise UnsupportedError(f"{name}: {error.detail}", line, error.code) from None
    except OverflowError:
        raise UnsupportedError(f"{name}: a value may go beyond 62 bits", line, "overflow") from None
