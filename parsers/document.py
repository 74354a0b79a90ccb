"""XML as a light tree whose elements know their line. No DTD is loaded and no entity is expanded."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from types import TracebackType

from lxml import etree

from parsers.limits import SLICE, ReadBudget
from parsers.runs import OPAQUE, MemberRun, find_runs
from solver.model.errors import InvalidError, MalformedError, TricliqueError, UnsupportedError

_DECLARATION = re.compile(rb"\s*<\?xml\s[^>]*\?>")
_SIMPLE_DOCTYPE = re.compile(rb"<!DOCTYPE\s[^<>\[]{1,1000}>")
_CDATA = b"<![CDATA["
_LONG_GAP = 1000
_NO_ATTRIBUTES: Mapping[str, str] = {}
_SCHEMA_HINT = "{http://www.w3.org/2001/XMLSchema-instance}"


class Node:
    """An element. `pieces` is its own text, unjoined; it stands after `position` pieces of its parent's.

    As a context manager it gives its line to any error that has none yet.
    """

    __slots__ = ("attributes", "children", "line", "pieces", "position", "tag")

    def __init__(self, tag: str, attributes: Mapping[str, str], line: int, position: int = 0) -> None:
        self.tag = tag
        self.attributes = attributes
        self.line = line
        self.position = position
        self.pieces: list[str] = []
        self.children: list[Node] = []

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        if isinstance(error, TricliqueError) and error.line is None:
            error.line = self.line

    @property
    def text(self) -> str:
        """The content of an element that may hold only text."""
        if self.children:
            raise self.unsupported(self.children[0])
        return "".join(self.pieces)

    def elements(self) -> list["Node"]:
        """The content of an element that may hold only elements."""
        if not all(map(str.isspace, self.pieces)):
            stray = next(piece for piece in self.pieces if not piece.isspace())
            raise InvalidError(f"unexpected text {shown(stray)} in <{self.tag}>", self.line)
        return self.children

    def drain(self) -> Iterator["Node"]:
        """Gives up the child elements one by one, so that each is freed once it is read."""
        remaining = self.elements()
        remaining.reverse()
        while remaining:
            yield remaining.pop()

    def sections(self, tags: Collection[str]) -> dict[str, "Node"]:
        """The child elements by tag, where each of `tags` may occur once and nothing else may."""
        found: dict[str, Node] = {}
        for child in self.elements():
            if child.tag not in tags:
                raise self.unsupported(child)
            if found.setdefault(child.tag, child) is not child:
                raise InvalidError(f"<{self.tag}> has more than one <{child.tag}>", child.line)
        return found

    def required(self, name: str) -> str:
        if name not in self.attributes:
            raise InvalidError(f"<{self.tag}> needs the attribute {name!r}", self.line)
        return self.attributes[name].strip()

    def allow(self, names: Collection[str]) -> None:
        """Refuses every other attribute, since it might change the meaning."""
        for name, value in self.attributes.items():
            if name not in names and not name.startswith(_SCHEMA_HINT):
                detail = f"the attribute {name[:60]}={shown(value)} of <{self.tag}> is not supported"
                raise UnsupportedError(detail, self.line)

    def choice(self, name: str, supported: Sequence[str]) -> str:
        """An attribute with a few possible values, of which the first is the default."""
        value = self.attributes.get(name, supported[0]).strip()
        if value not in supported:
            detail = f"{name}={shown(value)} on <{self.tag}> is not supported, only {', '.join(supported)}"
            raise UnsupportedError(detail, self.line)
        return value

    def flag(self, name: str, default: bool = False) -> bool:
        value = self.attributes.get(name, str(default)).strip().lower()
        if value not in ("true", "false", "1", "0"):
            raise InvalidError(f"{name} of <{self.tag}> must be true or false, not {shown(value)}", self.line)
        return value in ("true", "1")

    def unsupported(self, child: "Node") -> UnsupportedError:
        return UnsupportedError(f"<{child.tag[:60]}> in <{self.tag}> is not supported", child.line)


class ArgsRun(Node):
    """Stands for `count` plain <args> elements in a row. To all but a group it looks like the first."""

    __slots__ = ("count", "source")

    def __init__(self, source: bytes, count: int, line: int, position: int) -> None:
        super().__init__("args", _NO_ATTRIBUTES, line, position)
        self.source = source
        self.count = count

    def line_of(self, member: int) -> int:
        return self.line + sum(text.count(b"\n") for text in self.source.split(b"<args>")[: member + 1])


def shown(text: str) -> str:
    """Input as a message quotes it."""
    text = text.strip()
    return repr(text if len(text) <= 60 else text[:60] + "...")


class _TreeBuilder:
    """The target of lxml's parser."""

    def __init__(self, content: bytes, runs: Mapping[int, MemberRun], budget: ReadBudget) -> None:
        self.content = content
        self.runs = runs
        self.places = _element_places(content, runs, budget)
        self.budget = budget
        self.count = 0
        self.open = [Node("", _NO_ATTRIBUTES, 0)]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parent = self.open[-1]
        if tag[0] == "{":
            tag = tag.rpartition("}")[2]
        for name, value in attributes.items():
            if "&" in value:
                # With entities left unresolved, libxml2 hands over an ampersand still escaped.
                attributes[name] = value.replace("&#38;", "&")
        start, line = next(self.places, (-1, parent.line))
        if start in self.runs:
            node: Node = self._run(self.runs[start], line, len(parent.pieces))
        else:
            node = Node(tag, attributes or _NO_ATTRIBUTES, line, len(parent.pieces))
            self.count += 1
        limits = self.budget.limits
        if self.count > limits.elements or len(self.open) > limits.nesting:
            self.budget.require("elements", self.count, node.line)
            self.budget.require("nesting", len(self.open), node.line)
        parent.children.append(node)
        self.open.append(node)

    def _run(self, run: MemberRun, line: int, position: int) -> ArgsRun:
        node = ArgsRun(self.content[run.start : run.end], run.members, line, position)
        room = self.budget.limits.elements - self.count
        self.count += run.members
        if run.members > room:
            self.budget.require("elements", self.count, node.line_of(room))
        return node

    def data(self, text: str) -> None:
        if len(text) > _LONG_GAP and text.isspace():
            text = "\n" * text.count("\n") or " "
        if text:
            self.open[-1].pieces.append(text)

    def end(self, tag: str) -> None:
        self.open.pop()

    def close(self) -> None:
        pass


