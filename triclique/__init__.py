"""triclique as a library. The HTTP service and the command line call these same functions."""

from solver.control import Control
from solver.model.errors import TricliqueError
from solver.model.problem import Problem
from solver.options import Options
from triclique.checking import check
from triclique.inspecting import inspect
from triclique.running import compare, load, propagate, solve

__all__ = [
    "Control",
    "Options",
    "Problem",
    "TricliqueError",
    "check",
    "compare",
    "inspect",
    "load",
    "propagate",
    "solve",
]
