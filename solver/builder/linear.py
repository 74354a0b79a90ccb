"""Posts comparisons between weighted sums of variables."""

import math

from solver.builder.network import Literal, Network, refuse_beyond_62_bits
from solver.builder.tables import post_matrix, post_tabulated
from solver.engine.inequality import EQ, GT, LE, NE
from solver.model.constraints import Intension
from solver.model.domain import Domain
from solver.model.expressions import Call, Variable, call
from solver.propagators.equality import Affine, Equal
from solver.propagators.linear import Linear, LinearNotEqual

Weights = dict[Variable, int]
# An equation on three variables keeps its holes, through a table, up to this many cells.
MAX_EQUATION_CELLS = 40_000


def sum_bounds(network: Network, weights: Weights) -> tuple[int, int]:
    low = high = 0
    for variable, coeff in network.polled(weights.items()):
        least, most = network.store.bounds(variable.index)
        low += coeff * (least if coeff > 0 else most)
        high += coeff * (most if coeff > 0 else least)
    return low, high


def post_between(
    network: Network, weights: Weights, least: int | None, most: int | None, guard: Literal | None = None
) -> None:
    """Where the guard holds, least <= sum <= most."""
    weights = {variable: coeff for variable, coeff in network.polled(weights.items()) if coeff}
    divisor = math.gcd(*weights.values())
    if divisor > 1:
        weights = {variable: coeff // divisor for variable, coeff in weights.items()}
        least = None if least is None else -(-least // divisor)
        most = None if most is None else most // divisor
    low, high = sum_bounds(network, weights)
    least, most = (low if least is None else max(least, low)), (high if most is None else min(most, high))
    unless = [] if guard is None else [~guard]
    if least > most:
        network.pool.clauses.append(unless)
    elif (least, most) == (low, high):
        return
    elif len(weights) == 1:
        ((variable, sign),) = weights.items()
        least, most = (least, most) if sign > 0 else (-most, -least)
        if guard is None:
            network.restrict(variable, Domain.between(least, most))
        elif least == most:
            network.pool.clauses.append([*unless, Literal(variable.index, EQ, least)])
        else:
            network.pool.clauses.append([*unless, Literal(variable.index, GT, least - 1)])
            network.pool.clauses.append([*unless, Literal(variable.index, LE, most)])
    else:
        terms = _terms(network, weights)
        if not (least == most and low < least < high and _post_equation(network, weights, least, guard)):
            network.add(Linear, terms, None if least == low else least, None if most == high else most, guard)


def post_not_equal(network: Network, weights: Weights, forbidden: int, guard: Literal | None = None) -> None:
    weights = {variable: coeff for variable, coeff in weights.items() if coeff}
    low, high = sum_bounds(network, weights)
    if not low <= forbidden <= high:
        return
    unless = [] if guard is None else [~guard]
    if not weights:
        network.pool.clauses.append(unless)
        return
    if len(weights) <= 2:
        network.index_all(weights)
    if len(weights) > 1:
        network.add(LinearNotEqual, _terms(network, weights), forbidden, guard)
        return
    ((variable, coeff),) = weights.items()
    if forbidden % coeff == 0:
        network.pool.clauses.append([*unless, Literal(variable.index, NE, forbidden // coeff)])


def _terms(network: Network, weights: Weights) -> list[tuple[int, Variable]]:
    reach = 0
    for variable, coeff in network.polled(weights.items()):
        low, high = network.store.bounds(variable.index)
        reach += abs(coeff) * max(-low, high, 1)
    low, high = sum_bounds(network, weights)
    refuse_beyond_62_bits(reach, high - low)
    return [(coeff, variable) for variable, coeff in network.polled(weights.items())]


def _post_equation(network: Network, weights: Weights, total: int, guard: Literal | None) -> bool:
    """Posts a short equation so that holes carry over, where that is cheap."""
    if len(weights) > 3:
        return False
    if len(weights) == 2:
        (y, sign), (x, coeff) = sorted(weights.items(), key=lambda term: abs(term[1]))
        if guard is None and (network.pool.exact or network.spaces(weights) != (None, None)):
            network.index_all(weights)
        if total == 0 and sign == -coeff:
            network.add(Equal, x, y, guard)
            return True
        if guard is None and abs(sign) == 1:
            network.add(Affine, y, -sign * coeff, x, sign * total)
            return True
    has_inner_values = sum(network.store.size(variable.index) > 2 for variable in weights) > 1
    if guard is not None or not has_inner_values or network.tuple_count(weights) > MAX_EQUATION_CELLS:
        return False
    products = tuple(call("mul", variable, coeff) for variable, coeff in weights.items())
    equation = Intension(call("eq", Call("add", products), total))
    if len(weights) == 2:
        return post_matrix(network, equation, MAX_EQUATION_CELLS)
    if indexed := network.index_all(weights):
        post_tabulated(network, equation)
    return indexed
