"""Reification, meta-constraints, hybrid tuples and degenerate lists, each against its meaning in Python."""

from itertools import product
from random import Random

import pytest

import triclique
from parsers import read
from solver.api.options import Options
from solver.model.constraints import Intension
from solver.model.expressions import call
from solver.spec.partition import partition
from tests.parsers.writing import X3, group, instance, refusal, solutions, xml
from tests.solver.harness import closure, found_solutions

VARIABLES = X3 + '<array id="b" size="[2]"> 0 1 </array>'
DISTINCT = "<allDifferent> x[] </allDifferent>"
LESS = "<intension> lt(x[0],x[1]) </intension>"
SUM = xml("sum", list="x[]", condition="(eq,3)")
ORDER = "<intension>lt(%0,%1)</intension>"
TASKS = {"origins": "x[]", "lengths": "1x3", "heights": "1 1 2"}


def distinct(x):
    return len(set(x)) == 3


def hybrid(tuples, level=1, tag="supports", scope="x[]"):
    return xml("extension", f'type="hybrid-{level}"', list=scope, **{tag: tuples})


def regular(transitions, scope="x[]", final="t"):
    return xml("regular", list=scope, transitions=transitions, start="s", final=final)


def loads(x):
    return [sum(size for place, size in zip(x, (1, 1, 2), strict=True) if place == at) for at in set(x)]


