"""The arrays of a problem, along whose lines plain moves work."""

from collections.abc import Mapping, Sequence
from math import prod
from typing import NamedTuple

from solver.local.structure.choices import OneOf
from solver.model.expressions import Variable
from solver.model.problem import Array, Problem


class Grid(NamedTuple):
    """An array, with the node of each cell that is moved, or -1."""

    shape: tuple[int, ...]
    cells: list[int]


def grids_of(
    problem: Problem, one_ofs: Sequence[OneOf], nodes: Mapping[Variable, int], moved: Sequence[int]
) -> list[Grid]:
    """Each of the moved nodes is in just one."""
    left = dict.fromkeys(moved)
    stand_ins = {flag: each.variable for each in one_ofs for flag in each.flags}
    grids = []
    for array in problem.arrays.values():
        shape, cells = _folded(array, stand_ins)
        numbers = [-1 if cell is None else nodes.get(cell, -1) for cell in cells]
        grids.append(Grid(shape, [number if left.pop(number, -1) is None else -1 for number in numbers]))
    return [*grids, Grid((len(left),), list(left))]


def _folded(array: Array, stand_ins: Mapping[Variable, Variable]) -> Array:
    """Without an axis along which each line is the flags of one variable."""
    for axis, size in enumerate(array.shape) if stand_ins else ():
        stride = prod(array.shape[axis + 1 :])
        starts = [place for place in range(len(array.cells)) if place // stride % size == 0]
        lines = [
            {
                stand_ins.get(cell)
                for cell in array.cells[start : start + size * stride : stride]
                if cell is not None
            }
            - {None}
            for start in starts
        ]
        if size > 1 and any(lines) and max(map(len, lines)) == 1:
            return Array(
                array.shape[:axis] + array.shape[axis + 1 :] or (1,),
                [next(iter(line), None) for line in lines],
            )
    return array
