"""Lists with parameters, compiled once so that each use costs little more than its result."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from operator import itemgetter

from parsers.limits import ReadBudget
from parsers.syntax import REST, Item, Parameter
from parsers.terms import Sorts, checked_terms
from solver.model.errors import InvalidError
from solver.model.expressions import Call, Terms

Arguments = Sequence[Item]
_Builder = Callable[[Arguments], Item]


class Template:
    """`%...` stands for the arguments from position `numbered` on."""

    def __init__(self, items: Sequence[Item], numbered: int, budget: ReadBudget) -> None:
        self._items = items
        self._numbered = numbered
        self._budget = budget
        self._size = 0
        self._rests = 0
        self.constant = not self._measure(items)
        self._unchecked = None if self.constant else self._sequence(items)
        self._prechecked: _Builder | None = None
        self._tried_precheck = False

    def bind(self, arguments: Arguments) -> Sequence[Item]:
        """The items, unchecked, with the arguments in place."""
        self._budget.require("terms", self._size + self._rests * len(arguments))
        self._budget.step(self._size)
        return self._items if self._unchecked is None else self._unchecked(arguments)

    def terms(self, arguments: Arguments, simple: bool, sorts: Sorts | None = None) -> Terms:
        """`simple` promises a problem without symbols, and arguments that are variables or integers.
        Such arguments cannot make a sound template unsound, so it is checked only once."""
        if simple and not self._tried_precheck:
            self._tried_precheck = True
            # What fails here may depend on the arguments; if it does not, it fails again below.
            with suppress(InvalidError):
                checked = checked_terms(self._items, self._budget)
                self._size = self._rests = 0
                self._measure(checked)
                self._prechecked = (lambda _: checked) if self.constant else self._sequence(checked)
                # Each use gives the same object.
                self._size *= not self.constant
                return self._built(self._prechecked, arguments, 0)
        if simple and self._prechecked is not None:
            return self._built(self._prechecked, arguments, self._size)
        return checked_terms(self.bind(arguments), self._budget, sorts)

    def _built(self, builder: _Builder, arguments: Arguments, size: int) -> Terms:
        self._budget.charge_terms(size + self._rests * len(arguments))
        return builder(arguments)

    def _measure(self, items: Sequence[Item]) -> bool:
        """Adds the items to the size, and tells whether they hold a parameter."""
        self._size += len(items)
        found = False
        for count, item in enumerate(items):
            if not count % 1000:
                self._budget.step(min(len(items), 1000))
            if type(item) is Call:
                found |= self._measure(item.args)
            elif type(item) is Parameter:
                self._rests += item is REST
                found = True
        return found

    def _sequence(self, items: Sequence[Item]) -> _Builder:
        if len(items) > 1 and all(type(item) is Parameter and item is not REST for item in items):
            return itemgetter(*[item.position for item in items])
        builders = [self._single(item) for item in items]
        if any(item is REST for item in items):
            parts = list(zip(builders, [item is REST for item in items], strict=True))
            return lambda arguments: _spliced(parts, arguments)
        if len(builders) == 1:
            (only,) = builders
            return lambda arguments: (only(arguments),)
        if len(builders) == 2:
            first, second = builders
            return lambda arguments: (first(arguments), second(arguments))
        return lambda arguments: tuple([build(arguments) for build in builders])

    def _single(self, item: Item) -> _Builder:
        self._budget.step()
        if type(item) is Parameter:
            return itemgetter(slice(self._numbered, None) if item is REST else item.position)
        if type(item) is Call:
            op, operands = item.op, self._sequence(item.args)
            return lambda arguments: tuple.__new__(Call, (op, operands(arguments)))
        return lambda _: item


def _spliced(parts: list[tuple[_Builder, bool]], arguments: Arguments) -> tuple[Item, ...]:
    items: list[Item] = []
    for build, several in parts:
        items += build(arguments) if several else (build(arguments),)
    return tuple(items)
