"""Tables and automata: the constraints whose content is most often shared."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from parsers.writing.markup import Tag
from parsers.writing.spelling import Spelling, is_symbolic
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.errors import UnsupportedError
from solver.model.tabulation import tabulate, values_of

MAX_TABULATED = 1_000_000
Relation = c.Extension | c.HybridExtension | c.Regular
Transition = tuple[int, int | Domain, int]


def relation(constraint: Relation, s: Spelling) -> Tag:
    terms = constraint.terms
    if isinstance(constraint, c.Regular):
        return _automaton(constraint, s)
    # Each column has its own sort.
    sorts, table = tuple(map(is_symbolic, terms)), constraint.table
    listed = " ".join(map(s.term, terms, sorts)) if any(sorts) else s.terms(terms)
    text = s.once(table, sorts, lambda: _rows(table, sorts, s))
    tuples = Tag("supports" if constraint.supports else "conflicts", text)
    return Tag(
        "extension", [Tag("list", listed), tuples], type=s.once(table, "type", lambda: _type_of(table))
    )


def _type_of(table: c.Table | c.HybridTable) -> str | None:
    if isinstance(table, c.Table):
        return None
    return "hybrid-2" if table.compares_columns else "hybrid-1"


def _rows(table: c.Table | c.HybridTable, sorts: tuple[bool, ...], s: Spelling) -> str:
    is_unary = len(sorts) == 1 and isinstance(table, c.Table)
    if is_unary and not any(sorts) and c.STAR not in table.rows:
        return repr(Domain.of(table.rows[:, 0].tolist()))  # type: ignore[call-overload]
    rows = []
    for row in s.shown(table.rows):
        s.poll()
        rows.append(",".join(map(s.cell, row.tolist() if isinstance(row, np.ndarray) else row, sorts)))
    return " ".join(rows) if is_unary else "".join(f"({row})" for row in rows)


def _automaton(constraint: c.Regular, s: Spelling) -> Tag:
    automaton, symbolic = constraint.automaton, s.are_symbols(constraint.terms)
    listed = Tag("list", s.terms(constraint.terms, symbolic))

    def written(arcs: Sequence[Transition]) -> str:
        return "".join(f"(q{a},{s.cell(label, symbolic)},q{b})" for a, label, b in s.shown(arcs))

    key = symbolic, len(constraint.terms)
    if isinstance(constraint, c.Mdd) and (
        text := s.once(automaton, key, lambda: written(_by_levels(constraint)))
    ):
        return Tag("mdd", [listed, Tag("transitions", text)])
    transitions = Tag("transitions", s.once(automaton, symbolic, lambda: written(automaton.transitions)))
    finals = Tag("final", " ".join(f"q{state}" for state in sorted(automaton.finals)))
    return Tag("regular", [listed, transitions, Tag("start", f"q{automaton.start}"), finals])


def _by_levels(diagram: c.Mdd) -> list[Transition]:
    """The arcs from the root down. There are none unless all paths have one length and one end."""
    leaving = defaultdict(list)
    for arc in diagram.automaton.transitions:
        leaving[arc[0]].append(arc)
    arcs: list[Transition] = []
    level = [diagram.automaton.start]
    for _ in diagram.terms:
        if not all(state in leaving for state in level):
            return []
        below = [arc for state in level for arc in leaving.pop(state)]
        arcs += below
        level = list(dict.fromkeys(target for _, _, target in below))
    is_terminal = len(level) == 1 and level[0] in diagram.automaton.finals and level[0] in _ends(arcs)
    return arcs if is_terminal else []


def _ends(arcs: list[Transition]) -> set[int]:
    return {arc[2] for arc in arcs} - {arc[0] for arc in arcs}


def as_table(constraint: c.Constraint, s: Spelling) -> c.Extension:
    """For a user's own constraint: the tuples that it allows, or those that it forbids if they are fewer."""
    scope = constraint.scope
    if math.prod(x.domain.size for x in scope) > MAX_TABULATED:
        detail = f"a {constraint.kind} is written as a table, and one spans over {MAX_TABULATED:,} tuples"
        raise UnsupportedError(detail, constraint.origin.line)
    columns = [values_of(x.domain) for x in scope]
    allowed = tabulate(constraint, columns, s.poll)
    supports = not allowed.any() or allowed.all() or 2 * allowed.sum() <= allowed.size
    places = np.nonzero(allowed == supports)
    rows = np.stack([column[at] for column, at in zip(columns, places, strict=True)], axis=1)
    return c.Extension(scope, c.Table(rows), bool(supports))
