"""An engine under construction: its variables, and the propagators posted so far."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

from solver.builder.logbook import Logbook
from solver.engine.engine import Engine
from solver.engine.store import MAX_INDEXED
from solver.model import intervals
from solver.model.domain import BOOLEAN, MAX_MAGNITUDE, Domain
from solver.model.errors import UnsupportedError
from solver.model.expressions import Expr, Variable
from solver.model.patterns import with_indexes
from solver.model.polling import ITEMS_PER_POLL, Item, polled
from solver.model.tabulation import Values, values_of
from solver.propagators.arithmetic import Member
from solver.propagators.equality import Equal
from solver.propagators.matrix import BitMatrix


class Literal(NamedTuple):
    id: int
    op: int
    value: int

    def __invert__(self) -> "Literal":
        return Literal(self.id, self.op ^ 1, self.value)


class Role(IntEnum):
    """What a variable is to search."""

    DECLARED = 0
    # Which of two tasks or wide terms comes first. The declared variables determine it, so counting may
    # branch on it before them.
    ORDER = 1
    # The value of a subexpression.
    DEFINED = 2
    # Of no use to branch on.
    HIDDEN = 3
    # An order that involves auxiliary variables, so that one solution may have both of its values.
    LOOSE_ORDER = 4


class Purpose(IntEnum):
    """What a part of the network is for, if not for one constraint. No constraint has such an index."""

    OBJECTIVE = -1
    SEARCH = -2
    # The holes of a wide variable.
    DOMAIN = -3
    # These stand for a pool's clauses, or for edges of its binary network, whose constraints are known.
    CLAUSES = -4
    CLIQUE = -5
    TRIANGLES = -6


class Merges(dict[int, int]):
    """The place of each edge that was conjoined with an earlier one, and the place of that."""


class Edge(NamedTuple):
    """A binary constraint as a matrix over two variables' indexes."""

    first: int
    second: int
    relation: "Relation"


class Relation:
    """Shared by the edges with the same meaning and domains."""

    def __init__(self, engine: Any, allowed: Any) -> None:
        self.allowed = allowed
        self.bits = BitMatrix(engine, allowed)


@dataclass
class Pool:
    """What one subset's constraints share. No auxiliary variable serves two subsets."""

    number: int
    # Whether binary constraints must be arc consistent, and no propagator may skip a turn.
    exact: bool
    edges: list[Edge] = field(default_factory=list)
    clauses: list[list[Literal]] = field(default_factory=list)
    # Variables known to differ pairwise.
    cliques: list[list[int]] = field(default_factory=list)
    defined: dict[object, Variable] = field(default_factory=dict)
    merges: Merges = field(default_factory=Merges)
    # The indexes of constraints that overflowed, to be tried again on what all the others leave.
    postponed: list[int] = field(default_factory=list)
    # Whether its edges are only checked forward.
    is_forward: bool = False


class Journal(NamedTuple):
    """What has been added while one posting is recorded."""

    # The domain, the role and the first space of each new variable.
    variables: list[tuple[Domain, Role, Domain | None]]
    propagators: list[tuple[Any, tuple[Any, ...]]]


class Inconsistent(Exception):
    """Posting has shown that there is no solution."""


def ensure(consistent: object) -> None:
    if not consistent:
        raise Inconsistent


def is_sparse(values: Domain) -> bool:
    """Whether most of their range is missing, so that indexing the range would be a waste."""
    return values.max - values.min >= 64 + 4 * values.size


def too_large() -> UnsupportedError:
    return UnsupportedError("a value may go beyond 62 bits", code="overflow")


def refuse_beyond_62_bits(*magnitudes: int) -> None:
    if max(map(abs, magnitudes)) > MAX_MAGNITUDE:
        raise too_large()


