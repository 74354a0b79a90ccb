"""What each kind of constraint means: `decompose(constraint, vocabulary)` gives parts that must all hold."""

from solver.decomposition import comparison, connection, counting, generic, logic, packing
from solver.decomposition.vocabulary import decompose

__all__ = ["comparison", "connection", "counting", "decompose", "generic", "logic", "packing"]
