"""Writes expressions as nodes of a graph: what they are worth, and how far they are from being true."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate
from typing import Any

import numpy as np

from solver.algebra.linearising import DIFFERENCES
from solver.algebra.normal import OPPOSITES, in_pairs, is_logical
from solver.algebra.sums import LinearSum, combined
from solver.local.graph import EXTREME_SPANS, Design
from solver.model.domain import Domain
from solver.model.expressions import COMPARISONS, CONNECTIVES, Call, Variable, call
from solver.model.intervals import Interval, magnitude, product
from solver.model.polling import Poll, polled

# Values stay within what floating point holds exactly.
LIMIT = 2**53
MOST_NODES, MOST_TALLIED_VALUES = 400_000, 20_000
# A node with at most this many values gets a node for each of them, once one is asked for.
MAX_FLAGGED_VALUES = 40
# So does any other, once this many are. A pick from more nodes than this listens only to the chosen one.
MAX_LINKS_ALIKE = 8


class Unsuited(Exception):
    """Local search cannot take this instance."""


@dataclass(eq=False)
class Piece:
    """A term that no operator can say. `write` is given the writer and the operands' forms."""

    operands: Sequence[Any]
    write: Callable[["Writer", list[LinearSum]], LinearSum]

    @cached_property
    def variables(self) -> tuple[Variable, ...]:
        return _distinct_under(self.operands)


ONE = LinearSum({}, 1)


def summed(forms: Iterable[LinearSum]) -> LinearSum:
    return combined([(1, form) for form in forms])


def minus(one: LinearSum, other: LinearSum) -> LinearSum:
    return combined([(1, one), (-1, other)])


