"""A short cut for the commonest sums, which in a group often differ in every coefficient."""

from solver.algebra.linearising import DIFFERENCES
from solver.algebra.normal import SWAPPED
from solver.algebra.sums import LinearSum
from solver.builder.linear import post_row
from solver.builder.network import Network
from solver.builder.overflow import overflows
from solver.model.constraints import Sum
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
    coeffs = {}
    for x, coeff in zip(network.polled(terms), constraint.coeffs, strict=True):
        if (
            type(x) is not Variable
            or type(coeff) is not int
            or coeff == 0
            or network.store.size(x.index) == 1
        ):
            return False
        coeffs[x] = sign * coeff
    row = LinearSum(coeffs, -sign * limit).between(*DIFFERENCES[SWAPPED.get(op, op)])
    return not overflows(network, lambda: post_row(network, row))