LOGIC = [
    ('<allDifferent reifiedBy="b[0]">x[]</allDifferent>', lambda x, b: b[0] == distinct(x)),
    ('<allDifferent hreifiedFrom="b[0]">x[]</allDifferent>', lambda x, b: b[0] <= distinct(x)),
    ('<allDifferent hreifiedTo=" b[0] ">x[]</allDifferent>', lambda x, b: b[0] >= distinct(x)),
    ('<intension reifiedBy="b[0]">eq(div(2,x[0]),1)</intension>', lambda x, b: b[0] == (x[0] == 2)),
    ("<not><allEqual>div(0,x[0]) 0</allEqual></not>", lambda x, b: x[0] == 0),
    (f"<and>{DISTINCT}{LESS}</and>", lambda x, b: distinct(x) and x[0] < x[1]),
    (f"<or>{DISTINCT}{LESS}</or>", lambda x, b: distinct(x) or x[0] < x[1]),
    (f"<xor>{DISTINCT}{LESS}{SUM}</xor>", lambda x, b: distinct(x) ^ (x[0] < x[1]) ^ (sum(x) == 3)),
    (f"<iff>{DISTINCT}{LESS}{SUM}</iff>", lambda x, b: distinct(x) == (x[0] < x[1]) == (sum(x) == 3)),
    (f"<ifThen>{LESS}{SUM}</ifThen>", lambda x, b: x[0] >= x[1] or sum(x) == 3),
    (
        f'<ifThenElse reifiedBy="b[1]">{LESS}<not>{SUM}</not>{DISTINCT}</ifThenElse>',
        lambda x, b: b[1] == (sum(x) != 3 if x[0] < x[1] else distinct(x)),
    ),
    (
        group('<intension reifiedBy="%2">lt(%0,%1)</intension>', "x[0] x[1] b[0]", "x[1] x[2] b[1]"),
        lambda x, b: b == (x[0] < x[1], x[1] < x[2]),
    ),
    (
        group('<allEqual hreifiedFrom="%0">%...</allEqual>', "b[0] x[]", "b[1] x[0] 1"),
        lambda x, b: b[0] <= (len(set(x)) == 1) and b[1] <= (x[0] == 1),
    ),
    (
        group("<or><allEqual>%...</allEqual><intension>%0</intension></or>", "b[0] x[]", "b[1] x[0] 1"),
        lambda x, b: (b[0] or len(set(x)) == 1) and (b[1] or x[0] == 1),
    ),
    (
        f"<slide><list>x[]</list><or>{ORDER}<intension>eq(%1,0)</intension></or></slide>",
        lambda x, b: (x[0] < x[1] or not x[1]) and (x[1] < x[2] or not x[2]),
    ),
    (f'<slide reifiedBy="b[0]"><list>x[]</list>{ORDER}</slide>', lambda x, b: b[0] == (x == (0, 1, 2))),
    (f"<or><slide><list>x[]</list>{ORDER}</slide>{LESS}</or>", lambda x, b: x[0] < x[1]),
    (f'<block reifiedBy="b[0]">{LESS}{SUM}</block>', lambda x, b: b[0] == (x[0] < x[1] and sum(x) == 3)),
    (f"<not>{group(ORDER, 'x[0] x[1]', 'x[1] x[2]')}</not>", lambda x, b: x != (0, 1, 2)),
]
SETS = [
    (
        hybrid("(≥1,≠1,*)(0..1,{0, 2},∁{1,2})"),
        lambda x, b: (x[0] and x[1] != 1) or x in [(0, 0, 0), (0, 2, 0)],
    ),
    (hybrid("(﹤1,﹥1,∁0..1)(=2,≤0,{})"), lambda x, b: x == (0, 2, 2)),
    (hybrid("(&lt;=1,&gt;0,!=2)", tag="conflicts"), lambda x, b: not (x[0] <= 1 and x[1] > 0 and x[2] != 2)),
    (hybrid("(0,1,2)(1,*,1)"), lambda x, b: x == (0, 1, 2) or x[::2] == (1, 1)),
    (hybrid("≥2 {0, 5}", scope="x[0]"), lambda x, b: x[0] != 1),
    (hybrid("(≠1)", scope="x[0]"), lambda x, b: x[0] != 1),
    (hybrid("(*,﹥c0,c0+1)(c1+c2,*,*)", 2), lambda x, b: (x[1] > x[0] == x[2] - 1) or x[0] == x[1] + x[2]),
    (
        hybrid("(≠c1-c2,2-c0,≥c0+-1)", 2),
        lambda x, b: x[0] != x[1] - x[2] and x[1] == 2 - x[0] and x[2] >= x[0] - 1,
    ),
    (xml("extension", list="x[0] x[1]", supports="(0,{1,2})(1..2,0)"), lambda x, b: bool(x[0]) != bool(x[1])),
    (regular("(s,0..1,s)(s,{2, 3},t)(t,≠1,t)"), lambda x, b: 2 in x and 1 not in x[x.index(2) :]),
    (
        regular("(s,*,s)(s,(0, 2),u)(u,[1],t)(t,(ge,2),t)"),
        lambda x, b: x[1:] in [(0, 1), (2, 1)] or x in [(0, 1, 2), (2, 1, 2)],
    ),
    (xml("mdd", list="x[0] x[1]", transitions="(r,≤1,a)(a,∁{0},t)"), lambda x, b: x[0] < 2 and x[1] > 0),
    (xml("allEqual", list="x[0] x[1]", list_="x[2] b[0]"), lambda x, b: x[:2] == (x[2], b[0])),
    (
        xml("allEqual", list="x[0] x[1]", list_="b[]", except_="(0,0)"),
        lambda x, b: len({x[:2], b} - {(0, 0)}) < 2,
    ),
    (xml("cumulative", **TASKS, condition="(in,{0,2})"), lambda x, b: x[0] == x[1] != x[2]),
    (xml("cumulative", **TASKS, condition="(ne,3)"), lambda x, b: 3 not in loads(x)),
    (xml("cumulative", **TASKS, condition="(ge,b[0])"), lambda x, b: not b[0]),
    (xml("binPacking", list="x[]", sizes="1 1 2", condition="(ge,2)"), lambda x, b: min(loads(x)) >= 2),
    (xml("binPacking", list="x[]", sizes="1 1 2", condition="(notin,2..3)"), lambda x, b: len(set(x)) == 1),
    (xml("precedence", list="x[]", values="1..1000000000"), lambda x, b: 2 not in x or 1 in x[: x.index(2)]),
]
ALWAYS = [
    *(f"<{tag}/>" for tag in ("allDifferent", "allEqual", "and", "iff", "precedence", "channel")),
    xml("allDifferent", matrix=""),
    xml("allDifferent", list="x[]", except_="(0,0,0)"),
    xml("allEqual", list="", list_=""),
    xml("lex", list="x[]", operator="lt"),
    xml("lex", list="", list_="", operator="le"),
    xml("lex", operator="lt"),
    xml("ordered", list="", lengths="", operator="lt"),
    xml("ordered", list="x[0]", lengths="", operator="lt"),
    xml("precedence", list="x[]", values=""),
    xml("sum", list="", coeffs="", condition="(eq,0)"),
    xml("count", list="x[]", values="", condition="(eq,0)"),
    xml("nValues", list="", condition="(eq,0)"),
    xml("cardinality", list="", values="1", occurs="0..1"),
    xml("instantiation", list="", values=""),
    xml("extension", list="", conflicts=""),
    xml("extension", list="", supports="()"),
    xml("noOverlap", origins="", lengths=""),
    xml("cumulative", origins="", lengths="", heights="", condition="(le,0)"),
    xml("binPacking", list="", sizes="", limits="1 1"),
    xml("knapsack", list="", weights="", condition="(le,0)", profits="", condition_="(ge,0)"),
    xml("flow", list="", balance="0 0", arcs=""),
    regular("(s,1,t)", scope="", final="s"),
    f"<slide><list/>{ORDER}</slide>",
    group("<allDifferent>%...</allDifferent>", "", "x[0]"),
]
NEVER = [
    *(f"<{tag}/>" for tag in ("or", "xor", "clause", "circuit")),
    xml("lex", list="", list_="", operator="lt"),
    xml("sum", list="", condition="(gt,0)"),
    xml("element", list="", value="x[0]"),
    xml("element", list="", index="x[0]", value="x[1]"),
    xml("element", matrix="", index="x[0] x[1]", value="1"),
    xml("channel", list="", value="x[0]"),
    xml("cardinality", list="x[]", values=('closed="true"', ""), occurs=""),
    xml("precedence", list="", values=('covered="true"', "1")),
    xml("extension", list="", supports=""),
    xml("binPacking", list="x[]", sizes="1x3", limits=""),
    xml("mdd", list="x[]", transitions=""),
    regular("(s,1,t)", scope=""),
]


