"""Rules that drop solutions, but always keep a best one (Achterberg et al. 2020, section 4.4)."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from solver.algebra.directions import HIGH, LOW, wishes_within
from solver.model import constraints as c
from solver.model.domain import MAX_MAGNITUDE, Domain
from solver.model.expressions import Call, Variable
from solver.presolve.system import System

MOST_ROUNDS = 4
MOST_ENTRIES, MOST_ENTRIES_IN_ALL = 2000, 50_000


class Locks:
    """A variable that is wanted high may do harm by falling, and one that is wanted low by rising."""

    def __init__(self, system: System, skipped: set[c.Constraint]) -> None:
        ranges, unsure = system.ranges, set[Variable]()
        wanted = [*[(atom, -coeff) for atom, coeff in system.cost.coeffs.items()], *system.wishes]
        for row in system.rows:
            ranges.poll()
            least, most = ranges.of_sum(row)
            if least < row.low or most > row.high:
                wish = HIGH * (least < row.low) + LOW * (most > row.high)
                wanted += [(atom, wish * coeff) for atom, coeff in row.coeffs.items()]
        for constraint in system.others:
            ranges.poll()
            if type(constraint) is c.Intension:
                wanted.append((Call("and", (constraint.predicate,)), HIGH))
            elif type(constraint) is c.Clause:
                wanted += [(Call("or", constraint.positive), HIGH), (Call("and", constraint.negative), LOW)]
            elif constraint not in skipped:
                unsure.update(constraint.scope)
        self.wanted_high, self.wanted_low = unsure, set(unsure)
        for term, wish in wishes_within(wanted, ranges.of, ranges.poll):
            if type(term) is Variable:
                if wish >= 0:
                    self.wanted_high.add(term)
                if wish <= 0:
                    self.wanted_low.add(term)


def fix_free_movers(system: System) -> None:
    """A variable that loses nothing by going to one end of its domain is fixed there."""
    ranges = system.ranges
    for _ in range(MOST_ROUNDS):
        locks = Locks(system, set())
        locked = system.replaced | (locks.wanted_high & locks.wanted_low)
        movers = [x for x in ranges.variables if x not in locked and ranges.domains[x.index].size > 1]
        for x in ranges.polled(movers):
            end = ranges.of(x)[x in locks.wanted_high]
            ranges.narrow(x, Domain.between(end, end))
        if not movers:
            return


class Lookup(NamedTuple):
    """result = entries[index]"""

    index_variable: Variable
    result: Variable
    entries: dict[int, int]


def _as_lookup(constraint: c.Constraint) -> Lookup | None:
    if type(constraint) is not c.Element or constraint.rank != "any" or len(constraint.scope) != 2:
        return None
    index, (op, result), terms = constraint.index, constraint.condition, constraint.terms
    if op != "eq" or type(index) is not Variable or type(result) is not Variable or len(terms) > MOST_ENTRIES:
        return None
    numbered = enumerate(terms, constraint.start)
    entries = {place: term for place, term in numbered if type(term) is int and abs(term) <= MAX_MAGNITUDE}
    return Lookup(index, result, entries) if len(entries) == len(terms) else None


def drop_worse_entries(system: System) -> None:
    """Where a variable only picks an entry of a catalogue, such as a machine's price and capacity, it loses
    the entries that another beats or matches in every respect."""
    catalogues, taken, effort = defaultdict(list), set(), MOST_ENTRIES_IN_ALL
    for constraint in system.others:
        if effort > 0 and (lookup := _as_lookup(constraint)):
            effort -= len(lookup.entries)
            catalogues[lookup.index_variable].append(lookup)
            taken.add(constraint)
    if not taken:
        return
    uses, locks = Counter(x for each in taken for x in each.scope), Locks(system, taken)
    for index, own in catalogues.items():
        is_alone = uses[index] == len(own) and all(uses[lookup.result] == 1 for lookup in own)
        if is_alone and index not in locks.wanted_high and index not in locks.wanted_low:
            system.ranges.poll()
            _keep_best_entries(system, index, own, locks)


def _keep_best_entries(system: System, index: Variable, lookups: list[Lookup], locks: Locks) -> None:
    domains = system.ranges.domains
    values = domains[index.index]
    for _, result, entries in lookups:
        values &= Domain.of([place for place, entry in entries.items() if entry in domains[result.index]])
    places = list(values)
    # One column for each wish, in which more is better.
    merits = [[0] * len(places)]
    for _, result, entries in lookups:
        signs = [1] * (result in locks.wanted_high) + [-1] * (result in locks.wanted_low)
        merits += [[sign * entries[place] for place in places] for sign in signs]
    table = np.array(merits, dtype=np.int64).T
    kept: list[int] = []
    for number in np.lexsort(-table.T).tolist():
        if not (table[kept] >= table[number]).all(axis=1).any():
            kept.append(number)
    system.ranges.narrow(index, Domain.of([places[number] for number in kept]))
