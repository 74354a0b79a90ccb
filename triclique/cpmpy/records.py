# mypy: disable-error-code="import-untyped"
"""CPMpy's global constraints as records. Each means what its `value()` in CPMpy computes."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from cpmpy.expressions.utils import STAR

from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Expr, Terms, call
from triclique.cpmpy.operands import Operands
from triclique.cpmpy.terms import at_least, implies, integer, is_constant, raised_to, scaled

# Gives None for a rare form, which CPMpy then decomposes. What else must hold goes to `operands.needs`.
Translate: TypeAlias = Callable[[Any, Operands], c.Constraint | None]


def _with_exceptions(record: Any, expr: Any, operands: Operands) -> c.Constraint | None:
    terms, excepted = expr.args
    if not all(map(is_constant, excepted)):
        return None
    return record(operands.numbers(terms), frozenset(map(integer, excepted)))


def _table(supports: bool, expr: Any, operands: Operands) -> c.Constraint:
    terms, rows = operands.numbers(expr.args[0]), expr.args[1]
    if not terms:
        return c.Intension(int(bool(len(rows)) == supports))
    if rows.dtype.kind != "i":
        rows = [[c.STAR if cell == STAR else integer(cell) for cell in row] for row in rows.tolist()]
    cells = np.array(rows, dtype=np.int64, order="C").reshape(-1, len(terms))
    table = operands.shared.setdefault((cells.shape, cells.tobytes()), c.Table(cells))
    return c.Extension(terms, table, supports)


def _word(expr: Any, operands: Operands, arcs: list[Any], start: Any, finals: Iterable[Any]) -> c.Constraint:
    numbers = {start: 0}

    def number(state: Any) -> int:
        return numbers.setdefault(state, len(numbers))

    transitions = tuple((number(source), int(value), number(target)) for source, value, target in arcs)
    accepting = frozenset(map(number, finals))
    automaton = operands.shared.setdefault((transitions, accepting), c.Automaton(transitions, 0, accepting))
    return c.Regular(operands.numbers(expr.args[0]), automaton)


def _regular(expr: Any, operands: Operands) -> c.Constraint:
    arcs = [(source, value, target) for (source, value), target in expr.trans_dict.items()]
    return _word(expr, operands, arcs, expr.args[2], expr.args[3])


def _mdd(expr: Any, operands: Operands) -> c.Constraint:
    arcs = [(source, *arc) for source, leaving in expr.mapping.items() for arc in leaving.items()]
    return _word(expr, operands, arcs, expr.root_node, [expr.sink_node])


def _tasks(operands: Operands, lists: list[Any], presences: Any) -> tuple[Terms, Terms, Terms]:
    """From starts, durations and perhaps ends: the starts, the durations, and whether each task is there."""
    starts, lengths, *ends = map(operands.numbers, lists)
    present = (1,) * len(starts) if presences is None else operands.numbers(presences)
    for task, end in enumerate(ends[0] if ends else ()):
        operands.needs.append(
            implies(present[task], call("eq", call("add", starts[task], lengths[task]), end))
        )
    return starts, _amounts(operands, lengths, present), present


def _amounts(operands: Operands, amounts: Terms, present: Terms) -> Terms:
    """Those of a task that is there are not negative. The others do not matter."""
    operands.needs += map(implies, present, (at_least(amount, 0) for amount in amounts))
    return tuple(raised_to(amount, 0) for amount in amounts)


def _cumulative(args: Any, operands: Operands, presences: Any = None) -> c.Constraint:
    *lists, demands, capacity = args
    starts, lengths, present = _tasks(operands, lists, presences)
    heights = tuple(map(scaled, present, _amounts(operands, operands.numbers(demands), present)))
    return c.Cumulative(starts, lengths, heights, c.Condition("le", operands.number(capacity)))


def _no_overlap(args: Any, operands: Operands, presences: Any = None) -> c.Constraint:
    starts, lengths, present = _tasks(operands, list(args), presences)
    return c.NoOverlap(tuple(zip(starts)), tuple(zip(map(scaled, present, lengths))))


def _precedence(expr: Any, operands: Operands) -> c.Constraint | None:
    values = tuple(map(integer, expr.args[1]))
    return c.Precedence(operands.numbers(expr.args[0]), values) if len(set(values)) == len(values) else None


def _cardinality(expr: Any, operands: Operands) -> c.Constraint:
    terms, values, counts = map(operands.numbers, expr.args)
    return c.Cardinality(terms, values, tuple(c.Condition("eq", n) for n in counts), bool(expr.closed))


def _ordered(op: str, expr: Any, operands: Operands) -> c.Constraint:
    gaps: tuple[Expr, ...] = (0,) * (len(expr.args) - 1)
    return c.Ordered(operands.numbers(expr.args), gaps, op)


def _lex(op: str, expr: Any, operands: Operands) -> c.Constraint:
    return c.Lex(tuple(map(operands.numbers, expr.args)), op)


def _in_domain(expr: Any, operands: Operands) -> c.Constraint:
    return c.UnaryExtension(operands.number(expr.args[0]), Domain.of(map(integer, expr.args[1])))


# By the name of CPMpy's class. triclique has no reservoir, so CPMpy decomposes that one into sums.
RECORDS: dict[str, Translate] = {
    "AllDifferent": lambda expr, operands: c.AllDifferent(operands.numbers(expr.args)),
    "AllDifferentExceptN": partial(_with_exceptions, c.AllDifferent),
    "AllDifferentExcept0": partial(_with_exceptions, c.AllDifferent),
    "AllEqual": lambda expr, operands: c.AllEqual(operands.numbers(expr.args)),
    "AllEqualExceptN": partial(_with_exceptions, c.AllEqual),
    "Circuit": lambda expr, operands: c.Circuit(operands.numbers(expr.args), len(expr.args)),
    "Inverse": lambda expr, operands: c.Channel(
        operands.numbers(expr.args[0]), operands.numbers(expr.args[1])
    ),
    "Table": partial(_table, True),
    "ShortTable": partial(_table, True),
    "NegativeTable": partial(_table, False),
    "Regular": _regular,
    "MDD": _mdd,
    "InDomain": _in_domain,
    "Cumulative": lambda expr, operands: _cumulative(expr.args, operands),
    "CumulativeOptional": lambda expr, operands: _cumulative(expr.args[:-1], operands, expr.args[-1]),
    "NoOverlap": lambda expr, operands: _no_overlap(expr.args, operands),
    "NoOverlapOptional": lambda expr, operands: _no_overlap(expr.args[:-1], operands, expr.args[-1]),
    "Precedence": _precedence,
    "GlobalCardinalityCount": _cardinality,
    "Increasing": partial(_ordered, "le"),
    "Decreasing": partial(_ordered, "ge"),
    "IncreasingStrict": partial(_ordered, "lt"),
    "DecreasingStrict": partial(_ordered, "gt"),
    "LexLess": partial(_lex, "lt"),
    "LexLessEq": partial(_lex, "le"),
    "LexChainLess": partial(_lex, "lt"),
    "LexChainLessEq": partial(_lex, "le"),
}
