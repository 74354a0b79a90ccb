"""What a propagator is asked to explain, and the words in which it answers.

A reason is asked for long after the change. It must read the domains as they were then (`min_then`, `had`),
and may use only what was true then. Premises that hold at the root are dropped.
"""

import cython
from cython import address, cast, sizeof
from cython.cimports.libc.stdlib import free
from cython.cimports.solver.engine.history import (
    ROOT,
    History,
    event_of_bound,
    event_of_removal,
    grow,
    has_only_bounds,
)
from cython.cimports.solver.engine.literal import EQ, GT, LE, NE, Literal
from cython.cimports.solver.engine.reason import Premise, root_low
from cython.cimports.solver.engine.variable import VarRef, has, is_value, rank_of, value_at
from cython.cimports.solver.engine.words import (
    Longs,
    Words,
    bit,
    clear_words,
    copy_words,
    i64,
    lowest_bit,
    next_bit,
    popcount,
    previous_bit,
    test_bit,
    u64,
)


@cython.final
@cython.cclass
class Reason:
    def __init__(self, history: History) -> None:
        self.history = history

    def __dealloc__(self) -> None:
        free(self.premises)

    @cython.cfunc
    @cython.exceptval(check=False)
    def add(self, event: cython.int, op: cython.int, value: i64) -> cython.void:
        if event == ROOT or self.history.events[event].level == 0:
            return
        self.is_faulty |= event >= self.time
        if self.size == self.room and not grow(
            cast(cython.pp_void, address(self.premises)), address(self.room), sizeof(Premise)
        ):
            # A reason that lacks a premise must not be used.
            self.history.exhausted = self.is_faulty = True
            return
        self.premises[self.size] = Premise(event, op, value)
        self.size += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def notes(self) -> Longs:
        """What the propagator noted down, if its hint is from `store.start_notes`."""
        return self.history.notes + self.hint

    # The domains as they were.

    @cython.cfunc
    @cython.exceptval(check=False)
    def low_then(self, x: VarRef, sign: cython.int) -> i64:
        """The least value of sign * x."""
        side: cython.int = sign < 0
        bound, number = x.past.reached[side], x.past.last[side]
        while number >= self.time:
            event = self.history.events + number
            bound, number = event.old[side], event.jump if event.jump >= self.time else event.previous[side]
        return bound

    @cython.cfunc
    @cython.exceptval(check=False)
    def min_then(self, x: VarRef) -> i64:
        return self.low_then(x, 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def max_then(self, x: VarRef) -> i64:
        return -self.low_then(x, -1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def had_index(self, x: VarRef, index: cython.int) -> cython.bint:
        return test_bit(x.bits, index) or event_of_removal(self.history, x, index) >= self.time

    @cython.cfunc
    @cython.exceptval(check=False)
    def had(self, x: VarRef, value: i64) -> cython.bint:
        if not x.bits:
            return self.min_then(x) <= value <= self.max_then(x)
        index = _root_index(x, value)
        return index >= 0 and self.had_index(x, index)

    @cython.cfunc
    @cython.exceptval(check=False)
    def was(self, x: VarRef, value: i64) -> cython.bint:
        """Whether x was fixed to the value."""
        return is_value(x, value) and max(x.past.last[0], x.past.last[1]) < self.time

    @cython.cfunc
    @cython.exceptval(check=False)
    def held(self, literal: Literal) -> cython.bint:
        x, value = literal.var, literal.value
        if literal.op >= LE:
            return self.max_then(x) <= value if literal.op == LE else self.min_then(x) > value
        return self.was(x, value) if literal.op == EQ else not self.had(x, value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def bits_then(self, x: VarRef) -> Words:
        """In the variable's scratch words, which `claimed` also uses."""
        bits = _root_values_between(x, self.min_then(x), self.max_then(x), x.past.scratch)
        for w in range(x.words):
            lost = bits[w] & ~x.bits[w]
            while lost:
                index = (w << 6) + lowest_bit(lost)
                lost &= lost - 1
                if 0 < x.past.holes[index] <= self.time:
                    bits[w] &= ~bit(index)
        return bits

    @cython.cfunc
    @cython.exceptval(check=False)
    def claimed(self) -> Words:
        """The indexes of `var` that the claim covers. `keep` may have found some of them gone already."""
        return _root_values_between(self.var, self.low, self.high, self.var.past.scratch)

    # Premises.

    @cython.cfunc
    @cython.exceptval(check=False)
    def low_at_least(self, x: VarRef, sign: cython.int, bound: i64) -> cython.void:
        """sign * x >= bound"""
        side: cython.int = sign < 0
        if bound > x.past.root[side]:
            self.is_faulty |= bound > x.past.reached[side]
            number = event_of_bound(self.history, x, side, bound)
            self.add(number, LE if side else GT, -bound if side else bound - 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def at_least(self, x: VarRef, value: i64) -> cython.void:
        self.low_at_least(x, 1, value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def at_most(self, x: VarRef, value: i64) -> cython.void:
        self.low_at_least(x, -1, -value)

    @cython.cfunc
    @cython.exceptval(check=False)
    def equal_to(self, x: VarRef, value: i64) -> cython.void:
        if has_only_bounds(x):
            self.at_least(x, value)
            self.at_most(x, value)
        elif is_value(x, value):
            self.add(x.past.fixed_at, EQ, value)
        else:
            self.is_faulty = True

    @cython.cfunc
    @cython.exceptval(check=False)
    def without(self, x: VarRef, value: i64) -> cython.void:
        index = _root_index(x, value) if x.bits else 0
        if has(x, value):
            self.is_faulty = True
        elif index < 0:
            return
        elif not has_only_bounds(x):
            self.add(event_of_removal(self.history, x, index), NE, value)
        elif value < x.min:
            self.at_least(x, value + 1)
        else:
            self.at_most(x, value - 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def because(self, literal: Literal) -> cython.void:
        if literal.op == EQ:
            self.equal_to(literal.var, literal.value)
        elif literal.op == NE:
            self.without(literal.var, literal.value)
        elif literal.op == LE:
            self.at_most(literal.var, literal.value)
        else:
            self.at_least(literal.var, literal.value + 1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def without_marked(self, x: VarRef) -> cython.void:
        """x had none of the indexes set in `x.past.marks`, which this clears."""
        marks, root_bits = x.past.marks, x.past.root_bits
        count: cython.int = 0
        for w in range(x.words):
            marks[w] &= root_bits[w]
            count += popcount(marks[w])
        if count > 1:
            _trade_end_for_bound(self, x, 1)
            _trade_end_for_bound(self, x, -1)
        for w in range(x.words):
            while marks[w]:
                self.without(x, value_at(x, (w << 6) + lowest_bit(marks[w])))
                marks[w] &= marks[w] - 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def without_indexes(self, x: VarRef, mask: Words) -> cython.void:
        for w in range(x.words):
            x.past.marks[w] |= mask[w]
        self.without_marked(x)

    @cython.cfunc
    @cython.exceptval(check=False)
    def without_between(self, x: VarRef, low: i64, high: i64) -> cython.void:
        if self.min_then(x) > high:
            self.at_least(x, high + 1)
        elif self.max_then(x) < low or not x.bits:
            self.at_most(x, low - 1)
        else:
            _root_values_between(x, low, high, x.past.marks)
            self.without_marked(x)

    @cython.cfunc
    @cython.exceptval(check=False)
    def bounds_of(self, x: VarRef) -> cython.void:
        self.at_least(x, self.min_then(x))
        self.at_most(x, self.max_then(x))

    @cython.cfunc
    @cython.exceptval(check=False)
    def domain_of(self, x: VarRef) -> cython.void:
        """All that x had lost."""
        if has_only_bounds(x):
            self.bounds_of(x)
        elif self.was(x, x.min):
            self.equal_to(x, x.min)
        else:
            bits = self.bits_then(x)
            for w in range(x.words):
                x.past.marks[w] = ~bits[w]
            self.without_marked(x)

    @cython.cfunc
    @cython.exceptval(check=False)
    def apart(self, x: VarRef, y: VarRef, low: i64, high: i64) -> cython.void:
        """x and y had no common value in low..high. Where either would do, y is named."""
        low = max(low, root_low(x, 1), root_low(y, 1))
        high = min(high, -root_low(x, -1), -root_low(y, -1))
        if low >= high:
            if low == high:
                self.without(x if self.had(y, low) else y, low)
            return
        above = y if self.min_then(y) >= self.min_then(x) else x
        below = y if self.max_then(y) <= self.max_then(x) else x
        first, last = self.min_then(above), self.max_then(below)
        if self.min_then(y) > high or self.max_then(y) < low:
            self.without_between(y, low, high)
        elif first > high or last < low:
            self.without_between(x, low, high)
        elif first == last and above == below:
            self.equal_to(above, first)
            self.without(x if above == y else y, first)
        else:
            first = min(first, last + 1)
            if first > low:
                self.at_least(above, first)
            if last < high:
                self.at_most(below, last)
            _apart_by_holes(self, x, y, max(first, low), min(last, high))

    @cython.cfunc
    @cython.exceptval(check=False)
    def ruled_out(self) -> Words:
        """The claimed indexes that were still there. That the others were not becomes a premise."""
        x, marks = self.var, self.var.past.marks
        _root_values_between(x, self.low, self.high, marks)
        bits = self.bits_then(x)
        for w in range(x.words):
            bits[w], marks[w] = marks[w] & bits[w], marks[w] & ~bits[w]
        self.without_marked(x)
        return bits


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _root_index(x: VarRef, value: i64) -> cython.int:
    if value < root_low(x, 1) or -value < root_low(x, -1):
        return -1
    index = rank_of(x, value)
    return index if value_at(x, index) == value and test_bit(x.past.root_bits, index) else -1


@cython.cfunc
@cython.exceptval(check=False)
def _root_values_between(x: VarRef, low: i64, high: i64, found: Words) -> Words:
    low, high = max(low, root_low(x, 1)), min(high, -root_low(x, -1))
    clear_words(found, x.words)
    if low > high:
        return found
    first: cython.int = rank_of(x, low)
    last: cython.int = rank_of(x, high)
    last -= value_at(x, last) > high
    if first <= last:
        copy_words(found + (first >> 6), x.past.root_bits + (first >> 6), (last >> 6) - (first >> 6) + 1)
        found[first >> 6] &= ~(bit(first) - 1)
        found[last >> 6] &= (bit(last) << 1) - 1
    return found


@cython.cfunc
@cython.exceptval(check=False)
def _trade_end_for_bound(why: Reason, x: VarRef, sign: cython.int) -> cython.void:
    """Replaces marked indexes beyond a bound by one premise: all up to the first that is not marked,
    and the further ones that no event of their own removed."""
    marks, root_bits = x.past.marks, x.past.root_bits
    edge = why.low_then(x, sign)
    index: cython.int = next_bit(root_bits, x.words, 0) if sign > 0 else previous_bit(root_bits, x.count - 1)
    is_unbroken: cython.bint = True
    count: cython.int = 0
    innermost: cython.int = -1
    while sign * value_at(x, index) < edge:
        if not test_bit(marks, index):
            is_unbroken = False
        elif is_unbroken or not x.past.holes[index]:
            count, innermost = count + 1, index
        index = next_bit(root_bits, x.words, index + 1) if sign > 0 else previous_bit(root_bits, index - 1)
    if count < 2:
        return
    why.low_at_least(x, sign, sign * value_at(x, innermost) + 1)
    inner: u64 = ~((bit(innermost) << 1) - 1) if sign > 0 else bit(innermost) - 1
    marks[innermost >> 6] &= inner
    for w in range(x.words):
        if sign * w < sign * (innermost >> 6):
            marks[w] = 0


@cython.cfunc
@cython.exceptval(check=False)
def _apart_by_holes(why: Reason, x: VarRef, y: VarRef, low: i64, high: i64) -> cython.void:
    if low > high:
        return
    walked, other = (y, x) if y.bits else (x, y)
    if not walked.bits:
        why.is_faulty = True
        return
    values = _root_values_between(walked, low, high, walked.past.marks)
    index = next_bit(values, walked.words, 0)
    while index >= 0:
        value = value_at(walked, index)
        if not other.bits or _root_index(other, value) >= 0:
            why.without(x if why.had(y, value) else y, value)
        index = next_bit(values, walked.words, index + 1)
    clear_words(values, walked.words)
