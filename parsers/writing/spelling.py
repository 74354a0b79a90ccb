"""How names, terms, sets and conditions are written."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import groupby
from typing import Any, TypeVar

from parsers.literals import IDENTIFIER
from solver.model.constraints import STAR, Cell, ColumnComparison, Condition
from solver.model.domain import MAX_MAGNITUDE, Domain
from solver.model.errors import UnsupportedError
from solver.model.expressions import ARITIES, Call, Expr, Variable
from solver.model.polling import Poll, never_stop
from solver.model.problem import Problem
from solver.model.sharing import MIN_SHARED

# Other solvers read no ranges inside a set, so a set of up to this many values is spelt out.
MAX_LISTED_MEMBERS = 10_000
MAX_BRIEF_TEXT = 240
# Enough to fill that text.
MAX_BRIEF_ROWS = MAX_BRIEF_TEXT // 2
Rows = TypeVar("Rows")
Made = TypeVar("Made")
_PORTABLE_ID = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
# What XCSP3 reserves, beside the operators that we have.
_RESERVED = """
    set card union inter diff sdiff hull djoint subset subseq supseq supset convex
    PI E fdiv fmod sqrt nroot exp ln log sin cos tan asin acos atan sinh cosh tanh
    others
"""
_KEYWORDS = frozenset([*ARITIES, *_RESERVED.split()])
_SIGNS = {"eq": "", "ne": "≠", "le": "≤", "ge": "≥", "lt": "﹤", "gt": "﹥"}


def is_symbolic(*terms: Expr) -> bool:
    """Whether terms that are compared with each other are symbols. Constants alone do not tell."""
    return any(
        term.symbolic
        if isinstance(term, Variable)
        else isinstance(term, Call) and term.op == "if" and is_symbolic(*term.args[1:])
        for term in terms
    )


def _has_symbols(items: Iterable[Any]) -> bool:
    return any(_has_symbols(item) if type(item) is tuple else is_symbolic(item) for item in items)


class Spelling:
    """Where `symbolic` is true, a constant stands for a symbol.
    With `is_brief`, the text is for people, and leaves out what would take long to write.
    With `is_portable`, names are those that any solver takes."""

    def __init__(
        self, problem: Problem, poll: Poll = never_stop, is_brief: bool = False, is_portable: bool = False
    ) -> None:
        self.symbols, self.poll, self.is_brief = problem.symbols, poll, is_brief
        self.is_portable = is_portable
        self.taken = {
            *problem.by_name,
            *problem.arrays,
            *problem.symbols,
            *(_KEYWORDS if is_portable else ()),
        }
        self._made: dict[tuple[int, object], tuple[object, Any]] = {}
        self._texts: dict[str, str] = {}
        self.arrays = {name: array for name, array in problem.arrays.items() if self._is_id(name)}
        # Each cell's array, and its place there.
        self.cells = {
            cell: (name, place)
            for name, array in self.arrays.items()
            for place, cell in enumerate(array.cells)
            if cell is not None
        }
        self.renamed = {
            x: self.new_id(x.name)
            for x in problem.variables
            if x not in self.cells and not self._is_id(x.name)
        }
        self._no_symbol = self.new_id("none")

    def _is_id(self, name: str) -> bool:
        if self.is_portable:
            return bool(_PORTABLE_ID.fullmatch(name)) and name not in _KEYWORDS
        return bool(IDENTIFIER.fullmatch(name)) and name.isprintable() and ".." not in name

    def once(self, part: object, key: object, make: Callable[[], Made]) -> Made:
        """What `make` gives for a part that many constraints may hold. Equal texts are one object."""
        if isinstance(part, int | Variable | None) or (type(part) is tuple and len(part) < MIN_SHARED):
            return make()
        if (id(part), key) not in self._made:
            made: Any = make()
            self._made[id(part), key] = (
                part,
                self._texts.setdefault(made, made) if type(made) is str else made,
            )
        return self._made[id(part), key][1]

    def are_symbols(self, *lists: Iterable[Any]) -> bool:
        """As `is_symbolic`, for lists or matrices."""
        return bool(self.symbols) and any(
            self.once(terms, "sort", partial(_has_symbols, terms)) for terms in lists
        )

    def new_id(self, name: str) -> str:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")[:150]
        stem = new = stem if stem[:1].isalpha() else f"v{stem}"
        number = 1
        while new in self.taken:
            number += 1
            new = f"{stem}_{number}"
        self.taken.add(new)
        return new

    def shown(self, rows: Rows) -> Rows:
        return rows[:MAX_BRIEF_ROWS] if self.is_brief else rows  # type: ignore[index]

    def name(self, variable: Variable) -> str:
        return self.renamed.get(variable, variable.name)

    def value(self, value: int, symbolic: bool = False) -> str:
        if not symbolic:
            return str(int(value))
        return self.symbols[value] if 0 <= value < len(self.symbols) else self._no_symbol

    def term(self, term: Expr, symbolic: bool = False) -> str:
        if isinstance(term, int):
            return self.value(term, symbolic)
        if isinstance(term, Variable):
            if term.symbolic != symbolic:
                detail = f"XCSP3 cannot mix symbols and integers, as a constraint on {term.name} does"
                raise UnsupportedError(detail, code="symbolic_misuse")
            return self.name(term)
        op, args = term
        if op == "if":
            return f"if({self.term(args[0])},{self.term(args[1], symbolic)},{self.term(args[2], symbolic)})"
        symbolic = op in ("eq", "ne", "in", "notin") and is_symbolic(*args)
        operands = [self.term(arg, symbolic) for arg in args]
        if op in ("in", "notin"):
            return f"{op}({operands[0]},set({','.join(operands[1:])}))"
        return f"{op}({','.join(operands)})"

    def terms(self, terms: Iterable[Expr], symbolic: bool = False) -> str:
        """Three or more cells in a row of an array are written x[2][0..5]."""
        self.poll()
        if isinstance(terms, tuple):
            return self.once(terms, ("list", symbolic), lambda: self.terms(iter(terms), symbolic))
        words = []
        for _, members in groupby(enumerate(terms), self._row_of):
            run = [self.term(term, symbolic) for _, term in members]
            words += [f"{run[0][:-1]}..{run[-1].rpartition('[')[2]}"] if len(run) > 2 else run
        return " ".join(words)

    def _row_of(self, member: tuple[int, Expr]) -> object:
        """Equal for neighbours in a list that are neighbours in a row."""
        position, term = member
        if not isinstance(term, Variable) or term not in self.cells:
            return position
        return term.name.rpartition("[")[0], self.cells[term][1] - position

    def tuples(self, rows: Sequence[Sequence[Expr]], symbolic: bool = False) -> str:
        def written(row: Sequence[Expr]) -> str:
            self.poll()
            return f"({','.join([self.term(term, symbolic) for term in row])})"

        def make() -> str:
            return "".join(map(written, filter(None, self.shown(rows))))

        return self.once(rows, ("rows", symbolic), make)

    def domain(self, domain: Domain, symbolic: bool = False) -> str:
        return " ".join(self._symbols_in(domain)) if symbolic else self.once(domain, "set", domain.__repr__)

    def _symbols_in(self, domain: Domain) -> list[str]:
        return [self.symbols[value] for value in domain & Domain.between(0, len(self.symbols) - 1)]

    def condition(self, condition: Condition) -> str:
        op, operand = condition
        if isinstance(operand, Domain):
            return self.once(operand, op, lambda: f"({op},{_members(operand)})")
        return f"({op},{self.term(operand)})"

    def cell(self, cell: Cell, symbolic: bool) -> str:
        """Of a table, or the label of a transition."""
        if isinstance(cell, int):
            return "*" if cell == STAR else self.value(cell, symbolic)
        if isinstance(cell, ColumnComparison):
            return _comparison(cell)
        return f"{{{','.join(self._symbols_in(cell))}}}" if symbolic else _restriction(cell)


def _members(domain: Domain) -> str:
    if len(domain.intervals) == 1 and domain.size > 1:
        return repr(domain)
    words = map(str, domain) if domain.size <= MAX_LISTED_MEMBERS else repr(domain).split()
    return f"{{{','.join(words)}}}"


def _restriction(allowed: Domain) -> str:
    others = allowed.complement(-MAX_MAGNITUDE, MAX_MAGNITUDE)
    if not others:
        return "*"
    if len(allowed.intervals) == 1 and allowed.min <= -MAX_MAGNITUDE:
        return f"≤{allowed.max}"
    if len(allowed.intervals) == 1 and allowed.max >= MAX_MAGNITUDE:
        return f"≥{allowed.min}"
    if others.size == 1:
        return f"≠{others.min}"
    return f"∁{_members(others)}" if others.size < allowed.size else _members(allowed)


def _comparison(cell: ColumnComparison) -> str:
    summands = [*(f"+c{column}" for column in cell.added), *(f"-c{column}" for column in cell.subtracted)]
    if cell.offset or not summands:
        summands.append(f"{cell.offset:+}")
    return _SIGNS[cell.op] + "".join(summands).removeprefix("+")
