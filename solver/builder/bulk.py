"""Posts many constraints. Those of one shape, on variables in the same state, add the same things to the
network; so once a shape recurs, one posting is recorded and the others follow its recipe."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import cython
from cython.cimports.solver.builder.bulk import prefetch
from cython.cimports.solver.engine.arena import Arena
from cython.cimports.solver.engine.store import Store
from cython.cimports.solver.model.patterns import Pattern, outline

from solver.builder import tables
from solver.builder.recording import record
from solver.model.constraints import Instantiation

# A shape is first recorded at this many constraints, and after each failure at twice as many.
FIRST_RECORDING = 8
# Past this many, the shapes without a recipe are forgotten, or else all.
MAX_SHAPES = 8192
CONSTRAINTS_PER_POLL = cython.declare(cython.int, 32)
State = cython.struct(version=cython.longlong, number=cython.int)


@cython.final
@cython.cclass
class _Shape:
    """A Recipe's fields, once there is one."""

    seen: cython.longlong
    due: cython.longlong
    is_known: cython.bint
    indexed: list
    new_variables: list
    undefined: list
    definitions: list
    propagators: list
    edges: list
    clauses: list
    cliques: list
    matrix_bytes: cython.longlong
    entries: Any

    @cython.cfunc
    def learn(self, recipe: Any) -> cython.int:
        self.indexed, self.new_variables = recipe.indexed, recipe.new_variables
        self.undefined, self.definitions = recipe.undefined, recipe.definitions
        self.propagators, self.matrix_bytes = recipe.propagators, recipe.matrix_bytes
        self.edges, self.clauses, self.cliques = recipe.edges, recipe.clauses, recipe.cliques
        self.entries, self.is_known = recipe.entries, True
        return 0


@cython.final
@cython.cclass
class BulkPoster:
    """Fills the builder's present pool, to the same effect as calling `post_one` on each constraint."""

    b: Any
    pool: Any
    post_one: Any
    logbook: Any
    store: Store
    shapes: dict
    # The number of each distinct state of a variable, and by id each variable's last known state.
    numbers: dict
    states: cython.pointer[State]
    state_count: cython.int
    arena: Arena
    copied = cython.declare(cython.longlong, visibility="readonly")

    def __init__(self, b: Any, post_one: Callable[[Any], None]) -> None:
        self.b, self.pool, self.post_one, self.store = b, b.pool, post_one, b.store
        self.logbook, self.shapes, self.numbers = b.logbook, {}, {}
        self.arena, self.state_count = Arena(), self.store.count
        self.states = cython.cast(
            cython.pointer[State], self.arena.take(self.state_count * cython.sizeof(State))
        )

    def post_all(self, constraints: list, indexes: Sequence[int]) -> None:
        """Unary constraints come first, as the others are posted on what they leave."""
        later = []
        count: cython.longlong
        for count, index in enumerate(indexes):
            constraint = constraints[index]
            if count % CONSTRAINTS_PER_POLL == 0:
                self.b.poll()
            if len(constraint.scope) > 1 and not isinstance(constraint, Instantiation):
                later.append(index)
            else:
                self.logbook.begin(index)
                self.post_one(constraint)
        for start in range(0, len(later), CONSTRAINTS_PER_POLL):
            self.b.poll()
            batch = later[start : start + CONSTRAINTS_PER_POLL]
            self.fetch([constraints[index] for index in batch])
            for index in batch:
                self.logbook.begin(index)
                self.post(constraints[index])

    @cython.cfunc
    def fetch(self, constraints: list) -> cython.int:
        """Brings the variables into the cache in tight loops, where the processor waits for many at once."""
        scopes = [constraint.scope for constraint in constraints]
        variables = [variable for scope in scopes for variable in cython.cast(tuple, scope)]
        id: cython.int
        for id in [variable.index for variable in variables]:
            if 0 <= id < self.state_count:
                prefetch(self.store.vars[id])
                prefetch(self.states + id)
        return 0

    @cython.cfunc
    def post(self, constraint: Any) -> cython.int:
        variables: list = []
        parts = outline(constraint, variables)
        if parts is None:
            self.post_one(constraint)
            return 0
        for variable in variables:
            parts.append(self.state_of(variable))
        key = tuple(parts)
        shape = cython.cast(_Shape, self.shapes.get(key))
        if shape is None:
            if len(self.shapes) >= MAX_SHAPES:
                self.forget_shapes()
            shape = self.shapes[key] = _Shape()
            shape.due = FIRST_RECORDING
        if shape.is_known and self.follow(shape, variables):
            self.copied += 1
            return 0
        shape.seen += 1
        if shape.is_known or shape.seen < shape.due:
            self.post_one(constraint)
            return 0
        shape.due *= 2
        recipe = record(self.b, variables, partial(self.post_one, constraint))
        if recipe is not None:
            shape.learn(recipe)
        return 0

    @cython.cfunc
    def forget_shapes(self) -> cython.int:
        known = {key: shape for key, shape in self.shapes.items() if cython.cast(_Shape, shape).is_known}
        self.shapes = known if 2 * len(known) < MAX_SHAPES else {}
        return 0

    @cython.cfunc
    def state_of(self, variable: Any) -> Any:
        """Equal for variables that posting cannot tell apart."""
        id: cython.int = variable.index
        if not 0 <= id < self.state_count:
            raise IndexError(f"{variable.name} is not a variable of this problem")
        x = self.store.vars[id]
        # Domains only shrink while the network is built, so the size tells whether one has changed.
        version: cython.longlong = x.size if x.bits else -x.size
        if self.states[id].version != version:
            space = self.store.space(id)
            is_whole = x.size == variable.domain.size and space is variable.domain
            state = space.intervals if is_whole else (variable.domain, space, self.store.domain(id))
            self.states[id].number = self.numbers.setdefault(state, len(self.numbers))
            self.states[id].version = version
        return self.states[id].number

    @cython.cfunc
    def follow(self, shape: _Shape, slots: list) -> cython.bint:
        """Gives False, having added nothing, if the recipe does not apply to these variables."""
        b, pool = self.b, self.pool
        pattern: Pattern
        for pattern in shape.undefined:
            if pattern.fill(slots) in pool.defined:
                return False
        if shape.matrix_bytes and b.matrix_bytes + shape.matrix_bytes > tables.MAX_MATRIX_BYTES:
            return False
        for place in shape.indexed:
            if not self.store.want_holes(slots[place].index):
                return False
        if shape.matrix_bytes:
            b.matrix_bytes += shape.matrix_bytes
        if shape.definitions:
            self.logbook.repeat(shape.entries)
        for domain, role in shape.new_variables:
            slots.append(b.new_variable(domain, role))
        for pattern in shape.definitions:
            expr, variable = pattern.fill(slots)
            pool.defined[expr] = variable
        for kind, pattern in shape.propagators:
            b.engine.post(kind(*pattern.fill(slots)), pool.number)
        for pattern in shape.edges:
            pool.edges.append(pattern.fill(slots))
        for pattern in shape.clauses:
            pool.clauses.append(pattern.fill(slots))
        for pattern in shape.cliques:
            pool.cliques.append(pattern.fill(slots))
        return True
