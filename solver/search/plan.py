"""What a search is given: the network's facts, the user's choices, and its peers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from solver.engine.engine import Engine
from solver.engine.statements import Statement
from solver.model.problem import Problem
from solver.search.cost import CostTerms
from solver.strategies.strategy import Strategy

NO_LIMIT = 2**62
Clause = list[Statement]


class Peers(Protocol):
    """The other searches of a portfolio."""

    def exchange(self, nogoods: list[Clause]) -> list[Clause]: ...

    def better_solution(self) -> tuple[list[int], list[int]] | None:
        """The costs and values of a solution better than any this search has found or been given."""


class Effort(NamedTuple):
    nodes: int = 0
    fails: int = 0
    restarts: int = 0
    conflicts: int = 0
    clauses: int = 0


@dataclass
class Model:
    """What search needs to know of a network."""

    # As presolve left it.
    problem: Problem
    engine: Engine
    own_subset: int
    declared: int
    # The original constraints, which dom/ddeg counts.
    scopes: Sequence[Sequence[int]]
    # Variables that order two tasks, variables for subexpressions, and the `decision` annotation.
    orders: list[int]
    defined: list[int]
    decision: list[int]
    # Those of `orders` that the declared variables may not determine.
    loose_orders: list[int]
    goals: list[int]
    minimize: bool
    cost: CostTerms
    strong_subsets: set[int]
    # Strategies that the levels bring, and what they do between slices: False if no solution is left.
    strategies: Sequence[Strategy] = ()
    root_hooks: Sequence[Callable[[], bool]] = ()


class Plan(NamedTuple):
    var_order: str = "auto"
    value_order: str = "auto"
    restarts: str = "auto"
    learning: str = "off"
    relaxation: str = "off"
    seed: int = 0
    textbook: bool = False
    wanted: int = 1
    listed: int = 1
    node_limit: int = NO_LIMIT
    # Which member of a portfolio this is; each starts its rotation elsewhere.
    member: int = 0
    # Values to start from, by variable.
    hint: dict[int, int] | None = None
    # Adds a warning to the result.
    warn: Callable[[str], None] = lambda warning: None
