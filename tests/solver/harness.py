"""One test for any propagator, in Gecode's manner: the record's own check is the oracle.

It lists the solutions, prunes at random while going up and down the trail, and after each step demands that
no solution is lost, that the state is a fixpoint, and that the claimed consistency holds.
"""

import os
from contextlib import contextmanager

import pytest

import triclique
from solver.api.options import Options
from solver.builder import automatic, expressions, functions, heat, iterators, linear, tables, wrapping
from solver.builder.assembly import Assembly
from solver.engine import store
from solver.learning import analysis, atoms, database, learner
from solver.local import definitions, pieces, writing
from solver.local.structure import choices, points, rows, sequences
from solver.model.domain import Domain
from solver.propagators import crawling, table
from solver.relaxation import program, relations
from solver.run import solution_list
from solver.search import tree, variables
from solver.search import values as value_orders
from solver.spec.partition import partition
from solver.strategies import (
    cores,
    diving,
    improvement,
    joint_trials,
    lineup,
    listing,
    portfolio,
    pricing,
    relaxing,
    runs,
    scheduler,
    styles,
    symmetries,
)
from solver.strategies import local_search as local
from solver.strong import maxrpc, sac
from tests.solver.auditing import Auditor, checking_mode

SEEDS = int(os.environ.get("TRICLIQUE_TEST_SEEDS", 25))
# For a test that must also meet a rare case.
AMPLE_SEEDS = max(SEEDS, 25)
# Small instances take the paths of large ones once the size limits are taken away.
_DECOMPOSED = [
    *((expressions, name) for name in dir(expressions) if name.startswith("MAX_")),
    *((functions, name) for name in dir(functions) if name.startswith("MAX_")),
    (relations, "MAX_CHOSEN_TUPLES"),
    (table, "MAX_TINY_VALUES"),
    (linear, "MAX_EQUATION_CELLS"),
    (tables, "MAX_TABLE_MATRIX_CELLS"),
    (iterators, "MAX_CHECKED_TUPLES"),
    (wrapping, "MAX_EXACT_MATRIX_CELLS"),
    (wrapping, "MAX_CHECKED_MATRIX_CELLS"),
]
PATHS = {
    "usual": [],
    "decomposed": [(*limit, 0) for limit in _DECOMPOSED],
    "wide": [
        *((*limit, 0) for limit in _DECOMPOSED),
        (store, "ALWAYS_INDEXED", 2),
        (store, "MAX_INDEXED", 2),
    ],
}
# With these, a small instance is searched as a large and hard one is.
RESTLESS = [
    (variables, "MIN_RANKED", 0),
    (value_orders, "MIN_BISECTED", 2),
    (tree, "MAX_TRIED_VALUES", 2),
    (styles, "MAX_TRACKED_ARITY", 2),
    (runs, "FIRST_LONG_RUN", 1),
    (runs, "LUBY_LONG_RUN", 1),
    (runs, "SHORT_RUN", 1),
    (runs, "MIN_FAILS_TO_REACH", 3),
    (runs.LongRuns, "longest_nogood", 3),
    (scheduler, "MIN_SLICE", 30),
    (scheduler, "SLICE_PER_PART", 0),
    (improvement, "MAX_LEAP", 3),
    (lineup, "MAX_FAILS_FOR_HINT", 1),
    (automatic, "PATIENCE", 0),
    (heat, "MAX_TRACED_AT_END", 3),
    (heat, "WORK_PER_PART", 0),
    (joint_trials, "MIN_WORK", 0),
    (joint_trials, "WORK_PER_PART", 0),
    (joint_trials, "MIN_FAILS", 2),
    (joint_trials, "TRIAL_SHARE", 0.9),
    (joint_trials, "ENOUGH", 0.01),
    (joint_trials, "MAX_WORK_PER_BRANCH", 2000),
    (maxrpc, "MAX_LANES", 4),
    (maxrpc, "MAX_VECTOR_BITS", 128),
    (sac, "MAX_SHAVED_VALUES", 3),
    (sac, "FINEST_CUT", 2),
    (listing, "MIN_SOLUTIONS_TO_SPARE", 1),
    (relaxing, "MIN_WORK", 0),
    (relaxing, "WORK_PER_CONSTRAINT", 0),
    (local, "MIN_WORK", 0),
    (local, "WORK_PER_CONSTRAINT", 0),
    (local, "MIN_ORDERED", 5),
    (local, "MOST_RUSHED", 3),
    (diving, "MIN_PARTS", 12),
    (diving, "MOST_TERMS_FIRST", 3),
    (diving, "FAILS", 1),
    (improvement, "MIN_SAVED", 0),
    (choices, "MIN_CHAIN", 2),
    (points, "MIN_TIMES", 3),
    (rows, "MIN_CELLS", 3),
    (sequences, "MIN_STOPS", 3),
    (writing, "MAX_LINKS_ALIKE", 2),
    (pieces, "MAX_ARRAY_CELLS", 20),
    (pieces, "MAX_TABULATED_WORDS", 4),
    (pieces, "MAX_SCANNED_CELLS", 30),
    (definitions, "MAX_COPIED_TERMS", 8),
    (writing, "MAX_FLAGGED_VALUES", 4),
    (program, "MAX_FIRST_ROWS", 2),
    (program, "MAX_ENTERING_ROWS", 2),
    (solution_list, "FREE_WAIT", 0),
    (portfolio, "MAX_NOGOODS_PER_MESSAGE", 2),
    (learner, "MIN_INTERVAL", 3),
    (learner, "MAX_EVENTS", 40),
    (learner, "INTERVAL_STEP", 2),
    (learner, "MAX_INTERVAL", 300),
    (learner, "MIN_CONFLICTS_PER_RUN", 2),
    (cores, "MIN_WORK", 0),
    (pricing, "MIN_WORK", 0),
    (symmetries, "MIN_WORK", 0),
    (symmetries, "WORK_PER_PART", 0),
    (symmetries, "MOST_COMPARED", 4),
    (database, "MAX_CLAUSES", 40),
    (database, "MAX_LITERALS", 400),
    (atoms, "MAX_KEPT_VALUES", 3),
    (analysis, "MAX_DEPTH", 3),
    (analysis, "MAX_BUMPED_VALUES", 3),
    (crawling, "MIN_RUNS", 1),
    (crawling, "MIN_SIZE", 2),
    (crawling, "MIN_MOVES", 2),
]


