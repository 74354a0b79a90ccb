"""Long runs of <args> are read in bulk, to the same records, lines and errors as one by one."""

import os
import shutil
import subprocess
from random import Random

import pytest

from parsers import ReadLimits, read, runs
from parsers.xcsp3 import members
from parsers.xcsp3.registry import PlainTemplate
from solver.model.errors import TricliqueError

VARIABLES = """<var id="y"> 0..5 </var><var id="true"> 0 1 </var><array id="x" size="[30]"> 0..9 </array>
<array id="m" size="[4][3]"><domain for="m[0..2][]"> 1..3 </domain>
<domain for="m[3][0..1]"> 2 4 </domain></array>"""
TEMPLATES = [
    "<intension> or(eq(%0,%2),lt(%1,y),in(%0,set(%1,4))) </intension>",
    '<intension id="t" class="k"> eq(%0,x[0],%1,%2) </intension>',
    "<extension><list> %... </list><supports> (0,1,2)(1,*,1) </supports></extension>",
    "<sum><list> %1 %... </list><coeffs> %0 2 </coeffs><condition> (le,%0) </condition></sum>",
    "<sum><list> %0 y </list><condition> (in,{%1,%2}) </condition></sum>",
    "<allDifferent><list> %0 %1 y </list><except> %2 </except></allDifferent>",
    "<allDifferent> %... </allDifferent>",
    "<clause> %0 not(%1) %2 </clause>",
    "<precedence> %... </precedence>",
    "<element><list> %0 %1 </list><index> y </index><value> %2 </value></element>",
    "<ordered><list> %0 %1 </list><lengths> %2 </lengths><operator> lt </operator></ordered>",
]
USUAL = ["x[{0}] x[{1}] {2}", "x[{0}] x[{1}] {2}", "x[{0}] {2} 1", "x[{0}]\tx[{1}]\r\n 1"]
UNUSUAL = [
    *(
        "x[{0}] x[{1}] y",
        "m[1][]",
        "m[0..2][1]",
        "m[3][] 2",
        "x[3..4] -7",
        "y true false",
        "y +1 007",
        "y 1x2",
    ),
    *(
        "add(x[1],1) y 2",
        "x[ 1 ] y 2",
        "m[1] [2] y 2",
        "x[0001] y 1234567890123456789",
        "y y &#49;",
        "y y<!-- -->y",
    ),
    *(
        "x[30] y 1",
        "x[2..1] y 1",
        "m[3][2] y 1",
        "m[1] y 1",
        "x[1][1] y 1",
        "z y 1",
        "x y 1",
        "[1] y 1",
        "y 1",
        "",
    ),
    *(
        "y y 1..2",
        "x[1 .. 2] 1",
        "x[1]x[2] 1",
        "y y -",
        "y y 1-",
        "y y %0",
        "y y 99999999999999999999",
        "y y é",
    ),
    *("x[] x[] x[]", "x[-1] y 1", "x[1..] 1", "y y <b/>", "y y 1 </args> stray <args> y y 1", "y y 1 </arg>"),
    *('y y 1 </args><args id="a" class="b"> y y 2', 'y y 1 </args><args when="1"> y y 2'),
]


def instance(constraints):
    body = f"<variables>{VARIABLES}</variables>\n<constraints>{constraints}</constraints>"
    return f'<instance format="XCSP3">{body}</instance>'


def rows(draw, count):
    texts = (
        draw.choice(USUAL).format(*draw.choices(range(30), k=2), draw.randrange(2)) for _ in range(count)
    )
    return "".join(f"<args>{text} </args>" + draw.choice(["\n", "\n  ", "", "\r\n\n"]) for text in texts)


def outcome(text, **limits):
    try:
        problem = read(text, ReadLimits(**limits))
    except TricliqueError as error:
        return error.code, error.line, error.detail
    return [(repr(one), one.origin, [x.name for x in one.scope]) for one in problem.constraints]


