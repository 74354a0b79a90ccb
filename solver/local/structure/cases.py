"""Variables that implications tie to others, and that can therefore be defined."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from solver.algebra.linearising import expression_of
from solver.algebra.sums import LinearSum
from solver.local.definitions import Definition
from solver.local.pieces import chosen
from solver.local.structure.formulas import Formulas, is_comparison, is_inequality, opposite
from solver.local.writing import LIMIT
from solver.model.expressions import Call, Variable, call


class Tie(NamedTuple):
    """The test at this place says that an equation holds, unless one of some other ways does."""

    place: int
    equation: Call
    others: list[Any]


def ties_among(tests: Sequence[Any], formulas: Formulas, ties: list[Tie]) -> Iterator[None]:
    for place, test in enumerate(tests):
        if isinstance(test, Call) and test.op in ("imp", "or") and any(map(_is_equation, test.args[-1:])):
            *others, last = formulas.ways(test)
            if others and _is_equation(last):
                ties.append(Tie(place, last, others))
            yield


def _is_equation(way: Any) -> bool:
    return is_comparison(way) and way.op == "eq"


def _solutions(form: LinearSum, formulas: Formulas) -> Iterator[tuple[Variable, LinearSum]]:
    for atom, coeff in form.coeffs.items():
        if abs(coeff) == 1 and formulas.definitions.is_definable(atom):
            yield atom, form.between(0, 0).solved_for(atom)


def define_by_cases(ties: Sequence[Tie], formulas: Formulas) -> Iterator[None]:
    """For each value of one variable, another is the same sum plus some constant: a task's end, for each
    machine that it may take."""
    definitions = formulas.definitions
    groups: dict[tuple[Any, ...], dict[int, tuple[int, int]]] = defaultdict(dict)
    for place, equation, others in ties:
        if len(others) == 1 and (case := formulas.case(others[0])) is not None:
            for variable, value in _solutions(formulas.excess(equation), formulas):
                if abs(value.constant) <= LIMIT:
                    cases = groups[variable, case[0], *value.coeffs.items()]
                    cases.setdefault(case[1], (value.constant, place))
            yield
    used: set[int] = set()
    # Of two variables that could define each other, the greater is defined.
    for key in sorted(groups, key=lambda key: -sum(constant for constant, _ in groups[key].values())):
        (variable, switch, *common), cases = key, groups[key]
        values, places = formulas.roots[switch.index], [place for _, place in cases.values()]
        is_covered = values.max - values.min <= 2 * len(cases) and all(value in cases for value in values)
        if (
            is_covered
            and variable is not switch
            and definitions.is_definable(variable)
            and used.isdisjoint(places)
        ):
            used.update(places)
            constants = tuple(
                cases.get(value, cases[values.min])[0] for value in range(values.min, values.max + 1)
            )
            own: Any = chosen((constants,), call("sub", switch, values.min))
            definitions.found[variable] = Definition(
                call("add", expression_of(LinearSum(dict(common))), own), places
            )
            yield
    formulas.forget()


def define_copies(ties: Sequence[Tie], formulas: Formulas, is_exact: bool) -> Iterator[None]:
    """A time that only one implication ties to another, as an optional task's copy of a start, is taken to
    be tied always. If `is_exact`, only those that are tied to be equal count."""
    found = formulas.definitions.found
    replaced = formulas.definitions.replaced()
    pairs = []
    for tie in ties:
        form = LinearSum({}) if tie.place in replaced else formulas.excess(tie.equation)
        times = [atom for atom in form.coeffs if formulas.is_wide(atom)]
        if len(times) >= 2 and not (is_exact and (form.constant or len(form.coeffs) > 2)):
            pairs.append((tie.place, form))
        yield
    counts = Counter(atom for _, form in pairs for atom in form.coeffs)
    for place, form in pairs:
        leaves = [
            each for each in _solutions(form, formulas) if counts[each[0]] == 1 and formulas.is_wide(each[0])
        ]
        if leaves:
            # An end follows from a start and a length.
            variable, value = max(leaves, key=lambda each: (min(each[1].coeffs.values()), each[1].constant))
            found[variable] = Definition(expression_of(value), [place])
    formulas.forget()


def define_order_flags(clauses: dict[int, list[Any]], formulas: Formulas) -> list[int]:
    """A flag that only says which of two tasks is first becomes the truth of that. Gives the places of the
    clauses that now read otherwise."""
    sides: dict[Variable, dict[int, list[int]]] = defaultdict(lambda: {0: [], 1: []})
    for place, ways in clauses.items():
        for way in ways:
            if (
                (case := formulas.case(way))
                and formulas.definitions.is_definable(case[0])
                and not formulas.is_wide(case[0])
            ):
                sides[case[0]].setdefault(case[1], []).append(place)
    changed = []
    for flag, places in sides.items():
        for value in (1, 0) if all(len(each) == 1 for each in places.values()) else ():
            (own,), (other,) = places[value], places[1 - value]
            ways = [way for way in clauses[own] if formulas.case(way) != (flag, value)]
            if any(map(is_inequality, ways)) and formulas.definitions.domains[flag.index].min == 0:
                holds = call("or", *ways)
                formulas.definitions.found[flag] = Definition(holds if value else opposite(holds), [own])
                changed.append(other)
                break
    return changed
