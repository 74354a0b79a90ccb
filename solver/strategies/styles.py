"""The ways in which a tree can choose its variables and values.

Every rule prefers variables that have few values left and a high score. A failure adds to the score of:

- "dom/wdeg": each variable of the constraint that failed, equally;
- "ca.cd": that constraint's unfixed variables, the more the fewer they are and the fewer values they have;
- "pick": the variables whose changes led to removals on the way to it;
- "frba": the variable just decided, as the rate at which its decisions fail, with a bonus if that was recent.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from solver.builder.assembly import Assembly
from solver.builder.network import Role, ids
from solver.search.degrees import Degrees
from solver.search.tree import Tree
from solver.strategies.incumbent import Incumbent
from solver.strategies.plan import Plan

# Longer constraints always count in a variable's weight, which saves following them.
MAX_TRACKED_ARITY = 8
ANY_ARITY = 2**30
FIRST_WEIGHT = 0.02
# A tree that seems this many doublings larger than all the work so far starts to lose its share to learning;
# and from this many on, to the strategies that only improve solutions.
DISTANT_BITS, HOPELESS_BITS, BITS_PER_HALVING, LEAST_HOPE = 9, 20, 8, 0.2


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
# For when the learning search has no literal to prefer.
LEARNING_STYLE = Style("dom/wdeg", last_conflict=False)


class Styles:
    def __init__(self, tree: Tree, assembly: Assembly, plan: Plan, incumbent: Incumbent) -> None:
        self.tree, self.assembly, self.plan, self.incumbent = tree, assembly, plan, incumbent
        self.all = STYLES if plan.var_order == "auto" else (Style(plan.var_order, last_conflict=False),)
        self.degrees: dict[str, Degrees] = {}
        self.tiers: dict[bool, bytes] = {}
        # For each style, the logarithm of the work that a whole tree seems to take.
        self.estimates = dict.fromkeys(self.all, 0.0)

    def hope(self, spare_bits: int) -> float:
        """From 1 down towards 0, as the smallest tree seems over 2^spare_bits times all the work so far."""
        excess = min(self.estimates.values()) - math.log2(self.assembly.engine.meter.work + 1) - spare_bits
        return max(2 ** (-max(excess, 0) / BITS_PER_HALVING), LEAST_HOPE)

    def having_role(self, *roles: Role) -> list[int]:
        return [id for id, role in enumerate(self.assembly.builder.roles) if role in roles]

    def adopt(self, style: Style, values: str, is_new: bool = True) -> None:
        """At the root, for a new run or one that goes on."""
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
            tree.by_impact = values == "impact" and bool(self.incumbent.goals)
            tree.save_phases = self.incumbent.costs is None
            if values == "guide" and is_new:
                tree.forget_phases()

    def adopt_for_hint(self, hinted: Iterable[int]) -> None:
        self.adopt(self.all[0], "guide")
        tiers = bytearray(max(tier, 1) for tier in self.tiers[self.all[0].with_defined])
        for id in hinted:
            tiers[id] = 0
        self.tree.variables.set_tiers(bytes(tiers))
        self.tree.values.follow_guide, self.tree.save_phases = True, False

    def adopt_for_count(self) -> None:
        """The variables that tell solutions apart come before all others."""
        self.adopt(self.all[0], "guide")
        if self.plan.project is not None:
            tiers = bytearray(max(tier, 2) for tier in self.tiers[self.all[0].with_defined])
            for id in self.plan.project:
                tiers[id] = 1
            self.tree.variables.set_tiers(bytes(tiers))

    def adopt_for_dive(self, weights: dict[int, int], rule: str, are_terms_first: bool) -> None:
        """The terms of the cost, by their weight, come before the other declared variables or after."""
        tiers = bytearray(1 if role == Role.DECLARED else 3 for role in self.assembly.builder.roles)
        for id in weights:
            tiers[id] = 0 if are_terms_first else 2
        self.adopt(Style(rule, last_conflict=False), "min")
        self.tree.variables.set_tiers(bytes(tiers))
        self.tree.variables.prefer({id: abs(weight) for id, weight in weights.items()})

    def _degrees_for(self, rule: str) -> Degrees | None:
        engine = self.assembly.engine
        if rule not in self.degrees:
            if rule == "dom/ddeg":
                scopes = [ids(each.scope) for each in self.plan.problem.constraints]
                self.degrees[rule] = Degrees(engine, scopes, ANY_ARITY, 1)
            elif rule == "dom/wdeg":
                arity = MAX_TRACKED_ARITY if self.plan.var_order == "auto" else ANY_ARITY
                self.degrees[rule] = Degrees(engine, engine.scopes, arity, 1)
            elif rule == "ca.cd":
                self.degrees[rule] = Degrees(engine, engine.scopes, MAX_TRACKED_ARITY, FIRST_WEIGHT)
        return self.degrees.get(rule)

    @cached_property
    def graph(self) -> Degrees:
        self._degrees_for("ca.cd")
        return self.degrees["ca.cd"]

    def _tiers(self, with_defined: bool) -> bytes:
        is_free, is_counting = self.plan.var_order == "auto", self.tree.enumerating
        by_role: dict[int, int] = {
            Role.DECLARED: 1,
            Role.DEFINED: 1 if is_free and with_defined and not is_counting else 2,
            Role.ORDER: 1 if is_free else 2,
            Role.LOOSE_ORDER: 1 if is_free and not is_counting else 2,
            Role.HIDDEN: 3,
        }
        tiers = bytearray(map(by_role.__getitem__, self.assembly.builder.roles))
        for x in self.assembly.problem.decision if is_free else ():
            tiers[x.index] = 0
        return bytes(tiers)