def assert_as_one_by_one(text, **limits):
    found = outcome(text, **limits)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(runs, "MIN_MEMBERS", 2**60)
        patch.setattr(members, "MEMBERS_BEFORE_PATTERN", -1)
        assert found == outcome(text, **limits)
    return found


@pytest.mark.parametrize("template", TEMPLATES)
def test_records_and_errors_are_the_same(template, monkeypatch):
    monkeypatch.setattr(members, "MEMBERS_BEFORE_PATTERN", 2)
    draw = Random(template)
    for row in UNUSUAL:
        odd = f"<args> {row.format(1, 2)} </args>\n" * 3
        assert_as_one_by_one(
            instance(f'<group id="g">{template}\n{rows(draw, 25)}{odd}{rows(draw, 20)}</group>')
        )


@pytest.mark.parametrize("template", [TEMPLATES[0], TEMPLATES[5]])
def test_a_group_longer_than_a_slice_is_mostly_copied(template, monkeypatch):
    text = instance(f"<group>{template}{rows(Random(0), 9000)}</group><intension> eq(y,1) </intension>")
    assert len(assert_as_one_by_one(text)) == 9001
    applied, apply = [], PlainTemplate.apply
    monkeypatch.setattr(PlainTemplate, "apply", lambda *given: applied.append(1) or apply(*given))
    read(text)
    assert len(applied) < 200


def test_a_member_longer_than_a_batch_and_a_slide():
    long = f"<args> {'y ' * 9000} </args>"
    found = assert_as_one_by_one(instance(f"<group>{TEMPLATES[6]}{rows(Random(0), 20)}{long}</group>"))
    assert found[-1][0].count("y") == 9000
    slide = '<slide circular="true"><list> x[] </list><intension> ne(%0,add(%1,x[20])) </intension></slide>'
    assert len(assert_as_one_by_one(instance(slide))) == 30


@pytest.mark.parametrize(
    "around",
    [
        "<!-- {} -->",
        "<?note {} ?>",
        "<args><![CDATA[ {} ]]></args>",
        "<args> {} </args>",
        '<args note="{}"/>',
    ],
)
def test_a_run_counts_only_where_it_is_markup(around):
    hidden, real = around.format(rows(Random(1), 30)), rows(Random(2), 30)
    found = assert_as_one_by_one(instance(f"<group>{TEMPLATES[0]}{hidden}{real}</group>"))
    assert len(found) == 30 if around[1] in "!?" else isinstance(found, tuple)


def test_a_run_outside_a_group_or_in_a_cut_file_is_refused():
    assert assert_as_one_by_one(instance(rows(Random(1), 30)))[0] == "unsupported"
    text = instance(f"<group>{TEMPLATES[0]}{rows(Random(1), 60)}</group>")
    for end in range(len(text) - 70, len(text), 3):
        assert assert_as_one_by_one(text[:end])[0] == "malformed_xml"


@pytest.mark.parametrize("limits", [{"elements": 70}, {"constraints": 99}, {"terms": 700}, {"nesting": 3}])
def test_limits_hold(limits):
    text = instance(f"<group>{TEMPLATES[0]}{rows(Random(1), 100)}</group>")
    assert assert_as_one_by_one(text, **limits)[0] == "over_limit"


def test_a_run_ends_with_a_whole_member_in_the_python_of_the_system():
    """The image has Debian's, which can be older than the one that runs the tests."""
    python = shutil.which("python3", path=os.defpath)
    if not python or subprocess.run([python, "-c", "import tomllib"], check=False).returncode:
        pytest.skip("the system has no Python 3.11")
    whole = b"<args> a </args> <args> b </args>"
    program = f"import re; print(re.match({runs._RUN.pattern!r}, {whole + b' <args> c'!r}).end())"
    assert int(subprocess.check_output([python, "-c", program])) == len(whole)
