"""What `dumps` writes with `portable=False` means what the problem meant."""

import random
from itertools import product

import pytest

import triclique
from parsers import read
from parsers.notes import notes_of
from parsers.writing import relations, spelling
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.errors import UnsupportedError
from solver.model.expressions import UndefinedError
from tests.parsers.writing import group, instance, solutions
from tests.shared import known_answers
from tests.solver.generators import KINDS, Maker


def meaning(problem):
    """Each solution by name, with its cost."""

    def cost(values):
        try:
            return problem.objective and problem.objective.value(values)
        except UndefinedError:
            return "undefined"

    return {
        frozenset((x.name, problem.written(x, values[x.index])) for x in problem.variables): cost(values)
        for values in solutions(problem)
    }


def assert_same_when_read_back(problem):
    text = triclique.dumps(problem, portable=False)
    copy = read(text)
    assert meaning(copy) == meaning(problem), text
    assert len(copy.constraints) == len(problem.constraints)
    return copy


@pytest.mark.parametrize("case", known_answers("conformance"))
def test_conformance_cases_keep_their_answers(case):
    problem = triclique.load(case["path"])
    copy = read(triclique.dumps(problem, portable=False))
    result = triclique.solve(copy, solutions="all")
    assert result.status == case["status"]
    if problem.objective is None:
        assert result.solution_count == int(case["solutions"])
    elif case["status"] == "OPTIMUM":
        costs = result.objective if isinstance(result.objective, list) else [result.objective]
        assert costs == list(map(int, case["optimum"].replace(",", " ").split()))
    assert all(triclique.check(problem, found.values).valid for found in result.solutions[:20])
    assert [each.origin[1:] for each in copy.constraints] == [each.origin[1:] for each in problem.constraints]
    assert [x.name for x in copy.decision] == [x.name for x in problem.decision]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_constraint(kind):
    for seed in range(150 if kind == "degenerate" else 12):
        m = Maker(random.Random(f"{kind} {seed}"), count=3)
        m.problem.add(KINDS[kind](m))
        m.problem.objective = m.objective() if seed % 2 else None
        assert_same_when_read_back(m.problem)


SYMBOLIC = (
    '<array id="s" size="[3]" type="symbolic"> red green blue </array>'
    '<var id="t" type="symbolic"> blue pink </var><var id="n"> 0..2 </var>'
)


@pytest.mark.parametrize(
    "constraint",
    [
        "<intension> eq(t,if(gt(n,0),blue,pink)) </intension>",
        "<intension> or(in(s[0],set(red,pink)),ne(if(n,s[1],red),green)) </intension>",
        "<extension><list> t n </list><conflicts> (pink,*)(black,1)(blue,2) </conflicts></extension>",
        "<extension><list> t </list><supports> * </supports></extension>",
        "<extension><list> s[0] t n </list><supports> (≠red,c0,≥1)({red,pink},*,0) </supports></extension>",
        group(
            "<extension><list> %0 %1 </list><supports> (red,1) </supports></extension>", "s[0] n", "s[1] n"
        ),
        "<regular><list> s[] </list><transitions> (a,red,b)(b,≠red,b) </transitions>"
        "<start> a </start><final> b </final></regular>",
        "<mdd><list> s[0] t </list><transitions> (b,pink,z)(a,red,b) </transitions></mdd>",
        "<instantiation><list> t n </list><values> pink 2 </values></instantiation>",
        "<allDifferent><list> s[] t </list><except> blue </except></allDifferent>",
        "<allDifferent><list> s[0..1] </list><list> s[2] t </list></allDifferent>",
        "<count><list> s[] </list><values> red t </values><condition> (eq,n) </condition></count>",
        "<cardinality><list> s[] </list><values> red blue </values><occurs> n 0..1 </occurs></cardinality>",
        "<element><list> red pink s[0] </list><index> n </index><value> t </value></element>",
        "<precedence><list> s[] </list><values> blue red </values></precedence>",
    ],
)
def test_symbols(constraint):
    objective = '<objectives><minimize type="nValues"> s[] t </minimize></objectives>'
    assert_same_when_read_back(read(instance(constraint, SYMBOLIC, objective)))


