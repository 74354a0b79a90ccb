"""The NumPy scanner takes exactly the tables that the plain reader takes, with the same values."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from parsers import read
from parsers.limits import ReadBudget, ReadLimits
from parsers.tuples import BARS, PARENTHESES, _scan, _spell_out, integer_or_star
from solver.model.constraints import STAR
from tests.parsers.writing import instance, refusal, xml

CELLS = st.one_of(st.integers(-(10**17) + 1, 10**18 - 1), st.integers(-20, 300), st.just(STAR))
ROWS = st.lists(st.tuples(CELLS, CELLS), min_size=1, max_size=6)
NOTATIONS = st.sampled_from([PARENTHESES, BARS])


def written(rows, notation, space=""):
    between = f"{space}{notation.separator or ' '}{space}"
    cells = (between.join("*" if cell == STAR else str(cell) for cell in row) for row in rows)
    return space.join(f"{notation.opener}{space}{row}{notation.closer}" for row in cells)


@settings(deadline=None)
@given(ROWS, NOTATIONS, st.sampled_from(["", " ", "\n\t"]))
def test_scanner_reads_what_was_written(rows, notation, space):
    assert _scan(written(rows, notation, space), 2, notation).tolist() == list(map(list, rows))


@settings(deadline=None, max_examples=400)
@given(ROWS, NOTATIONS, st.integers(0, 40), st.integers(0, 2), st.text("01-+*(),| w.é", max_size=3))
def test_scanner_accepts_nothing_that_the_plain_reader_reads_otherwise(rows, notation, at, removed, inserted):
    text = written(rows, notation)
    text = text[:at] + inserted + text[at + removed :]
    scanned = _scan(text, 2, notation)
    if scanned is not None:
        plain = _spell_out(text, [integer_or_star] * 2, notation, 1, ReadBudget(ReadLimits(), lambda: None))
        assert scanned.tolist() == plain.tolist()


def test_a_table_of_many_slices():
    rows = [[number, -number % 7, 2**62 - 1 if number == 30_000 else -number] for number in range(60_000)]
    text = instance(xml("extension", list="x[]", supports=written(rows, PARENTHESES)))
    assert read(text).constraints[0].table.rows.tolist() == rows


def test_a_short_tuple_deep_in_a_table_is_named_with_its_line():
    tuples = "(0,1,2)\n" * 50_000 + "(7,7)\n(0,1,2,2)" + "(0,1,2)\n" * 100
    error = refusal(instance(xml("extension", list="x[]", supports=tuples)))
    assert (error.code, error.line) == ("tuple_length", 50_003)
    assert "(7,7)" in error.detail


@pytest.mark.parametrize("gap", [" ", "\n"])
def test_long_gaps_between_tuples_and_words(gap):
    gap *= 2_000_000
    text = instance(xml("extension", list=f"x[0]{gap}x[1]", supports=f"(0,1){gap}(1,2)"))
    assert read(text).constraints[0].table.rows.tolist() == [[0, 1], [1, 2]]


def test_a_list_of_many_slices():
    names = [f"x[{number}]" for number in range(40_000)]
    text = instance(f"<allEqual>{' '.join(names)}</allEqual>", '<array id="x" size="[40000]">0 1</array>')
    assert [term.name for term in read(text).constraints[0].terms] == names


def test_a_table_in_a_long_cdata_section():
    rows = [[number, 123_456_789, -number] for number in range(80_000)]
    tuples = f"<!-- <![CDATA[ --><![CDATA[{written(rows, PARENTHESES)}]]>"
    problem = read(instance(xml("extension", list="x[]", supports=tuples) + "\n<allEqual>x[]</allEqual>"))
    assert problem.constraints[0].table.rows.tolist() == rows
    assert problem.constraints[1].origin.line == 4
