"""Writes once what several constraints share: in a group, or else under an id that `as` names."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count

from parsers.writing.markup import Tag
from solver.model.constraints.logic import REIFICATIONS

# A part of this many characters or terms is worth sharing, even among constraints that are not neighbours.
MIN_LONG_TEXT = 200
_RELATIONS = ("supports", "conflicts", "transitions", "matrix")
_TERMS = ("list", "index", "value", "origins", "size")
_LABELS = ("id", "class", "note")
_ROW = re.compile(r"\[([0-9]+)\.\.([0-9]+)\]")
_COMPARISON = re.compile(r"(\((?:lt|le|ge|gt|eq|ne),)(.*)(\))")


def grouped(elements: list[Tag], may_move: bool) -> list[Tag]:
    """With `may_move`, a constraint joins an earlier one with the same long part, wherever that stands."""
    uses = Counter(part.text for element in elements for part in _shareable(element))
    groups: list[list[Tag]] = []
    latest: dict[object, list[Tag]] = {}
    for element in elements:
        common = max(
            (part.text for part in _shareable(element) if uses[part.text] > 1), key=_weight, default=""
        )
        key = _shape(element, common, _LABELS) if common else None
        members = latest.get(key) if common else None
        if members is None or not (members is groups[-1] or (may_move and _is_long(common))):
            members = latest[key] = []
            groups.append(members)
        members.append(element)
    return [element for members in groups for element in ([_group(members)] if _vary(members) else members)]


def name_repeated(section: Tag, new_id: Callable[[str], str]) -> None:
    """Each long part that has been written before becomes a reference."""
    first: dict[tuple[str, str], Tag] = {}
    for part in (part for element in _within(section) if element.children for part in element.children):
        if part.name in (*_RELATIONS, "list", "coeffs", "values") and _is_long(part.text):
            source = first.setdefault((part.name, part.text), part)
            if source is not part and "%" not in part.text:
                source.attributes["id"] = part.attributes["as"] = source.attributes.get("id") or new_id(
                    "shared"
                )
                part.text = ""


def _within(element: Tag) -> Iterator[Tag]:
    yield element
    for child in element.children:
        yield from _within(child)


def _shareable(element: Tag) -> list[Tag]:
    if not element.children or element.name in ("block", "group"):
        return []
    parts = (part for part in _within(element) if part.name != "intension")
    return [part for part in parts if part.name in _RELATIONS or _is_long(part.text)]


def _open(part: Tag) -> tuple[str, str, str] | None:
    """The terms that parameters may stand for, between the text before and after them."""
    if part.name == "condition" and (match := _COMPARISON.fullmatch(part.text)):
        return match[1], match[2], match[3]
    # The checker takes no list of expressions as arguments.
    is_closed = part.name in ("list", "origins") and "(" in part.text
    return ("", part.text, "") if part.name in _TERMS and part.text and not is_closed else None


def _length(terms: str) -> int:
    return len(terms.split()) + sum(int(last) - int(first) for first, last in _ROW.findall(terms))


def _weight(text: str) -> int:
    return len(text) if len(text) >= MIN_LONG_TEXT else max(len(text), _length(text))


def _is_long(text: str) -> bool:
    return _weight(text) >= MIN_LONG_TEXT


def _shape(part: Tag, common: str, ignored: tuple[str, ...] = ()) -> object:
    """Equal for elements that one template can give."""
    opened = None if part.text == common else _open(part)
    given = ((name, value) for name, value in part.attributes.items() if name not in ignored)
    return (
        part.name,
        tuple(name if name in REIFICATIONS else (name, value) for name, value in given),
        part.text if opened is None else (opened[0], _length(opened[1])),
        tuple(_shape(child, common) for child in part.children),
    )


def _vary(members: list[Tag]) -> bool:
    """A template needs a parameter."""
    places = zip(*map(_within, members), strict=True) if len(members) > 1 else ()
    return any(_has_parameters(parts) or parts[0].attributes.keys() & REIFICATIONS for parts in places)


def _has_parameters(parts: tuple[Tag, ...]) -> bool:
    text = parts[0].text
    return _open(parts[0]) is not None and not (_is_long(text) and all(part.text == text for part in parts))


def _group(members: list[Tag]) -> Tag:
    labels = [{name: member.attributes.pop(name, None) for name in _LABELS} for member in members]
    outer = {
        name: value
        for name, value in labels[0].items()
        if value and all(each[name] == value for each in labels)
    }
    rows: list[list[str]] = [[] for _ in members]
    numbers = count()

    def parameters(words: list[str]) -> str:
        for row, word in zip(rows, words, strict=True):
            row.append(word)
        return " ".join(f"%{next(numbers)}" for _ in range(_length(words[0])))

    for parts in zip(*map(_within, members), strict=True):
        first = parts[0]
        for name in first.attributes.keys() & REIFICATIONS:
            first.attributes[name] = parameters([str(part.attributes[name]) for part in parts])
        if _has_parameters(parts) and (opened := _open(first)):
            before, _, after = opened
            words = [part.text.removeprefix(before).removesuffix(after) for part in parts]
            first.text = before + parameters(words) + after
    arguments = [
        Tag("args", " ".join(row), **{name: own[name] for name in own if name not in outer})
        for row, own in zip(rows, labels, strict=True)
    ]
    return Tag("group", [members[0], *arguments], **outer)
