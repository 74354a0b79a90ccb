"""A short cut for the commonest sums, which in a group often differ in every coefficient."""

from solver.builder.linear import post_between
from solver.builder.network import Network, ensure
from solver.model.constraints import Sum
from solver.model.domain import MAX_MAGNITUDE
from solver.model.expressions import Variable

# With fewer variables, a sum may do better as a matrix or as a restriction of one domain.
MIN_TERMS = 3


def post_plain_sum(network: Network, constraint: Sum) -> bool:
    """Posts what the normal form would give. Gives False, having done nothing, unless the sum compares
    distinct unfixed variables, with small coefficients other than 0, to a constant."""
    op, limit = constraint.condition
    terms = constraint.terms
    if op == "ne" or type(limit) is not int or not MIN_TERMS <= len(terms) == len(constraint.scope):
        return False
    sign = 1 if op in ("le", "lt") else -1
    weights: dict[Variable, int] = {}
    low = high = reach = 0
    for variable, coeff in zip(network.polled(terms), constraint.coeffs, strict=True):
        if type(variable) is not Variable or type(coeff) is not int or coeff == 0:
            return False
        least, most = network.store.bounds(variable.index)
        if least == most:
            return False
        coeff = weights[variable] = sign * coeff
        low += coeff * (least if coeff > 0 else most)
        high += coeff * (most if coeff > 0 else least)
        reach += abs(coeff) * (abs(least) + abs(most))
    if reach > MAX_MAGNITUDE:
        return False
    limit = sign * limit - (op in ("lt", "gt"))
    ensure(low <= limit and (op != "eq" or limit <= high))
    post_between(network, weights, limit if op == "eq" else None, limit)
    return True
