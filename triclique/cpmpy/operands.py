"""What the translation of one Boolean expression gathers."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solver.model.expressions import Expr, Terms, call
from solver.model.intervals import bounds
from triclique.cpmpy import terms as t


@dataclass
class Operands:
    """The terms of one Boolean expression, which is false unless all that is in `needs` is true.

    Unless the expression `is_required`, its terms are given some value even where they have none.
    """

    translate: Callable[[Any, "Operands"], Expr]
    # The model's tables and automata. Equal ones become one object, which the solver then compiles once.
    shared: dict[Hashable, Any]
    is_required: bool
    needs: list[Expr] = field(default_factory=list)

    def number(self, expr: Any) -> Expr:
        return self.translate(expr, self)

    def numbers(self, exprs: Iterable[Any]) -> Terms:
        return tuple(map(self.number, exprs.flat if isinstance(exprs, np.ndarray) else exprs))

    def summands(self, expr: Any) -> tuple[Terms, Terms]:
        """The weights and the terms."""
        if expr.name == "wsum":
            return tuple(map(t.integer, expr.args[0])), self.numbers(expr.args[1])
        return (1,) * len(expr.args), self.numbers(expr.args)

    def divisor(self, expr: Any) -> Expr:
        divisor = self.number(expr)
        low, high = bounds(divisor)
        if low > 0 or high < 0:
            return divisor
        self.needs.append(call("ne", divisor, 0))
        return divisor if self.is_required else call("if", call("eq", divisor, 0), 1, divisor)

    def index(self, expr: Any, size: int) -> Expr:
        index = self.number(expr)
        self.needs += t.at_least(index, 0), t.at_most(index, size - 1)
        return index if self.is_required else t.lowered_to(t.raised_to(index, 0), size - 1)
