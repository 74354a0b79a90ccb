"""Makes the records of a template's members. Once a shape of arguments recurs, its members are copied from a
pattern, which is far quicker than applying the template."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import cython
from cython.cimports.solver.model.patterns import Pattern, outline, untrack

from parsers.syntax import Item, Parser
from parsers.xcsp3.registry import ConstraintTemplate, PlainTemplate
from solver.model.constraints import Constraint, Origin
from solver.model.errors import TricliqueError
from solver.model.expressions import Variable
from solver.model.patterns import constant, pattern_of, slot
from solver.model.sharing import SharedTerms

# How many members of one shape are read in full before a pattern is worth making.
MEMBERS_BEFORE_PATTERN = 12
MAX_SHAPES = 20_000
TERMS_PER_POLL = cython.declare(cython.longlong, 1 << 14)
# The readers of these only place their arguments, so neither values nor domains are part of a shape.
_PLACING = ("intension", "extension", "sum", "clause")
_new_tuple = cython.declare(object, tuple.__new__)


@cython.final
@cython.cclass
class _Copier:
    """The pattern's slots are the arguments, then the origin. `terms` is what one member is charged."""

    pattern: Pattern
    terms: cython.longlong

    def __init__(self, pattern: Pattern, terms: cython.longlong) -> None:
        self.pattern, self.terms = pattern, terms


@cython.final
@cython.cclass
class Members:
    _template: Any
    _budget: Any
    _has_symbols: cython.bint
    _only_places: cython.bint
    _copiers: dict
    _seen: dict

    def __init__(self, template: ConstraintTemplate, parser: Parser) -> None:
        self._template, self._budget = template, parser.budget
        self._has_symbols = bool(parser.symbols)
        self._only_places = isinstance(template, PlainTemplate) and template.node.tag in _PLACING
        self._copiers, self._seen = {}, {}

    def record(self, arguments: list, simple: bool, origin: Any) -> Any:
        """One member, whose number of arguments is right. `simple` is as for ConstraintTemplate."""
        if not simple or self._has_symbols:
            return self._template.apply(arguments, simple, origin)
        shape = self._shape(arguments)
        copier = cython.cast(_Copier, self._copiers.get(shape))
        if copier is None:
            return self._read_in_full(shape, arguments, origin)
        self._budget.charge_terms(copier.terms)
        return copier.pattern.fill([*arguments, origin])

    def add_all(self, batch: list, shared: Any, records: list, add_one: Callable[[Any, Any], None]) -> None:
        """Appends the members of an ArgsScanner's batch. Each that cannot be copied goes to `add_one`."""
        budget, (_, ids, classes) = self._budget, shared
        limit: cython.longlong = min(budget.limits.terms, 1 << 62)
        terms: cython.longlong = budget.terms
        for line, given in batch:
            origin = _new_tuple(Origin, (line, ids, classes))
            untrack(origin)
            copier = cython.cast(
                _Copier, self._copiers.get(self._shape(given)) if type(given) is list else None
            )
            if copier is None or terms + copier.terms > limit:
                budget.terms = terms
                add_one(given, origin)
                terms = budget.terms
            else:
                given.append(origin)
                records.append(copier.pattern.fill(given))
                terms += copier.terms
                if terms % TERMS_PER_POLL < copier.terms:
                    budget.poll()
        budget.terms = terms

    @cython.cfunc
    def _shape(self, arguments: list) -> Any:
        """All that the reader can tell of the arguments: which are constants; and unless it only places
        them, their values, the repeats of a variable, and domains. None if they are too many to compare."""
        if self._only_places:
            return tuple([type(item) for item in arguments])
        variables: list = []
        parts = outline(tuple(arguments), variables)
        # Equal domains of one instance are one object.
        return parts and (*parts, *[id(variable.domain) for variable in variables])

    def _read_in_full(self, shape: object, arguments: list, origin: Any) -> Any:
        charged = self._budget.terms
        record = self._template.apply(arguments, True, origin)
        if len(self._seen) >= MAX_SHAPES:
            self._seen.clear()
        seen = self._seen[shape] = self._seen.get(shape, 0) + 1
        if seen == MEMBERS_BEFORE_PATTERN and shape is not None and len(self._copiers) < MAX_SHAPES:
            terms = self._budget.terms - charged
            pattern = self._pattern(arguments)
            self._budget.terms = charged + terms
            if pattern is not None and _are_alike(pattern.fill([*arguments, origin]), record):
                self._copiers[shape] = _Copier(pattern, terms)
            else:
                # The reader looks at some argument after all, as at those in the set of a condition.
                self._only_places = False
        return record

    def _pattern(self, arguments: list) -> Any:
        """Applies the template to stand-ins, which cannot be mistaken for what it names itself."""
        if self._only_places:
            stand_ins = [_blank_variable() for _ in arguments]
        else:
            twins = {x: Variable(x.index, x.name, x.domain) for x in arguments if type(x) is Variable}
            stand_ins = [twins.get(item, item) for item in arguments]
        origin = Origin(-1, ("",), ("",))
        holes = {id(item): slot(place) for place, item in enumerate(stand_ins) if type(item) is Variable}
        holes[id(origin)] = slot(len(arguments))
        try:
            record = self._template.apply(stand_ins, True, origin)
        except (TricliqueError, AttributeError):
            return None
        return pattern_of(
            record, lambda part: constant(part) if type(part) is SharedTerms else holes.get(id(part), part)
        )


def _blank_variable() -> Item:
    """Has no domain, so that a reader which asks for one fails."""
    variable = Variable.__new__(Variable)
    variable.name, variable.symbolic = "", False
    return variable


def _are_alike(copy: Any, record: Any) -> bool:
    if copy is record or type(copy) is not type(record):
        return copy is record
    if isinstance(copy, Constraint):
        return all(
            _are_alike(getattr(copy, field.name), getattr(record, field.name)) for field in fields(copy)
        )
    if isinstance(copy, tuple):
        return len(copy) == len(record) and all(map(_are_alike, copy, record))
    return type(copy) is not Variable and (copy == record) is True
