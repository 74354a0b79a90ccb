"""Sets the heuristics and the fail limit of each run between restarts."""

import os
import random
from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

from solver.search.degrees import Degrees
from solver.search.plan import NO_LIMIT, Model, Plan

# Longer constraints always count in a variable's weight, which saves following them.
MAX_TRACKED_ARITY = 8
FIRST_WEIGHT = 0.02


class Style(NamedTuple):
    rule: str
    # Whether variables for subexpressions compete with the declared ones.
    with_defined: bool = False


STYLES = (Style("ca.cd"), Style("pick"), Style("dom/wdeg", True), Style("frba"), Style("ca.cd", True))
if os.environ.get("STYLES"):
    STYLES = tuple(Style(s.rstrip("+"), s.endswith("+")) for s in os.environ["STYLES"].split(","))


def luby() -> Iterator[int]:
    index = run = 1
    while True:
        yield run
        index, run = (index + 1, 1) if index & -index == run else (index, 2 * run)


class Rotation:
    def __init__(self, tree: Any, model: Model, plan: Plan, chance: random.Random) -> None:
        self.tree, self.model, self.plan, self.chance = tree, model, plan, chance
        self.degrees: dict[str, Any] = {}
        self.tiers: dict[bool, bytes] = {}

    def runs(self) -> Iterator[int]:
        """Prepares each run, at the root, and yields its number of fails."""
        plan = self.plan
        if plan.member or plan.seed:
            self.tree.variables.shuffle_ties(self.chance) if not plan.textbook else None
        for number, cutoff in enumerate(self._cutoffs(), plan.member):
            self.adopt(STYLES[number % len(STYLES)] if plan.var_order == "auto" else Style(plan.var_order))
            yield cutoff

    def _cutoffs(self) -> Iterator[int]:
        if self.plan.restarts == "none":
            return iter([NO_LIMIT])
        if self.plan.restarts == "luby":
            return (100 * run for run in luby())
        return (int(min(30 * 1.1 ** min(number, 500), NO_LIMIT)) for number in count())

    def adopt(self, style: Style) -> None:
        self.tree.variables.use(style.rule, self._degrees_for(style.rule))
        if style.with_defined not in self.tiers:
            self.tiers[style.with_defined] = self._tiers(style.with_defined)
        self.tree.variables.set_tiers(self.tiers[style.with_defined])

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
