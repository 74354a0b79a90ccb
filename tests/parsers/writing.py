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


def xml(tag, attributes="", **parts):
    """A part's key may end in `_` and further text, which only tells repeated parts apart."""
    inside = ""
    for key, content in parts.items():
        name = key.partition("_")[0]
        extra, text = content if isinstance(content, tuple) else ("", content)
        inside += f"<{name} {extra}> {text} </{name}>"
    return f"<{tag} {attributes}>{inside}</{tag}>"


def group(template, *members):
    return f"<group>{template}{''.join(f'<args>{member}</args>' for member in members)}</group>"
