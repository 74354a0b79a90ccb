"""Each XCSP3 form means what a plain Python statement of it means."""

from itertools import product

import pytest

from parsers import read
from tests.parsers.writing import group, instance, solutions, xml

X4 = '<array id="x" size="[4]"> 0..2 </array>'
ABC = "x[0..2]"
FORMS = [
    ("<intension> eq ( add( x[0] , x[ 1 ] ) , +3 ) </intension>", lambda a, b, c, d: a + b == 3),
    (xml("intension", function="in(x[0],set(0,x[1]))"), lambda a, b, c, d: a in (0, b)),
    ("<intension>notin(x[0],set())</intension>", lambda a, b, c, d: True),
    ("<intension>in(x[0],1..5)</intension>", lambda a, b, c, d: a >= 1),
    ("<intension>eq(sub(sub(x[0],x[1]),x[2]),0)</intension>", lambda a, b, c, d: a - b - c == 0),
    ("<intension>eq(eq(x[0],x[1]),x[2])</intension>", lambda a, b, c, d: (a == b) == c),
    (
        "<intension>eq(add(x[0],mul(add(x[1],1),2),add(x[2],x[3])),5)</intension>",
        lambda a, b, c, d: a + (b + 1) * 2 + c + d == 5,
    ),
    (
        xml("extension", list="x[0] x[3]", supports="( 0 , * ) (2,1)"),
        lambda a, b, c, d: a == 0 or (a, d) == (2, 1),
    ),
    (xml("extension", list="x[0] x[3]", conflicts=""), lambda a, b, c, d: True),
    (xml("extension", list="x[1]", conflicts="-5..0 2"), lambda a, b, c, d: b == 1),
    (xml("extension", list="x[1]", supports="(0)(2)"), lambda a, b, c, d: b != 1),
    (xml("extension", list="x[1]", supports="*"), lambda a, b, c, d: True),
    (
        xml("extension", list="x[0] x[1]", supports=('id="t"', "(0,1)(1,2)"))
        + xml("extension", list="x[2] x[3]", conflicts=('as="t"', "")),
        lambda a, b, c, d: b == a + 1 and d != c + 1,
    ),
    (
        xml("regular", list="x[]", transitions="(e,0,e)(e, 1, o)(o,0,o)(o,1,e)", start="e", final="o"),
        lambda *x: 2 not in x and sum(x) % 2 == 1,
    ),
    (xml("mdd", list="x[0] x[1]", transitions="(n,1,t)(r,0,n)(r,2,n)"), lambda a, b, c, d: a != 1 and b == 1),
    ("<clause> x[0] not(x[1]) </clause>", lambda a, b, c, d: a != 0 or b == 0),
    (xml("instantiation", list=ABC, values="1x2 0"), lambda a, b, c, d: (a, b, c) == (1, 1, 0)),
    ("<allDifferent> x[0] add(x[1], 1) 2 </allDifferent>", lambda a, b, c, d: len({a, b + 1, 2}) == 3),
    (xml("allDifferent", list="x[0] x[1]", except_="0 1"), lambda a, b, c, d: (a, b) != (2, 2)),
    (
        xml("allDifferent", list="x[0..1]", list_="x[2..3]", except_="(0,0)"),
        lambda a, b, c, d: (a, b) != (c, d) or a == b == 0,
    ),
    (xml("allDifferent", matrix="(x[0],x[1])(x[2],x[3])"), lambda a, b, c, d: a != b != d != c != a),
    (xml("allEqual", list="x[]", except_="0"), lambda *x: not (1 in x and 2 in x)),
    (xml("ordered", list=ABC, lengths="1 x[3]", operator="le"), lambda a, b, c, d: a < b <= c - d),
    ('<ordered case="strictlyDecreasing"> x[0..2] </ordered>', lambda a, b, c, d: a > b > c),
    (xml("lex", list="x[0..1]", list_="x[2..3]", operator="gt"), lambda a, b, c, d: (a, b) > (c, d)),
    (
        xml("lex", matrix="(x[0..1])(x[2..3])", operator="lt"),
        lambda a, b, c, d: (a, b) < (c, d) and (a, c) < (b, d),
    ),
    (
        xml("precedence", list="x[]", values=('covered="true"', "2 0")),
        lambda *x: 0 in x and 2 in x[: x.index(0)],
    ),
    ("<precedence> x[0..1] </precedence>", lambda a, b, c, d: a == 0 and b < 2),
    (
        xml("sum", list="x[]", coeffs="-1x2 x[0] 3", condition="( eq , 2 )"),
        lambda a, b, c, d: a * c + 3 * d - a - b == 2,
    ),
    (xml("sum", list=ABC, condition="(notin, { 1, 3..5 })"), lambda a, b, c, d: a + b + c in (0, 2, 6)),
    (xml("sum", list=ABC, condition="(in,2 .. 3)"), lambda a, b, c, d: a + b + c in (2, 3)),
    (xml("sum", list=ABC, condition="(gt,mul(x[3],2))"), lambda a, b, c, d: a + b + c > 2 * d),
    (xml("count", list=ABC, values="1..2", condition="(eq,x[3])"), lambda *x: 3 - x[:3].count(0) == x[3]),
    (xml("nValues", list="x[]", except_="0", condition="(eq,1)"), lambda *x: len(set(x) - {0}) == 1),
    (
        xml("cardinality", list=ABC, values=('closed="true"', "0 1"), occurs="1..2 x[3]"),
        lambda *x: 2 not in x[:3] and x[:3].count(0) in (1, 2) and x[:3].count(1) == x[3],
    ),
    (
        xml(
            "knapsack", list="x[0..1]", weights="2 1", condition="(le,3)", profits="1 3", condition_="(ge,4)"
        ),
        lambda a, b, c, d: 2 * a + b <= 3 and a + 3 * b >= 4,
    ),
    (
        xml("knapsack", list="x[0..1]", weights="2 1", profits="1 3", limit="3", condition="(ge,4)"),
        lambda a, b, c, d: 2 * a + b <= 3 and a + 3 * b >= 4,
    ),
    (
        xml(
            "flow", list=ABC, balance="2 0 -2", arcs="(1,2)(2,3)(1,3)", weights="1 0 0", condition="(eq,x[3])"
        ),
        lambda a, b, c, d: a == b == d and a + c == 2,
    ),
    (xml("flow", list=ABC, balance="2 0 -2", arcs="(0,1)(1,2)(0,2)"), lambda a, b, c, d: a == b == 2 - c),
    (xml("flow", list="x[0]", balance="0 1 -1", arcs="(2,3)"), lambda a, b, c, d: a == 1),
    (xml("maximum", list=ABC, condition="(eq,x[3])"), lambda a, b, c, d: max(a, b, c) == d),
    (xml("minimum", list=ABC, condition="(lt,x[3])"), lambda a, b, c, d: min(a, b, c) < d),
    (
        xml("maximumArg", 'rank="first"', list=('startIndex="1"', ABC), condition="(eq,x[3])"),
        lambda *x: x.index(max(x[:3])) + 1 == x[3],
    ),
    (xml("minimumArg", list=ABC, condition="(eq,x[3])"), lambda *x: x[x[3]] == min(x[:3])),
    (
        xml("element", list=('startIndex="1"', "x[0] 2"), index="x[2]", value="x[3]"),
        lambda a, b, c, d: (c, d) in ((1, a), (2, 2)),
    ),
    (
        xml("element", list=ABC, index=('rank="first"', "x[3]"), value="1"),
        lambda *x: 1 in x[:3] and x.index(1) == x[3],
    ),
    (xml("element", list=ABC, value="x[3]"), lambda a, b, c, d: d in (a, b, c)),
    (
        xml(
            "element", matrix=('startColIndex="1"', "(0,1)(2,x[0])"), index="x[1] x[2]", condition="(gt,x[3])"
        ),
        lambda a, b, c, d: b < 2 and c > 0 and [[0, 1], [2, a]][b][c - 1] > d,
    ),
    ("<channel> x[0..2] </channel>", lambda *x: all(x[x[i]] == i for i in range(3))),
    (xml("channel", list="x[0]", list_=('startIndex="1"', "x[1..3]")), lambda *x: x[0] > 0 and x[x[0]] == 0),
    (xml("channel", list=ABC, value="x[3]"), lambda *x: x[:3].count(1) == 1 and x[x[3]] == 1),
    ('<circuit startIndex="1"> x[0..1] </circuit>', lambda a, b, c, d: (a, b) == (2, 1)),
    (xml("circuit", list=ABC, size="3"), lambda *x: x[:3] in ((1, 2, 0), (2, 0, 1))),
    (
        xml("noOverlap", 'zeroIgnored="false"', origins="x[0..1]", lengths="2 x[2]"),
        lambda a, b, c, d: a + 2 <= b or b + c <= a,
    ),
    (
        xml("noOverlap", origins="(x[0],x[1])(x[2],x[3])", lengths="(1,2)(1,2)"),
        lambda a, b, c, d: a != c or abs(b - d) == 2,
    ),
    (
        xml(
            "cumulative", origins="x[0..1]", lengths="1x2", ends="x[2..3]", heights="2 1", condition="(lt,3)"
        ),
        lambda a, b, c, d: a != b and (c, d) == (a + 1, b + 1),
    ),
    (xml("binPacking", list="x[0..1]", sizes="2 3", condition="(le,4)"), lambda a, b, c, d: a != b),
    (xml("binPacking", list="x[0..1]", sizes="2 3", limits="2 3"), lambda a, b, c, d: (a, b) == (0, 1)),
    (
        xml("binPacking", list="x[0..1]", sizes="1 1", loads="x[2..3]"),
        lambda a, b, c, d: 2 not in (a, b) and d == a + b == 2 - c,
    ),
    (
        xml("binPacking", list="x[0..1]", sizes="1 2", conditions=('startIndex="1"', "(eq,2) (in,0..1)")),
        lambda a, b, c, d: (a, b) == (2, 1),
    ),
    (
        group("<intension>lt(%1,%0)</intension>", "x[0..1]", "x[2] add(x[3], 1)", "2 x[0]"),
        lambda a, b, c, d: b < a < 2 and d + 1 < c,
    ),
    (
        group("<intension>eq(%0,add(%...))</intension>", "x[0..2]", "2 x[]"),
        lambda a, b, c, d: a == b + c and 2 * a + d == 2,
    ),
    (
        group("<intension>in(%0,%1)</intension>", "x[0] set(0,2)", "x[1] 1..2"),
        lambda a, b, c, d: a != 1 and b > 0,
    ),
    (
        group(xml("sum", list="%...", condition="(in,%0)"), "0..1 x[0..1]", "{4} x[2..3]"),
        lambda a, b, c, d: a + b < 2 and c == d == 2,
    ),
    (
        group(xml("extension", list="%...", supports="0 2"), "x[0]", "x[3]"),
        lambda a, b, c, d: 1 not in (a, d),
    ),
    (
        '<slide circular="true"><list> x[] </list><intension>ne(%0,%1)</intension></slide>',
        lambda a, b, c, d: a != b != c != d != a,
    ),
    (
        '<slide><list offset="2" collect="2"> x[] </list><allDifferent>%...</allDifferent></slide>',
        lambda a, b, c, d: a != b and c != d,
    ),
    (
        "<slide><list>x[0..1]</list><list>x[2..3]</list><intension>lt(%0,%1)</intension></slide>",
        lambda a, b, c, d: a < c and b < d,
    ),
]


