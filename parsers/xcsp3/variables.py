"""The <variables> section."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from parsers.document import Node, shown
from parsers.limits import ReadBudget
from parsers.literals import IDENTIFIER, Domains, integer, words
from parsers.syntax import section_of
from solver.model.domain import Domain
from solver.model.errors import InvalidError, suggestion
from solver.model.expressions import Variable
from solver.model.problem import Array, Problem

_SIZE = re.compile(r"(?:\[[0-9]+\]){1,32}")
_CELLS_PER_STEP = 1000
_ATTRIBUTES = ("id", "class", "note", "type", "as")


class _Declaration(NamedTuple):
    """One domain for all cells, or else one for each cell of the shape."""

    symbolic: bool
    domains: Domain | list[Domain | None]
    shape: tuple[int, ...]


class VariableReader:
    def __init__(self, problem: Problem, budget: ReadBudget) -> None:
        self.problem = problem
        self.budget = budget
        self.domains = Domains(budget)
        self.symbols: dict[str, int] = {}
        self.declared: dict[str, _Declaration] = {}

    def read(self, section: Node) -> None:
        section.allow(("note", "class"))
        for node in section.drain():
            if node.tag not in ("var", "array"):
                raise section.unsupported(node)
            with node:
                self._declare(node)
        self.problem.symbols = list(self.symbols)

    def _declare(self, node: Node) -> None:
        node.allow((*_ATTRIBUTES, "size") if node.tag == "array" else _ATTRIBUTES)
        name = node.required("id")
        if not IDENTIFIER.fullmatch(name):
            raise InvalidError(f"{shown(name)} is not a valid id: use a letter, then letters, digits or _")
        if name in self.declared:
            raise InvalidError(f"the id {name!r} is declared twice", code="duplicate_id")
        shape = _shape(node) if node.tag == "array" else ()
        self.budget.charge("variables", math.prod(shape))
        self.budget.step(10)
        symbolic = node.choice("type", ("integer", "symbolic")) == "symbolic"
        if "as" in node.attributes:
            declaration = self._borrowed(node, shape, symbolic)
        elif shape and node.children:
            declaration = _Declaration(symbolic, self._cell_domains(node, name, shape, symbolic), shape)
        else:
            declaration = _Declaration(symbolic, self._domain(node, symbolic), shape)
        self.declared[name] = declaration
        symbolic, domains, _ = declaration
        cells: list[Variable | None] = []
        names = _cell_names(name, shape)
        if isinstance(domains, Domain):
            while batch := list(islice(names, _CELLS_PER_STEP)):
                self.budget.step(len(batch))
                cells += self.problem.add_variables(batch, domains, symbolic)
        else:
            for cell, domain in zip(names, domains, strict=True):
                self.budget.step(2)
                cells.append(None if domain is None else self.problem.add_variable(cell, domain, symbolic))
        if shape:
            self.problem.arrays[name] = Array(shape, cells)

    def _domain(self, node: Node, symbolic: bool) -> Domain:
        if not symbolic:
            return self.domains.read(node.text)
        values = []
        for word in words(node.text, self.budget):
            if not IDENTIFIER.fullmatch(word):
                raise InvalidError(f"the symbolic value {shown(word)} is not an identifier")
            self.budget.charge_terms(1)
            values.append(self.symbols.setdefault(word, len(self.symbols)))
        return self.domains.shared(Domain.of(values))

    def _borrowed(self, node: Node, shape: tuple[int, ...], symbolic: bool) -> _Declaration:
        source = node.required("as")
        if source not in self.declared:
            nearest = suggestion(source[:80], list(self.declared)[:2000])
            detail = f"as={shown(source)} names no earlier variable.{nearest}"
            raise InvalidError(detail, code="unknown_variable")
        if node.text.strip():
            raise InvalidError(f"<{node.tag}> has both `as` and a domain")
        declaration = self.declared[source]
        if "type" in node.attributes and symbolic != declaration.symbolic:
            raise InvalidError(f"the type differs from that of {source!r}")
        if not isinstance(declaration.domains, Domain) and declaration.shape != shape:
            raise InvalidError(f"{source!r} has several domains, so `as` needs an array of the same size")
        return declaration

    def _cell_domains(
        self, node: Node, name: str, shape: tuple[int, ...], symbolic: bool
    ) -> list[Domain | None]:
        domains: list[Domain | None] = [None] * math.prod(shape)
        # An array whose cells are their own offsets resolves the references before any variable exists.
        layout = Problem(arrays={name: Array(shape, range(len(domains)))})  # type: ignore[arg-type]
        others = None
        for child in node.elements():
            if child.tag != "domain":
                raise node.unsupported(child)
            with child:
                child.allow(("for", "note", "class"))
                domain = self._domain(child, symbolic)
                for reference in words(child.required("for"), self.budget):
                    if reference == "others":
                        if others is not None:
                            raise InvalidError(f"{name!r} has two domains for `others`")
                        others = domain
                        continue
                    offsets: Sequence[int] = section_of(layout, reference).cells  # type: ignore[assignment]
                    self.budget.step(10)
                    for offset in offsets:
                        self.budget.step()
                        if domains[offset] is not None:
                            raise InvalidError(f"a cell of {reference!r} is given two domains")
                        domains[offset] = domain
        return [others if domain is None else domain for domain in domains]


def _shape(node: Node) -> tuple[int, ...]:
    size = "".join(node.required("size").split())
    shape = tuple(map(integer, size[1:-1].split("]["))) if _SIZE.fullmatch(size) else (0,)
    if 0 in shape:
        raise InvalidError(f"the size {shown(size)} is not of the form [3][4], with positive numbers")
    return shape


def _cell_names(name: str, shape: tuple[int, ...]) -> Iterator[str]:
    if not shape:
        yield name
        return
    for prefix in _cell_names(name, shape[:-1]):
        for position in range(shape[-1]):
            yield f"{prefix}[{position}]"
