"""Restates a problem's records in the forms of XCSP3-core that the official checker reads.

Where the core takes only variables, an expression or a constant becomes a new variable, whose value follows
from the others. A form that the core lacks becomes a formula. A divisor that may be 0, and `eq` on three
operands, become expressions that all solvers read alike.
"""

from collections.abc import Callable
from dataclasses import fields, replace
from itertools import chain
from operator import is_
from typing import Any

from parsers.writing.expressions import Expressions
from parsers.writing.formulas import FormulaVocabulary, NoFormulaError, all_of, times
from parsers.writing.plainer import plainer, with_listed_values
from parsers.writing.relations import as_table
from parsers.writing.spelling import Spelling
from solver.model import constraints as c
from solver.model.conforming.records import READERS
from solver.model.domain import Domain
from solver.model.expressions import Call, Expr, Variable, call, variables_in
from solver.model.intervals import bounds, magnitude
from solver.model.problem import Objective
from solver.model.sharing import SharedTerms

# The checker adds in 32 bits, but evaluates a formula in 64. Solvers do badly on a long formula.
MAX_TERMS_AS_FORMULA = 8
# What each field may hold. `variables`: only those. `terms`: also calls. `alike`: only variables or only
# integers. `integers`: only those, and no new variable can help.
_FIELDS: dict[type, dict[str, str]] = {
    c.Extension: {"terms": "variables"},
    c.HybridExtension: {"terms": "variables"},
    c.UnaryExtension: {"term": "variables"},
    c.Regular: {"terms": "variables"},
    c.Instantiation: {"terms": "variables", "values": "integers"},
    c.AllDifferent: {"terms": "terms"},
    c.AllDifferentLists: {"lists": "variables"},
    c.AllDifferentMatrix: {"rows": "variables"},
    c.AllEqual: {"terms": "terms"},
    c.Ordered: {"terms": "variables", "lengths": "alike"},
    c.Lex: {"lists": "variables"},
    c.Precedence: {"terms": "variables"},
    c.Sum: {"terms": "terms", "coeffs": "alike"},
    c.Count: {"terms": "terms", "values": "alike"},
    c.NValues: {"terms": "terms"},
    c.Cardinality: {"terms": "variables", "values": "alike"},
    c.Knapsack: {"terms": "variables", "weights": "integers", "profits": "integers"},
    c.Flow: {"terms": "variables", "balance": "integers", "weights": "integers"},
    c.Maximum: {"terms": "terms"},
    c.Minimum: {"terms": "terms"},
    c.MaximumArg: {"terms": "terms"},
    c.Element: {"terms": "alike", "index": "variables"},
    c.ElementMatrix: {"rows": "alike", "row": "variables", "column": "variables"},
    c.Channel: {"first": "variables", "second": "variables"},
    c.ChannelValue: {"terms": "variables", "value": "variables"},
    c.Circuit: {"terms": "variables", "size": "alike"},
    c.NoOverlap: {"origins": "variables", "lengths": "alike"},
    c.Cumulative: {"origins": "variables", "lengths": "alike", "heights": "alike", "ends": "variables"},
    c.BinPacking: {"terms": "variables"},
}


def _mapped(part: Any, change: Callable[[Any], Expr], kinds: Any = Call) -> Any:
    """A term, condition or list with its terms of these kinds changed. It is itself if none is."""
    if isinstance(part, kinds):
        return change(part)
    if isinstance(part, Call) or not isinstance(part, tuple) or (kinds is Call and type(part) is SharedTerms):
        return part
    made = tuple([_mapped(member, change, kinds) for member in part])
    return (
        part if all(map(is_, made, part)) else c.Condition(*made) if isinstance(part, c.Condition) else made
    )


def _with_calls(record: Any, change: Callable[[Any], Expr]) -> Any:
    parts = ((each.name, getattr(record, each.name)) for each in fields(record) if each.name != "origin")
    changes = {name: made for name, part in parts if (made := _mapped(part, change)) is not part}
    return replace(record, **changes) if changes else record


def _are_integers(part: Any) -> bool:
    if type(part) is SharedTerms:
        return not part.variables
    return all(map(_are_integers, part)) if type(part) is tuple else isinstance(part, int | None)


