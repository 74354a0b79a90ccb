"""Local search as a strategy: rounds of annealing, each longer than the last."""

from collections.abc import Iterator
from itertools import cycle

from solver.local.annealing import Annealer
from solver.local.graph import Graph
from solver.local.landscape import Landscape
from solver.local.moves import Moves
from solver.local.writing import Unsuited
from solver.model.polling import polled
from solver.search.tree import NO_LIMIT
from solver.strategies.hinting import follow
from solver.strategies.strategy import Gain, Shares, Strategy
from solver.strategies.styles import HOPELESS_BITS
from solver.strategies.workspace import Workspace

# It starts once search has done this much work, and this much more for each constraint.
MIN_WORK, WORK_PER_CONSTRAINT = 3_000_000, 1000
MOST_VARIABLES = 50_000
# The work of the first round, and more for each input.
FIRST_ROUND, ROUND_PER_INPUT, ROUND_GROWTH = 1_000_000, 3000, 1.4
STAGES = 40
# Rounds take turns. Each has a first temperature, as a part of the mean change of cost in a move, and a
# weight for violations. It ends at a part of the least change.
ROUNDS = ((0.1, 4), (0.01, 8), (0.3, 2.5), (0.03, 6))
COLD = 0.15
LEAST_PROMISE, MOST_PROMISE = 0.05, 6.0
# Until there is a solution, this much of its promise is left after each slice.
FADING = 0.9
# What it finds is only a proposal, which the tree then follows, mending it within this many fails.
MENDING_FAILS = 20


class LocalSearch(Strategy):
    name, shares, members = "local_search", Shares(0.7, 1, 2), (1, 2)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        problem, store = workspace.assembly.problem, workspace.engine.store
        self.due = MIN_WORK + WORK_PER_CONSTRAINT * len(problem.constraints)
        self.promise, self.until = 1.0, 0
        self.found: list[int] | None = None
        self.steps: Iterator[None] | None = None
        if len(problem.variables) <= MOST_VARIABLES:
            # Taken now, since later the root loses what the best solution needs.
            domains = [store.domain(x.index) for x in polled(problem.variables, self.meter.glance)]
            self.landscape = Landscape(problem, domains, self.meter)
            self.steps = self._search()

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        plan = workspace.plan
        return plan.has_free_restarts and plan.value_order == plan.var_order == "auto"

    def is_ready(self) -> bool:
        return self.steps is not None and self.meter.work >= self.due

    def work(self, until: int) -> Gain:
        assert self.steps is not None
        self.until = until
        try:
            while self.meter.work < until and self.found is None:
                next(self.steps)
        except Unsuited:
            self.steps = None
        found, self.found = self.found, None
        if found is not None:
            follow(self.workspace, dict(enumerate(found)), MENDING_FAILS)
        if self.incumbent.costs is None:
            self.promise = max(FADING * self.promise, LEAST_PROMISE)
        # The further a proof is out of reach, the more is left for what only improves solutions.
        hope = self.workspace.styles.hope(HOPELESS_BITS) if self.incumbent.costs else 1
        return Gain(min(self.promise / hope, MOST_PROMISE))

    def _search(self) -> Iterator[None]:
        landscape = self.landscape
        yield from landscape.build()
        domains = [landscape.domains[x.index] for x in landscape.inputs]
        graph = Graph(landscape.writer.designs, self.meter)
        moves = Moves(graph, domains, landscape.grids, self.workspace.chance.getrandbits(63))
        annealer = Annealer(moves, self.meter, list(landscape.violations), landscape.cost, landscape.ceiling)
        self._go_to_guide(annealer)
        annealer.calibrate()
        length = FIRST_ROUND + ROUND_PER_INPUT * len(domains)
        for heat, pressure in cycle(ROUNDS):
            annealer.pressure = pressure
            yield from self._round(annealer, heat * annealer.mean_step, length)
            length = int(length * ROUND_GROWTH)

    def _go_to_guide(self, annealer: Annealer) -> None:
        guided = self.tree.values.guided
        annealer.place([guided(x.index) for x in self.landscape.inputs])

    def _round(self, annealer: Annealer, hottest: float, length: int) -> Iterator[None]:
        has_led = False
        coldest = min(hottest / 3, max(COLD * annealer.least_step, hottest / 1000))
        if self.incumbent.costs is not None:
            self._go_to_guide(annealer)
        annealer.least_cost, cost_at_start = NO_LIMIT, self.incumbent.gap().high
        for stage in range(STAGES):
            temperature, left = hottest * (coldest / hottest) ** (stage / STAGES), length // STAGES
            while left > 0:
                if self.incumbent.costs is not None:
                    annealer.demand_less_than(self.incumbent.costs[0])
                started = self.meter.work
                annealer.run(temperature, min(started + left, self.until))
                left -= self.meter.work - started
                if annealer.has_best and (self.meter.work >= self.until or not self.incumbent.goals):
                    annealer.has_best, has_led = False, True
                    self.found = annealer.best_values(self.landscape.nodes)
                yield
        # It may have gained on where it started, and only been overtaken.
        factor = 3 if has_led else 1.3 if annealer.least_cost <= cost_at_start else 0.6
        self.promise = min(max(self.promise * factor, LEAST_PROMISE), MOST_PROMISE)