class Writer:
    def __init__(self, poll: Poll) -> None:
        self.poll = poll
        self.designs: list[Design] = []
        self.spans: list[Interval] = []
        # The forms of variables and of other terms. Every variable is entered before its first use.
        self.known: dict[Any, LinearSum] = {}
        self.cache: dict[object, Any] = {}
        # Amounts that must be 0 for every term to have a value.
        self.undefined: list[LinearSum] = []
        # Terms, nodes and links, as a measure of the work done.
        self.size = 0

    def bounds(self, form: LinearSum) -> Interval:
        return form.bounds(self.spans.__getitem__)

    def add(
        self,
        op: str,
        total: LinearSum,
        limits: Interval,
        span: Interval,
        read: Sequence[int] = (),
        table: Any = None,
    ) -> LinearSum:
        """A new node, whose values lie within `span`."""
        number, designs = len(self.designs), self.designs
        if number >= MOST_NODES or max(map(magnitude, (span, limits, self.bounds(total)))) > LIMIT:
            raise Unsuited
        if not number % 256:
            self.poll()
        sources = [*read, *total.coeffs] if op == "pick" else read or list(total.coeffs)
        listens, kind = op == "pick" and len(read) > MAX_LINKS_ALIKE, EXTREME_SPANS.get(op, 0)
        for source in total.coeffs if listens else dict.fromkeys(sources):
            designs[source].links.append((total.coeffs.get(source, 0), 0, number, kind))
        level = 1 + max([designs[source].level for source in sources], default=0)
        designs.append(Design(op, level, total, *limits, sources, table, [], listens=listens))
        self.spans.append(span)
        self.size += 4 + len(sources)
        return LinearSum({number: 1})

    def input(self, start: int, span: Interval) -> LinearSum:
        return self.add("input", LinearSum({}, start), span, span)

    def node(self, form: LinearSum) -> int:
        if form.constant or list(form.coeffs.values()) != [1]:
            key = (form.constant, *form.coeffs.items())
            if key not in self.cache:
                self.cache[key] = self.add("clamped", form, span := self.bounds(form), span)
            form = self.cache[key]
        return next(iter(form.coeffs))

    def clamped(self, form: LinearSum, least: int, most: int) -> LinearSum:
        low, high = self.bounds(form)
        if least <= low and high <= most:
            return form
        span = min(max(low, least), most), max(min(high, most), least)
        return LinearSum({}, span[0]) if span[0] == span[1] else self.add("clamped", form, span, span)

    def distance(self, form: LinearSum, least: int, most: int) -> LinearSum:
        low, high = self.bounds(form)
        largest = max(least - low, high - most, 0)
        if low == high or not largest:
            return LinearSum({}, largest)
        return form if least <= low == most == 0 else self.add("distance", form, (least, most), (0, largest))

    def within(self, form: LinearSum, least: int, most: int) -> LinearSum:
        low, high = self.bounds(form)
        least, most = max(least, low), min(most, high)
        if least > most or (least, most) == (low, high):
            return LinearSum({}, int(least <= most))
        if high - low == 1:
            return combined([(1, form)], -low) if least == high else combined([(-1, form)], high)
        if least < most or len(form.coeffs) > 1 or not self._deserves_flags(*form.coeffs):
            return self.add("within", form, (least, most), (0, 1))
        ((node, coeff),) = form.coeffs.items()
        if ("flags", node) not in self.cache:
            self.cache["flags", node] = self.tally([LinearSum({node: 1})], [1])
        value, rest = divmod(least - form.constant, coeff)
        return LinearSum({}) if rest else self.cache["flags", node][value]

    def _deserves_flags(self, node: int) -> bool:
        low, high = self.spans[node]
        asked = self.cache["asked", node] = self.cache.get(("asked", node), 0) + 1
        is_common = asked > MAX_LINKS_ALIKE and high - low < min(
            MAX_FLAGGED_VALUES * asked, MOST_TALLIED_VALUES
        )
        return is_common or high - low < MAX_FLAGGED_VALUES

    def tally(self, forms: Sequence[LinearSum], sizes: Sequence[int]) -> dict[int, LinearSum]:
        """For each value, the total size of the forms that have it."""
        nodes = list(map(self.node, forms))
        low = min([self.spans[node][0] for node in nodes], default=0)
        count = max([self.spans[node][1] + 1 for node in nodes], default=0) - low
        first, span = (
            len(self.designs),
            (sum(min(size, 0) for size in sizes), sum(max(size, 0) for size in sizes)),
        )
        if count > MOST_TALLIED_VALUES or magnitude(span) > LIMIT:
            raise Unsuited
        level = 1 + max([self.designs[node].level for node in nodes], default=0)
        for node, size in zip(nodes, sizes, strict=True):
            self.designs[node].links.append((size, low, first, count))
        total = summed(LinearSum({node: size}) for node, size in zip(nodes, sizes, strict=True))
        self.designs += [
            Design("clamped", level, total, *span, nodes, None, [], low + place) for place in range(count)
        ]
        self.spans += [span] * count
        self.size += count + len(nodes)
        return {low + place: LinearSum({first + place: 1}) for place in range(count)}

    def table(self, key: object, make: Callable[[], Any]) -> Any:
        """An array that is made once for each key."""
        if key not in self.cache:
            self.cache[key] = make()
            self.size += len(self.cache[key]) // 16
        return self.cache[key]

    def lookup(self, index: LinearSum, table: Any) -> LinearSum:
        """An index outside the table counts as the nearest one inside."""
        if id(table) not in self.cache:
            self.cache[id(table)] = table, (int(table.min()), int(table.max()))
        return self.add("lookup", index, (0, len(table) - 1), self.cache[id(table)][1], table=table)

    def pick(self, index: LinearSum, forms: Sequence[LinearSum]) -> LinearSum:
        nodes = list(map(self.node, forms))
        lows, highs = zip(*[self.spans[node] for node in nodes], strict=True)
        return self.add("pick", index, (0, len(nodes) - 1), (min(lows), max(highs)), nodes)

    def extreme(self, op: str, forms: Sequence[LinearSum]) -> LinearSum:
        best = min if op == "min" else max
        limit = best([form.constant for form in forms if not form.coeffs], default=None)
        varying = [form for form in forms if form.coeffs]
        if len(varying) > 1:
            lows, highs = zip(*map(self.bounds, varying), strict=True)
            span = best(lows), best(highs)
            varying = [self.add(op, LinearSum({}), span, span, list(map(self.node, varying)))]
        if limit is None or not varying:
            return varying[0] if varying else LinearSum({}, limit or 0)
        return self.clamped(varying[0], *((-LIMIT, limit) if op == "min" else (limit, LIMIT)))

    def _times(self, one: LinearSum, other: LinearSum) -> LinearSum:
        if not one.coeffs or not other.coeffs:
            return combined([(one.constant, other) if other.coeffs else (other.constant, one)])
        span = product(self.bounds(one), self.bounds(other))
        return self.add("mul", LinearSum({}), span, span, [self.node(one), self.node(other)])

    def _quotient(self, one: LinearSum, other: LinearSum) -> LinearSum:
        self.undefined.append(self.within(other, 0, 0))
        largest = magnitude(self.bounds(one))
        span = (0 if min(self.bounds(one)[0], self.bounds(other)[0]) >= 0 else -largest, largest)
        return self.add("div", LinearSum({}), span, span, [self.node(one), self.node(other)])

    def value(self, term: Any) -> LinearSum:
        if isinstance(term, int):
            return LinearSum({}, term)
        if term not in self.known:
            assert not isinstance(term, Variable)
            self.size += 1 if isinstance(term, Piece) else len(term.args)
            if isinstance(term, Piece):
                self.known[term] = term.write(self, list(map(self.value, term.operands)))
            elif is_logical(term):
                self.known[term] = self._truth(term)
            elif term.op == "if":
                test, *branches = term.args
                self.known[term] = self.pick(minus(ONE, self.truth(test)), list(map(self.value, branches)))
            else:
                self.known[term] = self._arithmetic(
                    term.op, list(map(self.value, polled(term.args, self.poll)))
                )
        return self.known[term]

    def _arithmetic(self, op: str, forms: list[LinearSum]) -> LinearSum:
        match op:
            case "add":
                return summed(forms)
            case "sub":
                return minus(*forms)
            case "neg":
                return minus(LinearSum({}), *forms)
            case "abs" | "dist":
                return self.distance(reduce(minus, forms), 0, 0)
            case "min" | "max":
                return self.extreme(op, forms)
            case "mul" | "sqr":
                return reduce(self._times, forms * 2 if op == "sqr" else forms)
            case "div":
                return self._quotient(*forms)
            case "mod":
                rest = minus(forms[0], self._times(self._quotient(*forms), forms[1]))
                largest = max(magnitude(self.bounds(forms[1])) - 1, 0)
                return self.clamped(rest, -largest if self.bounds(forms[0])[0] < 0 else 0, largest)
        return self._power(*forms)

    def _power(self, base: LinearSum, exponent: LinearSum) -> LinearSum:
        if (highest := self.bounds(exponent)[1]) > 64:
            raise Unsuited
        if self.bounds(exponent)[0] < 0:
            self.undefined.append(self.distance(exponent, 0, LIMIT))
        powers = list(accumulate([base] * highest, self._times, initial=ONE))
        return self.pick(exponent, powers) if exponent.coeffs else powers[-1]

    def truth(self, term: Any) -> LinearSum:
        return minus(ONE, self.within(self.value(term), 0, 0))

    def _truth(self, test: Call) -> LinearSum:
        op, args = test
        if op in ("in", "notin"):
            found = self._is_member(*args)
            return found if op == "in" else minus(ONE, found)
        if op in COMPARISONS and len(args) > 2:
            return self.value(_in_pairs(test))
        if op in COMPARISONS:
            holds = self.within(minus(*map(self.value, args)), *DIFFERENCES.get(op, (0, 0)))
            return minus(ONE, holds) if op == "ne" else holds
        truths, count = list(map(self.truth, args)), len(args)
        if op == "imp":
            return self.within(minus(*truths), -1, 0)
        if op in ("xor", "iff"):
            counts = [CONNECTIVES[op](*[place < true for place in range(count)]) for true in range(count + 1)]
            return self.lookup(summed(truths), np.array(counts, dtype=np.int64))
        return self.within(summed(truths), *{"not": (0, 0), "and": (count, count), "or": (1, count)}[op])

    def _is_member(self, term: Any, *members: Any) -> LinearSum:
        if all(isinstance(member, int) for member in members):
            return self.is_in(self.value(term), Domain.of(members))
        return self.value(call("or", *[call("eq", term, member) for member in members]))

    def is_in(self, form: LinearSum, members: Domain) -> LinearSum:
        low, high = self.bounds(form)
        if self._is_always_in(form, members):
            return ONE
        members &= Domain.between(low, high)
        if len(members.intervals) <= 2 or high - low > MOST_TALLIED_VALUES:
            return self.clamped(
                summed([self.within(form, *interval) for interval in members.intervals]), 0, 1
            )
        flags = self.table((members, low, high), lambda: np.isin(np.arange(low, high + 1), list(members)) * 1)
        return self.lookup(combined([(1, form)], -low), flags)

    def _is_always_in(self, form: LinearSum, members: Domain) -> bool:
        if len(form.coeffs) != 1:
            return False
        ((node, coeff),), design = form.coeffs.items(), self.designs[next(iter(form.coeffs))]
        if (low := self.spans[node][0]) + 1 == self.spans[node][1]:
            return all(form.constant + coeff * value in members for value in (low, low + 1))
        if design.op != "lookup" or (coeff, form.constant) != (1, 0):
            return False
        if (key := (id(design.table), members)) not in self.cache:
            ends = self.table(
                members, lambda: np.array(members.intervals).ravel() + [0, 1] * len(members.intervals)
            )
            self.cache[key] = bool((ends.searchsorted(design.table, side="right") & 1).all())
        return self.cache[key]

    def faults(self, test: Any, wanted: bool = True) -> list[LinearSum]:
        """Amounts that are all 0 just where the test has the wanted truth, and else the larger the further
        off it is."""
        op, args = test if isinstance(test, Call) else ("", ())
        if op == "not":
            return self.faults(args[0], not wanted)
        if op == "imp":
            return self.faults(call("or", call("not", args[0]), args[1]), wanted)
        if op == ("and" if wanted else "or"):
            return [fault for part in args for fault in self.faults(part, wanted)]
        if op in ("and", "or") and args:
            return [self.extreme("min", [summed(self.faults(part, wanted)) for part in args])]
        if op in ("eq", "ne") and len(args) > 2:
            return self.faults(_in_pairs(test), wanted)
        if limits := DIFFERENCES.get(op if wanted else OPPOSITES.get(op, "")):
            least, most = max(limits[0], -LIMIT), min(limits[1], LIMIT)
            return [self.distance(minus(*map(self.value, args)), least, most)]
        return [minus(ONE, self.truth(test)) if wanted else self.truth(test)]


def _in_pairs(test: Call) -> Call:
    return call("and", *[Call(test.op, pair) for pair in in_pairs(*test)])


def variables_under(term: Any) -> tuple[Variable, ...]:
    if isinstance(term, Call):
        return _distinct_under(term.args)
    return term.variables if isinstance(term, Piece) else (term,) if isinstance(term, Variable) else ()


def _distinct_under(terms: Iterable[Any]) -> tuple[Variable, ...]:
    found: list[Variable] = []
    _gather(terms, found)
    return tuple(dict.fromkeys(found))


def _gather(terms: Iterable[Any], found: list[Variable]) -> None:
    for term in terms:
        if (kind := type(term)) is Variable:
            found.append(term)
        elif kind is int:
            continue
        elif isinstance(term, Call):
            _gather(term.args, found)
        elif isinstance(term, Piece):
            found += term.variables
