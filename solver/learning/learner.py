"""The loop of a learning search: decide, propagate, and on a failure learn a clause and jump back."""

from collections.abc import Sequence

import cython
from cython import NULL, address, cast, sizeof
from cython.cimports.libc.string import memmove
from cython.cimports.solver.engine.arena import Arena
from cython.cimports.solver.engine.engine import Engine
from cython.cimports.solver.engine.history import History
from cython.cimports.solver.engine.literal import (
    EQ,
    GT,
    LE,
    Literal,
    Literals,
    enforce,
    is_false,
    literal_of,
    negated,
)
from cython.cimports.solver.engine.propagator import PRIORITIES
from cython.cimports.solver.engine.store import Store
from cython.cimports.solver.engine.variable import VarRef
from cython.cimports.solver.engine.words import INFINITY, Ints, i64
from cython.cimports.solver.learning.activity import Activities
from cython.cimports.solver.learning.advice import Advisor
from cython.cimports.solver.learning.analysis import Analysis
from cython.cimports.solver.learning.atoms import Atoms, literal_at
from cython.cimports.solver.learning.database import Database
from cython.cimports.solver.propagators.clauses import Clauses
from cython.cimports.solver.search.tree import Tree

from solver.engine.literals import Literal as PyLiteral
from solver.model.errors import InternalError
from solver.search.tree import EXHAUSTED, NO_LIMIT, OUT_OF_FAILS, OUT_OF_NODES, OUT_OF_WORK, SOLUTION

# One more outcome: the assumptions cannot hold together.
REFUTED = -1
# Conflicts before clauses are first dropped; each later interval is longer by a step, up to the most.
MIN_INTERVAL, INTERVAL_STEP, MAX_INTERVAL = 2000, 300, 12_000
MIN_CONFLICTS_PER_RUN = 20
# A branch may log this many events, and this many more for each variable. Each takes about 100 bytes.
MAX_EVENTS, EVENTS_PER_VARIABLE = 1_500_000, 10
# Clauses up to this size are offered to other searches, at most this many at a time.
SHARED_SIZE = cython.declare(cython.int, 3)
MOST_SHARED = 300


