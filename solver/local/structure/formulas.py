"""Reads a test as a clause, and a comparison as a sum, seeing through the variables that are defined."""

from collections.abc import Iterator, Sequence
from typing import Any

from solver.algebra.linearising import DIFFERENCES, expression_of, linearise
from solver.algebra.normal import OPPOSITES, is_logical
from solver.algebra.sums import LinearSum
from solver.local.definitions import Definitions
from solver.local.pieces import Picked
from solver.model.domain import BOOLEAN, Domain
from solver.model.expressions import Call, Variable, call

# A definition is not looked into if it has more atoms than this, or lies deeper.
MOST_ATOMS, MOST_DEPTH = 40, 6


def is_comparison(way: Any) -> bool:
    return isinstance(way, Call) and way.op in DIFFERENCES and len(way.args) == 2


def is_inequality(way: Any) -> bool:
    return is_comparison(way) and way.op != "eq"


def opposite(way: Any) -> Any:
    if isinstance(way, Call) and way.op == "not":
        return way.args[0]
    if isinstance(way, Call) and way.op in OPPOSITES and len(way.args) == 2:
        return Call(OPPOSITES[way.op], way.args)
    return call("not", way)


class Formulas:
    def __init__(self, definitions: Definitions, roots: Sequence[Domain]) -> None:
        """`roots` are the values that a solution can give each variable."""
        self.definitions, self.roots = definitions, roots
        self._forms: dict[Variable, LinearSum | None] = {}

    def forget(self) -> None:
        """After the definitions have changed."""
        self._forms.clear()

    def is_wide(self, atom: Any) -> bool:
        """Whether it is a variable that could be a time."""
        return self.definitions.is_open(atom) and self.definitions.domains[atom.index].size > 2

    def form(self, term: Any, depth: int = 0) -> LinearSum:
        total = linearise([(term, 1)])
        for atom in list(total.coeffs):
            if type(atom) is Variable and (inner := self._form_of(atom, depth)) is not None:
                total.substitute(atom, inner)
        return total.without_zeros()

    def _form_of(self, variable: Variable, depth: int) -> LinearSum | None:
        if variable not in self._forms:
            definition, root, form = self.definitions.found.get(variable), self.roots[variable.index], None
            if root.size == 1:
                form = LinearSum({}, root.min)
            elif definition is not None and depth < MOST_DEPTH:
                form = self.form(definition.term, depth + 1)
                is_telling = any(
                    self.is_wide(atom) or isinstance(atom, Picked | Call) for atom in form.coeffs
                )
                is_literal = self.definitions.domains[variable.index] == BOOLEAN
                form = form if is_telling and not is_literal and len(form.coeffs) <= MOST_ATOMS else None
            self._forms[variable] = form
        return self._forms[variable]

    def excess(self, comparison: Call) -> LinearSum:
        """It is at most 0 where an inequality holds, and 0 where an equation does."""
        op, sides = comparison
        form = self.form(Call("sub", sides[::-1] if op in ("ge", "gt") else sides))
        form.constant += op in ("lt", "gt")
        return form

    def ways(self, test: Any, wanted: bool = True, depth: int = 0) -> Iterator[Any]:
        """The test has the wanted truth just where one of these is true."""
        op, args = test if isinstance(test, Call) else ("", ())
        if op == "not":
            yield from self.ways(args[0], not wanted, depth)
        elif op == ("or" if wanted else "and") or (op in ("or", "and") and len(args) == 1):
            for part in args:
                yield from self.ways(part, wanted, depth)
        elif op == "imp" and wanted:
            yield from self.ways(args[0], False, depth)
            yield from self.ways(args[1], True, depth)
        elif op in ("eq", "ne") and len(args) == 2 and self._is_flag(args[0]) and args[1] in (0, 1):
            yield from self.ways(args[0], wanted == ((op == "eq") == args[1]), depth)
        elif depth < MOST_DEPTH and (meaning := self._meaning_of(test)) is not None:
            yield from self.ways(meaning, wanted, depth + 1)
        else:
            way = test if wanted else opposite(test)
            yield from self._switched(way, depth) if is_inequality(way) and depth < MOST_DEPTH else (way,)

    def _is_flag(self, atom: Any) -> bool:
        return type(atom) is Variable and self.definitions.domains[atom.index] == BOOLEAN

    def _meaning_of(self, flag: Any) -> Any:
        if not self._is_flag(flag) or flag not in self.definitions.found:
            return None
        term = self.definitions.found[flag].term
        form = linearise([(term, 1)])
        if len(form.coeffs) != 1:
            return None
        ((atom, coeff),) = form.coeffs.items()
        if not (is_logical(atom) or self._is_flag(atom)):
            return None
        return {(1, 0): atom, (-1, 1): call("not", atom)}.get((coeff, form.constant))

    def _switched(self, inequality: Call, depth: int) -> Iterator[Any]:
        """A flag with a coefficient so large that it can make the inequality true is a way of its own."""
        form = linearise([(Call("sub", inequality.args), 1)]) if _has_product(inequality) else LinearSum({})
        flags = [atom for atom in form.coeffs if self._is_flag(atom)]
        if not flags or len(form.coeffs) - len(flags) != 2 or {Variable} != set(map(type, form.coeffs)):
            yield inequality
            return
        form = form.times(-1 if inequality.op in ("ge", "gt") else 1)
        form.constant += inequality.op in ("lt", "gt")
        most = form.bounds(
            lambda x: (0, 1) if x in flags else (self.roots[x.index].min, self.roots[x.index].max)
        )[1]
        for flag in flags:
            if abs(coeff := form.coeffs[flag]) >= most:
                form.substitute(flag, LinearSum({}, int(coeff > 0)))
                yield from self.ways(flag, coeff < 0, depth + 1)
        yield call("le", expression_of(form), 0)

    def case(self, way: Any) -> tuple[Variable, int] | None:
        """The variable and its one value for which a way is false."""
        if self._is_flag(way):
            return way, 0
        args: Any
        op, args = way if isinstance(way, Call) else ("", ())
        if op == "not" and self._is_flag(args[0]):
            return args[0], 1
        if op == "ne" and sorted(type(arg) is int for arg in args) == [False, True]:
            variable, value = args if type(args[1]) is int else args[::-1]
            return (variable, value) if type(variable) is Variable else None
        return None


def _has_product(term: Any) -> bool:
    return isinstance(term, Call) and (term.op == "mul" or any(map(_has_product, term.args)))