@pytest.mark.parametrize(("constraints", "meaning"), FORMS, ids=range(len(FORMS)))
def test_form(constraints, meaning):
    expected = [values for values in product(range(3), repeat=4) if meaning(*values)]
    assert expected
    assert solutions(read(instance(constraints, X4))) == expected


@pytest.mark.parametrize(
    ("objective", "cost"),
    [
        ("<minimize> x[2] </minimize>", 2),
        ("<maximize> sub(x[0], x[2]) </maximize>", -1),
        ('<minimize type="sum"> x[] </minimize>', 5),
        (xml("minimize", 'type="sum"', list="x[]", coeffs="10 x[1] -1"), 12),
        ('<maximize type="product"> x[] </maximize>', 4),
        (xml("maximize", 'type="minimum"', list="x[]", coeffs="9 1 2"), 2),
        ('<minimize type="maximum"> x[] </minimize>', 2),
        ('<minimize type="nValues"> x[] </minimize>', 2),
        ('<maximize type="lex"> x[1] x[0] </maximize>', [2, 1]),
    ],
)
def test_objective(objective, cost):
    read_back = read(instance(rest=f"<objectives>{objective}</objectives>")).objective
    assert read_back.value([1, 2, 2]) == cost
    assert read_back.minimize == objective.startswith("<minimize")