class Portable:
    """`expressions` collects the new variables and their definitions."""

    def __init__(self, s: Spelling, declared: list[Variable], count: int) -> None:
        """`count` is that of all the problem's variables."""
        self.s, self.expressions = s, Expressions(count, s.new_id, s.poll)
        self._any = next((x for x in declared if not x.symbolic), None)

    def constraint(self, given: c.Constraint) -> list[c.Constraint]:
        """Constraints that together say the same. It stays as it is where the core cannot say it."""
        self.s.poll()
        if self.s.symbols and any(x.symbolic for x in given.scope):
            return [given]
        try:
            made = self._restated(given)
        except NoFormulaError:
            return [given]
        return [each if each.origin is given.origin else replace(each, origin=given.origin) for each in made]

    def objective(self, given: Objective) -> Objective:
        e = self.expressions
        needs: list[Expr] = []
        if any(x.symbolic for x in variables_in(given.terms)):
            return given
        terms, coeffs = given.terms, given.coeffs
        if coeffs is not None and (given.kind != "sum" or not _are_integers(coeffs)):
            terms, coeffs = tuple(map(times, terms, coeffs)), None
        if not terms:
            return replace(given, terms=(e.variable(given.value(())),), kind="sum", coeffs=None)  # type: ignore[arg-type]
        terms = self._fitted(tuple(e.number(term, needs) for term in terms), "terms")
        e.definitions += map(self._intension, needs)
        return replace(given, terms=terms, coeffs=coeffs)

    def _restated(self, given: c.Constraint) -> list[c.Constraint]:
        if isinstance(given, c.And) and given.operands:
            return list(chain.from_iterable(map(self.constraint, given.operands)))
        if isinstance(given, c.Clause) and self._is_plain(given):
            return [given]
        if isinstance(given, c.Intension | c.Clause | c.MetaConstraint | c.Reified) or not given.scope:
            return [self._intension(self._truth(given))]
        needs: list[Expr] = []
        record = _with_calls(self._known(given), lambda term: self.expressions.number(term, needs))
        parts = [*plainer(record, self.s), *map(c.Intension, needs)]
        return [
            self._element(part) if _has_element(part) else self._intension(self._truth(part))
            for part in parts
        ]

    def _known(self, given: c.Constraint) -> c.Constraint:
        is_known = isinstance(given, tuple(READERS)) and not isinstance(given, c.Predicate)
        return given if is_known else as_table(given, self.s)

    @staticmethod
    def _is_plain(clause: c.Clause) -> bool:
        literals = (*clause.positive, *clause.negative)
        return len(literals) > 1 and all(isinstance(x, Variable) and bounds(x) == (0, 1) for x in literals)

    def _intension(self, truth: Expr) -> c.Constraint:
        """The checker wants a variable in each constraint."""
        if not isinstance(truth, int):
            return c.Intension(truth)
        x = self.expressions.variable(0) if self._any is None else self._any
        return c.Intension(call("ge" if truth else "lt", x, bounds(x)[0]))

    def _truth(self, given: c.Constraint) -> Expr:
        self.s.poll()
        e = self.expressions
        if not given.scope:
            return int(given.holds(()))
        if isinstance(given, c.Intension):
            return e.truth(given.predicate)
        if isinstance(given, c.Reified):
            sides = given.guard, self._truth(given.constraint)
            op = "iff" if given.mode == "reifiedBy" else "imp"
            return e.truth(Call(op, sides[::-1] if given.mode == "hreifiedTo" else sides))
        if isinstance(given, c.MetaConstraint):
            truths = tuple(map(self._truth, given.operands))
            op = {"ifThen": "imp", "ifThenElse": "if"}.get(given.kind, given.kind)
            return 1 if op == "iff" and len(truths) < 2 else e.truth(Call(op, truths))
        needs: list[Expr] = []
        record = self._known(given)
        # In a clause, a term without a value is only false.
        if not isinstance(record, c.Clause):
            record = _with_calls(record, lambda term: e.short(e.number(term, needs)))
        if isinstance(record, c.Precedence):
            record = with_listed_values(record)
        return e.truth(all_of([*needs, *FormulaVocabulary(e.short, self.s.poll).tests(record)]))

    def _fitted(self, part: Any, rule: str) -> Any:
        def fit() -> Any:
            if rule in ("alike", "integers") and _are_integers(part):
                return part
            return _mapped(part, self.expressions.variable, int if rule == "terms" else (int, Call))

        return self.s.once(part, rule, fit)

    def _element(self, record: Any) -> c.Constraint:
        """With new variables wherever its element takes no other term."""
        rules = _rules_of(record)
        takes_no_call = (
            (isinstance(record, c.Count) and not _are_integers(record.values))
            or (isinstance(record, c.NValues) and record.excepted)
            or (isinstance(record, c.Element) and record.index is None)
        )
        if takes_no_call:
            rules = rules | {"terms": "variables"}
        changes = {name: self._fitted(getattr(record, name), rule) for name, rule in rules.items()}
        for name, part in vars(record).items():
            if isinstance(part, c.Condition):
                changes[name] = _mapped(part, self.expressions.variable)
            elif name in ("occurs", "bins") and {op for op, _ in part} in ({"eq"}, {"le"}):
                operands = self._fitted(tuple(operand for _, operand in part), "alike")
                changes[name] = tuple(c.Condition(part[0].op, operand) for operand in operands)
            elif name == "bins":
                changes[name] = _mapped(part, self.expressions.variable)
        return replace(record, **changes)


def _rules_of(record: c.Constraint) -> dict[str, str]:
    return next((_FIELDS[kind] for kind in type(record).__mro__ if kind in _FIELDS), {})


def _has_element(record: Any) -> bool:
    """Whether new variables are enough for the checker to read it."""
    rules = _rules_of(record)
    for name, rule in rules.items():
        part = getattr(record, name)
        is_empty = (part == () and name != "weights") or (name == "rows" and () in part)
        if is_empty or (rule == "integers" and not _are_integers(part)):
            return False
    conditions = [
        *getattr(record, "bins", ()),
        *(x for x in vars(record).values() if isinstance(x, c.Condition)),
    ]
    if any(isinstance(operand, Domain) and not operand for _, operand in conditions):
        return False
    if isinstance(record, c.Sum) and len(record.terms) <= MAX_TERMS_AS_FORMULA:
        return sum(magnitude(bounds(each)) for each in map(times, record.terms, record.coeffs)) < 2**31
    if isinstance(record, c.AllDifferentLists | c.Lex):
        return len(record.lists) > 1
    return bool(rules and record.scope)
