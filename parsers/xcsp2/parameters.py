"""The values of XCSP 2.1: integers, variables, lists and dictionaries, in abridged or tagged notation."""

import re
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from parsers.document import Node, shown
from parsers.limits import ReadBudget
from parsers.literals import INTEGER, integer, matches
from solver.model.errors import InvalidError, suggestion
from solver.model.expressions import ORDERINGS, Expr, Variable
from solver.model.problem import Problem

_WORD = re.compile(r"\S+")
_TOKEN = re.compile(r"[\[\]{}]|/?[^\[\]{}/]+|/")
_CLOSERS = {"[": "]", "{": "}"}
_TRUTH = {"false": 0, "true": 1}


class Dictionary:
    """`{a b}`, `{/key a /other b}` or <dict>. A key is kept as the string "/key" before its value."""

    def __init__(self, content: list["Value"]) -> None:
        self.content = content

    def fields(self, keys: Sequence[str]) -> list["Value"]:
        """The values in the conventional order of `keys`; None for those that are absent."""
        names = self.content[::2]
        if not any(isinstance(item, str) for item in self.content):
            if len(self.content) != len(keys):
                raise InvalidError(f"expected {{{' '.join(keys)}}}, not {len(self.content)} values")
            return self.content
        known = [f"/{key}" for key in keys]
        if len(self.content) % 2 or any(name not in known or names.count(name) > 1 for name in names):
            raise InvalidError(f"expected keys among {' '.join(known)}, each once and with one value")
        return [self.content[2 * names.index(key) + 1] if key in names else None for key in known]


# A string is an operator or a key, and None is <nil/>.
Value: TypeAlias = int | Variable | str | list["Value"] | Dictionary | None


def variable(name: str, problem: Problem) -> Variable:
    if name not in problem.by_name:
        nearest = suggestion(name[:80], list(problem.by_name)[:2000])
        raise InvalidError(f"unknown variable {shown(name)}.{nearest}", code="unknown_variable")
    return problem.by_name[name]


def term(value: Value) -> Expr:
    if not isinstance(value, int | Variable):
        raise InvalidError("expected a variable or an integer in <parameters>")
    return value


def words_of(text: str, budget: ReadBudget) -> Iterator[str] | list[str]:
    budget.step(len(text) // 4)
    return text.split() if len(text) < 10_000 else matches(_WORD, text, budget)


def mixed_content(node: Node, budget: ReadBudget) -> Iterator[str | Node]:
    """The words and the child elements, in order."""
    done = 0
    for child in node.children:
        yield from words_of("".join(node.pieces[done : child.position]), budget)
        yield child
        done = child.position
    yield from words_of("".join(node.pieces[done:]), budget)


def read_values(node: Node, problem: Problem, budget: ReadBudget) -> list[Value]:
    values: list[Value] = []
    outer: list[tuple[str, list[Value]]] = []
    for item in mixed_content(node, budget):
        budget.charge_terms(1)
        if isinstance(item, Node):
            values += _tagged(item, node, problem, budget)
            continue
        for token in (item,) if item in problem.by_name else matches(_TOKEN, item, budget):
            if token in _CLOSERS:
                outer.append((_CLOSERS[token], values))
                budget.require("nesting", len(outer))
                values = []
            elif token in ("]", "}"):
                if not outer or outer[-1][0] != token:
                    raise InvalidError(f"misplaced {token!r} in <{node.tag}>")
                inner, values = values, outer.pop()[1]
                values.append(inner if token == "]" else Dictionary(inner))
                budget.charge_terms(1)
            else:
                values.append(_word(token, problem))
    if outer:
        raise InvalidError(f"{outer[-1][0]!r} is missing in <{node.tag}>")
    return values


def _word(word: str, problem: Problem) -> Value:
    if INTEGER.fullmatch(word):
        if word in problem.by_name:
            raise InvalidError(f"{shown(word)} in <parameters> is both an integer and the name of a variable")
        return integer(word)
    if word not in problem.by_name:
        if word in ORDERINGS or word.startswith("/"):
            return word
        if word in _TRUTH:
            return _TRUTH[word]
    return variable(word, problem)


def _tagged(node: Node, parent: Node, problem: Problem, budget: ReadBudget) -> list[Value]:
    with node:
        node.allow({"var": ("name",), "entry": ("key",)}.get(node.tag, ()))
        if node.tag == "i":
            return [integer(node.text.strip())]
        if node.tag == "list":
            return [read_values(node, problem, budget)]
        if node.tag == "dict":
            return [Dictionary(read_values(node, problem, budget))]
        if node.tag == "entry" and parent.tag == "dict":
            return [f"/{node.required('key')}", *read_values(node, problem, budget)]
        if node.tag not in ("var", "nil", *ORDERINGS, *_TRUTH):
            raise parent.unsupported(node)
        if node.text.strip():
            raise InvalidError(f"<{node.tag}> takes no content")
        if node.tag == "var":
            return [variable(node.required("name"), problem)]
        return [None if node.tag == "nil" else _TRUTH.get(node.tag, node.tag)]
