"""Tasks that each need one of several machines: no more run at once than there are machines in use."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from solver.algebra.sums import LinearSum
from solver.model import constraints as c
from solver.model.expressions import Call, Expr, Variable, call
from solver.model.joining import UnionFind
from solver.presolve.merging import Classes
from solver.presolve.rows import Ranges, is_total


class Option(NamedTuple):
    """A task on the machine of that `noOverlap`. It has its length where its flag is 1, and else none."""

    machine: int
    start: Expr
    length: int


def pooled(
    constraints: Sequence[c.Constraint], rows: dict[int, LinearSum], ranges: Ranges, classes: Classes
) -> Iterator[tuple[c.Constraint, set[int]]]:
    """A `cumulative` for each pool of machines, with the constraints that it follows from."""
    options, pools, tasks = _options(constraints, ranges, classes), UnionFind(), []
    for flags, sources in _choices(options, rows, ranges) if options else ():
        own = [options.get(flag) for flag in flags]
        if None not in own and len({option.start for option in own if option}) == 1:
            tasks.append(({flag: options.pop(flag) for flag in flags}, sources))
            pools.join(option.machine for option in own if option)
    by_pool = defaultdict(list)
    for task, sources in tasks:
        by_pool[pools.leader(next(iter(task.values())).machine)].append((task, sources))
    for members in by_pool.values():
        on_machine, starts, lengths = defaultdict(list), [], []
        for task, _ in members:
            for flag, option in task.items():
                on_machine[option.machine].append(flag)
            starts.append(option.start)
            lengths.append(min(option.length for option in task.values()))
        if len(on_machine) < len(members):
            in_use = Call("add", tuple(Call("or", tuple(flags)) for flags in on_machine.values()))
            pool = c.Cumulative(tuple(starts), tuple(lengths), (1,) * len(starts), c.Condition("le", in_use))
            yield pool, set(on_machine).union(*[sources for _, sources in members])


def _options(constraints: Sequence[c.Constraint], ranges: Ranges, classes: Classes) -> dict[Expr, Option]:
    found: dict[Expr, Option] = {}
    for index, constraint in enumerate(ranges.polled(constraints)):
        if type(constraint) is not c.NoOverlap:
            continue
        for origin, sides in zip(ranges.polled(constraint.origins), constraint.lengths, strict=True):
            if len(origin) == 1 and type(sides[0]) is not int and is_total(sides[0]):
                size = classes.through_ties(ranges.linear([(sides[0], 1)]))
                for flag, length in size.coeffs.items() if len(size.coeffs) == 1 else ():
                    if length > 0 == size.constant and ranges.of(flag) == (0, 1):
                        found.setdefault(flag, Option(index, origin[0], length))
    return found


def _choices(
    options: dict[Expr, Option], rows: dict[int, LinearSum], ranges: Ranges
) -> Iterator[tuple[list[Expr], set[int]]]:
    """Flags of which at least one is 1: by a sum, or as they stand for the values of a variable."""
    tested = {flag.args[0]: None for flag in options if isinstance(flag, Call) and flag.op == "eq"}
    for x in tested:
        if type(x) is Variable and (domain := ranges.domains[x.index]).size <= len(options):
            yield [call("eq", x, value) for value in domain], set()
    for index, row in ranges.polled(rows.items()):
        if row.low >= 1 and set(row.coeffs.values()) == {1}:
            yield list(row.coeffs), {index}