class Network:
    """A variable's index is its id in the store, for auxiliary variables as for declared ones."""

    def __init__(self, subset_count: int, poll: Callable[[], None]) -> None:
        self.engine = Engine(subset_count, poll)
        self.store = self.engine.store
        self.poll = poll
        self.roles = bytearray()
        self.pool = Pool(0, exact=False)
        # Compiled tables, relations and the like, by whatever determines them.
        self.cache: dict[object, Any] = {}
        self.matrix_bytes = 0
        # Whether search may learn, which makes some decompositions worth their cost.
        self.is_learning = False
        self.journal: Journal | None = None
        self.logbook = Logbook(self.engine)
        self.logbook.begin_other(Purpose.DOMAIN)

    @contextmanager
    def posting_for(self, purpose: object) -> Iterator[None]:
        self.logbook.begin_other(purpose)
        try:
            yield
        finally:
            self.logbook.begin_other(Purpose.SEARCH)

    def shared(self, key: object, make: Callable[..., Variable], *arguments: Any) -> Variable:
        """The variable that `make` defines, once for all the pool's constraints that ask for this key."""
        if (variable := self.pool.defined.get(key)) is not None:
            self.logbook.reuse(variable.index)
            return variable
        self.poll()
        self.logbook.open()
        try:
            variable = self.pool.defined[key] = make(*arguments)
        finally:
            self.logbook.close()
        return variable

    def cached(self, key: object, make: Callable[..., Item], *arguments: Any) -> Item:
        """What `make` gives, once for the whole network."""
        if key not in self.cache:
            self.cache[key] = make(*arguments)
        return self.cache[key]

    def polled(self, items: Collection[Item]) -> Iterable[Item]:
        return items if len(items) <= ITEMS_PER_POLL else polled(items, self.poll)

    def declare(self, domain: Domain, role: Role) -> int:
        ensure(domain)
        refuse_beyond_62_bits(domain.min, domain.max)
        id = self.store.add(domain)
        self.roles.append(role)
        if self.journal is not None:
            self.journal.variables.append((domain, role, self.store.space(id)))
        if len(domain.intervals) > 1 and self.store.space(id) is None:
            self.post(Member(self.engine, id, domain))
        return id

    def declare_all(self, variables: Iterable[Variable]) -> None:
        """The problem's own variables, which come first. A run of them on one range is checked once."""
        checked = None
        for variable in variables:
            if not variable.index % 256:
                self.poll()
            if variable.domain is checked:
                self.store.add(checked)
                self.roles.append(Role.DECLARED)
            else:
                self.declare(variable.domain, Role.DECLARED)
                checked = variable.domain if len(variable.domain.intervals) == 1 else None

    def new_variable(self, domain: Domain, role: Role = Role.DEFINED) -> Variable:
        id = self.declare(domain, role)
        return Variable(id, f"_{id}", domain)

    def new_order(self, among: Iterable[Variable]) -> Variable:
        is_determined = all(self.roles[x.index] == Role.DECLARED or self.is_constant(x.index) for x in among)
        return self.new_variable(BOOLEAN, Role.ORDER if is_determined else Role.LOOSE_ORDER)

    def constant(self, value: int) -> Variable:
        if value not in self.cache:
            self.cache[value] = self.new_variable(Domain.between(value, value), Role.HIDDEN)
        return self.cache[value]

    def is_constant(self, id: int) -> bool:
        """Whether this is a variable that `constant` gave."""
        known = self.cache.get(self.store.bounds(id)[0])
        return isinstance(known, Variable) and known.index == id

    def add(self, kind: Any, *arguments: Any) -> None:
        """Posts kind(engine, *arguments). Unlike `post`, this can be repeated in bulk, so the arguments give
        each variable as a Variable or a Literal, never as an id. The propagator gets the ids."""
        self.post(kind(self.engine, *with_indexes(arguments)))
        if self.journal is not None:
            self.journal.propagators.append((kind, arguments))

    def post(self, propagator: Any) -> None:
        self.engine.post(propagator, self.pool.number)
        self.poll()

    def bounds(self, expr: Expr) -> intervals.Interval:
        return intervals.bounds(expr, self.span_of)

    def span_of(self, variable: Variable) -> intervals.Interval:
        # One expression may have a million variables.
        if variable.index & 1023 == 1023:
            self.poll()
        return self.store.bounds(variable.index)

    def domain(self, variable: Variable) -> Domain:
        return self.store.domain(variable.index)

    def restrict(self, variable: Variable, allowed: Domain) -> None:
        id = variable.index
        allowed &= Domain.between(*self.store.bounds(id))
        ensure(allowed and self.store.restrict(id, allowed))
        if len(allowed.intervals) > 1 and self.store.space(id) is None:
            if is_sparse(allowed) and allowed.size <= MAX_INDEXED:
                self.store.index_on(id, allowed)
            elif self.store.want_holes(id):
                ensure(self.store.restrict(id, allowed))
            else:
                self.post(Member(self.engine, id, allowed))

    def index_all(self, variables: Iterable[Variable]) -> bool:
        """Whether all the variables can hold holes; those that can, now do."""
        return all([self.store.want_holes(variable.index) for variable in variables])  # noqa: C419

    def tuple_count(self, variables: Iterable[Variable]) -> int:
        """How many cells a table over the variables' indexes has; any count past 2^64 means too many."""
        count = 1
        for variable in variables:
            space = self.store.space(variable.index)
            count *= self.store.size(variable.index) if space is None else space.size
            if count >> 64:
                break
        return count

    def spaces(self, variables: Iterable[Variable]) -> tuple[Domain, ...]:
        return tuple([self.store.space(variable.index) for variable in variables])

    def column(self, space: Domain) -> Values:
        return self.cached(space, values_of, space)

    def copy(self, variable: Variable, domain: Domain) -> Variable:
        """An equal variable whose indexes run over `domain`."""
        twin = self.new_variable(domain, Role.HIDDEN)
        self.store.want_holes(twin.index)
        self.add(Equal, variable, twin)
        return twin


def ids(variables: Iterable[Variable]) -> list[int]:
    return [variable.index for variable in variables]
