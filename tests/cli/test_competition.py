"""The competition's lines, where PyCSP3 has needs of its own."""

import pytest

import triclique
from app.cli.competition import CompetitionLines
from tests.cli.running import LOWEST, PERMUTATION, instance, lines
from tests.shared import OWN_INSTANCES

FAULTS = OWN_INSTANCES / "faults"
HOLED = instance(
    '<array id="x" size="[2][2]"><domain for="x[0][]"> 5 </domain></array><var id="y"> 1 </var>'
    '<array id="unused" size="[2]"> 7 </array><array id="full" size="[2]"> 0 1 </array>',
    "<allDifferent> x[0][0] unused[1] full[] </allDifferent>",
)


def v_lines(capsys, text, **options):
    CompetitionLines(text.encode()).print_result(triclique.solve(text, **options))
    return lines(capsys.readouterr().out, "v")


def test_an_array_with_an_undefined_or_unused_cell_is_named_whole(capsys):
    expected = [
        '<instantiation type="solution"> <list> x[][] y unused[] full[0] full[1] </list> '
        f"<values> 5 5 * * 1 7 7 {pair} </values> </instantiation>"
        for pair in ("0 1", "1 0")
    ]
    assert sorted(v_lines(capsys, HOLED, solutions="all")) == expected
    assert v_lines(capsys, HOLED, max_returned=0)[0] in expected
    assert all(triclique.check(HOLED, line).valid for line in expected)


def test_the_cost_stays_on_the_line(capsys):
    text = instance('<array id="x" size="[2]"> 3 4 </array>', "", "<maximize> x[1] </maximize>")
    (line,) = v_lines(capsys, text)
    assert line.startswith('<instantiation type="optimum" cost="4"> <list> x[] </list>')
    assert triclique.check(text, line).valid


@pytest.mark.parametrize("text", [PERMUTATION, LOWEST])
def test_any_other_instance_keeps_its_line(capsys, text):
    assert v_lines(capsys, text) == [triclique.solve(text).instantiation]


@pytest.mark.parametrize(("name", "listed"), [("first-cell", "x[]"), ("triangle", "x[][]")])
def test_the_files_that_pycsp3_wrote(capsys, name, listed):
    text = (FAULTS / f"pycsp3-holes-{name}.xml").read_text()
    (line,) = v_lines(capsys, text)
    assert f"<list> {listed} </list>" in line
    assert triclique.check(text, line).valid


@pytest.mark.parametrize(
    ("constraint", "status", "cause"),
    [
        ("<stretch/>", ["UNSUPPORTED"], "stretch"),
        ("<allDifferent> y[] </allDifferent>", [], "line 4: unknown variable"),
        (
            "<regular><list>x</list><transitions>(s UNSATISFIABLE)</transitions>"
            "<start>a</start><final>a</final></regular>",
            [],
            "UNSAT",
        ),
    ],
)
def test_a_refusal_is_on_the_standard_output_and_never_reads_as_an_answer(capsys, constraint, status, cause):
    with pytest.raises(triclique.TricliqueError), CompetitionLines().reporting_refusal():
        triclique.solve(instance('<var id="x"> 0 1 </var>', constraint))
    output = capsys.readouterr().out
    assert lines(output, "s") == status
    assert cause in lines(output, "c")[0]
    assert "s UNSATISFIABLE" not in output
