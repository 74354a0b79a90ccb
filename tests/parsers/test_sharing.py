"""What the members of a group share is counted, stored and gone through once."""

import random
from dataclasses import fields
from itertools import product

import numpy as np
import pytest

import triclique
from parsers import ReadLimits, read
from solver.model import constraints as c
from solver.model import sharing
from solver.model.constraints import connection
from tests.parsers.writing import group, instance, refusal, xml

SIZE, MEMBERS = 400, 60
RANDOM = random.Random(7)
NUMBERS = RANDOM.sample(range(1000), SIZE)
LISTED = " ".join(map(str, NUMBERS))
MATRIX = "".join(f"({','.join(map(str, NUMBERS[start : start + 20]))})" for start in range(0, SIZE, 20))
ARCS = "".join(f"(a,{number},a)" for number in NUMBERS)
VARIABLES = (
    f'<array id="x" size="[{MEMBERS + 1}]"> 0..19 </array><array id="y" size="[{MEMBERS}]"> 0..999 </array>'
    '<array id="m" size="[20][20]"> 0..999 </array><var id="b"> 0 1 </var>'
)
SYMBOL = '<var id="s" type="symbolic"> red green </var>'
# Each has something long without parameters, and takes two of x and one of y.
TEMPLATES = {
    "matrix": xml("element", matrix=MATRIX, index="%0 %1", value="%2"),
    "matrix of variables": xml("element", matrix="m[][]", index="%0 %1", value="%2"),
    "list": xml("element", list=LISTED, index="add(%0,%1)", value="%2"),
    "list of variables": xml("element", list="m[][]", index=('rank="first"', "%0"), condition="(ge,%2)"),
    "member": xml("element", list=LISTED, value="%2"),
    "sum": xml("sum", list="m[][]", condition="(le,mul(%2,400))"),
    "coeffs": xml("sum", list="m[][]", coeffs=LISTED, condition="(ge,mul(%2,200000))"),
    "values": xml("count", list="%0 %1 %2", values=LISTED, condition="(ge,2)"),
    "set": xml("sum", list="%0 %1 %2", condition=f"(in,{{{LISTED.replace(' ', ',')}}})"),
    "except": xml("nValues", list="%0 %1 %2", **{"except": LISTED}, condition="(le,1)"),
    "occurs": xml("cardinality", list="%0 %1 %2", values=LISTED, occurs=f"0..1x{SIZE}"),
    "precedence": xml("precedence", list="%0 %1 %2", values=LISTED),
    "limits": xml("binPacking", list="%0 %1 %2", sizes="1 2 3", limits=LISTED),
    "automaton": xml("regular", list="%0 %1 %2", transitions=ARCS, start="a", final="a"),
    "table": xml("extension", list="%2", supports=LISTED),
    "reified": xml("element", 'reifiedBy="b"', matrix=MATRIX, index="%0 %1", value="%2"),
    "negated": f"<not>{xml('element', list=LISTED, index='%0', value='%2')}</not>",
}


def arguments(number, first="x[{}]"):
    return [first.format(number), f"x[{number + 1}]", f"y[{number}]"]


def spelt_out(template, words):
    for place, word in enumerate(words):
        template = template.replace(f"%{place}", word)
    return template


def long_parts(record):
    """The identities of its fields that hold much."""
    found = []
    for field in fields(record):
        part = getattr(record, field.name)
        if isinstance(part, c.Constraint) or field.name == "operands":
            found += long_parts(part if isinstance(part, c.Constraint) else part[0])
        elif len(repr(part)) > SIZE:
            found.append(id(part.operand if isinstance(part, c.Condition) else part))
    return found