def parse_xml(content: bytes, budget: ReadBudget) -> Node:
    """The root of a document as `to_utf8` gives it."""
    prolog, body = _prolog(content, budget)
    runs = {run.start: run for run in find_runs(content, body, budget)}
    builder = _TreeBuilder(content, runs, budget)
    parser = etree.XMLParser(
        target=builder,  # type: ignore[arg-type]
        encoding="utf-8",
        huge_tree=True,
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
    )
    try:
        for piece in budget.slices(prolog):
            parser.feed(piece)
        for piece in _body_slices(content, body, runs, budget):
            parser.feed(piece)
        if len(builder.open) > 1:
            detail = f"the file is truncated: <{builder.open[-1].tag}> is not closed"
            raise MalformedError(detail, content.count(b"\n", 0, -1) + 1, "malformed_xml")
        parser.close()
    except etree.XMLSyntaxError as error:
        reason = re.sub(r", line \d+, column \d+$", "", error.msg).strip()[:200]
        raise MalformedError(f"not well-formed XML: {reason}", error.lineno or 1, "malformed_xml") from None
    return builder.open[0].children[0]


def _prolog(content: bytes, budget: ReadBudget) -> tuple[bytes, int]:
    """What precedes the root element, and where that starts.

    The XML declaration and a DOCTYPE are reduced to their line breaks. The parser therefore never meets a
    DTD or a stale encoding, and blank lines may come first.
    """
    declaration = _DECLARATION.match(content, 0, SLICE)
    kept, done = ([b"\n" * declaration[0].count(b"\n")], declaration.end()) if declaration else ([], 0)
    for start in _tag_starts(content, {}, budget):
        if start < done:
            continue
        kept.append(content[done:start])
        if not content.startswith(b"<!", start):
            return b"".join(kept), start
        doctype = _SIMPLE_DOCTYPE.match(content, start)
        if doctype is None:
            line = content.count(b"\n", 0, start) + 1
            detail = "a DOCTYPE that declares entities or other DTD content is not accepted"
            raise MalformedError(detail, line, "malformed_xml")
        kept.append(b"\n" * doctype[0].count(b"\n"))
        done = doctype.end()
    found = "is not XML: it holds no element" if content[:SLICE].strip() else "is empty"
    raise MalformedError(f"the input {found}", 1, "malformed_xml")


def _body_slices(
    content: bytes, body: int, runs: Mapping[int, MemberRun], budget: ReadBudget
) -> Iterator[bytes]:
    """A run becomes one empty element with as many lines. A long CDATA section is cut into several, since
    libxml2 would take it in one long step."""
    cuts: set[int] = set()
    if len(content) > 8 * SLICE and _CDATA in content:
        for start, end in _markup(content, runs, budget):
            budget.step()
            if content.startswith(_CDATA, start):
                inside = start + len(_CDATA)
                cuts.update(range(inside + -inside % SLICE, end, SLICE))
    start = body
    for run in (*runs.values(), MemberRun(len(content), len(content), 0)):
        while start < run.start:
            budget.poll()
            # A character of several bytes may not be split.
            if start in cuts and content[start] < 128:
                yield b"]]>" + _CDATA
            end = min(start + SLICE - start % SLICE, run.start)
            yield content[start:end]
            start = end
        if run.members:
            budget.step(run.members)
            yield b"<args>%s</args>" % (b"\n" * content.count(b"\n", run.start, run.end))
            start = run.end


def _markup(content: bytes, runs: Mapping[int, MemberRun], budget: ReadBudget) -> Iterator[tuple[int, int]]:
    """Where all markup but end tags starts and, for comments and the like, where their content ends (else 0).
    Outside those, "<" can mean nothing else. A run counts as one element."""
    start = content.find(b"<")
    while start >= 0:
        end = 0
        following = content[start + 1 : start + 2]
        if following in b"!?":
            budget.step(2)
            for opener, closer in OPAQUE.items():
                if (
                    content.startswith(opener, start)
                    and (end := content.find(closer, start + len(opener))) < 0
                ):
                    return
        if following != b"/":
            yield start, end
        start = content.find(b"<", runs[start].end if start in runs else end or start + 1)


def _tag_starts(content: bytes, runs: Mapping[int, MemberRun], budget: ReadBudget) -> Iterator[int]:
    """Where start tags and DTD markup begin."""
    return (start for start, end in _markup(content, runs, budget) if not end)


def _element_places(
    content: bytes, runs: Mapping[int, MemberRun], budget: ReadBudget
) -> Iterator[tuple[int, int]]:
    """The start and the line of each element in turn. libxml2 keeps exact lines only up to 65,535."""
    line, counted = 1, 0
    for start in _tag_starts(content, runs, budget):
        while start - counted > SLICE:
            budget.poll()
            line += content.count(b"\n", counted, counted + SLICE)
            counted += SLICE
        line += content.count(b"\n", counted, start)
        counted = start
        if content[start + 1 : start + 2] != b"!":
            yield start, line
