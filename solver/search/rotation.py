"""Sets the heuristics and the fail limit of each run between restarts."""

import math
import random
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import count, cycle, islice
from typing import Any, NamedTuple

from solver.search.degrees import Degrees
from solver.search.plan import NO_LIMIT, Model, Plan

# Longer constraints always count in a variable's weight, which saves following them.
MAX_TRACKED_ARITY = 8
FIRST_WEIGHT = 0.02
# Longer nogoods cost more to watch than they prune, above all those of the many short runs.
LONG_RUN_NOGOOD, SHORT_RUN_NOGOOD = 200, 4
# A long run may go on for this many times all the work before it, once the weights have had time to settle.
REACH = 12
MIN_FAILS_TO_REACH = 2000


class Style(NamedTuple):
    rule: str
    # Whether variables for subexpressions compete with the declared ones.
    with_defined: bool = False
    last_conflict: bool = True


STYLES = (
    Style("ca.cd"),
    Style("dom/wdeg", last_conflict=False),
    Style("pick"),
    Style("dom/wdeg", with_defined=True),
    Style("frba"),
    Style("ca.cd", with_defined=True, last_conflict=False),
)
# How the short runs pick values. "guide" is the best solution, or before there is one the deepest branch.
SHORT_VALUES = ("guide", "max", "impact", "guide", "random", "halves", "min")
# Work for short runs, for each unit of the long ones.
SHORT_SHARE = 0.5


def luby() -> Iterator[int]:
    index = run = 1
    while True:
        yield run
        index, run = (index + 1, 1) if index & -index == run else (index, 2 * run)


def geometric() -> Iterator[int]:
    return (int(min(30 * 1.15 ** min(number, 300), NO_LIMIT)) for number in count())


class Start(NamedTuple):
    """The counters at the start of a long run."""

    style: Style
    fails: int
    fail_depths: int
    work: int


