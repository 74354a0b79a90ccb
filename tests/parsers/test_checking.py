"""triclique.check, with each way to write a solution."""

import json

import pytest

from tests.parsers.writing import instance
from triclique import TricliqueError, check

VARIABLES = (
    '<array id="x" size="[4]"><domain for="x[0..2]">0..2</domain></array>'
    '<var id="hue" type="symbolic">red blue</var>'
)
INSTANCE = instance(
    '<block id="rules"><allDifferent id="apart">x[1..2]</allDifferent>\n'
    "<intension>le(x[0],x[1])</intension></block>",
    VARIABLES,
    '<objectives><minimize type="sum">x[]</minimize></objectives>',
)


def instantiation(values, names="x[] hue", cost=""):
    return f"<instantiation {cost}>\n<list> {names} </list>\n<values> {values} </values>\n</instantiation>"


def prefixed(text):
    return "".join(f"v {line}\n" for line in text.splitlines())


GOOD = instantiation("1x2 2 blue", cost='cost="4"')
BY_NAME = {"x[0]": 1, "x[1]": 1, "x[2]": 2, "hue": "blue"}


@pytest.mark.parametrize(
    "solution",
    [
        GOOD,
        GOOD.encode("utf-16"),
        instantiation("1 1 2 * blue"),
        instantiation("1 1 2 *x2"),
        instantiation("red 2 1 1", "hue x[2] x[0..1]"),
        f"c a < b\no 9\n{prefixed(instantiation('0 0 0 red'))}"
        f"\x1b[92ms OPTIMUM FOUND\x1b[0m\n{prefixed(GOOD)}c end",
        "s SATISFIABLE\r\nv 1 1\r\nv 2 red\r\n",
        "1 1 2 red",
        BY_NAME,
        json.dumps(BY_NAME),
        {"values": BY_NAME, "objective": 4},
        json.dumps({"statistics": {}, "instantiation": GOOD}),
        {"x": [1, 1, 2], "hue": "red"},
        [1, 1, 2, "red"],
        '[1, 1, 2, "red"]',
    ],
)
def test_valid(solution):
    verdict = check(INSTANCE, solution)
    assert (verdict.valid, verdict.violated, verdict.objective) == (True, [], 4)


def test_a_variable_that_nothing_uses_may_be_left_out():
    assert check(INSTANCE, instantiation("1 1 2", "x[]")).valid


def test_violated_constraints_are_named():
    verdict = check(INSTANCE, [2, 0, 0, "red"])
    assert (verdict.valid, verdict.objective, verdict.violated_count) == (False, 2, 2)
    assert [(each.index, each.kind, each.ids, each.line) for each in verdict.violated] == [
        (0, "allDifferent", ["rules", "apart"], 3),
        (1, "intension", ["rules"], 4),
    ]
    assert "x[0] = 2, x[1] = 0" in verdict.violated[1].detail


@pytest.mark.parametrize(
    ("solution", "kind", "named"),
    [
        ([1, 1, 7, "red"], "domain", "x[2] = 7"),
        ([1, 1, 2, "green"], "domain", "hue = 'green'"),
        ([1, 1, 2, 0], "domain", "hue = 0"),
        ([1, 1, "red", "red"], "domain", "x[2] = 'red'"),
        ([1, 1, "\ud800", "red"], "domain", "x[2] = '\\ud800'"),
        (instantiation("1 2 red", "x[1..2] hue"), "missing", "x[0]"),
        (instantiation("* 1 2 red"), "missing", "x[0]"),
        (GOOD.replace('"4"', '"3"'), "cost", "claims the cost 3, but its cost is 4"),
    ],
)
def test_other_faults(solution, kind, named):
    verdict = check(INSTANCE, solution)
    (fault,) = verdict.violated
    assert not verdict.valid and fault.kind == kind and named in fault.detail


@pytest.mark.parametrize(
    ("solution", "named"),
    [
        ([1, 1], "2 values"),
        ([1, 1, 1.5, "red"], "1.5"),
        ({"y": 1}, "unknown variable 'y'"),
        ("{", "JSON"),
        ("s UNSATISFIABLE\n", "no values"),
        (GOOD[:-20], "truncated"),
        (instantiation("1 2", "x[0] x[0]"), "two values"),
        (instantiation("1x99999999999"), "terms"),
    ],
)
def test_unreadable_solution(solution, named):
    with pytest.raises(TricliqueError) as caught:
        check(INSTANCE, solution)
    assert named in caught.value.detail and "the solution" in caught.value.detail
    assert 400 <= caught.value.status < 500


def test_an_undefined_objective_is_a_fault():
    text = instance(rest="<objectives><minimize>div(1,x[0])</minimize></objectives>")
    assert [fault.kind for fault in check(text, [0, 0, 0]).violated] == ["objective"]


def test_a_tower_of_powers_is_refused():
    text = instance(f"<intension>gt({'sqr(' * 60}x[0]{')' * 60},0)</intension>")
    with pytest.raises(TricliqueError, match="62 bits"):
        check(text, [2, 0, 0])
