"""Meta-constraints and reification, as templates over the templates of their operands."""

from collections.abc import Sequence

from parsers.document import Node, shown
from parsers.templates import Arguments, Template
from parsers.xcsp3.parts import PARAMETER, Context
from parsers.xcsp3.registry import ConstraintTemplate
from solver.model import constraints as c
from solver.model.constraints.logic import REIFICATIONS
from solver.model.errors import InvalidError, UnsupportedError
from solver.model.intervals import bounds

META_CONSTRAINTS: dict[str, type[c.MetaConstraint]] = {
    record.kind: record for record in (c.And, c.Or, c.Not, c.Xor, c.Iff, c.IfThen, c.IfThenElse)
}


def reification_of(node: Node) -> str | None:
    """The attribute that reifies an element, if it has one."""
    modes = [mode for mode in REIFICATIONS if mode in node.attributes] if node.attributes else ()
    if len(modes) > 1:
        raise UnsupportedError(
            f"<{node.tag}> with both {modes[0]} and {modes[1]} is not supported", node.line
        )
    return modes[0] if modes else None


def numbered_within(node: Node, context: Context) -> int:
    """How many numbered parameters a template has, over all its operands and guards."""
    context.budget.step(5)
    written = " ".join(["".join(node.pieces), *[node.attributes.get(mode, "") for mode in REIFICATIONS]])
    own = [int(match[1]) + 1 for match in PARAMETER.finditer(written) if match[1] != "..."]
    return max([0, *own, *[numbered_within(child, context) for child in node.children]])


def enclosing(origin: c.Origin, inner: Sequence[c.Origin]) -> c.Origin:
    """A whole takes the ids and classes of its parts, so that a spec can select it by them."""
    if not any(part.ids or part.classes for part in inner):
        return origin
    ids = dict.fromkeys(name for part in (origin, *inner) for name in part.ids)
    classes = dict.fromkeys(name for part in (origin, *inner) for name in part.classes)
    return c.Origin(origin.line, tuple(ids), tuple(classes))


class MetaTemplate:
    def __init__(
        self, node: Node, operands: list[tuple[ConstraintTemplate, c.Origin]], numbered: int, context: Context
    ) -> None:
        self.node = node
        self.operands = operands
        self.numbered = numbered
        self.has_rest = any(operand.has_rest for operand, _ in operands)
        self.budget = context.budget

    def apply(self, arguments: Arguments, simple: bool, origin: c.Origin) -> c.Constraint:
        self.budget.charge("constraints", len(self.operands))
        operands = []
        for template, own in self.operands:
            # A fault in a group has the line of its <args>.
            with template.node if not arguments else Node("", {}, origin.line or self.node.line):
                operands.append(template.apply(arguments, simple, own))
        origin = enclosing(origin, [operand.origin for operand in operands])
        return META_CONSTRAINTS[self.node.tag](tuple(operands), origin=origin)


class ReifiedTemplate:
    def __init__(self, inner: ConstraintTemplate, mode: str, guard: str, context: Context) -> None:
        self.inner = inner
        self.node = inner.node
        self.numbered = inner.numbered
        self.has_rest = inner.has_rest
        self.mode = mode
        self.written = f"{mode}={shown(guard)} on <{inner.node.tag}>"
        if "%..." in guard:
            raise InvalidError(f"{self.written} must name one variable")
        self.guard = Template(context.parser.items(guard), self.numbered, context.budget)

    def apply(self, arguments: Arguments, simple: bool, origin: c.Origin) -> c.Constraint:
        guards = self.guard.terms(arguments, simple=False)
        if len(guards) != 1:
            raise InvalidError(f"{self.written} must name one variable")
        low, high = bounds(guards[0])
        if low < 0 or high > 1:
            raise InvalidError(f"{self.written} needs a 0/1 variable, which {guards[0]!r} is not")
        constraint = self.inner.apply(arguments, simple, origin)
        return c.Reified(constraint, guards[0], self.mode, origin=constraint.origin)


class Conjunction:
    """A block, group or slide, already read, that stands as one constraint."""

    numbered = 0
    has_rest = False

    def __init__(self, node: Node, members: list[c.Constraint]) -> None:
        self.node = node
        self.members = members

    def apply(self, arguments: Arguments, simple: bool, origin: c.Origin) -> c.Constraint:
        return c.And(self.members, origin=enclosing(origin, [member.origin for member in self.members]))