@pytest.mark.parametrize("name", TEMPLATES)
@pytest.mark.parametrize(("first", "symbol"), [("x[{}]", ""), ("abs(x[{}])", ""), ("x[{}]", SYMBOL)])
def test_members_share_what_has_no_parameter(name, first, symbol):
    members = [arguments(number, first) for number in range(MEMBERS)]
    text = instance(group(TEMPLATES[name], *map(" ".join, members)), VARIABLES + symbol)
    problem = read(text, ReadLimits(terms=6 * SIZE))
    assert "'terms'" in refusal(text, ReadLimits(terms=SIZE // 2)).detail
    parts = {tuple(long_parts(record)) for record in problem.constraints}
    assert len(parts) == 1 and parts != {()}
    apart = read(instance("".join(spelt_out(TEMPLATES[name], each) for each in members[::20]), VARIABLES))
    rng = random.Random(name)
    for record, twin in zip(problem.constraints[::20], apart.constraints, strict=True):
        assert [x.name for x in record.scope] == [x.name for x in twin.scope]
        values = [rng.randint(0, x.domain.max) for x in problem.variables]
        # Each of these is the value of some element.
        for value in (rng.choice(NUMBERS), *values[-30:-1:3], *NUMBERS[:SIZE:9]):
            values[MEMBERS + 1 : 2 * MEMBERS + 1] = [value] * MEMBERS
            assert record.holds(values) == twin.holds(values)


def test_a_list_with_a_parameter_counts_for_each_member():
    template = xml("element", list=f"{LISTED} %0", index="%1", value="%2")
    text = instance(group(template, *(" ".join(arguments(n)) for n in range(MEMBERS))), VARIABLES)
    assert "'terms'" in refusal(text, ReadLimits(terms=SIZE * MEMBERS)).detail


def test_elements_that_name_a_matrix_by_as_share_it():
    elements = [
        xml(
            "element",
            matrix=('as="m0"', "") if n else ('id="m0"', MATRIX),
            index=f"x[{n}] x[0]",
            value="y[0]",
        )
        for n in range(MEMBERS)
    ]
    problem = read(instance("".join(elements), VARIABLES), ReadLimits(terms=3 * SIZE))
    assert len({id(record.rows) for record in problem.constraints}) == 1


@pytest.mark.parametrize("rank", ["any", "first", "last"])
@pytest.mark.parametrize("cells", ["3 1 3 v", "3 1 3 div(1,v)"])
def test_elements_mean_the_same_when_shared(monkeypatch, rank, cells):
    variables = '<var id="i"> 0..5 </var><var id="v"> 0..3 </var><var id="w"> 0..3 </var>'
    matrix = "({},{})({},{})".format(*(cell for cell in cells.split()))
    templates = [
        xml("element", list=('startIndex="1"', cells), index=(f'rank="{rank}"', "%0"), value="%1"),
        xml("element", list=cells, value="add(%0,%1)"),
        xml("element", list=cells, condition="(gt,add(%0,%1))"),
        xml("element", matrix=('startRowIndex="1"', matrix), index="%0 v", value="%1"),
        xml("count", list="%0 %1", values=cells, condition="(eq,1)"),
    ]
    text = instance("".join(group(template, "i w") for template in templates), variables)
    plain = read(text)
    monkeypatch.setattr(sharing, "MIN_SHARED", 1)
    for record, twin in zip(read(text).constraints, plain.constraints, strict=True):
        for values in product(range(6), range(4), range(4)):
            assert record.holds(values) == twin.holds(values)


def test_checking_a_tour_looks_at_one_cell_for_each_member(monkeypatch):
    members = [" ".join(arguments(number)) for number in range(MEMBERS)]
    problem = read(instance(group(TEMPLATES["matrix"], *members), VARIABLES))
    x = [RANDOM.randrange(20) for _ in range(MEMBERS + 1)]
    y = [NUMBERS[20 * x[n] + x[n + 1]] for n in range(MEMBERS)]
    monkeypatch.delattr(connection, "evaluate_all")
    assert triclique.check(problem, {"x": x, "y": y}).valid
    y[17] = (y[17] + 1) % 1000
    assert [fault.index for fault in triclique.check(problem, {"x": x, "y": y}).violated] == [17]


def test_elements_added_in_python_share_equal_matrices():
    problem, costs = triclique.Problem(), np.array(NUMBERS).reshape(20, 20)
    x, y = problem.add_array("x", 2, range(20)), problem.add_array("y", 3, range(1000))
    records = [problem.add(c.ElementMatrix(costs, *x, each)) for each in y[:2]]
    costs[3, 4] = 1000 - costs[3, 4]
    assert records[0].rows is records[1].rows is not problem.add(c.ElementMatrix(costs, *x, y[2])).rows
    problem.add([x[0] == 3, x[1] == 4])
    assert triclique.solve(problem).best[y] == [NUMBERS[64], NUMBERS[64], 1000 - NUMBERS[64]]


@pytest.mark.parametrize("stars", [0, 5])
def test_a_table_that_is_asked_often_answers_as_its_rows_do(stars):
    rng = random.Random(stars)
    cells = [-(2**62) + 1, -1, *range(17), 2**62 - 1]
    rows = [rng.choices(cells, k=3) for _ in range(3000)]
    rows += [rng.sample([c.STAR, *rng.choices(cells, k=2)], 3) for _ in range(stars)]
    allowed = {each for row in rows for each in product(*(cells if v == c.STAR else [v] for v in row))}
    table = c.Table.of(rows, 3)
    for _ in range(1500):
        values = rng.choices(cells, k=3)
        assert table.matches(values) == (tuple(values) in allowed)
    assert "_by_hash" in vars(table)


@pytest.mark.parametrize("name", ["matrix", "list of variables", "member", "coeffs", "values", "negated"])
def test_a_solution_of_a_group_satisfies_its_members_written_apart(name):
    members = [arguments(number) for number in range(3)]
    grouped = instance(group(TEMPLATES[name], *map(" ".join, members)), VARIABLES)
    apart = instance("".join(spelt_out(TEMPLATES[name], each) for each in members), VARIABLES)
    assert triclique.check(apart, triclique.solve(grouped).instantiation).valid
