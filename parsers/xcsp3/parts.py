"""The child elements of one constraint or objective, read as the values that records need."""

import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from parsers.document import Node, shown
from parsers.limits import ReadBudget
from parsers.literals import integer, squeezed
from parsers.notes import NotedProblem
from parsers.syntax import Item, Parser, parenthesised, section_of
from parsers.templates import Arguments, Template
from parsers.terms import Sorts, checked_terms
from solver.model.constraints import Condition, Constraint, Origin
from solver.model.domain import Domain
from solver.model.errors import InvalidError, UnsupportedError
from solver.model.expressions import ORDERINGS, Call, Expr, Terms
from solver.model.sharing import shared

COMMON_ATTRIBUTES = ("id", "class", "note")
PARAMETER = re.compile(r"%([0-9]{1,9}|\.\.\.)")
Made = TypeVar("Made")


class Layout:
    """What an element may hold, written as "@circular list*@offset@collect value".

    `@name` is an attribute, and `*` lets a child repeat. Text directly inside stands for the first child.
    """

    def __init__(self, written: str) -> None:
        self.attributes = set(COMMON_ATTRIBUTES)
        self.children: dict[str, set[str]] = {}
        self.repeatable = set()
        for word in written.split():
            tag, *attributes = word.split("@")
            if not tag:
                self.attributes.update(attributes)
                continue
            self.children[tag.rstrip("*")] = {*COMMON_ATTRIBUTES, "as", *attributes}
            if tag.endswith("*"):
                self.repeatable.add(tag[:-1])


class Context:
    """What the constraints of one instance share."""

    def __init__(self, parser: Parser) -> None:
        self.parser = parser
        self.budget: ReadBudget = parser.budget
        self.by_id: dict[str, Node] = {}
        # What was made of elements that have an id, since `as` may bring them back.
        self.named: dict[object, Any] = {}

    def register(self, node: Node) -> None:
        name = node.attributes.get("id")
        if name is not None and self.by_id.setdefault(name.strip(), node) is not node:
            detail = f"the id {shown(name)} is declared twice, first on line {self.by_id[name.strip()].line}"
            raise InvalidError(detail, node.line, "duplicate_id")

    def origin(self, node: Node, outer: Origin) -> Origin:
        """The origin of an element inside `outer`. Its id is registered."""
        _, ids, classes = outer
        if node.attributes:
            self.register(node)
            if "id" in node.attributes:
                ids = (*ids, node.required("id"))
            if "class" in node.attributes:
                classes = tuple(dict.fromkeys((*classes, *node.attributes["class"].split())))
                self.budget.charge_terms(len(classes))
        return Origin(node.line, ids, classes)

    def keep_note(self, node: Node, constraints: list[Constraint], first: int) -> None:
        """For an element that gave the constraints from `first` on."""
        problem = self.parser.problem
        if "note" in node.attributes and isinstance(problem, NotedProblem):
            problem.notes.append((" ".join(node.attributes["note"].split()), constraints[first:]))

    def resolved(self, node: Node) -> Node:
        """The element itself, or one with the content of the element that its `as` names."""
        if "as" not in node.attributes:
            return node
        source = self.by_id.get(node.required("as"))
        if source is None or source is node or "as" in source.attributes or source.children:
            raise InvalidError(f"as={shown(node.required('as'))} names no earlier text element", node.line)
        if node.text.strip():
            raise InvalidError(f"<{node.tag}> has both `as` and content", node.line)
        copy = Node(node.tag, node.attributes, node.line)
        copy.pieces = source.pieces
        return copy