@pytest.mark.parametrize(
    ("written", "meaning"),
    [
        *LOGIC,
        *SETS,
        *((each, lambda x, b: True) for each in ALWAYS),
        *((each, lambda x, b: False) for each in NEVER),
    ],
    ids=lambda case: case[:60] if isinstance(case, str) else "",
)
def test_meaning(written, meaning):
    problem = read(instance(written, VARIABLES))
    expected = [row for row in product(*[range(3)] * 3, *[range(2)] * 2) if meaning(row[:3], row[3:])]
    assert solutions(problem) == expected
    assert found_solutions(problem) == expected


@pytest.mark.parametrize(
    "template",
    [
        '<intension reifiedBy="%2">lt(%0,%1)</intension>',
        '<or class="either"><allEqual id="part">%0 %1</allEqual><intension>%2</intension></or>',
        f"<xor>{ORDER}<intension>%2</intension></xor>",
        xml("extension", 'type="hybrid-1" reifiedBy="%2"', list="%0 %1", supports="(≤300,≥7)(*,999)"),
    ],
)
def test_a_group_long_enough_to_be_copied_in_bulk(template):
    count = 40
    variables = f'<array id="x" size="[{count}][2]">0..999</array><array id="b" size="[{count}]">0 1</array>'
    problem = read(
        instance(group(template, *(f"x[{i}][0] x[{i}][1] b[{i}]" for i in range(count))), variables)
    )
    first, rng = problem.constraints[0], Random(0)
    assert {(each.kind, each.origin[1:]) for each in problem.constraints} == {(first.kind, first.origin[1:])}
    values = [rng.choice([0, 300, 301, 999]) for _ in range(2 * count)]
    # These come last and are not unary, so the members are posted on whole domains.
    for x, y in zip(problem.select("x[][0]"), problem.select("x[][1]"), strict=True):
        problem.add(
            Intension(
                call("eq", call("add", call("mul", x, 1000), y), 1000 * values[x.index] + values[y.index])
            )
        )
    allowed = [
        {b for b in (0, 1) if first.holds({0: values[2 * i], 1: values[2 * i + 1], 2 * count: b})}
        for i in range(count)
    ]
    assert closure(problem, "ac")[2 * count :] == allowed


