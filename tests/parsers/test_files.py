"""Archives, encodings, XML, limits and polling."""

import bz2
import gc
import gzip
import lzma
import time
from dataclasses import replace
from functools import partial
from itertools import pairwise

import pytest

from parsers import ReadLimits, read
from parsers.limits import SLICE
from tests.parsers.writing import group, instance, refusal, solutions, xml

TEXT = instance('<allDifferent note="café"> x[] </allDifferent>')
COMPRESSORS = [lzma.compress, partial(lzma.compress, format=lzma.FORMAT_ALONE), gzip.compress, bz2.compress]


def declared(encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?>\n{TEXT}'


SAVED = {
    "utf-8 mark": TEXT.encode("utf-8-sig"),
    "utf-16": declared("UTF-16").encode("utf-16"),
    "utf-16 declared as utf-8": declared("UTF-8").encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "utf-8 declared as utf-16": declared("UTF-16").encode(),
    "latin-1": declared("ISO-8859-1").encode("latin-1"),
    "latin-1 declared as utf-8": declared("UTF-8").encode("latin-1"),
    "decoded text": "\ufeff" + declared("ISO-8859-1"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "blank lines first": ("\n \n" + declared("UTF-8")).encode(),
    "comment in a list": TEXT.replace("x[] ", "x[0] <!-- <x[0]> --> x[1..2]"),
    "cdata": TEXT.replace("x[] ", "x[0] <![CDATA[x[1]]]> x[2]"),
    "doctype": '<!-- a --><!DOCTYPE instance SYSTEM "absent.dtd">' + TEXT,
    "namespace": TEXT.replace("<instance", '<instance xmlns="urn:xcsp"'),
    "compressed utf-16": gzip.compress(TEXT.encode("utf-16")),
}


@pytest.mark.parametrize("name", SAVED)
def test_files_as_people_save_them(name):
    assert len(solutions(read(SAVED[name]))) == 6


def test_a_guessed_code_page_is_a_warning():
    assert "Latin-1" in read(TEXT.encode("latin-1")).warnings[0]


def test_blank_lines_before_the_declaration_count():
    assert read(SAVED["blank lines first"]).constraints[0].origin.line == 6


# The last constraint of each is on the line of its mark.
LINED = {
    "group": instance(
        group("<intension> ne(%0,%1) </intension>", *["x[0]\nx[1]"] * 20, "x[1] x[2]<!--here-->")
    ),
    "table": instance("\n\n" + xml("extension", list="x[1] x[2]", supports="(0,1)<!--here-->")),
    "xcsp2": """<?xml version="1.0"?>
        <instance><domains><domain name="D">0..2</domain></domains>
        <variables><variable name="x[1]" domain="D"/>
        <variable name="x[2]" domain="D"/></variables><constraints>
        <constraint scope="x[1] x[2]" reference="global:allDifferent"/><!--here-->
        </constraints></instance>""",
}


@pytest.mark.parametrize("name", LINED)
@pytest.mark.parametrize("ends", [["\r"], ["\r\n"], ["\r", "\r\n", " \n"]])
@pytest.mark.parametrize("encoding", [None, "utf-8", "utf-16"])
def test_any_line_end_counts_as_one(name, ends, encoding):
    def saved(text):
        text = "".join(line + ends[place % len(ends)] for place, line in enumerate(text.split("\n")))
        return text.encode(encoding, "surrogatepass") if encoding else text

    text = LINED[name]
    line = text.partition("<!--here-->")[0].count("\n") + 1
    assert read(saved(text)).constraints[-1].origin.line == line
    assert refusal(saved(text.replace("x[1] x[2]", "x[1] y"))).line == line
    assert refusal(saved(text.replace("<!--here-->", "<a></b>"))).line == line
    if encoding == "utf-16":
        assert refusal(saved(text.replace("here", "\udc00"))).line == line


def test_a_crlf_between_two_slices_is_one_line_end():
    assert read(" " * (SLICE - 1) + "\r\n" + TEXT).constraints[0].origin.line == 4


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_archives(compress):
    archive = compress(TEXT.encode())
    assert len(solutions(read(archive))) == 6
    assert "truncated" in refusal(archive[:-10]).detail
    assert refusal(archive[:30] + bytes(20) + archive[50:]).status == 400


@pytest.mark.parametrize("padding", [0, 4, 8, 40_000])
def test_xz_streams_may_have_padding(padding):
    first, second = (lzma.compress(part.encode()) + bytes(padding) for part in (TEXT[:50], TEXT[50:]))
    assert len(solutions(read(first + second))) == 6
    assert "truncated" in refusal(first + second[:30]).detail


@pytest.mark.parametrize(
    ("data", "named", "line"),
    [
        (b"", "empty", 1),
        (b"p cnf 1 1", "not XML", 1),
        (TEXT[:-30], "truncated", 3),
        (TEXT.replace("</variables>", "</variable>"), "mismatch", 2),
        (TEXT + "<instance/>", "well-formed", 3),
        ('\n<!DOCTYPE instance [<!ENTITY e "x[]">]>' + TEXT.replace("x[] ", "&e;"), "DOCTYPE", 2),
        ('<!DOCTYPE instance SYSTEM "absent.dtd">' + TEXT.replace("x[] ", "x[] &e;"), "'e'", 3),
        (declared("punycode").encode(), "encoding", 1),
        (TEXT.encode("utf-16")[:-1], "utf-16", 3),
    ],
)
def test_malformed(data, named, line):
    error = refusal(data)
    assert named in error.detail
    assert (error.status, error.line) == (400, line)


def test_other_archives_are_named():
    assert "zip" in refusal(b"PK\x03\x04rest").detail


SIZED = instance(group(xml("extension", list="%...", supports="(0,0,0)(1,1,1)"), "x[]", "x[]")).encode()


@pytest.mark.parametrize(
    ("limit", "needed"),
    [
        ("upload_bytes", len(gzip.compress(SIZED))),
        ("decompressed_bytes", len(SIZED)),
        ("nesting", 5),
        ("variables", 3),
        ("constraints", 2),
        ("elements", 10),
        ("table_cells", 6),
    ],
)
def test_limits_are_exact(limit, needed):
    archive = gzip.compress(SIZED)
    assert len(read(archive, replace(ReadLimits(), **{limit: needed})).constraints) == 2
    error = refusal(archive, replace(ReadLimits(), **{limit: needed - 1}))
    assert error.status == 413 and limit in error.detail


BOMBS = {
    "variables": instance(variables='<array id="x" size="[100000][100000]">0</array>'),
    "terms by repeat": instance(xml("sum", list="x[]", coeffs="1x99999999999", condition="(eq,1)")),
    "terms by range": instance(xml("count", list="x[]", values="0..99999999999", condition="(eq,1)")),
    "nesting of operators": instance(f"<intension>{'not(' * 101}x[0]{')' * 101}</intension>"),
    "nesting by arguments": instance(
        group(f"<intension>{'not(' * 60}%0{')' * 60}</intension>", f"{'abs(' * 60}1{')' * 60}")
    ),
    "nesting of blocks": instance("<block>" * 5000 + "</block>" * 5000),
}


@pytest.mark.parametrize("name", BOMBS)
def test_small_files_that_expand_past_a_limit(name):
    error = refusal(BOMBS[name])
    assert error.status == 413 and f"'{name.split()[0]}'" in error.detail and error.line


def test_a_flood_of_tags_is_refused_before_parsing():
    assert "'elements'" in refusal("<a></b>" * 300_000, ReadLimits(elements=1000)).detail


def test_a_nesting_limit_beyond_pythons_stack_still_refuses_cleanly():
    text = instance(f"<intension>{'not(' * 5000}x[0]{')' * 5000}</intension>")
    assert refusal(text, ReadLimits(nesting=10_000)).status == 413


MANY = '<array id="x" size="[30000]">0 1</array>'
LARGE = {
    "table": lambda: instance(xml("extension", list="x[]", supports="(0,1,2)" * 2_000_000)),
    "archive": lambda: gzip.compress(TEXT.replace("\n", " " * 10_000_000).encode(), 1),
    "array": lambda: instance(variables='<array id="x" size="[500][400]">0</array>'),
    "group": lambda: instance(group("<intension>ne(%0,%1)</intension>", *["x[0] x[1]"] * 40_000)),
    "slide": lambda: instance("<slide><list>x[]</list><intension>ne(%0,%1)</intension></slide>", MANY),
    "list": lambda: instance(f"<allEqual>{'add(x[0],1) ' * 60_000}</allEqual>"),
}


@pytest.mark.parametrize("name", LARGE)
def test_polls_come_often(name):
    data = LARGE[name]()
    times = [time.thread_time()]
    read(data, poll=lambda: times.append(time.thread_time()))
    times.append(time.thread_time())
    assert len(times) > 50
    assert max(later - earlier for earlier, later in pairwise(times)) < 0.1


@pytest.mark.parametrize("allowed", [0, 5, 12, 30])
def test_a_poll_that_raises_stops_the_reading(allowed):
    class Stop(Exception):
        pass

    countdown = iter(range(allowed))

    def poll():
        if next(countdown, None) is None:
            raise Stop

    with pytest.raises(Stop):
        read(LARGE["group"]().encode(), poll=poll)
    assert gc.isenabled()


def test_names_may_have_accents_saved_as_separate_marks():
    name = "Zoe\u0308"
    problem = read(instance(variables=f'<var id="{name}_" type="symbolic">{name}</var>').encode())
    assert (problem.variables[0].name, problem.symbols) == (f"{name}_", [name])


def test_an_ampersand_in_an_attribute_is_unescaped():
    problem = read(instance('<intension class="a&amp;b">eq(x[0],1)</intension>'))
    assert problem.constraints[0].origin.classes == ("a&b",)
