"""Ties a variable to the value of a non-linear operator, through primitives or a table."""

from collections.abc import Callable

import numpy as np

from solver.builder.defining import Definer
from solver.builder.network import Role
from solver.builder.tables import post_table, shape_of
from solver.model.constraints import Table
from solver.model.domain import Domain
from solver.model.expressions import Call, Expr, Variable, call, variables_in
from solver.model.intervals import fits, magnitude
from solver.model.tabulation import evaluate_over
from solver.propagators.arithmetic import Absolute, Extremum, Product

# A function of one or two variables is tabulated up to this many rows.
MAX_FUNCTION_ROWS = 4096
MAX_LINEAR_ROWS = 1024


def tabulated(b: Definer, expr: Call, target: Variable | None, max_rows: int) -> Variable | None:
    """The expression's variable, tied to its operands by a table; None if that would be too large."""
    scope = list(variables_in(expr))
    if not 0 < len(scope) <= 2 or b.tuple_count(scope) > max_rows or not fits(expr) or not b.index_all(scope):
        return None
    key = (tabulated, shape_of(expr, {}), b.spaces(scope))
    if key not in b.cache:
        grids = np.meshgrid(*map(b.column, b.spaces(scope)), indexing="ij")
        values, _ = evaluate_over(expr, dict(zip(scope, grids, strict=True)))
        rows = np.stack([*grids, values], axis=-1).reshape(-1, len(scope) + 1)
        b.cache[key] = Table(rows), Domain.of(np.unique(values).tolist())
    table, domain = b.cache[key]
    result = target or b.new_variable(domain)
    post_table(b, [*scope, result], table, supports=True)
    return result


def post_function(b: Definer, expr: Call, result: Variable) -> None:
    _POSTERS[expr.op](b, expr, result)


def _absolute(b: Definer, expr: Call, result: Variable) -> None:
    b.add(Absolute, b.define(expr.args[0]), result)


def _extremum(b: Definer, expr: Call, result: Variable) -> None:
    operands = list(dict.fromkeys(map(b.define, expr.args)))
    b.add(Extremum, operands, result, 1 if expr.op == "max" else -1)


def _choice(b: Definer, expr: Call, result: Variable) -> None:
    test, then, otherwise = map(b.define, expr.args)
    b.store.want_holes(test.index)
    b.pick([otherwise, then], test, result)


def _product(b: Definer, expr: Call, result: Variable) -> None:
    left: Expr = expr.args[0] if len(expr.args) == 2 else Call("mul", expr.args[:-1])
    right = expr.args[-1]
    if left == right and b.bounds(left)[0] < 0:
        left = right = call("abs", left)
    x, y = sorted(map(b.define, (left, right)), key=lambda factor: b.bounds(factor) != (0, 1))
    if b.bounds(x) == (0, 1):
        _choice(b, call("if", x, y, 0), result)
    else:
        b.check_range(call("mul", x, y))
        b.add(Product, x, y, result)


def _division(b: Definer, expr: Call, result: Variable) -> None:
    """x = y * quotient + remainder, the remainder smaller than y and of the sign of x."""
    x, y = map(b.define, expr.args)
    other = b.new_variable(
        Domain.between(*b.bounds(call("mod" if expr.op == "div" else "div", x, y))), Role.HIDDEN
    )
    quotient, remainder = (result, other) if expr.op == "div" else (other, result)
    b.enforce(call("eq", x, call("add", call("mul", y, quotient), remainder)))
    sizes = [term if b.bounds(term)[0] >= 0 else call("abs", term) for term in (remainder, y)]
    b.enforce(call("lt", *sizes))
    if b.store.space(remainder.index) is None:
        # Implied, but on a wide remainder the equation would find it out one unit at a time.
        b.enforce(call("le", sizes[0], x if b.bounds(x)[0] >= 0 else call("abs", x)))
    b.enforce(call("or", call("lt", x, 0), call("ge", remainder, 0)))
    b.enforce(call("or", call("gt", x, 0), call("le", remainder, 0)))


def _power(b: Definer, expr: Call, result: Variable) -> None:
    base, exponent = map(b.define, expr.args)
    if magnitude(b.bounds(base)) <= 1 and b.bounds(exponent)[1] > 2:
        exponent = b.variable(
            call("if", call("eq", exponent, 0), 0, call("sub", 2, call("mod", exponent, 2)))
        )
    low, high = b.bounds(exponent)
    powers = [b.constant(1)]
    for _ in range(high):
        powers.append(b.variable(call("mul", powers[-1], base)))
    b.pick(powers, b.position(exponent, Domain.between(max(low, 0), high)), result)


_POSTERS: dict[str, Callable[[Definer, Call, Variable], None]] = {
    "abs": _absolute,
    "min": _extremum,
    "max": _extremum,
    "if": _choice,
    "mul": _product,
    "div": _division,
    "mod": _division,
    "pow": _power,
}
