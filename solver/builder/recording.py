"""Watches one constraint being posted, and writes down what that added as a recipe for its like."""

from collections.abc import Callable, Sized
from functools import partial
from typing import Any, NamedTuple

from solver.builder.network import Edge, Journal, Literal, Network, Role
from solver.model.domain import Domain
from solver.model.expressions import Variable, variables_in
from solver.model.patterns import pattern_of, slot

# What a recipe accounts for, of the attributes of a network and of its pool.
_RECORDED = frozenset(("roles", "matrix_bytes", "journal", "edges", "clauses", "cliques", "defined"))


class Recipe(NamedTuple):
    """The slots of its patterns are the constraint's variables, then the new ones."""

    # The slots of wide variables that become indexed.
    indexed: list[int]
    new_variables: list[tuple[Domain, Role]]
    # Subexpressions that must have no variable yet, since posting would share it.
    undefined: list[Any]
    definitions: list[Any]
    # The class of each, and a pattern of its constructor's arguments.
    propagators: list[tuple[Any, Any]]
    edges: list[Any]
    clauses: list[Any]
    cliques: list[Any]
    matrix_bytes: int
    # What it wrote in the logbook.
    entries: Any


class _Unrepeatable(Exception):
    """The posting involves a variable that is neither the constraint's nor new."""


class _NewDefinitions(dict[object, Variable]):
    """Stands in for a pool's definitions, to tell what is asked of them."""

    def __init__(self, earlier: dict[object, Variable]) -> None:
        self.earlier = earlier
        self.asked: dict[object, None] = {}

    def __contains__(self, key: object) -> bool:
        self.asked[key] = None
        return super().__contains__(key) or key in self.earlier

    def __missing__(self, key: object) -> Variable:
        self.asked[key] = None
        return self.earlier[key]

    def get(self, key: object, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401


def record(b: Network, variables: list[Variable], post: Callable[[], None]) -> Recipe | None:
    """Calls `post`. Gives None if it did anything that a recipe cannot repeat, such as removing a value."""
    pool, store = b.pool, b.store
    were_wide = [store.space(variable.index) is None for variable in variables]
    first_new, propagator_count, matrix_bytes = store.count, len(b.engine.propagators), b.matrix_bytes
    edge_count, clause_count, clique_count = len(pool.edges), len(pool.clauses), len(pool.cliques)
    others, entry_count = _other_state(b), len(b.logbook.entries)
    pool.defined = definitions = _NewDefinitions(pool.defined)
    b.journal = journal = Journal([], [])
    try:
        post()
    finally:
        shares = any(key in definitions.earlier for key in definitions.asked)
        pool.defined, b.journal = definitions.earlier, None
        pool.defined.update(definitions)
    if (
        shares
        or _other_state(b) != others
        or len(b.engine.propagators) != propagator_count + len(journal.propagators)
        or [store.space(id) for id in range(first_new, store.count)] != [new[2] for new in journal.variables]
    ):
        return None
    ids = [variable.index for variable in variables] + list(range(first_new, store.count))
    holes = _Holes(b, ids)
    terms, indexes = (partial(pattern_of, substitute=part) for part in (holes.in_term, holes.in_argument))
    try:
        return Recipe(
            [place for place, was_wide in enumerate(were_wide) if was_wide and store.space(ids[place])],
            [(domain, role) for domain, role, _ in journal.variables],
            # One that mentions a new variable cannot be defined already.
            [terms(key) for key in {**definitions.asked, **definitions} if not _mentions(key, first_new)],
            [terms(definition) for definition in definitions.items()],
            [(kind, indexes((b.engine, *arguments))) for kind, arguments in journal.propagators],
            [indexes(edge) for edge in pool.edges[edge_count:]],
            [indexes(clause) for clause in pool.clauses[clause_count:]],
            [indexes(list(map(holes.index, clique))) for clique in pool.cliques[clique_count:]],
            b.matrix_bytes - matrix_bytes,
            b.logbook.entries[entry_count:],
        )
    except _Unrepeatable:
        return None


def _other_state(b: Network) -> list[object]:
    """Changes with whatever posting may do beside what a recipe holds."""
    values = [value for owner in (b, b.pool) for name, value in vars(owner).items() if name not in _RECORDED]
    return [b.store.removed, *[len(value) if isinstance(value, Sized) else value for value in values]]


def _mentions(key: object, first_id: int) -> bool:
    return any(variable.index >= first_id for variable in variables_in(key))


class _Holes:
    def __init__(self, b: Network, ids: list[int]) -> None:
        self.b = b
        self.places = {id: place for place, id in enumerate(ids)}

    def _hole(self, id: int, as_index: bool, constant: object) -> Any:
        if id in self.places:
            return slot(self.places[id], as_index)
        if not self.b.is_constant(id):
            raise _Unrepeatable
        return constant

    def index(self, id: int) -> Any:
        return self._hole(id, True, id)

    def in_term(self, part: Any) -> Any:
        return self._hole(part.index, False, part) if isinstance(part, Variable) else part

    def in_argument(self, part: Any) -> Any:
        if isinstance(part, Literal):
            return part._replace(id=self.index(part.id))
        if isinstance(part, Edge):
            return part._replace(first=self.index(part.first), second=self.index(part.second))
        return self.index(part.index) if isinstance(part, Variable) else part
