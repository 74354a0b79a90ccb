# cython: annotation_typing=False, infer_types=False
"""Rules that drop solutions, but always keep a best one (Achterberg et al. 2020, section 4.4)."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable
from typing import Any, NamedTuple

import cython
import numpy as np

from solver.algebra.directions import HIGH, LOW, UNSURE, wishes_within
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Call, Variable
from solver.model.patterns import outline
from solver.presolve.lookups import listed_rows
from solver.presolve.system import System

MOST_ROUNDS = 4
MOST_ENTRIES, MOST_ENTRIES_IN_ALL = 2000, 50_000


class Locks:
    """A variable that is wanted high may do harm by falling, and one that is wanted low by rising.

    It answers for the `asked` variables only, and reads nothing more once they are wanted both ways.
    """

    def __init__(self, system: System, asked: set[Variable], skipped: Container[c.Constraint] = ()) -> None:
        ranges = self.ranges = system.ranges
        self.wanted_high: set[Variable] = set()
        self.wanted_low: set[Variable] = set()
        # Those of the asked that are not wanted both ways.
        self.free = free = set(asked)
        self._by_shape: dict[tuple[Any, ...], list[tuple[int, int]]] = {}
        self._note([(atom, -coeff) for atom, coeff in system.cost.coeffs.items()])
        self._note(system.wishes)
        for constraint in ranges.polled(system.others):
            if free.isdisjoint(constraint.scope) or constraint in skipped:
                continue
            if type(constraint) is c.Intension:
                self._note_formula(constraint)
            elif type(constraint) is c.Clause:
                self._note([(Call("or", constraint.positive), HIGH), (Call("and", constraint.negative), LOW)])
            else:
                for x in constraint.scope:
                    _lock(self, x, UNSURE)
        for row in ranges.polled(system.rows):
            if _may_hold_any(row.coeffs, free):
                least, most = ranges.of_sum(row)
                if least < row.low or most > row.high:
                    wish = HIGH * (least < row.low) + LOW * (most > row.high)
                    for atom, coeff in row.coeffs.items():
                        if type(atom) is Variable:
                            _lock(self, atom, wish * coeff)
                        else:
                            self._note([(atom, wish * coeff)])

    def _wishes(self, wanted: list[tuple[Any, int]]) -> list[tuple[Variable, int]]:
        found = wishes_within(wanted, self.ranges.of, self.ranges.poll)
        return [(term, wish) for term, wish in found if type(term) is Variable]

    def _note(self, wanted: list[tuple[Any, int]]) -> None:
        for x, wish in self.ranges.polled(self._wishes(wanted)):
            _lock(self, x, wish)

    def _note_formula(self, constraint: c.Intension) -> None:
        """Formulas of one shape, on variables with the same bounds, are read once."""
        variables: list[Variable] = []
        if (parts := outline(constraint.predicate, variables)) is None:
            self._note([(Call("and", (constraint.predicate,)), HIGH)])
            return
        parts += map(self.ranges.of, variables)
        if (wishes := self._by_shape.get(key := tuple(parts))) is None:
            places = {x: place for place, x in enumerate(variables)}
            found = self._wishes([(Call("and", (constraint.predicate,)), HIGH)])
            wishes = self._by_shape[key] = [(places[x], wish) for x, wish in found]
        for place, wish in wishes:
            _lock(self, variables[place], wish)


@cython.cfunc
def _lock(locks: Locks, variable: Variable, wish: int) -> None:
    if wish >= 0:
        locks.wanted_high.add(variable)
    if wish <= 0:
        locks.wanted_low.add(variable)
    if variable in (locks.wanted_low if wish > 0 else locks.wanted_high):
        locks.free.discard(variable)


@cython.cfunc
def _may_hold_any(atoms: Iterable[Any], variables: set[Variable]) -> bool:
    for atom in atoms:
        if type(atom) is not Variable or atom in variables:
            return bool(variables)
    return False


def fix_free_movers(system: System) -> None:
    """A variable that loses nothing by going to one end of its domain is fixed there."""
    ranges = system.ranges
    asked = {x for x in ranges.variables if ranges.domains[x.index].size > 1} - system.replaced
    left = set(asked)
    for _ in range(MOST_ROUNDS):
        locks = Locks(system, asked)
        if not (movers := locks.free):
            return
        for x in ranges.polled(movers):
            ranges.fix_at_end(x, x in locks.wanted_high)
        left -= movers
        # Only a variable that shares a constraint or the cost with one of them can have been set free.
        asked = left.intersection(system.beside(movers)) if left else left


class Lookup(NamedTuple):
    """result = entries[index]"""

    index_variable: Variable
    result: Variable
    entries: dict[int, int]


def _as_lookup(constraint: c.Element) -> Lookup | None:
    if constraint.rank != "any" or len(constraint.scope) != 2:
        return None
    index, (op, result), terms = constraint.index, constraint.condition, constraint.terms
    if op != "eq" or type(index) is not Variable or type(result) is not Variable or len(terms) > MOST_ENTRIES:
        return None
    rows = listed_rows(constraint, (index, result))
    return None if rows is None else Lookup(index, result, dict(rows.tolist()))


def drop_worse_entries(system: System) -> None:
    """Where a variable only picks an entry of a catalogue, such as a machine's price and capacity, it loses
    the entries that another beats or matches in every respect."""
    catalogues, taken, effort = defaultdict(list), set(), MOST_ENTRIES_IN_ALL
    for constraint in system.ranges.polled(system.others):
        if type(constraint) is c.Element and effort > 0 and (lookup := _as_lookup(constraint)):
            effort -= len(lookup.entries)
            catalogues[lookup.index_variable].append(lookup)
            taken.add(constraint)
    if not taken:
        return
    uses = Counter(x for each in taken for x in each.scope)
    locks = Locks(system, set(uses), taken)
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
