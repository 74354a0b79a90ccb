"""The <constraints> section: blocks, groups and slides, expanded in file order."""

from collections.abc import Sequence

from parsers.document import Node
from parsers.literals import integer
from parsers.syntax import Item
from parsers.terms import require_one_sort
from parsers.xcsp3 import comparison, connection, counting, generic, packing  # noqa: F401 (they fill FORMS)
from parsers.xcsp3.parts import COMMON_ATTRIBUTES, Context, Parts
from parsers.xcsp3.registry import FORMS, Reader
from solver.model.constraints import Origin
from solver.model.domain import Domain
from solver.model.errors import InvalidError, TricliqueError, UnsupportedError
from solver.model.expressions import Variable


class ConstraintReader:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.parser = context.parser
        self.budget = context.budget
        self.constraints = context.parser.problem.constraints

    def read_block(self, block: Node, outer: Origin) -> None:
        block.allow(COMMON_ATTRIBUTES)
        origin = self._origin(block, outer)
        for node in block.drain():
            with node:
                if node.tag == "block":
                    self.read_block(node, origin)
                elif node.tag == "group":
                    self._read_group(node, origin)
                elif node.tag == "slide":
                    self._read_slide(node, origin)
                else:
                    parts, read = self._form(node, is_template=False)
                    self.budget.charge("constraints", 1)
                    self._add(parts, read, (), True, self._origin(node, origin))

    def _origin(self, node: Node, outer: Origin) -> Origin:
        _, ids, classes = outer
        if node.attributes:
            self.context.register(node)
            if "id" in node.attributes:
                ids = (*ids, node.required("id"))
            if "class" in node.attributes:
                classes = tuple(dict.fromkeys((*classes, *node.attributes["class"].split())))
                self.budget.charge_terms(len(classes))
        return Origin(node.line, ids, classes)

    def _form(self, node: Node, is_template: bool) -> tuple[Parts, Reader]:
        if node.tag not in FORMS:
            place = " as a template" if is_template and node.tag in ("block", "group", "slide") else ""
            raise UnsupportedError(f"the constraint <{node.tag[:60]}> is not supported{place}", node.line)
        self.budget.step(20)
        layout, read = FORMS[node.tag]
        return Parts(node, layout, self.context, is_template), read

    def _add(
        self, parts: Parts, read: Reader, arguments: Sequence[Item], simple: bool, origin: Origin
    ) -> None:
        parts.use(arguments, simple, origin)
        self.constraints.append(read(parts))
        if parts.sorts:
            require_one_sort(parts.sorts)

    def _read_group(self, group: Node, outer: Origin) -> None:
        group.allow(COMMON_ATTRIBUTES)
        if not group.children or group.children[0].tag == "args":
            raise InvalidError("<group> needs a constraint, then its <args>")
        self.budget.charge("constraints", len(group.children) - 1)
        members = group.drain()
        parts, read = self._form(next(members), is_template=True)
        shared = self._origin(parts.node, self._origin(group, outer))
        for node in members:
            if node.tag != "args":
                raise group.unsupported(node)
            # Not `with node`, which would cost a tenth of this loop.
            try:
                if node.attributes:
                    node.allow(COMMON_ATTRIBUTES)
                arguments, simple = self._arguments(node.text)
                if len(arguments) != parts.numbered:
                    _require_arguments(parts, len(arguments))
                self._add(parts, read, arguments, simple, self._origin(node, shared))
            except TricliqueError as error:
                error.line = error.line or node.line
                raise

    def _arguments(self, text: str) -> tuple[list[Item], bool]:
        """The items of a list, and whether they are all variables and integers."""
        items = self.parser.simple_items(text)
        if items is not None:
            self.budget.step(len(items) + 5)
            return items, True
        if "%" in text:
            raise InvalidError("a parameter such as %0 stands outside a template")
        items = self.parser.items(text)
        return items, {int, Variable}.issuperset(map(type, items))

    def _read_slide(self, slide: Node, outer: Origin) -> None:
        slide.allow((*COMMON_ATTRIBUTES, "circular"))
        *lists, template = slide.elements() or [slide]
        if not lists or template.tag == "list":
            raise InvalidError("<slide> needs one or more <list>, then a constraint")
        parts, read = self._form(template, is_template=True)
        origin = self._origin(template, self._origin(slide, outer))._replace(line=slide.line)
        # With one list, the template tells the width of the window.
        width = parts.numbered if len(lists) == 1 and not parts.has_rest else 1
        tracks = [self._track(node, slide, width) for node in lists]
        _require_arguments(parts, sum(track.width for track in tracks))
        count = tracks[0].count
        if any(track.count < count for track in tracks):
            raise InvalidError("a later <list> of <slide> gives fewer windows than the first")
        self.budget.charge("constraints", count)
        simple = all(track.simple for track in tracks)
        for number in range(count):
            arguments = [item for track in tracks for item in track.window(number)]
            self.budget.step(len(arguments) + 5)
            self._add(parts, read, arguments, simple, origin)

    def _track(self, node: Node, slide: Node, width: int) -> "_Track":
        if node.tag != "list":
            raise slide.unsupported(node)
        with node:
            node.allow((*COMMON_ATTRIBUTES, "offset", "collect"))
            offset = integer(node.attributes.get("offset", "1").strip())
            width = integer(node.attributes.get("collect", str(width)).strip())
            items, simple = self._arguments(node.text)
            self.budget.charge_terms(len(items))
            if not simple and Domain in map(type, items):
                raise InvalidError("<list> of <slide> cannot hold a range")
            if offset < 1 or width < 1 or not items:
                raise InvalidError("<list> of <slide> needs members, and a positive offset and window")
            self.budget.require("terms", width)
        return _Track(items, simple, offset, width, slide.flag("circular"))


class _Track:
    """One list of a slide, and the windows over it."""

    def __init__(self, items: list[Item], simple: bool, offset: int, width: int, circular: bool) -> None:
        self.items = items
        self.simple = simple
        self.offset = offset
        self.width = width
        self.count = len(range(0, len(items) if circular else len(items) - width + 1, offset))

    def window(self, number: int) -> list[Item]:
        start = number * self.offset
        return [self.items[position % len(self.items)] for position in range(start, start + self.width)]


def _require_arguments(parts: Parts, given: int) -> None:
    if given < parts.numbered or (given > parts.numbered and not parts.has_rest):
        wanted = f"at least {parts.numbered}" if parts.has_rest else parts.numbered
        raise InvalidError(f"the template <{parts.node.tag}> takes {wanted} arguments, but gets {given}")
