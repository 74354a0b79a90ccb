"""Simulated annealing (Kirkpatrick et al. 1983) on the cost plus the violations. A violation that lasts gains
weight (Morris 1993), and all of them gain while there is one, so search keeps coming back to solutions."""

from collections.abc import Mapping, Sequence

import cython
from cython import cast
from cython.cimports.libc.math import sqrt
from cython.cimports.solver.engine.meter import Meter
from cython.cimports.solver.engine.words import INFINITY, Ints, Longs, i64
from cython.cimports.solver.local.graph import Graph
from cython.cimports.solver.local.moves.arrays import ArrayMoves
from cython.cimports.solver.local.moves.mover import Mover
from cython.cimports.solver.local.walk import Walk, below, exponential

WORK_PER_MOVE = cython.declare(cython.int, 14)
# A violation of usual size weighs from this much to this much, in units of the temperature.
LEAST_PRESSURE = cython.declare(cython.double, 0.5)
MOST_PRESSURE = cython.declare(cython.double, 30)
# Weights are reviewed after every so many moves. Every so many reviews, they fade, and moves are rated.
REVIEWS_PER_ERA = cython.declare(cython.int, 64)
BUMP = cython.declare(cython.double, 0.1)
FADE = cython.declare(cython.double, 0.9)
# A mover is calibrated by this many moves, or as many as this much work allows.
TRIALS, TRIAL_WORK = 200, 20_000_000
# If no mover knows better: each round's first temperature, as a part of the mean change of cost in a move,
# and its pressure. It ends at a part of the least change.
PLAIN_ROUNDS, COLD = ((0.1, 4), (0.01, 8), (0.3, 2.5), (0.03, 6)), 0.15

# A kind of move: whose it is, its work, its successes, and the odds of it or an earlier kind.
Option = cython.struct(
    mover=cython.int, kind=cython.int, spent=cython.double, successes=cython.double, odds=cython.int
)


@cython.final
@cython.cclass
class Annealer:
    walk = cython.declare(Walk, visibility="readonly")
    graph: Graph
    movers: list
    meter: Meter
    options: cython.pointer[Option]
    option_count: cython.int
    violations: Ints
    violation_count = cython.declare(cython.int, visibility="readonly")
    # By violation, the one with which it is calibrated.
    kin: Ints
    first_weights: cython.p_double
    # Nodes, or -1. See Landscape.
    cost: cython.int
    ceiling: cython.int
    # The least and the mean change of the cost in a move.
    least_step = cython.declare(cython.double, visibility="readonly")
    mean_step = cython.declare(cython.double, visibility="readonly")
    period: cython.int
    reviews: i64
    # The cost to beat, and the first nodes as they were when it was last beaten.
    to_beat = cython.declare(i64, visibility="public")
    best: Longs
    best_cost = cython.declare(i64, visibility="readonly")
    input_count: cython.int
    has_best = cython.declare(cython.bint, visibility="public")
    # The least cost of any solution that a move has led to.
    least_cost = cython.declare(i64, visibility="public")
    move_count: i64

    def __init__(
        self,
        walk: Walk,
        movers: list[Mover],
        meter: Meter,
        violations: Mapping[int, int],
        goal: tuple[int | None, int | None],
        input_count: int,
    ) -> None:
        """`violations` gives the kin of each, and `goal` is the cost and the ceiling."""
        graph = self.graph = walk.graph
        arena, self.walk, self.movers, self.meter = graph.arena, walk, movers, meter
        self.violations, self.violation_count = arena.ints_from(violations), len(violations)
        self.kin, self.first_weights = (
            arena.identity(graph.count),
            cast(cython.p_double, arena.longs(graph.count)),
        )
        self.cost, self.ceiling = [-1 if node is None else node for node in goal]
        self.best, self.input_count, self.to_beat = arena.longs(input_count), input_count, INFINITY
        self.period = 50 + input_count // 2
        for place in range(self.violation_count):
            self.kin[self.violations[place]] = violations[self.violations[place]]
            graph.weigh(self.violations[place], 1)
        _add_up_burden(graph)
        kinds = [(number, kind) for number, mover in enumerate(movers) for kind in range(mover.kinds)]
        self.options = cast(cython.pointer[Option], arena.take(len(kinds) * cython.sizeof(Option)))
        for number, kind in kinds:
            self.options[self.option_count] = Option(number, kind, 1, 1, self.option_count + 1)
            self.option_count += 1

    def start(self) -> None:
        for mover in self.movers:
            mover.start()
            self.graph.charge()
        _note_state(self)

    def place(self, values: Sequence[int]) -> None:
        """Goes to these values of the first nodes, as far as the movers can."""
        for mover in self.movers:
            mover.place(values)
        if (timing := self.walk.timing) is not None:
            timing.follow(values[len(values) - timing.count :])
        self.walk.settle()
        self.walk.keep()
        _note_state(self)

    def calibrate(self) -> None:
        """Tries a few moves, to see by how much the cost and each violation usually change."""
        graph, walk = self.graph, self.walk
        least, total, seen = [0.0] * graph.count, [0.0] * graph.count, [0] * graph.count
        temperature, walk.temperature = walk.temperature, 1e30
        mover: Mover
        for mover in self.movers:
            until: i64 = self.meter.work + TRIAL_WORK
            arrays: ArrayMoves = mover if isinstance(mover, ArrayMoves) else None
            for trial in range(cast(cython.int, TRIALS + (0 if arrays is None else 2 * arrays.count))):
                if arrays is None and self.meter.work > until:
                    break
                if arrays is None:
                    mover.make(trial % mover.kinds)
                else:
                    kind = trial // arrays.count & 1 if trial >= TRIALS else trial & 1
                    arrays.make_at(kind, arrays.numbers[trial % arrays.count])
                walk.settle()
                for place in range(graph.former_count):
                    former = graph.formers + place
                    number, step = self.kin[former.node], graph.shift_of(former)
                    if step and (graph.nodes[number].weight or number == self.cost):
                        least[number] = min(least[number] or step, step)
                        total[number] += step
                        seen[number] += 1
                walk.undo()
                self.graph.charge()
        walk.temperature = temperature
        for place in range(self.violation_count):
            number, kin = self.violations[place], self.kin[self.violations[place]]
            usual = sqrt(least[kin] * total[kin] / seen[kin]) if seen[kin] else 1
            self.first_weights[number] = graph.nodes[number].weight = 1 / usual
        _add_up_burden(graph)
        self.least_step = self.mean_step = 1
        if self.cost >= 0 and seen[self.cost]:
            self.least_step, self.mean_step = least[self.cost], total[self.cost] / seen[self.cost]

    def demand_less_than(self, cost: i64) -> None:
        self.to_beat = min(self.to_beat, cost)
        if self.ceiling >= 0:
            self.graph.assign(self.ceiling, max(self.to_beat - 1, self.graph.nodes[self.ceiling].low))
            self.graph.settle()
            self.graph.keep()

    def best_inputs(self) -> list[int]:
        return [self.best[number] for number in range(self.input_count)]

    def rounds(self) -> list[tuple[float, float, float]]:
        """Those that should take turns: each one's first and last temperature, and its first pressure."""
        for mover in self.movers:
            if temperatures := mover.temperatures(self.least_step, self.mean_step):
                hottest, coldest = temperatures
                return [(hottest, coldest, 4), (sqrt(hottest * coldest), coldest, 4)]
        return [
            (hottest, min(hottest / 3, max(COLD * self.least_step, hottest / 1000)), pressure)
            for heat, pressure in PLAIN_ROUNDS
            for hottest in [heat * self.mean_step]
        ]

    def run(self, temperature: cython.double, until: i64) -> None:
        """Without an objective, it stops at a solution."""
        graph, walk = self.graph, self.walk
        walk.temperature = temperature
        while self.meter.work < until and not (self.has_best and self.cost < 0):
            self.move_count += 1
            if self.move_count % self.period == 0:
                _review(self)
            option, drawn = self.options, below(walk, self.options[self.option_count - 1].odds)
            while option.odds <= drawn:
                option += 1
            mover: Mover = cast(Mover, self.movers[option.mover])
            walk.allowance, started = exponential(walk), self.meter.work
            fits = mover.make(option.kind)
            if fits:
                walk.settle()
            else:
                graph.settle()
            if fits and (harm := walk.harm()) <= walk.allowance:
                walk.keep()
                mover.keep()
                option.successes += harm < -1e-9
                _note_state(self)
            else:
                walk.undo()
            graph.work += WORK_PER_MOVE
            graph.charge()
            option.spent += self.meter.work - started


