"""Short ways to write instances, and brute force to tell what they mean."""

from itertools import product

import pytest

from parsers import read
from solver.model.errors import TricliqueError

X3 = '<array id="x" size="[3]"> 0..2 </array>'


def instance(constraints="", variables=X3, rest=""):
    """The variables start on line 2 and, if they take one line, the constraints on line 3."""
    kind = "COP" if "<objectives" in rest else "CSP"
    return (
        f'<instance format="XCSP3" type="{kind}">\n<variables>{variables}</variables>\n'
        f"<constraints>{constraints}</constraints>{rest}</instance>"
    )


def solutions(problem):
    candidates = product(*[variable.domain for variable in problem.variables])
    return [values for values in candidates if all(each.holds(values) for each in problem.constraints)]


def refusal(data, limits=None):
    with pytest.raises(TricliqueError) as caught:
        read(data, limits)
    return caught.value