def test_origins_carry_lines_and_inherited_ids_and_classes():
    problem = read(
        instance(
            '<block id="b" class="one two">\n<group id="g" class="two three">'
            "<intension>ne(%0,%1)</intension>\n"
            '<args>x[0] x[1]</args>\n<args id="a">x[1] x[2]</args></group></block>\n'
            "<allEqual\n> x[] </allEqual>"
        )
    )
    assert [tuple(each.origin) for each in problem.constraints] == [
        (5, ("b", "g"), ("one", "two", "three")),
        (6, ("b", "g", "a"), ("one", "two", "three")),
        (7, (), ()),
    ]


def test_lines_stay_exact_past_65535():
    text = instance("<!-- <a> -->" + "\n" * 70_000 + "<allEqual>\n\nx[]\n</allEqual>")
    assert read(text).constraints[0].origin.line == 70_003


def test_members_of_a_group_share_their_table_and_automaton():
    table = xml("extension", list="%0 %1", supports="(0,1)")
    automaton = xml("regular", list="%...", transitions="(s,0,s)", start="s", final="s")
    members = ("x[0] x[1]", "x[1] x[2]")
    first, second, third, fourth = read(
        instance(group(table, *members) + group(automaton, *members))
    ).constraints
    assert first.table is second.table
    assert third.automaton is fourth.automaton


