"""Local search as a strategy: a greedy start, and then rounds of annealing, each longer than the last."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle

from solver.local.searcher import Searcher
from solver.local.writing import Unsuited
from solver.model import constraints as c
from solver.model.collector import collector_paused
from solver.model.polling import polled
from solver.search.tree import NO_LIMIT
from solver.strategies.hinting import follow
from solver.strategies.strategy import Gain, Shares, Strategy
from solver.strategies.styles import HOPELESS_BITS
from solver.strategies.workspace import Workspace

# It starts once search has done this much work, and this much more for each constraint.
MIN_WORK, WORK_PER_CONSTRAINT = 3_000_000, 1000
MOST_VARIABLES = 50_000
# While an optimisation with at most this many constraints has a wide gap, the building gets this part of
# all the work, however well other strategies do.
MOST_RUSHED, RUSHED_SHARE = 30_000, 0.75
# A problem with one of these constraints, on this many variables, gets its first solution from here.
ORDERED_KINDS, MIN_ORDERED = (c.Circuit, c.Cumulative, c.NoOverlap), 200
# So does an optimisation whose first propagation took this many times the work at which local search starts,
# since a dive would then be far too slow.
COSTLY_ROOT = 5
# The work of the first round, and more for each input.
FIRST_ROUND, ROUND_PER_INPUT, ROUND_GROWTH = 1_000_000, 3000, 1.4
STAGES = 40
# How much violations weigh at the start of a round, while there is no solution.
FIRST_PRESSURE = 20
LEAST_PROMISE, MOST_PROMISE = 0.05, 14.0
# It can have the most only from this gap on. With no gap, it can have this part of that.
WIDE_GAP, NARROW_SHARE = 0.2, 0.15
# While it is being built for an optimisation; and at first, if it has recognised some structure.
BUILDING_PROMISE, KNOWING_PROMISE = 3.0, 4.0
# What a round does to the promise: if it has found the best solution, if it has ended near it, and else.
LED, CAME_NEAR, FELL_SHORT = 3.0, 0.9, 0.6
NEAR = 0.03
# Until there is a solution, this much of its promise is left after each slice.
FADING = 0.9
# Plain moves get their chance once this many rounds in a row have ended far from the best cost.
PATIENCE = 2
# What it finds is only a proposal, which the tree then follows, mending it within this many fails.
MENDING_FAILS = 20


@dataclass
class Attempt:
    """A searcher, which uses the structure that it recognises or else only plain moves, and its record."""

    searcher: Searcher
    promise: float
    # Whether it has recognised some structure in an optimisation.
    is_informed: bool = False
    advance: float = 0
    misses: int = 0
    # Multiplies the temperatures. It rises while rounds only come back to the best cost.
    heat: float = 1


class LocalSearch(Strategy):
    name, shares, members = "local_search", Shares(0.7, 1, 2), (1, 2)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        problem, store = self.plan.problem, workspace.engine.store
        self.due, self.until = MIN_WORK + WORK_PER_CONSTRAINT * len(problem.constraints), 0
        self.spent = 0
        self.proposal: list[int] | None = None
        self.attempts: list[tuple[Attempt, Iterator[None]]] = []
        if len(problem.variables) <= MOST_VARIABLES:
            # Taken now, since later the root loses what the best solution needs.
            self.roots = [store.domain(x.index) for x in polled(problem.variables, self.meter.glance)]
            self._add_attempt(False, BUILDING_PROMISE if self.incumbent.goals else 1)
            ordered = sum(len(each.scope) for each in problem.constraints if isinstance(each, ORDERED_KINDS))
            is_wanted = bool(self.incumbent.goals) and not self.is_sidelined
            self.may_rush = is_wanted and len(problem.constraints) <= MOST_RUSHED
            is_costly = self.may_rush and self.meter.work >= COSTLY_ROOT * self.due
            self.is_starter = ordered >= MIN_ORDERED or is_costly

    @staticmethod
    def takes_part(workspace: Workspace) -> bool:
        plan = workspace.plan
        return plan.has_free_restarts and plan.value_order == plan.var_order == "auto"

    @property
    def goes_first(self) -> bool:
        """Until it is built, where the first solution or the largest gain is likely to come from here."""
        if not self.attempts or self.attempts[0][0].searcher.is_built:
            return False
        is_due = self.may_rush and self.meter.work >= self.due and self._gap_width() >= WIDE_GAP
        # Its first turn is an ordinary one, so that the dives come before.
        return self._is_awaited() or (is_due and 0 < self.spent < RUSHED_SHARE * self.meter.work)

    def _is_awaited(self) -> bool:
        return self.is_starter and self.incumbent.costs is None and not self.attempts[0][0].searcher.is_built

    def is_ready(self) -> bool:
        return bool(self.attempts) and (self.goes_first or self.meter.work >= self.due)

    def _add_attempt(self, is_plain: bool, promise: float) -> None:
        seed = self.workspace.chance.getrandbits(63)
        attempt = Attempt(Searcher(self.plan.problem, self.roots, self.meter, seed, is_plain), promise)
        attempt.advance = min((each.advance for each, _ in self.attempts), default=0)
        self.attempts.append((attempt, self._search(attempt)))

    def work(self, until: int) -> Gain:
        attempt, steps = min(self.attempts, key=lambda each: each[0].advance)
        self.until, started = until, self.meter.work
        try:
            with collector_paused():
                while self.proposal is None and (self.meter.work < until or self._is_awaited()):
                    next(steps)
        except Unsuited:
            self.attempts.remove((attempt, steps))
        proposal, self.proposal = self.proposal, None
        if proposal is not None:
            follow(self.workspace, dict(enumerate(self.workspace.in_leading_form(proposal))), MENDING_FAILS)
        if self.incumbent.costs is None and attempt.searcher.is_built:
            attempt.promise = max(FADING * attempt.promise, 1 if attempt.is_informed else LEAST_PROMISE)
        self.spent += self.meter.work - started
        attempt.advance += (self.meter.work - started) / attempt.promise
        # The further a proof is out of reach, the more is left for what only improves solutions.
        hope = self.workspace.styles.hope(HOPELESS_BITS) if self.incumbent.costs else 1
        promise = max((each.promise for each, _ in self.attempts), default=1)
        # While the gap is wide, proofs can wait.
        return Gain(min(promise / hope, MOST_PROMISE * min(NARROW_SHARE + self._gap_width() / WIDE_GAP, 1)))

    def _gap_width(self) -> float:
        low, high = self.incumbent.gap()
        return 1 if self.incumbent.costs is None else (high - low) / (abs(high) + 1)

    def _search(self, attempt: Attempt) -> Iterator[None]:
        searcher = attempt.searcher
        yield from searcher.build()
        annealer = searcher.annealer
        attempt.is_informed = bool(searcher.structures and self.incumbent.goals)
        attempt.promise = KNOWING_PROMISE if attempt.is_informed else 1
        self._go_to_best(searcher)
        annealer.start()
        self._propose(searcher)
        yield
        annealer.calibrate()
        length, may_be_misled = FIRST_ROUND + ROUND_PER_INPUT * searcher.size, bool(searcher.structures)
        for hottest, coldest, pressure in cycle(annealer.rounds()):
            annealer.walk.pressure = pressure if self.incumbent.costs is not None else FIRST_PRESSURE
            if self.incumbent.costs is not None:
                self._go_to_best(searcher)
            yield from self._round(attempt, attempt.heat * hottest, coldest, length)
            length = int(length * ROUND_GROWTH)
            if may_be_misled and attempt.misses >= PATIENCE:
                may_be_misled = False
                self._add_attempt(True, 1)

    def _go_to_best(self, searcher: Searcher) -> None:
        if self.incumbent.costs is not None:
            searcher.annealer.demand_less_than(self.incumbent.costs[0])
        searcher.go_to(self.tree.values.guided)

    def _propose(self, searcher: Searcher) -> None:
        annealer, costs = searcher.annealer, self.incumbent.costs
        if annealer.has_best and (costs is None or annealer.best_cost < costs[0]):
            self.proposal = searcher.best_values()
        annealer.has_best = False

    def _round(self, attempt: Attempt, hottest: float, coldest: float, length: int) -> Iterator[None]:
        annealer, has_led = attempt.searcher.annealer, False
        for stage in range(STAGES):
            if stage == STAGES // 4:
                annealer.least_cost = NO_LIMIT
            temperature, left = hottest * (coldest / hottest) ** (stage / STAGES), length // STAGES
            while left > 0:
                if self.incumbent.costs is not None:
                    annealer.demand_less_than(self.incumbent.costs[0])
                started = self.meter.work
                annealer.run(temperature, min(started + left, self.until))
                left -= self.meter.work - started
                has_led |= annealer.has_best
                is_last = stage == STAGES - 1 and left <= 0
                if self.meter.work >= self.until or self.incumbent.costs is None or is_last:
                    self._propose(attempt.searcher)
                yield
        self._judge(attempt, has_led)

    def _judge(self, attempt: Attempt, has_led: bool) -> None:
        """Coming back to the best cost is a sign that it is the optimum, and that only a proof is needed."""
        costs, reached = self.incumbent.costs, attempt.searcher.annealer.least_cost
        is_near = costs is not None and reached <= costs[0] + NEAR * abs(costs[0])
        is_tie = not has_led and costs is not None and reached == costs[0]
        factor = (
            LED if has_led else CAME_NEAR if is_near and not is_tie and attempt.is_informed else FELL_SHORT
        )
        attempt.promise = min(max(attempt.promise * factor, LEAST_PROMISE), MOST_PROMISE)
        attempt.misses = 0 if has_led or is_near else attempt.misses + 1
        attempt.heat = min(2 * attempt.heat, 8) if is_tie else max(attempt.heat / 2, 1)
