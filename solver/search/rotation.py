"""Sets the heuristics and the fail limit of each run between restarts."""

import math
import random
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

from solver.search.degrees import Degrees
from solver.search.plan import NO_LIMIT, Model, Plan

# Longer constraints always count in a variable's weight, which saves following them.
MAX_TRACKED_ARITY = 8
FIRST_WEIGHT = 0.02
# Longer nogoods cost more to watch than they prune, above all those of the many short runs.
LONG_RUN_NOGOOD, SHORT_RUN_NOGOOD = 200, 4
GROWTH = 1.3


class Style(NamedTuple):
    rule: str
    # Whether variables for subexpressions compete with the declared ones.
    with_defined: bool = False


STYLES = (Style("ca.cd"), Style("pick"), Style("dom/wdeg", True), Style("frba"), Style("ca.cd", True))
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
    return (int(min(30 * 1.1 ** min(number, 500), NO_LIMIT)) for number in count())


def quickening() -> Iterator[int]:
    """Slow growth while the weights are learnt, and then fast, since a proof must fit in about one run."""
    return (
        int(min(30 * 1.1 ** min(number, 25) * GROWTH ** min(max(number - 25, 0), 200), NO_LIMIT))
        for number in count()
    )


class Rotation:
    def __init__(self, tree: Any, model: Model, plan: Plan, chance: random.Random) -> None:
        self.tree, self.model, self.plan, self.chance = tree, model, plan, chance
        self.degrees: dict[str, Any] = {}
        self.tiers: dict[bool, bytes] = {}
        self.styles = STYLES if plan.var_order == "auto" else (Style(plan.var_order),)
        # For each style, the logarithm of the work that a whole tree seems to take.
        self.estimates = dict.fromkeys(self.styles, 0.0)
        self.is_optimistic = False
        self.measured: tuple[Style, int, int, int] | None = None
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

    def _interleaved(self) -> Iterator[int]:
        """Long runs in the best style, which prove; and short ones in every style, which find."""
        meter = self.model.engine.meter
        long_runs, short_runs = self._long_runs(quickening()), self._short_runs()
        share = SHORT_SHARE if self.plan.member % 2 == 0 else 4
        lead = 0.0
        while True:
            is_short = lead > 0
            cutoff = next(short_runs if is_short else long_runs)
            started = meter.work
            yield cutoff
            lead += (self.finished_at - started) * (
                -1 if is_short else share / (1 + bool(self.tree.solutions))
            )

    def _long_runs(self, cutoffs: Iterable[int]) -> Iterator[int]:
        styles = self.styles
        for number, cutoff in enumerate(cutoffs):
            is_trial = number < 2 * len(styles) or number % 3 == 0
            style = (
                styles[(number + self.plan.member) % len(styles)]
                if is_trial
                else min(styles, key=self.estimates.__getitem__)
            )
            self.adopt(style, "guide" if self.model.goals else "min")
            self.longest_nogood = LONG_RUN_NOGOOD
            self.measured = style, self.tree.fails, self.tree.fail_depths, self.model.engine.meter.work
            yield cutoff // 4 if is_trial and number > 25 and self.plan.restarts == "auto" else cutoff

    def _short_runs(self) -> Iterator[int]:
        for number, length in enumerate(luby(), self.plan.member):
            values = SHORT_VALUES[number % len(SHORT_VALUES)]
            self.adopt(self.styles[number % len(self.styles)], values)
            self.is_optimistic = number % 3 == 2 and self.plan.value_order == "auto"
            self.longest_nogood = SHORT_RUN_NOGOOD
            yield 50 * length

    def finish_run(self) -> None:
        tree, work = self.tree, self.model.engine.meter.work
        self.finished_at, self.is_optimistic = work, False
        if self.measured is None:
            return
        style, fails, depths, started = self.measured
        self.measured = None
        if failed := tree.fails - fails:
            estimate = (tree.fail_depths - depths) / failed + math.log2((work - started) / failed)
            self.estimates[style] = (estimate + (self.estimates[style] or estimate)) / 2

    def adopt_any(self, values: str) -> None:
        self.adopt(self.chance.choice(self.styles), values)

    def adopt(self, style: Style, values: str) -> None:
        tree = self.tree
        tree.variables.use(style.rule, self._degrees_for(style.rule))
        if style.with_defined not in self.tiers:
            self.tiers[style.with_defined] = self._tiers(style.with_defined)
        tree.variables.set_tiers(self.tiers[style.with_defined])
        if self.plan.value_order == "auto":
            tree.values.use(values if values in ("max", "random") else "auto")
            tree.values.follow_guide = values in ("guide", "halves")
            tree.values.bisect = 2 if values == "halves" else 1
            tree.by_impact = values == "impact" and bool(self.model.goals)
            tree.save_phases = tree.solutions == 0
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
