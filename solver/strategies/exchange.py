"""Passes short clauses between the tree, the learning search and the other members of a portfolio."""

from collections import deque
from typing import Protocol

from solver.engine.literals import Literal
from solver.search.tree import Tree
from solver.strategies.conclusion import require

# Clauses up to this size are passed on, and at most this many wait for the learning search.
SHARED_SIZE, MOST_WAITING = 3, 2000
# The tree never drops a nogood, so it takes only this many from other searches.
MOST_TAKEN = 20_000
Clause = list[Literal]


class Peers(Protocol):
    """The other searches of a portfolio."""

    def exchange(self, nogoods: list[Clause]) -> list[Clause]: ...

    def better_solution(self) -> list[int] | None:
        """The values of a solution that is better than any this search has found or been given."""


class Exchange:
    """Its methods are for the root."""

    def __init__(self, tree: Tree, does_tree_take: bool, peers: Peers | None) -> None:
        self.tree, self.peers = tree, peers
        self._room_in_tree = MOST_TAKEN if does_tree_take else 0
        self._for_learner: deque[Clause] = deque(maxlen=MOST_WAITING)

    def from_tree(self, nogoods: list[Clause]) -> None:
        self._for_learner += nogoods
        self._trade(nogoods)

    def from_learner(self, clauses: list[Clause]) -> None:
        self._give_tree(clauses)
        self._trade(clauses)

    def from_elsewhere(self, clauses: list[Clause]) -> None:
        self._for_learner += clauses
        self._give_tree(clauses)

    def for_learner(self) -> list[Clause]:
        """What others have proved since the learning search last asked."""
        clauses = list(self._for_learner)
        self._for_learner.clear()
        return clauses

    def _trade(self, clauses: list[Clause]) -> None:
        if self.peers is not None:
            self.from_elsewhere(self.peers.exchange(clauses))

    def _give_tree(self, clauses: list[Clause]) -> None:
        clauses = clauses[: self._room_in_tree]
        self._room_in_tree -= len(clauses)
        require(all(map(self.tree.learn, clauses)))