def test_arrays_with_several_domains_and_gaps():
    variables = (
        '<array id="m" size="[2][2]"><domain for="m[0][]"> 0 1 2 </domain>'
        '<domain for="m[1][1]">7</domain></array>'
        '<array id="n" size="[2][2]" as="m"/><var id="v"> 0..2 </var><var id="w" as="v"/>'
        '<array id="o" size="[2]"><domain for="others">4</domain><domain for="o[1]">5</domain></array>'
    )
    problem = read(instance("<allEqual> m[][] </allEqual>", variables))
    assert repr(problem.constraints[0].terms) == "(m[0][0], m[0][1], m[1][1])"
    assert [problem.by_name[name].domain.min for name in ("n[1][1]", "o[0]", "o[1]")] == [7, 4, 5]
    assert "n[1][0]" not in problem.by_name
    assert problem.by_name["m[0][0]"].domain is problem.by_name["w"].domain


def test_long_chains_are_flattened():
    chain = "add(" * 5000 + "x[0]" + ",1)" * 5000
    (constraint,) = read(instance(f"<intension>eq({chain},5001)</intension>")).constraints
    assert [constraint.holds([value, 0, 0]) for value in range(3)] == [False, True, False]


def test_the_deepest_allowed_expression_can_be_evaluated():
    (constraint,) = read(instance(f"<intension>{'not(' * 100}x[0]{')' * 100}</intension>")).constraints
    assert constraint.holds([1, 0, 0]) and len(constraint.scope) == 1


def test_annotations():
    problem = read(instance(rest="<annotations><decision> x[2] x[] </decision><valHeuristic/></annotations>"))
    assert repr(problem.decision) == "(x[2], x[0], x[1])"
    assert "<valHeuristic> is ignored" in problem.warnings[0]


SYMBOLIC = (
    '<var id="p" type="symbolic"> red blue </var>'
    '<var id="q" type="symbolic"> blue p </var><var id="n">0 1</var>'
)


@pytest.mark.parametrize(
    ("constraints", "meaning"),
    [
        ("<intension>eq(p,if(n,q,red))</intension>", lambda p, q, n: p == (q if n else "red")),
        (
            group("<intension>in(%0,set(%1))</intension>", "p red", "n 1"),
            lambda p, q, n: (p, n) == ("red", 1),
        ),
        (xml("extension", list="q n", supports="(p,0)(*,1)(mauve,0)"), lambda p, q, n: q == "p" or n == 1),
        (xml("instantiation", list="q n", values="p 1"), lambda p, q, n: (q, n) == ("p", 1)),
        (
            xml("count", list="p q", values="blue", condition="(eq,n)"),
            lambda p, q, n: [p, q].count("blue") == n,
        ),
        (xml("regular", list="p q", transitions="(s,blue,s)", start="s", final="s"), lambda p, q, n: p == q),
    ],
)
def test_symbolic_form(constraints, meaning):
    problem = read(instance(constraints, SYMBOLIC))
    found = {tuple(map(problem.written, problem.variables, values)) for values in solutions(problem)}
    assert found == {values for values in product(("red", "blue"), ("blue", "p"), (0, 1)) if meaning(*values)}


def test_symbols_become_plain_integers():
    (constraint,) = read(instance("<intension>eq(p,blue)</intension>", SYMBOLIC)).constraints
    assert type(constraint.predicate.args[1]) is int
