"""Formulas, tables and automata."""

from collections import defaultdict

from solver.decomposition.vocabulary import Parts, Vocabulary, all_of, any_of, as_set, decompose
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Expr, Terms, call


@decompose.register
def intension(constraint: c.Intension, words: Vocabulary) -> Parts:
    yield constraint.predicate


@decompose.register
def clause(constraint: c.Clause, words: Vocabulary) -> Parts:
    yield any_of([*constraint.positive, *(call("not", term) for term in constraint.negative)])


@decompose.register
def instantiation(constraint: c.Instantiation, words: Vocabulary) -> Parts:
    yield from (call("eq", *pair) for pair in zip(constraint.terms, constraint.values, strict=True))


@decompose.register
def unary_extension(constraint: c.UnaryExtension, words: Vocabulary) -> Parts:
    yield words.meets(
        constraint.term, c.Condition("in" if constraint.supports else "notin", constraint.members)
    )


def matches(cell: c.Cell, term: Expr, columns: Terms, words: Vocabulary) -> Expr:
    if isinstance(cell, int):
        return 1 if cell == c.STAR else call("eq", term, cell)
    if isinstance(cell, Domain):
        return words.is_member(term, cell)
    added, subtracted = (
        [columns[at] for at in cell.added],
        [call("neg", columns[at]) for at in cell.subtracted],
    )
    return call(cell.op, term, call("add", *added, *subtracted, cell.offset))


@decompose.register
def extension(constraint: c.Extension | c.HybridExtension, words: Vocabulary) -> Parts:
    terms, rows, ways = words.terms(constraint.terms), constraint.table.rows, []
    words.expect(len(rows) * len(terms))
    for row in rows if isinstance(rows, tuple) else rows.tolist():
        words.poll()
        ways.append(all_of(matches(cell, x, terms, words) for cell, x in zip(row, terms, strict=True)))
    yield any_of(ways) if constraint.supports else call("not", any_of(ways))


@decompose.register
def regular(constraint: c.Regular, words: Vocabulary) -> Parts:
    """With a truth value for each position and state: whether some run is there. The last part says all. The
    others tell where a word goes wrong."""
    automaton = constraint.automaton
    words.expect(len(constraint.terms) * len(automaton.transitions))
    leaving: dict[int, dict[int, list[Domain]]] = defaultdict(lambda: defaultdict(list))
    for source, label, target in automaton.transitions:
        leaving[source][target].append(as_set(label))
    reached: dict[int, Expr] = {automaton.start: 1}
    for x in words.terms(constraint.terms):
        ways = defaultdict(list)
        for source, is_there in reached.items():
            for target, labels in leaving[source].items():
                ways[target].append(all_of([is_there, words.is_member(x, Domain.union(labels))]))
        reached = {target: words.step(any_of(entries)) for target, entries in ways.items()}
        yield any_of(reached.values())
    yield any_of(is_there for state, is_there in reached.items() if state in automaton.finals)
