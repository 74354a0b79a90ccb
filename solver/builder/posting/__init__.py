"""How each constraint record is posted: `post(constraint, builder)`."""

from solver.builder.posting import (
    automata,
    comparison,
    connection,
    counting,
    generic,
    guarded,
    hybrid,
    logic,
    packing,
)
from solver.builder.posting.registry import post

__all__ = [
    "automata",
    "comparison",
    "connection",
    "counting",
    "generic",
    "guarded",
    "hybrid",
    "logic",
    "packing",
    "post",
]
