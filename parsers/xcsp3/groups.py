"""Groups and slides: one template, applied to the arguments of each member in file order."""

from collections.abc import Callable
from functools import partial

from parsers.document import ArgsRun, Node
from parsers.literals import integer
from parsers.scanning import ArgsScanner
from parsers.syntax import Item
from parsers.xcsp3.members import Members
from parsers.xcsp3.parts import COMMON_ATTRIBUTES, Context
from parsers.xcsp3.registry import ConstraintTemplate
from solver.model.constraints import Constraint, Origin
from solver.model.domain import Domain
from solver.model.errors import InvalidError, TricliqueError
from solver.model.expressions import Variable


class GroupReader:
    """Appends to `constraints`: the problem's own list, or the operands of a meta-constraint."""

    def __init__(
        self,
        context: Context,
        template_of: Callable[[Node], ConstraintTemplate],
        constraints: list[Constraint],
    ) -> None:
        self.context = context
        self.parser = context.parser
        self.budget = context.budget
        self.template_of = template_of
        self.constraints = constraints

    def read_group(self, group: Node, outer: Origin) -> None:
        group.allow(COMMON_ATTRIBUTES)
        if not group.children or group.children[0].tag == "args":
            raise InvalidError("<group> needs a constraint, then its <args>")
        counts = [node.count if type(node) is ArgsRun else 1 for node in group.children]
        self.budget.charge("constraints", sum(counts) - 1)
        nodes = group.drain()
        template = self.template_of(next(nodes))
        shared = self.context.origin(template.node, self.context.origin(group, outer))
        members, first = Members(template, self.parser), len(self.constraints)
        for node in nodes:
            if node.tag != "args":
                raise group.unsupported(node)
            if type(node) is ArgsRun:
                scanner = ArgsScanner(self.parser.problem, node.source, node.line)
                while batch := scanner.batch():
                    self.budget.poll()
                    members.add_all(batch, shared, self.constraints, partial(self._add, template, members))
            else:
                if node.attributes:
                    node.allow(COMMON_ATTRIBUTES)
                self._add(template, members, node.text, self.context.origin(node, shared))
                self.context.keep_note(node, self.constraints, len(self.constraints) - 1)
        self.context.keep_note(template.node, self.constraints, first)

    def _add(
        self, template: ConstraintTemplate, members: Members, given: str | list[Item], origin: Origin
    ) -> None:
        try:
            arguments, simple = self._arguments(given) if isinstance(given, str) else (given, True)
            if len(arguments) != template.numbered:
                _require_arguments(template, len(arguments))
            self.constraints.append(members.record(arguments, simple, origin))
        except TricliqueError as error:
            error.line = error.line or origin.line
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

    def read_slide(self, slide: Node, outer: Origin) -> None:
        *lists, last = slide.elements() or [slide]
        is_blank = [node.tag == "list" and not node.text.strip() for node in lists]
        slide.allow((*COMMON_ATTRIBUTES, "circular"))
        if not lists or last.tag == "list":
            raise InvalidError("<slide> needs one or more <list>, then a constraint")
        template = self.template_of(last)
        if all(is_blank):
            return
        origin = self.context.origin(last, self.context.origin(slide, outer))._replace(line=slide.line)
        # With one list, the template tells the width of the window.
        width = template.numbered if len(lists) == 1 and not template.has_rest else 1
        tracks = [self._track(node, slide, width) for node in lists]
        _require_arguments(template, sum(track.width for track in tracks))
        count = tracks[0].count
        if any(track.count < count for track in tracks):
            raise InvalidError("a later <list> of <slide> gives fewer windows than the first")
        self.budget.charge("constraints", count)
        simple = all(track.simple for track in tracks)
        members = Members(template, self.parser)
        for number in range(count):
            arguments = [item for track in tracks for item in track.window(number)]
            self.budget.step(len(arguments) + 5)
            self.constraints.append(members.record(arguments, simple, origin))
        self.context.keep_note(last, self.constraints, len(self.constraints) - count)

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


def _require_arguments(template: ConstraintTemplate, given: int) -> None:
    if given < template.numbered or (given > template.numbered and not template.has_rest):
        wanted = f"at least {template.numbered}" if template.has_rest else template.numbered
        raise InvalidError(f"the template <{template.node.tag}> takes {wanted} arguments, but gets {given}")
