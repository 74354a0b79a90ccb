"""Expressions in the forms that all solvers read alike, and new variables that stand for some."""

from collections.abc import Callable
from itertools import combinations, pairwise

from parsers.writing.formulas import all_of, any_of
from solver.model.constraints import Constraint, Intension
from solver.model.domain import MAX_MAGNITUDE, Domain
from solver.model.expressions import (
    COMPARISONS,
    CONNECTIVES,
    ORDERINGS,
    Call,
    Expr,
    UndefinedError,
    Variable,
    call,
    evaluate,
)
from solver.model.intervals import bounds, magnitude

# A term with more parts than this gets a variable before it is repeated.
MAX_REPEATED_PARTS = 30


def _parts(term: Expr) -> int:
    return 1 + sum(map(_parts, term.args)) if isinstance(term, Call) else 1


def _folded(op: str, *args: Expr) -> Expr:
    first = args[0]
    if op == "not" and isinstance(first, Call) and first.op == "not":
        return first.args[0]
    # The checker simplifies these too, and then fails on what is left.
    if op in ORDERINGS and not isinstance(first, int) and first == args[1]:
        return int(ORDERINGS[op](0, 0))
    if (
        op in ("eq", "ne", "iff", "xor")
        and len(args) == 2
        and any(a == Call("not", (b,)) for a, b in (args, args[::-1]))
    ):
        return int(op in ("ne", "xor"))
    if op == "mul" and 0 in args:
        return 0
    made = Call(op, args)
    if not all(isinstance(arg, int) for arg in args) or magnitude(bounds(made)) > MAX_MAGNITUDE:
        return made
    try:
        return evaluate(made, ())
    except UndefinedError:
        return made


class Expressions:
    """Each new variable is a function of the old ones, so solutions are neither lost nor multiplied."""

    def __init__(self, first_index: int, new_id: Callable[[str], str], poll: Callable[[], None]) -> None:
        self.first_index, self.new_id, self.poll = first_index, new_id, poll
        self.variables: list[Variable] = []
        self.definitions: list[Constraint] = []
        self._standing_for: dict[Expr, Variable] = {}

    def variable(self, term: Expr) -> Expr:
        """For a term that always has a value."""
        self.poll()
        if term in self._standing_for:
            return self._standing_for[term]
        if isinstance(term, Variable) or magnitude(span := bounds(term)) > MAX_MAGNITUDE:
            return term
        number = len(self.variables)
        variable = Variable(self.first_index + number, self.new_id(f"aux{number}"), Domain.between(*span))
        self.variables.append(variable)
        self._standing_for[term] = variable
        if not isinstance(term, int):
            self.definitions.append(Intension(call("eq", variable, self.number(term, []))))
        return variable

    def short(self, term: Expr) -> Expr:
        return self.variable(term) if _parts(term) > MAX_REPEATED_PARTS else term

    def number(self, term: Expr, needs: list[Expr]) -> Expr:
        """Always has a value: that of the term, where all that is added to `needs` is true."""
        if not isinstance(term, Call):
            return term
        op = term.op
        if op in COMPARISONS or op in CONNECTIVES:
            truth = self.truth(term)
            # The checker takes ne(not(p),x) for eq(p,x), even where x may be 2.
            return call("sub", 1, *truth.args) if isinstance(truth, Call) and truth.op == "not" else truth
        if op == "if":
            return self._choice(term, needs)
        args = [self.number(arg, needs) for arg in term.args]
        if op in ("div", "mod") and _may_be_zero(args[1]):
            divisor = self.short(args[1])
            needs.append(_folded("ne", divisor, 0))
            args[1] = _folded("add", divisor, _folded("eq", divisor, 0))
        elif op == "pow" and bounds(args[1])[0] < 0:
            exponent = self.short(args[1])
            needs.append(_folded("ge", exponent, 0))
            args[1] = _folded("max", exponent, 0)
        return args[0] if len(args) == 1 and op in ("add", "mul", "min", "max") else _folded(op, *args)

    def _choice(self, term: Call, needs: list[Expr]) -> Expr:
        test = self.truth(term.args[0])
        if isinstance(test, int):
            return self.number(term.args[2 - test], needs)
        own: tuple[list[Expr], list[Expr]] = [], []
        branches = list(map(self.number, term.args[1:], own))
        if any(own):
            test = self.short(test)
            needs.append(call("if", test, *map(all_of, own)))
        return call("if", test, *branches)

    def truth(self, term: Expr) -> Expr:
        """0 or 1."""
        needs: list[Expr] = []
        if isinstance(term, Call) and term.op in CONNECTIVES:
            return self._connected(term.op, [self.truth(arg) for arg in term.args])
        if isinstance(term, Call) and term.op in COMPARISONS:
            tested = self._compared(term.op, [self.number(arg, needs) for arg in term.args])
        else:
            tested = self.number(term, needs)
            if not (isinstance(tested, Variable) and (tested.domain.min, tested.domain.max) == (0, 1)):
                tested = _folded("ne", tested, 0)
        return self._connected("and", [*needs, tested]) if needs else tested

    def _connected(self, op: str, args: list[Expr]) -> Expr:
        if op in ("and", "or"):
            deciding = int(op == "or")
            is_decided = any(isinstance(arg, int) and arg == deciding for arg in args)
            return deciding if is_decided else (any_of if deciding else all_of)(dict.fromkeys(args))
        if op == "iff" and len(args) > 2:
            return self._compared("eq", args)
        return args[0] if op == "xor" and len(args) == 1 else _folded(op, *args)

    def _compared(self, op: str, args: list[Expr]) -> Expr:
        """Solvers differ on three operands, above all under `not`, and take only constants in a set."""
        if op in ("in", "notin"):
            if len(args) > 1 and all(isinstance(arg, int) for arg in args[1:]):
                return _folded(op, *args)
            tested, (join, test) = self.short(args[0]), ("or", "eq") if op == "in" else ("and", "ne")
            return self._connected(join, [_folded(test, tested, arg) for arg in args[1:]])
        if len(args) == 2:
            return _folded(op, *args)
        terms, truths = list(map(self.short, args)), []
        for pair in pairwise(terms) if op == "eq" else combinations(terms, 2):
            self.poll()
            truths.append(_folded(op, *pair))
        return self._connected("and", truths)


def _may_be_zero(term: Expr) -> bool:
    if isinstance(term, Variable):
        return 0 in term.domain
    if isinstance(term, Call) and term.op == "add" and term.args[1:] == (Call("eq", (term.args[0], 0)),):
        return False
    low, high = bounds(term)
    return low <= 0 <= high