@cython.cfunc
@cython.inline
def _note_state(annealer: Annealer) -> cython.int:
    graph, timing = annealer.graph, annealer.walk.timing
    if graph.violated_count:
        return 0
    cost: i64 = graph.nodes[annealer.cost].value if annealer.cost >= 0 else 0
    annealer.least_cost = min(annealer.least_cost, cost)
    if cost < annealer.to_beat:
        moved = annealer.input_count - (0 if timing is None else timing.count)
        for number in range(annealer.input_count):
            annealer.best[number] = (
                graph.nodes[number].value if number < moved else timing.times[number - moved]
            )
        graph.work += annealer.input_count >> 1
        annealer.has_best, annealer.best_cost = True, cost
        annealer.demand_less_than(cost)
    return 0


@cython.cfunc
@cython.exceptval(check=False)
def _add_up_burden(graph: Graph) -> cython.void:
    graph.burden = 0
    for place in range(graph.violated_count):
        node = graph.nodes + graph.violated[place]
        graph.burden += node.weight * node.value


@cython.cfunc
@cython.exceptval(check=False)
def _review(annealer: Annealer) -> cython.void:
    graph, walk = annealer.graph, annealer.walk
    for place in range(graph.violated_count):
        number = graph.violated[place]
        graph.nodes[number].weight += BUMP * annealer.first_weights[number]
    graph.work += graph.violated_count
    if walk.cost >= 0:
        pressure = walk.pressure * (1.01 if graph.violated_count else 0.97)
        walk.pressure = min(max(pressure, LEAST_PRESSURE), MOST_PRESSURE)
    annealer.reviews += 1
    if annealer.reviews % REVIEWS_PER_ERA == 0:
        for place in range(annealer.violation_count):
            number = annealer.violations[place]
            first = annealer.first_weights[number]
            graph.nodes[number].weight = first + FADE * (graph.nodes[number].weight - first)
        graph.work += annealer.violation_count
        _rate_kinds(annealer)
    _add_up_burden(graph)


@cython.cfunc
@cython.exceptval(check=False)
def _rate_kinds(annealer: Annealer) -> cython.void:
    """Each kind gets some turns, and more the more often it succeeds for its work."""
    best: cython.double = 0
    for number in range(annealer.option_count):
        best = max(best, annealer.options[number].successes / annealer.options[number].spent)
    total: cython.int = 0
    for number in range(annealer.option_count):
        option = annealer.options + number
        total += 2 + cast(cython.int, 100 * option.successes / option.spent / best)
        option.odds, option.spent, option.successes = (
            total,
            0.9 * option.spent + 1,
            0.9 * option.successes + 1e-6,
        )
