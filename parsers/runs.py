"""Finds long runs of plain <args> elements, which are read without an XML parser or a node for each."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from parsers.limits import SLICE, ReadBudget

MIN_MEMBERS = 16
OPAQUE = {b"<!--": b"-->", b"<![CDATA[": b"]]>", b"<?": b"?>"}
_OPENER = re.compile(rb"<(?:args>|!--|!\[CDATA\[|\?)")
_LONGEST_OPENER = 9
# No attribute, markup, entity or character beyond ASCII; and without ">" there is no "]]>" either.
_MEMBER = rb"<args>[-+.,(){}\[\]0-9A-Za-z_ \t\r\n]*+</args>"
# The group is not possessive: Python 3.11.2, which Debian 12 has, would end such a match inside a member.
_RUN = re.compile(rb"%s(?:[ \t\r\n]*+%s)*" % (_MEMBER, _MEMBER))


class MemberRun(NamedTuple):
    start: int
    end: int
    members: int


def find_runs(content: bytes, start: int, budget: ReadBudget) -> Iterator[MemberRun]:
    """Each is at most one slice long, and none lies in a comment or the like."""
    while start < len(content):
        found = _OPENER.search(content, start, start + SLICE + _LONGEST_OPENER)
        if found is None:
            budget.poll()
            start += SLICE
        elif found[0] in OPAQUE:
            budget.step(2)
            start = content.find(OPAQUE[found[0]], found.end())
            if start < 0:
                return
        else:
            run = _RUN.match(content, found.start(), found.start() + SLICE)
            start = run.end() if run else found.end()
            budget.step(2 + (start - found.start()) // 64)
            if (members := content.count(b"<args>", found.start(), start)) >= MIN_MEMBERS and run:
                yield MemberRun(found.start(), start, members)