@contextmanager
def taking(path, restless=False):
    with pytest.MonkeyPatch.context() as patch:
        for setting in [*PATHS[path], *(RESTLESS if restless else [])]:
            patch.setattr(*setting)
        yield


def brute_force(problem):
    """Every solution, in order. A constraint is checked as soon as its variables have values."""
    due = [[] for _ in range(len(problem.variables) + 1)]
    for constraint in problem.constraints:
        due[max((x.index + 1 for x in constraint.scope), default=0)].append(constraint)

    def extensions(values):
        if all(constraint.holds(values) for constraint in due[len(values)]):
            if len(values) == len(problem.variables):
                yield values
            else:
                for value in problem.variables[len(values)].domain:
                    yield from extensions((*values, value))

    return list(extensions(()))


def found_solutions(problem, **options):
    result = triclique.solve(problem, solutions="all", max_returned=10**6, **options)
    assert result.stopped_by is None
    assert result.solution_count == len(result.solutions)
    unlisted = triclique.solve(problem, solutions="all", max_returned=1, **options)
    assert unlisted.solution_count == result.solution_count
    return sorted(tuple(solution.values.values()) for solution in result.solutions)


def closure(problem, consistency):
    result = triclique.propagate(problem, consistency=consistency)
    return [set(values) for values in result.domains.values()] if result.consistent else None


def walk(problem, rng, expect, consistency="ac", steps=12, solutions=None):
    """Calls expect(domains before, domains after or None) at the root and after each random pruning.

    Given the solutions, it also holds the reason for every change and failure against them, and gives
    the names of the causes.
    """
    assembly = Assembly(
        problem,
        partition(problem, Options(consistency=consistency).consistency, lambda: None).subsets,
        True,
        lambda: None,
    )
    engine, domains = assembly.engine, assembly.engine.store

    def current():
        return [set(domains.domain(x.index) & x.domain) for x in problem.variables]

    def step(before, consistent):
        after = current() if consistent else None
        expect(before, after)
        # A light level has no one fixpoint, and a wide variable forgets the inner values taken from it.
        if consistent and "light" not in str(consistency) and store.MAX_INDEXED > 2:
            engine.wake_all()
            assert engine.propagate() and current() == after, "not a fixpoint"
        return consistent

    if not step([set(x.domain) for x in problem.variables], assembly.build(False) and assembly.propagate()):
        return set()
    saved = []
    auditor = None if solutions is None else Auditor(engine, solutions).complete()
    for _ in range(steps):
        state = current()
        free = [index for index, values in enumerate(state) if len(values) > 1]
        consistent = bool(free)
        if free:
            saved.append(state)
            domains.push()
            for index in rng.sample(free, min(len(free), rng.choice([1, 1, 2]))):
                values = sorted(state[index])
                assert domains.restrict(index, Domain.of(rng.sample(values, rng.randint(1, len(values) - 1))))
            consistent = step(current(), engine.propagate())
            if auditor:
                auditor.check_every_event()
                auditor.check_some_inequalities(5 if consistent else 0)
        if saved and (not consistent or rng.random() < 0.3):
            domains.pop()
            assert current() == saved.pop(), "the trail did not restore the domains"
    return set(auditor.checks) if auditor else set()


def check_propagation(problem, rng, complete=False, consistency=None):
    """With `complete`, every value left must be part of a solution."""
    solutions = brute_force(problem)

    def expect(before, after):
        alive = [row for row in solutions if all(map(set.__contains__, before, row))]
        supported = [set(column) for column in zip(*alive, strict=True)] if alive else None
        if complete:
            assert after == supported
        elif supported is not None:
            assert after is not None and all(map(set.issubset, supported, after)), "a solution was lost"

    walk(problem, rng, expect, consistency or "ac")
    walk(problem, rng, expect, consistency or "ac", solutions=solutions)
    with checking_mode(solutions), taking("usual", restless=True):
        result = triclique.solve(
            problem, consistency=consistency or "auto", learning="on", solutions="all", max_returned=10**6
        )
    assert sorted(tuple(solution.values.values()) for solution in result.solutions) == solutions
    assert found_solutions(problem, consistency=consistency or "ac") == solutions
    if consistency is None:
        assert found_solutions(problem, var_order="dom", value_order="min", restarts="none") == solutions
