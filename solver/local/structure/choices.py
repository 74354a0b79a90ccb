"""Choices that are written in a roundabout way: one of several flags, and k of n as a sorted list."""

from collections import Counter
from collections.abc import Iterator, Sequence
from math import inf
from random import Random
from typing import Any, NamedTuple

from solver.algebra.linearising import DIFFERENCES, linearise
from solver.local.definitions import Definition, Definitions
from solver.local.graph import Graph
from solver.local.structure.formulas import is_comparison, is_inequality
from solver.model.domain import BOOLEAN, Domain
from solver.model.expressions import Call, Variable, call

MIN_CHAIN = 3
# How many random states must each be as good when the values of a chain are shuffled.
SHUFFLES = 4


class OneOf(NamedTuple):
    """The new variable is a flag's place from 1, or else 0."""

    variable: Variable
    flags: list[Variable]


def define_one_of_each(definitions: Definitions, roots: list[Domain], found: list[OneOf]) -> Iterator[None]:
    """Flags of which at most one is set become the values of one new variable."""
    groups = []
    for place, test in enumerate(definitions.tests):
        if is_comparison(test) and any(isinstance(side, Call) and side.op == "add" for side in test.args):
            row = linearise([(Call("sub", test.args), 1)]).between(*DIFFERENCES[test.op])
            row = row.times(-1) if min(row.coeffs.values(), default=0) < 0 else row
            are_flags = all(type(x) is Variable and x.domain == BOOLEAN for x in row.coeffs)
            if are_flags and set(row.coeffs.values()) == {1} and row.high == 1 and row.low in (-inf, 0, 1):
                groups.append((place, list(row.coeffs), row.low == 1))
            yield
    for place, flags, needs_one in sorted(groups, key=lambda group: (not group[2], len(group[1]))):
        free = [number for number, x in enumerate(flags, 1) if roots[x.index].max]
        if len(free) >= 2 and all(definitions.is_definable(flags[number - 1]) for number in free):
            domain = Domain.of(free if needs_one else [0, *free])
            variable = Variable(len(roots), f"_{len(roots)}", domain)
            roots.append(domain)
            definitions.domains.append(domain)
            for number in free:
                definitions.found[flags[number - 1]] = Definition(call("eq", variable, number), [place])
            found.append(OneOf(variable, flags))
            yield


class Chain(NamedTuple):
    """Variables of one domain, each at most the next, or less than it. The places are those of its tests."""

    variables: list[Variable]
    is_strict: bool
    places: list[int]


def chains_in(definitions: Definitions) -> list[Chain]:
    links: dict[Variable, tuple[Variable, bool, int]] = {}
    for place, test in enumerate(definitions.tests):
        sides = [_bare(side) for side in test.args] if is_inequality(test) else ()
        if sides and all(map(definitions.is_open, sides)) and sides[0].domain == sides[1].domain:
            low, high = sides if test.op in ("lt", "le") else sides[::-1]
            links.setdefault(low, (high, test.op in ("lt", "gt"), place))
    entering = Counter(high for high, _, _ in links.values())
    chains = []
    for head in [low for low in links if not entering[low]]:
        chain = Chain([head], links[head][1], [])
        while (
            (link := links.get(chain.variables[-1])) and entering[link[0]] == 1 and link[1] == chain.is_strict
        ):
            chain.variables.append(link[0])
            chain.places.append(link[2])
        if len(chain.variables) >= MIN_CHAIN:
            chains.append(chain)
    return chains


def _bare(term: Any) -> Any:
    is_padded = isinstance(term, Call) and term.op == "add" and term.args[1:] == (0,)
    return term.args[0] if is_padded else term


def random_states(domains: Sequence[Domain]) -> list[list[int]]:
    chance = Random(0)
    return [[chance.randint(*chance.choice(each.intervals)) for each in domains] for _ in range(SHUFFLES)]


def is_symmetric(graph: Graph, chain: list[int], states: list[list[int]], judges: list[list[int]]) -> bool:
    """Whether it seems not to matter which input of the chain has which value. In each state of all the
    inputs, each list of judges must keep its values, in any order."""
    chance = Random(0)
    for values in map(list, states):
        verdicts = []
        for _ in range(2):
            verdicts.append([sorted(graph.values_at(values, nodes)) for nodes in judges])
            others = [values[number] for number in chain]
            for number, value in zip(
                chain, chance.sample(others[1:], len(chain) - 1) + others[:1], strict=True
            ):
                values[number] = value
        if verdicts[0] != verdicts[1]:
            return False
    return True
