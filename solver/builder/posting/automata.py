"""regular and mdd."""

from collections import defaultdict
from typing import TypeAlias

from solver.builder.alphabets import Alphabet
from solver.builder.expressions import Builder
from solver.builder.network import Role, ensure
from solver.builder.posting.decomposing import NetworkVocabulary
from solver.builder.posting.registry import post, truth
from solver.decomposition.vocabulary import as_set
from solver.model.constraints import Automaton, Extension, Regular, Table
from solver.model.domain import Domain
from solver.model.expressions import Expr, Variable, call

# For one position: the table of (state, value, next state), and the states that it reaches.
Layer: TypeAlias = tuple[Table, Domain]
# The rows of all the distinct layers of an automaton that is made deterministic and complete.
MAX_DETERMINISED_ROWS = 1 << 18


@post.register
def regular(constraint: Regular, b: Builder) -> None:
    """One table for each position: a chain, on which GAC is GAC on the whole."""
    variables, automaton = b.variables(constraint.terms), constraint.automaton
    if not variables:
        ensure(automaton.accepts([]))
        return
    if b.cached((_coded, automaton), any, (isinstance(arc[1], Domain) for arc in automaton.transitions)):
        variables, automaton, _ = _coded(b, variables, automaton)
    layers = b.cached((automaton, len(variables)), _layers, b, automaton, len(variables))
    _chain(b, automaton.start, variables, layers)


def _chain(b: Builder, start: int, variables: list[Variable], layers: list[Layer]) -> Variable:
    """Gives the last state."""
    state = b.constant(start)
    for variable, (table, targets) in zip(variables, layers, strict=True):
        b.poll()
        following = b.new_variable(targets, Role.HIDDEN)
        b.index_all([following])
        post(Extension((state, variable, following), table), b)
        state = following
    return state


def _coded(
    b: Builder, variables: list[Variable], automaton: Automaton
) -> tuple[list[Variable], Automaton, Domain]:
    """The same question, put to an automaton whose labels are single codes; and all the codes."""
    universe = Domain.union(list(map(b.domain, variables)))
    key = (_coded, automaton, universe)
    if key not in b.cache:
        labels = {label: as_set(label) for _, label, _ in automaton.transitions}
        alphabet = Alphabet(labels.values(), universe)
        codes = {label: alphabet.codes(members) for label, members in labels.items()}
        transitions: list[tuple[int, int, int]] = []
        for source, label, target in automaton.transitions:
            b.poll()
            transitions += [(source, code, target) for code in codes[label]]
        b.cache[key] = alphabet, Automaton(tuple(transitions), automaton.start, automaton.finals)
    alphabet, coded = b.cache[key]
    return [alphabet.variable(b, x) for x in variables], coded, alphabet.all_codes


def _layers(b: Builder, automaton: Automaton, length: int) -> list[Layer]:
    """For each position, the transitions on some accepting run. Labels are single values."""
    leaving = defaultdict(list)
    for source, label, target in b.polled(automaton.transitions):
        assert not isinstance(label, Domain)
        leaving[source].append((source, label, target))
    reachable = [frozenset([automaton.start])]
    # The sets soon repeat, and are then shared.
    following: dict[frozenset[int], frozenset[int]] = {}
    for _ in range(length):
        b.poll()
        if (states := reachable[-1]) not in following:
            following[states] = frozenset(target for state in states for _, _, target in leaving[state])
        reachable.append(following[states])
    alive = reachable.pop() & automaton.finals
    layers = []
    made: dict[object, tuple[Table, Domain, frozenset[int]]] = {}
    for sources in reversed(reachable):
        b.poll()
        if (sources, alive) not in made:
            rows = [arc for state in sorted(sources) for arc in leaving[state] if arc[2] in alive]
            made[sources, alive] = Table.of(rows, 3), Domain.of(alive), frozenset(row[0] for row in rows)
        table, targets, alive = made[sources, alive]
        layers.append((table, targets))
    return layers[::-1]


@truth.register
def accepts(constraint: Regular, b: Builder) -> Expr:
    """A deterministic automaton that can read any word has one run, whose end tells the truth."""
    variables = b.variables(constraint.terms)
    if not variables:
        return int(constraint.automaton.accepts([]))
    codes, automaton, alphabet = _coded(b, variables, constraint.automaton)
    key = (_determinised, automaton, len(variables))
    if (made := b.cached(key, _determinised, b, automaton, alphabet, len(variables))) is None:
        *_, is_accepted = NetworkVocabulary(b).tests(Regular(tuple(variables), constraint.automaton))
        return is_accepted
    layers, finals = made
    return call("in", _chain(b, 0, codes, layers), *finals)


def _determinised(
    b: Builder, automaton: Automaton, alphabet: Domain, length: int
) -> tuple[list[Layer], list[int]] | None:
    """Layers over sets of states, of which 0 is the start, and the accepting ones; None if too large."""
    targets = defaultdict(list)
    for source, label, target in automaton.transitions:
        targets[source, label].append(target)
    subsets = [frozenset([automaton.start])]
    numbers = {subsets[0]: 0}
    made: dict[Domain, Layer] = {}
    layers, sources, size = [], Domain.of([0]), 0
    for _ in range(length):
        if sources not in made:
            size += sources.size * alphabet.size
            if size > MAX_DETERMINISED_ROWS:
                return None
            rows = []
            for number in sources:
                for code in alphabet:
                    b.poll()
                    reached = frozenset(
                        q for state in subsets[number] for q in targets.get((state, code), ())
                    )
                    if numbers.setdefault(reached, len(subsets)) == len(subsets):
                        subsets.append(reached)
                    rows.append((number, code, numbers[reached]))
            made[sources] = Table.of(rows, 3), Domain.of({row[2] for row in rows})
        layers.append(made[sources])
        sources = made[sources][1]
    return layers, [number for number in sources if subsets[number] & automaton.finals]
