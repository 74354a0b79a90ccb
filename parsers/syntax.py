"""The syntax of lists and functional expressions. `parsers.terms` gives the result its meaning."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from parsers.document import shown
from parsers.limits import SLICE, ReadBudget
from parsers.literals import INTEGER, integer, interval, matches, squeezed, words
from solver.model.domain import Domain
from solver.model.errors import InvalidError
from solver.model.expressions import Call
from solver.model.problem import Array, Problem

# An integer, a Variable, a Symbol, a Parameter, a Domain for a range, or a Call of any name on items.
Item: TypeAlias = Any

_TOKEN = re.compile(r"[^ (),{}]++(?: ?\()?|[(),{}]")
_PARENTHESIS = re.compile(r"[()]")
_REPEAT = re.compile(r"([%+-]?[0-9][0-9.+-]*)x([0-9]+)")
_ASSOCIATIVE = frozenset(("add", "mul", "min", "max", "and", "or", "xor"))
_TRUTH = {"false": 0, "true": 1}


class Symbol(int):
    """A symbolic value, until its use has been checked."""


class Parameter:
    """`%0`, `%1`, ... of a template."""

    __slots__ = ("position",)

    def __init__(self, position: int) -> None:
        self.position = position


# `%...`
REST = Parameter(-1)


class Parser:
    """Reads lists whose words are the `names`, integers, and compact forms over the problem's arrays."""

    def __init__(self, problem: Problem, budget: ReadBudget, names: Mapping[str, Item] | None = None) -> None:
        self.problem = problem
        self.budget = budget
        self.names = problem.by_name if names is None else names
        self.symbols = {name: Symbol(value) for value, name in enumerate(problem.symbols)}
        self._integers: dict[str, int] = {}
        self._sections: dict[str, Sequence[Item]] = {}

    def items(self, text: str, commas: bool = False) -> list[Item]:
        """The members of a list. With `commas`, those separate them, as inside a tuple."""
        if commas or "(" in text or "{" in text:
            text = squeezed(text, self.budget)
            self.budget.step(len(text) // 4)
            tokens = _TOKEN.findall(text) if len(text) <= SLICE else matches(_TOKEN, text, self.budget)
            return self._nested(tokens, commas, text)
        found: list[Item] = []
        for word in words(text, self.budget):
            self._append(word, found)
        return found

    def simple_items(self, text: str) -> list[Item] | None:
        """The members of a short list of single variables and familiar integers; else None."""
        if len(text) > SLICE:
            return None
        names, integers = self.names, self._integers
        try:
            return [names[word] if word in names else integers[word] for word in text.split()]
        except KeyError:
            return None

    def _append(self, word: str, found: list[Item]) -> None:
        if word in self.names:
            found.append(self.names[word])
        elif word in self._integers:
            found.append(self._integers[word])
        else:
            found += self._expansion(word)
        if len(found) > self.budget.limits.terms:
            self.budget.require("terms", len(found))

    def _expansion(self, word: str) -> Sequence[Item]:
        if word[-1] == "]" and word[0] not in "%+-0123456789":
            return self._variables(word)
        if INTEGER.fullmatch(word):
            value = integer(word)
            if len(self._integers) < 100_000:
                self._integers[word] = value
            return (value,)
        if word in self.symbols:
            return (self.symbols[word],)
        if word in _TRUTH:
            return (_TRUTH[word],)
        if repeat := _REPEAT.fullmatch(word):
            times = integer(repeat[2])
            self.budget.require("terms", times)
            self.budget.step(times)
            return [*self._expansion(repeat[1])] * times
        if word[0] == "%":
            if not re.fullmatch(r"%(?:[0-9]{1,9}|\.\.\.)", word):
                raise InvalidError(f"{shown(word)} is not a parameter such as %0 or %...")
            return (REST if word == "%..." else Parameter(int(word[1:])),)
        if word[0] in "+-0123456789":
            return (Domain([interval(word)]),)
        return self._variables(word)

    def _variables(self, word: str) -> Sequence[Item]:
        variables = self._sections.get(word) or self._section(word)
        self.budget.step(len(variables))
        return variables

    def _section(self, word: str) -> Sequence[Item]:
        section = section_of(self.problem, word)
        self.budget.step(len(section.cells) + 10)
        if not section.shape and section.cells[0] is None:
            raise InvalidError(f"{word!r} has no domain, so it is not a variable", code="unknown_variable")
        variables = [cell for cell in section.cells if cell is not None]
        if len(section.cells) > 4:
            self._sections[word] = variables
        return variables

    def _nested(self, tokens: Iterable[str], commas: bool, text: str) -> list[Item]:
        """Works without recursion. In add(add(a,b),c) and the like, both calls fill one list."""
        members: list[Item] = []
        op, closer = "", ""
        outer: list[tuple[str, str, list[Item]]] = []
        depth, after_member = 0, False
        for token in tokens:
            if token == ",":
                if not after_member or not (outer or commas):
                    raise InvalidError(f"misplaced comma in {shown(text)}")
                after_member = False
            elif token in ")}":
                if token != closer or not (after_member or (op == "set" and not members)):
                    raise InvalidError(f"misplaced {token!r} in {shown(text)}")
                inner_op, inner = op, members
                op, closer, members = outer.pop()
                if inner is not members:
                    members.append(Call(inner_op, tuple(inner)))
                    depth -= 1
                after_member = True
            elif token == "(":
                raise InvalidError(f"a parenthesis without an operator in {shown(text)}")
            elif after_member and (outer or commas):
                raise InvalidError(f"a comma is missing before {shown(token)} in {shown(text)}")
            elif token[-1] in "({":
                self.budget.charge_terms(1)
                outer.append((op, closer, members))
                name, closer = ("set", "}") if token == "{" else (token[:-1].rstrip(), ")")
                if name != op or name not in _ASSOCIATIVE:
                    op, members, depth = name, [], depth + 1
                    self.budget.require("nesting", depth)
                after_member = False
            else:
                self._append(token, members)
                after_member = True
        if outer:
            raise InvalidError(f"{closer!r} is missing at the end of {shown(text)}")
        if commas and not after_member:
            raise InvalidError(f"a value is missing at the end of {shown(text)}")
        return members


def section_of(problem: Problem, reference: str) -> Array:
    """As Problem.section, but a whole array, however large, costs nothing."""
    name = reference.partition("[")[0]
    array = problem.arrays.get(name)
    if array is not None and reference == name + "[]" * len(array.shape):
        return array
    return problem.section(reference)


def parenthesised(text: str, budget: ReadBudget) -> Iterator[str]:
    """What stands inside each of `(...)(...)`."""
    depth = start = 0
    for match in _PARENTHESIS.finditer(text):
        budget.step()
        depth += 1 if match[0] == "(" else -1
        if depth < 0 or (match[0] == "(" and depth == 1 and text[start : match.start()].strip()):
            break
        if match[0] == "(" and depth == 1:
            start = match.start()
        elif depth == 0:
            yield text[start + 1 : match.start()]
            start = match.end()
    if text[start:].strip():
        raise InvalidError(f"expected a tuple in parentheses, not {shown(text[start:])}")