class Rotation:
    def __init__(self, tree: Any, model: Model, plan: Plan, chance: random.Random) -> None:
        self.tree, self.model, self.plan, self.chance = tree, model, plan, chance
        self.meter = model.engine.meter
        self.degrees: dict[str, Any] = {}
        self.tiers: dict[bool, bytes] = {}
        self.styles = STYLES if plan.var_order == "auto" else (Style(plan.var_order, last_conflict=False),)
        # For each style, the logarithm of the work that a whole tree seems to take.
        self.estimates = dict.fromkeys(self.styles, 0.0)
        self.is_optimistic = self.is_best_style = self.has_solution = False
        self.start: Start | None = None
        self.finished_at = self.longest_nogood = 0

    def runs(self) -> Iterator[int]:
        """Prepares each run, at the root, and yields its number of fails."""
        plan = self.plan
        if (plan.member or plan.seed) and not plan.textbook:
            self.tree.variables.shuffle_ties(self.chance)
        if plan.restarts == "auto":
            return self._interleaved()
        if plan.restarts == "none":
            return self._long_runs([NO_LIMIT])
        return self._long_runs((100 * run for run in luby()) if plan.restarts == "luby" else geometric())

    def is_near_its_end(self) -> bool:
        """Whether a long run that is out of fails should go on, because its tree seems within reach."""
        if self.start is None or self.plan.restarts != "auto" or not self.is_best_style:
            return False
        spent, allowed = self.meter.work - self.start.work, REACH * self.start.work
        return spent < allowed * self.tree.progress() and self.start.fails > MIN_FAILS_TO_REACH

    def _interleaved(self) -> Iterator[int]:
        """Long runs in the best style, which prove; and short ones in every style, which find."""
        long_runs, short_runs = self._long_runs(geometric()), self._short_runs()
        share = SHORT_SHARE if self.plan.member % 2 == 0 else 4
        lead = 0.0
        while True:
            is_short = lead > 0
            cutoff = next(short_runs if is_short else long_runs)
            started = self.meter.work
            yield cutoff
            lead += (self.finished_at - started) * (-1 if is_short else share / (1 + self.has_solution))

    def _long_runs(self, cutoffs: Iterable[int]) -> Iterator[int]:
        styles, tree = self.styles, self.tree
        trials = islice(cycle(styles), self.plan.member, None)
        for number, cutoff in enumerate(cutoffs):
            is_trial = number < 3 * len(styles) or number % 2 == 0
            style = next(trials) if is_trial else min(styles, key=self.estimates.__getitem__)
            self.is_best_style = self.estimates[style] <= min(self.estimates.values())
            self.adopt(style, "guide" if self.model.goals else "min")
            self.longest_nogood = LONG_RUN_NOGOOD
            self.start = Start(style, tree.fails, tree.fail_depths, self.meter.work)
            yield cutoff

    def _short_runs(self) -> Iterator[int]:
        for number, length in enumerate(luby(), self.plan.member):
            values = SHORT_VALUES[number % len(SHORT_VALUES)]
            self.adopt(self.styles[number % len(self.styles)], values)
            self.is_optimistic = number % 5 == 2 and self.plan.value_order == "auto"
            self.longest_nogood = SHORT_RUN_NOGOOD
            yield 50 * length

    def finish_run(self) -> None:
        start, self.start = self.start, None
        self.finished_at, self.is_optimistic = self.meter.work, False
        if start is not None and (fails := self.tree.fails - start.fails):
            depth = (self.tree.fail_depths - start.fail_depths) / fails
            estimate = depth + math.log2((self.meter.work - start.work) / fails)
            self.estimates[start.style] = (estimate + (self.estimates[start.style] or estimate)) / 2

    def adopt_any(self, values: str) -> None:
        self.adopt(self.chance.choice(self.styles), values)

    def adopt(self, style: Style, values: str) -> None:
        tree = self.tree
        tree.variables.use(style.rule, self._degrees_for(style.rule))
        tree.variables.use_last_conflict = style.last_conflict
        if style.with_defined not in self.tiers:
            self.tiers[style.with_defined] = self._tiers(style.with_defined)
        tree.variables.set_tiers(self.tiers[style.with_defined])
        if self.plan.value_order == "auto":
            tree.values.use(values if values in ("max", "random") else "auto")
            tree.values.follow_guide = values in ("guide", "halves")
            tree.values.bisect = 2 if values == "halves" else 1
            tree.by_impact = values == "impact" and bool(self.model.goals)
            tree.save_phases = not self.has_solution
            if values == "guide":
                tree.forget_phases()

    def _degrees_for(self, rule: str) -> Any:
        engine = self.model.engine
        if rule not in self.degrees:
            if rule == "dom/ddeg":
                self.degrees[rule] = Degrees(engine, self.model.scopes, 2**30, 1)
            elif rule == "dom/wdeg":
                self.degrees[rule] = Degrees(
                    engine, engine.scopes, MAX_TRACKED_ARITY if self.plan.var_order == "auto" else 2**30, 1
                )
            elif rule == "ca.cd":
                self.degrees[rule] = Degrees(engine, engine.scopes, MAX_TRACKED_ARITY, FIRST_WEIGHT)
        return self.degrees.get(rule)

    @cached_property
    def graph(self) -> Any:
        return self._degrees_for("ca.cd")

    def _tiers(self, with_defined: bool) -> bytes:
        model = self.model
        tiers = bytearray([3]) * model.engine.store.count
        tiers[: model.declared] = bytes([1]) * model.declared
        is_free = self.plan.var_order == "auto" and not self.tree.enumerating
        for id in model.defined:
            tiers[id] = 1 if is_free and with_defined else 2
        for id in model.orders:
            tiers[id] = 1 if is_free else 2
        if self.plan.var_order == "auto":
            for id in model.decision:
                tiers[id] = 0
        return bytes(tiers)
