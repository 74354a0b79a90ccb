"""Words, integers and sets of integers, as both formats write them."""

import re
from collections.abc import Iterable, Iterator

from parsers.document import shown
from parsers.limits import SLICE, ReadBudget
from solver.model.domain import MAX_MAGNITUDE, Domain
from solver.model.errors import InvalidError, UnsupportedError

INTEGER = re.compile(r"[+-]?[0-9]+")
# Anything beyond ASCII counts as a letter, which takes in accents that are saved as separate marks.
IDENTIFIER = re.compile(r"(?![0-9.-])(?:[\w.-]|[^\x00-\x7f]){1,200}")
_WORD = re.compile(r"[^ ]+")
_LOOSE = (("[ ", "["), (" ]", "]"), ("] [", "]["), (" ..", ".."))
_LOOSE_RANGE = re.compile(r"(?<!\.\.\.)(?<=\.\.) ")


def integer(word: str) -> int:
    if not INTEGER.fullmatch(word):
        if word.lstrip("+-") == "infinity":
            raise UnsupportedError("infinite bounds are not supported")
        raise InvalidError(f"expected an integer, not {shown(word)}")
    if len(word) > 100 or abs(value := int(word)) > MAX_MAGNITUDE:
        raise UnsupportedError(f"the integer {shown(word)} goes beyond 62 bits", code="overflow")
    return value


def interval(word: str) -> tuple[int, int]:
    """The ends of `2..5`, or twice the value of `7`."""
    first, dots, last = word.partition("..")
    low = integer(first)
    high = integer(last) if dots else low
    if low > high:
        raise InvalidError(f"the range {shown(word)} ends below its start")
    return low, high


def squeezed(text: str, budget: ReadBudget) -> str:
    """The text with single spaces between words, and none inside `x[ 1 .. 3 ]`."""
    if len(text) <= SLICE:
        return _squeezed(text)
    parts: list[str] = []
    for piece in budget.slices(text):
        # The marks keep a space at either end, so that only a word cut by the slice is joined up again.
        part = _squeezed(f"${piece}$")[1:-1]
        if part != " " or not (parts and parts[-1].endswith(" ")):
            parts.append(part)
    return "".join(parts).strip()


def _squeezed(text: str) -> str:
    text = " ".join(text.split())
    for loose, tight in _LOOSE:
        text = text.replace(loose, tight)
    return _LOOSE_RANGE.sub("", text) if ".. " in text else text


def words(text: str, budget: ReadBudget) -> Iterable[str]:
    text = squeezed(text, budget)
    if len(text) > SLICE:
        return matches(_WORD, text, budget)
    budget.step(len(text) // 4)
    return text.split()


def matches(pattern: re.Pattern[str], text: str, budget: ReadBudget) -> Iterator[str]:
    for match in pattern.finditer(text):
        budget.step()
        yield match[0]


def integer_set(members: Iterable[str], budget: ReadBudget) -> Domain:
    """The set that integers and ranges make up."""
    intervals: list[tuple[int, int]] = []
    for word in members:
        low, high = interval(word)
        if intervals and intervals[-1][0] <= low <= intervals[-1][1] + 1:
            intervals[-1] = (intervals[-1][0], max(high, intervals[-1][1]))
        else:
            budget.charge_terms(1)
            intervals.append((low, high))
    return Domain(intervals)


class Domains:
    """Reads domains so that equal ones are one object."""

    def __init__(self, budget: ReadBudget) -> None:
        self._budget = budget
        self._by_text: dict[str, Domain] = {}
        self._by_value: dict[Domain, Domain] = {}

    def read(self, text: str) -> Domain:
        if text not in self._by_text:
            self._by_text[text] = self.shared(integer_set(words(text, self._budget), self._budget))
        return self._by_text[text]

    def shared(self, domain: Domain) -> Domain:
        return self._by_value.setdefault(domain, domain)