class Parts:
    """For a template, one object serves all members: `use` sets the arguments, and parsing is kept.

    Methods with `compared` allow symbolic terms; all the compared terms of a member must be of one sort.
    """

    def __init__(
        self, node: Node, layout: Layout, context: Context, is_template: bool = False, numbered: int = 0
    ) -> None:
        """`numbered` counts the parameters of a larger template that this one is part of."""
        node.allow(layout.attributes)
        self.node = node
        self.context = context
        self.parser = context.parser
        self.budget = context.budget
        self.is_template = is_template
        self.children = self._children(layout)
        self._varying: set[Node] = set()
        self.numbered, self.has_rest = self._parameters(numbered)
        self._kept: dict[object, Any] = {}
        self.use((), True, Origin(node.line))

    def use(self, arguments: Arguments, simple: bool, origin: Origin) -> None:
        self.arguments = arguments
        self.simple = simple and not self.parser.symbols
        self.origin = origin
        self.sorts: Sorts = set()

    def _children(self, layout: Layout) -> dict[str, list[Node]]:
        node = self.node
        if not node.children:
            return {next(iter(layout.children)): [node]}
        found: dict[str, list[Node]] = {}
        for child in node.elements():
            self.budget.step(5)
            if child.tag not in layout.children:
                raise node.unsupported(child)
            if child.tag in found and child.tag not in layout.repeatable:
                raise UnsupportedError(
                    f"<{node.tag}> with several <{child.tag}> is not supported", child.line
                )
            if child.attributes:
                child.allow(layout.children[child.tag])
                self.context.register(child)
                child = self.context.resolved(child)
            found.setdefault(child.tag, []).append(child)
        return found

    def _parameters(self, numbered: int) -> tuple[int, bool]:
        with_rest = set()
        for nodes in self.children.values():
            for node in nodes:
                if not any("%" in piece for piece in node.pieces):
                    continue
                if not self.is_template:
                    raise InvalidError("a parameter such as %0 stands outside a group or slide", node.line)
                self._varying.add(node)
                for match in PARAMETER.finditer(node.text):
                    self.budget.step()
                    if match[1] == "...":
                        with_rest.add(node)
                    else:
                        numbered = max(numbered, int(match[1]) + 1)
        if len(with_rest) > 1:
            raise UnsupportedError("%... in several parts of a template is not supported", self.node.line)
        return numbered, bool(with_rest)

    def kept(self, key: object, make: Callable[[], Made]) -> Made:
        """What `make` gives, computed once for all the members of a template."""
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    def once(self, tag: str | Node, key: object, make: Callable[[], Made]) -> Made:
        """What `make` gives for a child. One without parameters is made, and charged for, only once: for all
        the members of a template, and for all the elements that name it by `as`."""
        node = self.one(tag)
        if not self._is_reused(node):
            return make()
        name = self._name_of(node)
        store, key = (self.context.named, (name, key)) if name else (self._kept, (node, key))
        if key not in store:
            others, self.sorts = self.sorts, set()
            try:
                store[key] = make(), self.sorts
            finally:
                self.sorts = others
        made, sorts = store[key]
        self.sorts |= sorts
        return made

    def _name_of(self, node: Node) -> str:
        has_name = node.attributes and node is not self.node
        return node.attributes.get("as", node.attributes.get("id", "")).strip() if has_name else ""

    def _is_reused(self, node: Node) -> bool:
        return node not in self._varying if self.is_template else bool(self._name_of(node))

    def repeated(self, value: int, count: int) -> Terms:
        """Stands for a list that is left out."""
        if not self.is_template:
            return (value,) * count
        return self.kept((value, count), lambda: shared((value,) * count))

    def has(self, tag: str) -> bool:
        return tag in self.children

    def all(self, tag: str) -> list[Node]:
        if tag not in self.children:
            raise InvalidError(f"<{self.node.tag}> needs <{tag}>")
        return self.children[tag]

    def one(self, tag: str | Node) -> Node:
        return tag if isinstance(tag, Node) else self.all(tag)[0]

    def either(self, *tags: str) -> str:
        """The one of these children that is present."""
        present = [tag for tag in tags if tag in self.children]
        if len(present) != 1:
            raise InvalidError(f"<{self.node.tag}> needs exactly one of <{'>, <'.join(tags)}>")
        return present[0]

    def start(self, tag: str | Node, attribute: str = "startIndex") -> int:
        return integer(self.one(tag).attributes.get(attribute, "0").strip())

    def _template(self, text: str, commas: bool = False) -> Template:
        return Template(self.parser.items(text, commas), self.numbered, self.budget)

    def _list(self, node: Node) -> Template:
        template = self._kept.get(node)
        if template is None:
            with node:
                template = self._kept[node] = self._template(node.text)
        return template

    def items(self, tag: str | Node) -> Sequence[Item]:
        return self._list(self.one(tag)).bind(self.arguments)

    def terms(
        self, tag: str | Node, length: int | None = None, compared: bool = False, empty: bool = True
    ) -> Terms:
        """A list that has the given length, or else at least one member unless it may be `empty`."""
        node = self.one(tag)
        if node in self._varying:
            terms = self._list(node).terms(self.arguments, self.simple, self.sorts if compared else None)
        elif self._is_reused(node):
            terms = self.once(node, ("terms", compared), lambda: shared(self._fixed(node, compared)))
        else:
            terms = self._fixed(node, compared)
        if len(terms) != length and (length is not None or not (terms or empty)):
            fault = "is empty" if length is None else f"has {len(terms)} members where {length} belong"
            raise self.invalid(node, fault)
        return terms

    def _fixed(self, node: Node, compared: bool) -> Terms:
        with node:
            return checked_terms(self.parser.items(node.text), self.budget, self.sorts if compared else None)

    def invalid(self, node: Node, fault: str) -> InvalidError:
        where = f"<{node.tag}>" if node is self.node else f"<{node.tag}> of <{self.node.tag}>"
        return InvalidError(f"{where} {fault}", None if self.is_template else node.line)

    def term(self, tag: str | Node, compared: bool = False) -> Expr:
        return self.terms(tag, 1, compared)[0]

    def constants(self, tag: str, length: int | None = None, compared: bool = False) -> tuple[int, ...]:
        terms = self.terms(tag, length, compared)
        return self.once(tag, ("constants", compared), lambda: self.only_constants(tag, terms))

    def only_constants(self, tag: str, terms: Terms) -> tuple[int, ...]:
        if not all(isinstance(term, int) for term in terms):
            raise UnsupportedError(f"variables in <{tag}> of <{self.node.tag}> are not supported")
        return cast(tuple[int, ...], terms)

    def excepted(self) -> frozenset[int]:
        if not self.has("except"):
            return frozenset()
        return self.once("except", "set", lambda: frozenset(self.constants("except", compared=True)))

    def lists(self, compared: bool = False) -> tuple[Terms, ...]:
        """One or more <list> of one length."""
        first, *others = self.all("list")
        head = self.terms(first, compared=compared)
        return (head, *[self.terms(node, len(head), compared) for node in others])

    def has_tuples(self, tag: str) -> bool:
        return self.kept((tag, "("), lambda: self.one(tag).text.lstrip().startswith("("))

    def matrix(self, tag: str, compared: bool = False) -> tuple[Terms, ...]:
        """Rows of one length, written as tuples or as two dimensions of an array."""
        node = self.one(tag)
        if not self._is_reused(node):
            return self._matrix(node, compared)
        return self.once(node, ("matrix", compared), lambda: shared(self._matrix(node, compared)))

    def _matrix(self, node: Node, compared: bool) -> tuple[Terms, ...]:
        sorts = self.sorts if compared else None
        templates = self.kept((node, "rows"), lambda: self._rows(node))
        rows = tuple([row.terms(self.arguments, self.simple, sorts) for row in templates])
        if any(len(row) != len(rows[0]) for row in rows):
            raise self.invalid(node, "has rows of different lengths")
        return rows

    def _rows(self, node: Node) -> list[Template]:
        with node:
            text = squeezed(node.text, self.budget)
            if text.startswith("(") or not text:
                return [self._template(row, commas=True) for row in parenthesised(text, self.budget)]
            is_reference = "[" in text and " " not in text
            shape, cells = section_of(self.parser.problem, text) if is_reference else ((), ())
            if len(shape) != 2:
                raise self.invalid(node, "must be tuples, or two dimensions of an array such as x[][]")
            if None in cells:
                raise self.invalid(node, "covers cells that have no domain")
            starts = range(0, len(cells), shape[1])
            return [Template(cells[start : start + shape[1]], 0, self.budget) for start in starts]

    def conditions(self, tag: str | Node) -> tuple[Condition, ...]:
        node = self.one(tag)

        def make() -> tuple[Condition, ...]:
            written = self.kept((node, "written"), lambda: self._conditions(node))
            return tuple([self._condition(op, operand) for op, operand in written])

        return self.once(node, "conditions", make)

    def condition(self, tag: str | Node = "condition") -> Condition:
        conditions = self.conditions(tag)
        if len(conditions) != 1:
            raise self.invalid(self.one(tag), "must hold one condition, such as (le,10)")
        return conditions[0]

    def _conditions(self, node: Node) -> list[tuple[str, Template]]:
        found = []
        with node:
            for inside in parenthesised(node.text, self.budget):
                written, _, operand = inside.partition(",")
                op = written.strip().lower()
                if op not in ORDERINGS and op not in ("in", "notin"):
                    raise InvalidError(f"{shown(op)} is not one of lt, le, ge, gt, eq, ne, in and notin")
                found.append((op, self._template(operand)))
        return found

    def _condition(self, op: str, template: Template) -> Condition:
        if op in ORDERINGS:
            operands = template.terms(self.arguments, self.simple)
            if len(operands) != 1:
                raise InvalidError(f"the condition {op} takes one operand")
            return Condition(op, operands[0])
        items = template.bind(self.arguments)
        if len(items) == 1 and type(items[0]) is Call and items[0].op == "set":
            items = items[0].args
        elif len(items) != 1 or type(items[0]) is not Domain:
            raise InvalidError(f"the condition {op} takes a range such as 1..5 or a set such as {{1,3}}")
        if any(type(item) not in (int, Domain) for item in items):
            raise UnsupportedError(f"the set of the condition {op} may hold only integers")
        self.budget.charge_terms(len(items))
        return Condition(
            op, Domain((item, item) if type(item) is int else item.intervals[0] for item in items)
        )