@cython.final
@cython.cclass
class Learner:
    """It has the engine between `enter` and `leave`. It counts its nodes in the tree's, and where no atom
    that has been in a conflict is undecided, it chooses as the tree would."""

    engine: Engine
    store: Store
    history: History
    tree: Tree
    atoms: Atoms
    activities = cython.declare(Activities, visibility="readonly")
    database = cython.declare(Database, visibility="readonly")
    analysis: Analysis
    # Propagators of clauses that the database stands in for, and one for the clauses that it cannot take.
    replaced: list
    leftover: Clauses
    assumptions: Literals
    assumption_count: cython.int
    assumption_room: cython.int
    # After REFUTED, the places of assumptions that cannot hold together.
    core = cython.declare(list, visibility="readonly")
    shared = cython.declare(list, visibility="public")
    conflicts = cython.declare(i64, visibility="readonly")
    follows_guide = cython.declare(cython.bint, visibility="public")
    # Restarts come after this many conflicts times Luby's numbers; or, if it is 0, when the glue rises.
    luby_unit = cython.declare(i64, visibility="public")
    # Whether decisions go back to the longest branch without a conflict (Biere and Fleury 2020).
    aims_deep = cython.declare(cython.bint, visibility="public")
    longest_branch = cython.declare(cython.int, visibility="public")
    luby_index: i64
    luby_length: i64
    min_run: i64
    most_shared: cython.int
    restarts = cython.declare(i64, visibility="readonly")
    restarted_at: i64
    reduce_at: i64
    interval: i64
    recent_glue: cython.double
    mean_glue = cython.declare(cython.double, visibility="readonly")
    mean_depth = cython.declare(cython.double, visibility="readonly")
    mean_size = cython.declare(cython.double, visibility="readonly")
    advisor = cython.declare(Advisor, visibility="public")
    last_chosen: VarRef
    most_events: i64
    is_outgrown = cython.declare(cython.bint, visibility="readonly")
    depth: cython.int

    def __init__(self, tree: Tree, own_subset: int) -> None:
        self.tree, self.engine, self.store = tree, tree.engine, tree.store
        self.engine.start_logging()
        self.engine.stop_logging()
        self.history, self.atoms = self.store.history, Atoms(self.store)
        self.activities, self.database = Activities(self.atoms), Database(self.engine, self.atoms)
        self.database.agenda.subset, self.database.agenda.cost = own_subset, 2
        self.analysis = Analysis(self.engine, self.database, self.activities)
        self.replaced, self.shared = [], []
        self.luby_index = self.luby_length = 1
        self.reduce_at = self.interval = MIN_INTERVAL
        self.min_run, self.most_shared = MIN_CONFLICTS_PER_RUN, MOST_SHARED
        self.most_events = INFINITY

    def limit_history(self) -> None:
        """For when another search, which logs nothing, can go deeper. A search that has a limit on work then
        also ends, as `is_outgrown`, on a branch with too many events."""
        self.most_events = MAX_EVENTS + EVENTS_PER_VARIABLE * self.store.count

    def take_over(self, copied: list, suspended: list) -> bool:
        """At the root, before the first `enter`: copies these propagators' clauses, which it reads faster.
        Gives False if they cannot hold."""
        self.replaced, left = [*copied, *suspended], []
        source: Clauses
        for source in copied:
            clause = source.newest
            while clause:
                if not _has_atoms(clause.literals, clause.size):
                    left.append([_as_tuple(clause.literals[place]) for place in range(clause.size)])
                elif not self.database.add_at_root(clause.literals, clause.size, 0):
                    return False
                self.engine.meter.spend(32 * clause.size)
                clause = clause.older
        if left:
            self.leftover = Clauses(self.engine, sorted({literal[0] for each in left for literal in each}))
            if not self.leftover.add_clauses(left):
                return False
            self.leftover.clause_scopes = []
            self.engine.post(self.leftover, self.database.agenda.subset)
        return True

    def enter(self) -> None:
        engine = self.engine
        engine.start_logging()
        engine.listener = address(self.database.agenda)
        for propagator in self.replaced:
            propagator.suspend(True)
        if self.leftover is not None:
            self.leftover.suspend(False)
            engine.wake(self.leftover)
        self.atoms.catch_up()
        engine.schedule(engine.listener)
        engine.meter.work += 8 * (self.atoms.count + self.store.count)

    def leave(self) -> None:
        """Goes to the root, which the caller then propagates."""
        self.assume([])
        self.jump_to(0)
        self.engine.stop_logging()
        if self.leftover is not None:
            self.leftover.suspend(True)
        for propagator in self.replaced:
            propagator.suspend(False)
            self.engine.wake(propagator)

    def add_clause(self, clause: Sequence[PyLiteral]) -> bool:
        """At the root: takes a clause that another search has proved. Gives False if it cannot hold."""
        scratch = Arena()
        literals = cast(Literals, scratch.take(len(clause) * sizeof(Literal)))
        for place in range(cast(cython.int, len(clause))):
            literals[place] = self.literal(clause[place])
        return not _has_atoms(literals, len(clause)) or self.database.add_at_root(
            literals, len(clause), len(clause)
        )

    @cython.cfunc
    def literal(self, given: tuple) -> Literal:
        return literal_of(self.store.vars[cast(cython.int, given[0])], given[1], given[2])

    def assume(self, assumed: Sequence[PyLiteral]) -> None:
        """Replaces the assumptions. Of a wide variable they may name only bounds."""
        count: cython.int = len(assumed)
        if count > self.assumption_room:
            self.assumption_room = 2 * count
            grown = self.store.arena.regrow(
                self.assumptions,
                self.assumption_count * sizeof(Literal),
                self.assumption_room * sizeof(Literal),
            )
            self.assumptions = cast(Literals, grown)
        common: cython.int = min(count, self.assumption_count)
        for place in range(count):
            new, old = self.literal(assumed[place]), self.assumptions[place]
            if place < common and (new.var != old.var or new.op != old.op or new.value != old.value):
                common = place
            self.assumptions[place] = new
        self.assumption_count = count
        self.jump_to(common)

    def withdraw(self, places: list[int]) -> None:
        """Drops the assumptions at these places, which rise."""
        place: cython.int
        for place in reversed(places):
            self.assumption_count -= 1
            left = (self.assumption_count - place) * sizeof(Literal)
            memmove(self.assumptions + place, self.assumptions + place + 1, left)
            self.engine.meter.work += left >> 8
        self.jump_to(places[0])

    @cython.ccall
    def jump_to(self, level: cython.int) -> cython.int:
        if self.history.level <= level:
            return 0
        atoms = self.atoms
        self.engine.discard(PRIORITIES)
        while self.history.level > level:
            # A trial that was cut short has levels that this search did not open.
            number = atoms.latest_at_level[self.history.level] if self.history.level <= self.depth else -1
            while number >= 0:
                atom = atoms.atoms + number
                atom.phase = atoms.truth[2 * number] < 0
                atoms.truth[2 * number] = atoms.truth[2 * number + 1] = 0
                if atom.heap_place < 0 and atom.activity > 0:
                    self.activities.offer(number)
                number = atom.next
            self.store.pop()
        self.depth, atoms.queued = level, 0
        self.engine.heard = min(self.engine.heard, self.history.size)
        return 0

    def search(self, conflict_limit: i64, work_limit: i64) -> int:
        """Goes on until a solution, a proof, or a limit on conflicts, nodes or work."""
        engine, tree = self.engine, self.tree
        while True:
            engine.meter.spend(24)
            if not (engine.propagate() if self.depth else tree.propagate()):
                self.conflicts += 1
                if self.depth == 0 or engine.why.size == 0:
                    return EXHAUSTED
                self.learn()
                continue
            if self.depth == 0:
                self.tidy_root()
            if self.conflicts >= conflict_limit:
                return OUT_OF_FAILS
            self.is_outgrown = self.history.size > self.most_events and work_limit < NO_LIMIT
            if engine.meter.work >= work_limit or self.is_outgrown:
                return OUT_OF_WORK
            if self.is_restart_due():
                self.restart()
                continue
            if self.depth < self.assumption_count:
                decision = self.assumptions[self.depth]
                if is_false(decision):
                    self.find_core(decision)
                    return REFUTED
            else:
                decision = self.choose()
                if not decision.var:
                    return SOLUTION
                if tree.nodes >= tree.node_limit:
                    return OUT_OF_NODES
                tree.nodes += 1
            self.decide(decision)

    @cython.cfunc
    def decide(self, decision: Literal) -> cython.int:
        self.depth += 1
        self.atoms.reach_level(self.depth)
        self.store.push()
        return enforce(self.store, decision)

    @cython.cfunc
    def choose(self) -> Literal:
        """A literal with no variable once all are fixed."""
        if self.advisor is not None:
            advice = self.advisor.advise()
            if advice.var:
                return advice
        values = self.tree.values
        number = self.activities.best_undecided()
        if number >= 0:
            atom = self.atoms.atoms + number
            guide = values.guide[atom.var.id]
            phase: cython.int = atom.aim if self.aims_deep and atom.aim >= 0 else atom.phase
            if self.follows_guide and guide != INFINITY:
                phase = guide > atom.value if atom.op == LE else guide != atom.value
            return literal_at(self.atoms, 2 * number + phase)
        x = self.tree.variables.choose()
        if not x:
            return literal_of(NULL, EQ, 0)
        decision = values.choose(x, x == self.last_chosen and not x.bits)
        self.last_chosen = x
        if decision.op == EQ and (decision.value == x.min or decision.value == x.max):
            return literal_of(x, LE, x.min) if decision.value == x.min else literal_of(x, GT, x.max - 1)
        return decision

    @cython.cfunc
    def learn(self) -> cython.int:
        analysis, events = self.analysis, self.history.events
        analysis.analyse()
        size = analysis.size
        codes: Ints = self.database.room_for(size)
        for place in range(size):
            premise = analysis.needed(analysis.kept[place])
            literal = literal_of(events[premise.event].var, premise.op, premise.value)
            codes[place] = self.atoms.code_of(literal, premise.event) ^ 1
        analysis.clear()
        if self.engine.why.auditor is not None:
            premises = [_as_tuple(literal_at(self.atoms, codes[place] ^ 1)) for place in range(size)]
            self.engine.why.auditor(premises, None, "learned clause")
        if 1 < size <= SHARED_SIZE and len(self.shared) < self.most_shared:
            self.shared.append([_as_tuple(literal_at(self.atoms, codes[place])) for place in range(size)])
        weight: cython.double = max(1.0 / self.conflicts, 0.0003)
        self.recent_glue += (analysis.glue - self.recent_glue) * max(weight, 0.03)
        self.mean_glue += (analysis.glue - self.mean_glue) * weight
        self.mean_depth += (self.depth - self.mean_depth) * weight
        self.mean_size += (size - self.mean_size) * weight
        if self.aims_deep and analysis.kept[0] > self.longest_branch:
            self.longest_branch = analysis.kept[0]
            self.aim_here(events[analysis.kept[0]].level)
        self.activities.age()
        self.database.clock += 1
        self.jump_to(events[analysis.kept[1]].level if size > 1 else 0)
        self.history.cause = cast(cython.p_void, self.database)
        if size > 1:
            self.store.hint = cast(i64, self.database.add(codes, size, analysis.glue))
        self.engine.meter.work += 100 + 8 * size
        return enforce(self.store, literal_at(self.atoms, codes[0]))

    @cython.cfunc
    @cython.exceptval(check=False)
    def aim_here(self, failed_level: cython.int) -> cython.void:
        atoms = self.atoms
        for level in range(1, failed_level):
            number = atoms.latest_at_level[level]
            while number >= 0:
                atoms.atoms[number].aim = atoms.truth[2 * number] < 0
                number = atoms.atoms[number].next
        self.engine.meter.work += self.longest_branch

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_restart_due(self) -> cython.bint:
        run = self.conflicts - self.restarted_at
        if self.conflicts >= self.reduce_at:
            return True
        if self.luby_unit:
            return run >= self.luby_unit * self.luby_length
        return run >= self.min_run and self.recent_glue > 1.1 * self.mean_glue

    @cython.cfunc
    def restart(self) -> cython.int:
        self.restarts += 1
        self.restarted_at = self.conflicts
        if self.luby_unit:
            if self.luby_index & -self.luby_index == self.luby_length:
                self.luby_index, self.luby_length = self.luby_index + 1, 1
            else:
                self.luby_length *= 2
        return self.jump_to(0 if self.conflicts >= self.reduce_at else self.assumption_count)

    @cython.cfunc
    def tidy_root(self) -> cython.int:
        """Clauses are dropped only here, where none is the reason of an event."""
        self.history.forget_root_events()
        self.engine.heard = 0
        if self.conflicts >= self.reduce_at:
            self.interval = min(self.interval + INTERVAL_STEP, MAX_INTERVAL)
            self.reduce_at = self.conflicts + self.interval
            self.database.reduce()
            self.atoms.drop_unused()
            self.activities.rebuild()
        return 0

    @cython.cfunc
    def find_core(self, refuted: Literal) -> cython.int:
        why = self.engine.why
        why.size, why.time = 0, self.history.size
        why.because(negated(refuted))
        self.core = sorted([self.depth, *[level - 1 for level in self.analysis.decisions_behind()]])
        return 0

    def path_to_solution(self, declared: cython.int) -> list[PyLiteral]:
        """At a solution: further assumptions, all on the first variables, that fix those to its values."""
        values = self.store.values(declared)
        self.jump_to(self.assumption_count)
        path = []
        for id in range(declared):
            x = self.store.vars[id]
            value: i64 = values[id]
            while x.size > 1:
                step = literal_of(x, EQ, value)
                if not x.bits:
                    step = literal_of(x, LE, value) if value < x.max else literal_of(x, GT, value - 1)
                path.append(_as_tuple(step))
                self.decide(step)
                if not self.engine.propagate():
                    raise InternalError("a learned clause or a level removed a solution")
        return path


@cython.cfunc
def _as_tuple(literal: Literal) -> tuple:
    return literal.var.id, literal.op, literal.value


@cython.cfunc
@cython.exceptval(check=False)
def _has_atoms(literals: Literals, size: cython.int) -> cython.bint:
    """A wide variable cannot lose a single value, so no atom speaks of one."""
    for place in range(size):
        if literals[place].op < LE and not literals[place].var.bits:
            return False
    return True