def test_arithmetic_on_symbols_is_refused():
    problem = read(instance("", SYMBOLIC))
    problem.add(problem.by_name["t"] > 0)
    with pytest.raises(UnsupportedError, match="symbols and integers"):
        triclique.dumps(problem)


def test_ids_classes_and_notes_are_kept():
    constraints = """<block id="outer" class="a" note="the &lt;whole&gt; &amp; &quot;more&quot;">
        <group id="inner" note="pairs"><extension><list> %0 %1 </list><supports> (0,1)(1,2) </supports>
        </extension><args> x[0..1] </args><args> x[1..2] </args><args note="odd"> x[0] x[1] </args></group>
        <intension id="own" class="b"> lt(x[0],2) </intension>
        <slide><list> x[] </list><intension note="steps"> ne(%0,%1) </intension></slide>
        </block><allDifferent> x[] </allDifferent>"""
    problem = read(instance(constraints))
    copy = assert_same_when_read_back(problem)
    assert [each.origin[1:] for each in copy.constraints] == [each.origin[1:] for each in problem.constraints]
    for each in (problem, copy):
        notes = list(map(notes_of(each).get, each.constraints))
        assert notes == ["pairs", "pairs", "odd", 'the <whole> & "more"', "steps", "steps", None]
    assert copy.constraints[0].table is copy.constraints[1].table


def test_names_that_xcsp3_forbids_are_replaced_and_noted():
    problem = triclique.Problem()
    names = ["a b", "a_b", "7", "x[0]", "<&>"]
    variables = [problem.add_variable(name, range(5)) for name in names]
    problem.add(c.Ordered(variables, [0] * 4, "lt"))
    text = triclique.dumps(problem)
    assert triclique.solve(text).solutions[0].values == {"a_b_2": 0, "a_b": 1, "v7": 2, "x_0": 3, "v": 4}
    assert 'id="x_0" note="x[0]"' in text


def test_an_id_that_comes_back_is_declared_once():
    problem = triclique.Problem()
    x = problem.add_variable("x", range(5))
    for value, name in enumerate("aba"):
        problem.add_predicate([x], value.__ne__, id=name)
    copy = assert_same_when_read_back(problem)
    assert [each.origin.ids for each in copy.constraints] == [("a",), ("b",), ()]


def test_forms_that_only_python_can_make():
    problem = triclique.Problem()
    x = tuple(problem.add_array("x", 3, range(3)))
    ragged = c.Automaton(((0, 0, 1), (1, 1, 2), (0, 2, 0), (2, 1, 2)), 0, frozenset([2]))
    for constraint in (
        c.Cardinality(x, (0, 1), (c.Condition("in", Domain.of([0, 2])), c.Condition("le", x[2]))),
        c.Mdd(x, ragged),
        c.Flow(x[:1], ((1, 2),), (0, x[1], -1, 0)),
        c.Reified(c.Reified(c.AllEqual(x[:2]), x[2] == 1), x[0], "hreifiedTo"),
    ):
        problem.constraints[:] = [constraint]
        assert 0 < len(solutions(assert_same_when_read_back(problem))) < 27


def test_a_large_set_keeps_its_ranges():
    problem = triclique.Problem()
    x = problem.add_variable("x", [0, 5, 10**6])
    members = Domain([(0, 0), (10, 10 + spelling.MAX_LISTED_MEMBERS * 1000)])
    problem.add(c.Sum([x], [1], c.Condition("in", members)))
    assert len(triclique.dumps(problem)) < 500
    assert solutions(assert_same_when_read_back(problem)) == list(product([0, 10**6]))


def test_a_predicate_on_too_many_tuples_is_refused():
    problem = triclique.Problem()
    problem.add_predicate([problem.add_variable("x", range(relations.MAX_TABULATED + 1))], bool)
    with pytest.raises(UnsupportedError, match="written as a table"):
        triclique.dumps(problem)
