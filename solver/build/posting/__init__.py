"""How each constraint record is posted: `post(constraint, builder)`."""

from solver.build.posting import comparison, connection, counting, generic, packing
from solver.build.posting.registry import post

__all__ = ["comparison", "connection", "counting", "generic", "packing", "post"]