def test_symbols_in_hybrid_tuples_and_transitions():
    variables = '<array id="p" size="[2]" type="symbolic">red green blue</array>'
    assert solutions(read(instance(hybrid("({red,blue},c0)", 2, scope="p[]"), variables))) == [(0, 0), (2, 2)]
    assert solutions(read(instance(regular("(s,≠red,u)(u,{red},t)", "p[]"), variables))) == [(1, 0), (2, 0)]
    for tuples in ("(≤red,*)", "(*,﹤c0)", "({0,1},*)"):
        assert refusal(instance(hybrid(tuples, 2, scope="p[]"), variables)).code == "symbolic_misuse"


@pytest.mark.parametrize(("kind", "value"), [("sum", 0), ("product", 1), ("nValues", 0)])
def test_an_objective_on_no_terms(kind, value):
    text = instance(rest=f'<objectives><minimize type="{kind}"/></objectives>')
    assert triclique.solve(read(text)).objective == value


def test_precedence_on_wide_domains():
    variables = '<array id="v" size="[4]">-5 0..1000000000</array>'
    assert len(found_solutions(read(instance("<precedence>v[]</precedence>", variables)))) == 15


def test_a_cumulative_that_may_not_idle_gets_a_warning():
    problem = read(instance(xml("cumulative", **TASKS, condition="(ge,1)")))
    assert not solutions(problem)
    assert "never holds" in problem.warnings[0]


def test_a_fault_in_an_operand_has_its_line():
    assert refusal(instance(f"<or>\n{LESS}\n<sum><list>x[]</list></sum></or>")).line == 5
    members = "\n<args>x[0]</args>\n<args>1..2</args>"
    assert refusal(instance(f"<group><not><intension>lt(%0,1)</intension></not>{members}</group>")).line == 5


@pytest.mark.parametrize(
    ("selector", "index"),
    [
        ({"kinds": "or"}, 0),
        ({"ids": "whole"}, 0),
        ({"classes": "part"}, 0),
        ({"kinds": "allEqual"}, 1),
        ({"ids": "r"}, 1),
    ],
)
def test_a_spec_selects_them(selector, index):
    written = f'<or id="whole"><allDifferent class="part">x[]</allDifferent>{LESS}</or>'
    problem = read(instance(f'{written}<allEqual id="r" reifiedBy="b[0]">x[]</allEqual>{SUM}', VARIABLES))
    spec = {"subsets": [{"select": selector, "level": "sac"}]}
    chosen = partition(problem, Options(consistency=spec).consistency, lambda: None).subsets[0]
    assert list(chosen.indexes) == [index]
    assert found_solutions(problem, consistency=spec) == solutions(problem)


@pytest.mark.parametrize(
    ("name", "parameters", "meaning"),
    [
        ("atmost", "1 [ a b c ] 2", lambda row: row.count(2) <= 1),
        ("atLeast", "2 a b c 0", lambda row: row.count(0) >= 2),
        ("among", "a [ b c ] [ 0 2 ]", lambda row: row[0] == 2 - row[1:].count(1)),
        ("among", "1 [ {/var a} {/var b} ] [ {/val 1} ]", lambda row: row[:2].count(1) == 1),
        (
            "disjunctive",
            "[ {a 2} {/duration c /origin b} ]",
            lambda r: not r[2] or r[0] + 2 <= r[1] or r[1] + r[2] <= r[0],
        ),
        ("weightedSum", "[ ] <lt/> a", lambda row: row[0] > 0),
        ("cumulative", "[ ] 1", lambda row: True),
    ],
)
def test_globals_of_xcsp_2(name, parameters, meaning):
    variables = "".join(f'<variable name="{each}" domain="d"/>' for each in "abc")
    problem = read(
        f'<instance><presentation/><domains><domain name="d">0..2</domain></domains>'
        f'<variables>{variables}</variables><constraints><constraint name="k" scope="a b c" '
        f'reference="global:{name}"><parameters>{parameters}</parameters></constraint></constraints></instance>'
    )
    assert found_solutions(problem) == list(filter(meaning, product(range(3), repeat=3)))
