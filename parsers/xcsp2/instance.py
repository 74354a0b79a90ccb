"""An XCSP 2.1 <instance>. The `nb...` counts are redundant, so they may be absent."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from parsers.document import Node, shown
from parsers.limits import ReadBudget
from parsers.literals import Domains, integer, integer_set
from parsers.syntax import Parameter, Parser
from parsers.templates import Template
from parsers.terms import checked_terms
from parsers.tuples import BARS, read_table
from parsers.xcsp2.global_constraints import GLOBALS
from parsers.xcsp2.parameters import Value, mixed_content, read_values, term, variable, words_of
from solver.model.constraints import STAR, Constraint, Extension, Intension, Origin, Table, UnaryExtension
from solver.model.domain import MAX_MAGNITUDE, Domain
from solver.model.errors import InvalidError, UnsupportedError, suggestion
from solver.model.expressions import Terms
from solver.model.problem import Problem

_SECTIONS = ("presentation", "domains", "variables", "relations", "predicates", "constraints")
_OTHER_TYPES = {"WCSP": "weighted", "QCSP": "quantified", "QCSP+": "quantified"}


class _Relation(NamedTuple):
    arity: int
    content: Table | Domain
    supports: bool


class _Predicate(NamedTuple):
    arity: int
    template: Template


def read_xcsp2(root: Node, problem: Problem, budget: ReadBudget) -> None:
    root.allow(("format", "type", "name"))
    for node in (root, *[child for child in root.children if child.tag == "presentation"]):
        kind = node.attributes.get("type", "CSP").strip().upper()
        if kind not in ("CSP", "?", ""):
            detail = f"{_OTHER_TYPES.get(kind, 'such')} instances (type={shown(kind)}) are not supported"
            raise UnsupportedError(detail, node.line)
    sections = root.sections(_SECTIONS)
    if "variables" not in sections:
        raise InvalidError("<instance> needs <variables>", root.line)
    _Reader(sections, problem, budget).read()


class _Reader:
    def __init__(self, sections: dict[str, Node], problem: Problem, budget: ReadBudget) -> None:
        self.sections = sections
        self.problem = problem
        self.budget = budget
        self.shared = Domains(budget)
        self.domains: dict[str, Domain] = {}
        self.definitions: dict[str, _Relation | _Predicate] = {}

    def read(self) -> None:
        for node in self._entries("domain", "nbValues"):
            with node:
                self.domains[_new_name(node, self.domains)] = self._domain(node)
        for node in self._entries("variable", "domain", limit="variables"):
            with node:
                self._declare(node)
        for node in self._entries("relation", "arity", "nbTuples", "semantics"):
            with node:
                self.definitions[_new_name(node, self.definitions)] = self._relation(node)
        for node in self._entries("predicate"):
            with node:
                self.definitions[_new_name(node, self.definitions)] = self._predicate(node)
        names: dict[str, None] = {}
        for node in self._entries("constraint", "arity", "scope", "reference", limit="constraints"):
            with node:
                ids = (_new_name(node, names),) if "name" in node.attributes else ()
                names.update(dict.fromkeys(ids))
                self.problem.constraints.append(self._constraint(node, Origin(node.line, ids)))

    def _entries(self, tag: str, *attributes: str, limit: str | None = None) -> Iterator[Node]:
        section = self.sections.get(f"{tag}s")
        if section is None:
            return
        count = f"nb{tag.title()}s"
        section.allow((count,))
        self._compare_count(section, count, len(section.children))
        if limit is not None:
            with section:
                self.budget.charge(limit, len(section.children))
        allowed = ("name", "description", *attributes)
        for node in section.drain():
            self.budget.step(20)
            if node.tag != tag:
                raise section.unsupported(node)
            if node.attributes.get("semantics") == "soft":
                raise UnsupportedError('weighted relations (semantics="soft") are not supported', node.line)
            node.allow(allowed)
            yield node

    def _compare_count(self, node: Node, attribute: str, found: int) -> None:
        stated = node.attributes.get(attribute, "").strip()
        if stated and stated != str(found) and len(self.problem.warnings) < 20:
            warning = f"line {node.line}: {attribute} is {shown(stated)}, but <{node.tag}> holds {found}"
            self.problem.warnings.append(warning)

    def _domain(self, node: Node) -> Domain:
        if node.children:
            members = (_domain_member(item, node) for item in mixed_content(node, self.budget))
            domain = self.shared.shared(integer_set(members, self.budget))
        else:
            domain = self.shared.read(node.text)
        self._compare_count(node, "nbValues", domain.size)
        return domain

    def _declare(self, node: Node) -> None:
        name, domain = node.required("name"), node.required("domain")
        node.sections(())
        if len(name.split()) != 1 or len(name) > 200:
            raise InvalidError(f"{shown(name)} is not a valid name for a variable")
        if domain not in self.domains:
            raise _unknown("domain", domain, self.domains)
        self.problem.add_variable(name, self.domains[domain])

    def _relation(self, node: Node) -> _Relation:
        node.required("semantics")
        supports = node.choice("semantics", ("supports", "conflicts")) == "supports"
        arity = integer(node.required("arity"))
        if arity < 1:
            raise InvalidError("the arity of a relation must be positive")
        self.budget.charge_terms(arity)
        table = read_table(self._abridged(node) if node.children else node, arity, BARS, self.budget)
        self._compare_count(node, "nbTuples", len(table.rows))
        if arity > 1:
            return _Relation(arity, table, supports)
        self.budget.charge_terms(len(table.rows))
        values = table.rows[:, 0].tolist()
        members = Domain.between(-MAX_MAGNITUDE, MAX_MAGNITUDE) if STAR in values else Domain.of(values)
        return _Relation(arity, members, supports)

    def _abridged(self, relation: Node) -> Node:
        """A relation of <tuple> elements as the text that it abridges to, with each tuple on its line."""
        abridged = Node(relation.tag, relation.attributes, relation.line)
        line = relation.line
        for row in relation.elements():
            if row.tag != "tuple":
                raise relation.unsupported(row)
            with row:
                row.allow(())
                values = read_values(row, self.problem, self.budget)
                if not all(isinstance(value, int) for value in values):
                    raise InvalidError("a <tuple> holds only integers")
            abridged.pieces.append("\n" * (row.line - line) + " ".join(map(str, values)) + "|")
            line = row.line
        return abridged

    def _predicate(self, node: Node) -> _Predicate:
        sections = node.sections(("parameters", "expression"))
        if len(sections) < 2:
            raise InvalidError("<predicate> needs <parameters> and <expression>")
        with sections["parameters"]:
            names = self._formal_parameters(sections["parameters"])
        # The other notations of an expression repeat the functional one.
        notations = sections["expression"].sections(("functional", "infix", "postfix", "math"))
        if "functional" not in notations:
            detail = "an <expression> without <functional> is not supported"
            raise UnsupportedError(detail, sections["expression"].line)
        with notations["functional"]:
            text = notations["functional"].text
            if "%" in text:
                raise InvalidError(f"unexpected % in {shown(text)}")
            items = Parser(Problem(), self.budget, names).items(text)
            if len(checked_terms(items, self.budget)) != 1:
                raise InvalidError("<functional> must hold one expression")
        return _Predicate(len(names), Template(items, len(names), self.budget))

    def _formal_parameters(self, node: Node) -> dict[str, Parameter]:
        written: list[str] = []
        for item in mixed_content(node, self.budget):
            self.budget.charge_terms(1)
            if isinstance(item, str):
                written.append(item)
            elif item.tag == "parameter":
                written += [item.required("type"), item.required("name")]
            else:
                raise node.unsupported(item)
        if len(written) % 2:
            raise InvalidError("<parameters> of <predicate> must be pairs such as `int X0`")
        for kind in written[::2]:
            if kind != "int":
                raise UnsupportedError(f"parameters of type {shown(kind)} are not supported")
        names = {name: Parameter(position) for position, name in enumerate(written[1::2])}
        if 2 * len(names) < len(written):
            raise InvalidError("<predicate> names a parameter twice", code="duplicate_id")
        return names

    def _constraint(self, node: Node, origin: Origin) -> Constraint:
        reference = node.required("reference")
        scope = tuple(
            [variable(name, self.problem) for name in words_of(node.required("scope"), self.budget)]
        )
        self.budget.charge_terms(len(scope))
        self._compare_count(node, "arity", len(scope))
        values: list[Value] = []
        if parameters := node.sections(("parameters",)).get("parameters"):
            with parameters:
                parameters.allow(())
                values = read_values(parameters, self.problem, self.budget)
        definition = self.definitions.get(reference)
        if isinstance(definition, _Relation):
            if values and values != list(scope):
                raise InvalidError(f"{shown(reference)} is a relation, so it takes no <parameters>")
            return _extension(definition, scope, origin)
        if definition is not None:
            arguments = [term(value) for value in values] or scope
            if len(arguments) != definition.arity:
                detail = f"the predicate {shown(reference)} takes {definition.arity} parameters"
                raise InvalidError(f"{detail}, but gets {len(arguments)}")
            return Intension(definition.template.terms(arguments, simple=True)[0], origin=origin)
        if not reference.lower().startswith("global:"):
            raise _unknown("relation or predicate", reference, self.definitions)
        name = reference.lower().removeprefix("global:")
        if name not in GLOBALS:
            raise UnsupportedError(f"the constraint {shown(reference)} is not supported")
        return GLOBALS[name](values or (list(scope) if name == "alldifferent" else []), origin)


def _extension(relation: _Relation, scope: Terms, origin: Origin) -> Constraint:
    if len(scope) != relation.arity:
        detail = f"the scope has {len(scope)} variables, but the relation has arity {relation.arity}"
        raise InvalidError(detail, code="tuple_length")
    if isinstance(relation.content, Domain):
        return UnaryExtension(scope[0], relation.content, relation.supports, origin=origin)
    return Extension(scope, relation.content, relation.supports, origin=origin)


def _domain_member(item: str | Node, domain: Node) -> str:
    if isinstance(item, str):
        return item
    if item.tag == "interval":
        return f"{item.required('min')}..{item.required('max')}"
    if item.tag != "i":
        raise domain.unsupported(item)
    return item.text.strip()


def _new_name(node: Node, taken: Mapping[str, object]) -> str:
    name = node.required("name")
    if name in taken:
        raise InvalidError(f"the name {shown(name)} is declared twice", code="duplicate_id")
    return name


def _unknown(what: str, name: str, known: Mapping[str, object]) -> InvalidError:
    return InvalidError(f"unknown {what} {shown(name)}.{suggestion(name[:80], list(known)[:2000])}")
