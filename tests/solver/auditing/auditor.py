"""Known solutions as values of a network's variables, and the tests of a step against them.

A set of solutions is a mask, with one bit for each.
"""

import operator
from collections import Counter
from functools import lru_cache
from itertools import islice
from random import Random

import numpy as np

from solver.engine.literals import EQ, GT, LE, NE
from solver.learning.checking import FOLLOWED_SOLUTIONS, Follower, enforce_all, explain_all
from solver.propagators.shortcuts import Move

OPERATORS = [operator.eq, operator.ne, operator.le, operator.gt]
# Auxiliary variables may complete one solution in several ways.
COMPLETIONS = 4


def members(mask, most=FOLLOWED_SOLUTIONS):
    """The numbers of its first solutions."""
    numbers = []
    while mask and len(numbers) < most:
        numbers.append((mask & -mask).bit_length() - 1)
        mask &= mask - 1
    return numbers


def completions(engine, values, spares):
    """The assignments of all variables, auxiliary ones included, that extend these values of the first."""
    store, untried, id = engine.store, [], len(values)
    store.push()
    consistent = enforce_all(store, [(x, EQ, value) for x, value in enumerate(values)])
    while True:
        if consistent and engine.propagate():
            while id < store.count and (store.size(id) == 1 or id in spares):
                id += 1
            if id < store.count:
                untried.append((id, sum(store.bounds(id)) // 2))
                store.push()
                consistent = enforce_all(store, [(id, LE, untried[-1][1])])
                continue
            yield store.values(store.count)
        if not untried:
            return
        store.pop()
        id, middle = untried.pop()
        consistent = enforce_all(store, [(id, GT, middle)])


class Auditor:
    """No solution that search still wants may meet all the premises of a step and be excluded by it."""

    def __init__(self, engine, solutions, checks=None):
        """At the root. Only declared and fixed variables have values until `complete` is called."""
        self.engine, self.solutions, self.chance = engine, solutions, Random(0)
        self.checks = Counter() if checks is None else checks
        self.wanted = lambda: self.everyone
        self.is_excused = lambda cause: False
        self._take(solutions)
        for id, column in self.columns.items():
            assert all(engine.store.contains(id, value) for value in set(column.tolist())), (
                f"the builder took a solution's value from variable {id}"
            )
        for id in range(len(self.columns), engine.store.count):
            if engine.store.size(id) == 1:
                self.know(id, np.full(len(solutions), engine.store.bounds(id)[0]))

    def complete(self, spares=()):
        """At the root's fixpoint."""
        engine, completed = self.engine, []
        engine.witness = None
        for values in self.solutions:
            completed.append(list(islice(completions(engine, values, spares), COMPLETIONS)))
            engine.unwind()
            assert completed[-1], "no values of the auxiliary variables complete a solution"
        self._take([ways[way] for way in range(COMPLETIONS) for ways in completed if way < len(ways)], spares)
        engine.start_logging()
        engine.why.auditor = self
        return self

    def _take(self, rows, unknown=()):
        self.everyone, self.columns = (1 << len(rows)) - 1, {}
        self.meeting = lru_cache(1 << 16)(self._meeting)
        self.engine.witness = Follower(self.engine, min(len(rows), FOLLOWED_SOLUTIONS), self._report)
        for id, column in enumerate(np.array(rows, dtype=np.int64).T):
            if id not in unknown:
                self.know(id, column)

    def know(self, id, column):
        self.columns[id] = column
        self.engine.witness.know(id, column[:FOLLOWED_SOLUTIONS].tolist())
        self.meeting.cache_clear()

    def _meeting(self, id, op, value):
        if id not in self.columns:
            return 0
        holds = OPERATORS[op](self.columns[id], value)
        return int.from_bytes(np.packbits(holds, bitorder="little").tobytes(), "little")

    def _wanted_with(self, premises):
        mask = self.wanted()
        for premise in premises:
            if not mask:
                break
            mask &= self.meeting(*premise)
        return mask

    def _report(self, cause, lost):
        name = (
            cause
            if isinstance(cause, str)
            else "a step at the root"
            if cause is None
            else type(cause).__name__
        )
        assert not lost & self.wanted() or self.is_excused(cause), f"{name} removed a solution"

    def __call__(self, premises, claim, cause):
        """The engine itself checks that each premise of a reason was true before the event."""
        self.checks[cause] += 1
        broken = self._wanted_with(
            [*([] if claim is None else [(claim[0], claim[1] ^ 1, claim[2])]), *premises]
        )
        assert not broken, f"{cause}: {premises} do not give {claim}"

    def check_clauses(self, clauses, cause):
        for clause in clauses:
            self([(id, op ^ 1, value) for id, op, value in clause], None, cause)

    def check_cases(self, cases, mover):
        """One of the inequalities holds wherever their conditions do."""
        if not cases or not all(id in self.columns for case in cases for id in case.row.coeffs):
            return
        self.checks["inequality"] += 1
        conditions = [literal for case in cases for literal in case.conditions]
        for number in members(self._wanted_with(conditions), 6):
            totals = [
                sum(coeff * int(self.columns[id][number]) for id, coeff in case.row.coeffs.items())
                for case in cases
            ]
            assert any(
                case.row.low <= total <= case.row.high for total, case in zip(totals, cases, strict=True)
            ), f"{type(mover).__name__}: a solution meets none of {cases}"

    def check_some_inequalities(self, count):
        """Those that the watchdog might be given at this node."""
        propagators = self.engine.propagators
        for mover in self.chance.sample(propagators, min(count, len(propagators))):
            scope = next(iter(mover.scopes()), ())
            for id in {*scope[-3:], *scope[:2]}:
                for sign in (1, -1):
                    self.check_cases(Move(id, sign, mover).cases(), mover)

    def check_every_event(self):
        explain_all(self.engine.why, self.chance)

    def dive(self, until):
        """Takes random decisions that one solution agrees with, which search alone seldom does."""
        engine, store, chance = self.engine, self.engine.store, self.chance
        numbers = members(self.wanted() & ((1 << FOLLOWED_SOLUTIONS) - 1))
        if not numbers:
            return
        self.checks["dive"] += 1
        number, free = chance.choice(numbers), list(self.columns)
        while free and engine.meter.work < until:
            place = chance.randrange(len(free))
            id, (low, high) = free[place], store.bounds(free[place])
            if low == high:
                free[place] = free[-1]
                free.pop()
                continue
            value, other = int(self.columns[id][number]), chance.randint(low, high)
            steps = [(EQ, value), (LE, max(value, other)), (GT, min(value, other) - 1)]
            store.push()
            enforce_all(store, [(id, *chance.choice(steps + [(NE, other)] * (other != value)))])
            # A solution that is still wanted has been reported by then.
            if not engine.propagate() or not self.wanted() >> number & 1:
                break
            engine.meter.charge(300)
            self.check_some_inequalities(1)
        engine.unwind()
