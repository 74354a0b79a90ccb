"""Cutting planes by mixed-integer rounding (Nemhauser and Wolsey 1990), of single rows, of chains of rows,
and of the simplex tableau's (Gomory 1960). Floating point only chooses what to round; each cut is derived in
integers."""

from collections.abc import Iterator
from random import Random
from typing import NamedTuple

import numpy as np

from solver.algebra.sums import LinearSum
from solver.model.domain import MAX_MAGNITUDE
from solver.relaxation.chains import Chains
from solver.relaxation.matrix import Array, Matrix
from solver.relaxation.program import Program

MAX_SOURCES = 40
MAX_DIVISORS = 5
ENOUGH_CHAIN_CUTS = 4
# A rounded coefficient is a multiple of one part in this many.
PARTS = 360
LARGEST_COEFFICIENT = 10**7
LEAST_FRACTION, LEAST_DEPTH = 0.02, 1e-4
WORK_PER_SOURCE = 30_000


class Cut(NamedTuple):
    # The distance by which it cuts the solution off.
    depth: float
    row: LinearSum


class Cutter:
    """For one solution of the program, and the columns' present bounds at the root.

    A row's total counts as one more integer column, so that every sum of rows is an equation.
    """

    def __init__(self, program: Program, lows: Array, highs: Array) -> None:
        assert program.values is not None
        self.program, self.rows, self.width = program, program.rows, program.width
        self.values = np.concatenate([program.values, self.rows.totals(program.values)])
        self.lows = np.concatenate([lows, self.rows.leasts])
        self.highs = np.concatenate([highs, self.rows.mosts])
        self.is_near_low = self.values - self.lows <= self.highs - self.values
        self.distances = np.where(self.is_near_low, self.values - self.lows, self.highs - self.values)
        self.sizes = np.maximum(np.maximum(np.abs(self.lows), np.abs(self.highs)), 1).astype(float)
        rows = self.rows
        self.reaches = rows.by_row(np.abs(rows.coeffs) * self.sizes[rows.columns]) + self.sizes[self.width :]
        self.work = 0

    def cuts(self, work: int) -> Matrix:
        fractions = np.abs(self.values - np.rint(self.values))
        found: list[Cut | None] = []
        is_tight = self.distances[self.width :] < 1e-6
        spread = self.rows.by_row(fractions[self.rows.columns] * (np.abs(self.rows.coeffs) > 1)) * is_tight
        for number in np.argsort(-spread, kind="stable")[:MAX_SOURCES]:
            if spread[number] > LEAST_FRACTION and self.work < work // 2:
                found.append(self._cut(np.array([number]), np.ones(1, dtype=np.int64), None))
        before = self.work
        chained = list(filter(None, self._chain_cuts(is_tight, work)))
        # The tableau's cuts are dense, and slow every later solve down.
        if len(chained) < ENOUGH_CHAIN_CUTS:
            found += self._tableau_cuts(fractions, work + self.work - before)
        deepest = sorted(filter(None, [*found, *chained]), key=lambda cut: -cut.depth)
        return Matrix.of(list({round(cut.depth, 7): cut.row for cut in deepest}.values())[:MAX_SOURCES])

    def _chain_cuts(self, is_tight: Array, work: int) -> Iterator[Cut | None]:
        distances, spans = self.distances[: self.width], (self.highs - self.lows)[: self.width]
        is_inner = distances > 1e-6
        chains = Chains(self.rows, is_tight, distances * (is_inner & (spans > 1)), is_inner & (spans == 1))
        until, seen = self.work + work, set()
        # The work may not reach all the starts, so each round has its own order.
        for start in Random(self.rows.height).sample(chains.starts, len(chains.starts)):
            if self.work + chains.work > until:
                break
            for multipliers in chains.sums(start):
                if (numbers := frozenset(multipliers)) not in seen:
                    seen.add(numbers)
                    yield self._cut(np.array(list(multipliers)), np.array(list(multipliers.values())), None)
        self.work += chains.work

    def _tableau_cuts(self, fractions: Array, until: int) -> Iterator[Cut | None]:
        basis = self.program.basic_columns()
        wanted = np.where(basis >= 0, fractions[basis], 0)
        for place in np.argsort(-wanted, kind="stable")[:MAX_SOURCES]:
            if wanted[place] > LEAST_FRACTION and self.work < until:
                yield self._tableau_cut(int(place), int(basis[place]))

    def _tableau_cut(self, place: int, column: int) -> Cut | None:
        multipliers = self.program.multipliers_isolating(place)
        numbers = np.flatnonzero(np.abs(multipliers) > 1e-9)
        scale = min(2.0**40, 2.0**59 / max(np.abs(multipliers[numbers]) @ self.reaches[numbers], 1))
        if not scale > 1000:
            return None
        return self._cut(numbers, np.rint(multipliers[numbers] * scale).astype(np.int64), column)

    def _cut(self, numbers: Array, multipliers: Array, isolated: int | None) -> Cut | None:
        if np.abs(multipliers) @ self.reaches[numbers] > 2.0**60:
            return None
        total = self.rows.combined(numbers, multipliers, len(self.values))
        total[self.width + numbers] = -multipliers
        columns = np.flatnonzero(total)
        self.work += WORK_PER_SOURCE + 30 * len(columns) + len(total)
        # Each column is measured from its nearer bound, which makes it a number that is not negative.
        turns = np.where(self.is_near_low[columns], 1, -1)
        origins = np.where(turns > 0, self.lows[columns], self.highs[columns])
        coeffs, limit = total[columns] * turns, -int(total[columns] @ origins)
        spans, distances = self.highs[columns] - self.lows[columns], self.distances[columns]
        if isolated is None:
            inner = np.argsort(-distances, kind="stable")[:MAX_DIVISORS]
            divisors = sorted(set(np.abs(coeffs[inner[distances[inner] > 1e-6]]).tolist()))
        else:
            divisors = [abs(int(total[isolated]))]
        best = None
        for divisor in divisors:
            for sign in (1, -1) if 1 < divisor <= 1 << 42 else ():
                rounded = _rounded(sign * coeffs, sign * limit, divisor, spans)
                if rounded is not None and (excess := rounded[0] @ distances - rounded[1]) > 0:
                    depth = excess / (np.linalg.norm(rounded[0][distances > 1e-6].astype(float)) + 1)
                    best = max(best, (depth, rounded), key=lambda pair: pair[0]) if best else (depth, rounded)
        if best is None:
            return None
        weights = best[1][0] * turns
        if np.abs(weights) @ np.concatenate([self.sizes[: self.width], self.reaches])[columns] > 2.0**60:
            return None
        return self._in_columns(columns, weights, best[1][1] + int(weights @ origins))

    def _in_columns(self, columns: Array, weights: Array, limit: int) -> Cut | None:
        """Writes the rows' totals out again."""
        is_total = columns >= self.width
        total = self.rows.combined(columns[is_total] - self.width, weights[is_total], self.width)
        total[columns[~is_total]] += weights[~is_total]
        lows, highs = self.lows[: self.width], self.highs[: self.width]
        limit -= int(total[lows == highs] @ lows[lows == highs])
        kept = np.flatnonzero((total != 0) & (lows < highs))
        if not len(kept):
            return None
        divisor = int(np.gcd.reduce(total[kept]))
        coeffs, limit = total[kept] // divisor, limit // divisor
        depth = (coeffs @ self.values[kept] - limit) / np.linalg.norm(coeffs.astype(float))
        least = int(np.minimum(coeffs * lows[kept], coeffs * highs[kept]).sum())
        sizes = np.maximum(np.abs(self.program.lows), np.abs(self.program.highs))
        reach = np.abs(coeffs) @ sizes[kept].astype(float)
        if depth < LEAST_DEPTH or np.abs(coeffs).max() > LARGEST_COEFFICIENT or reach > MAX_MAGNITUDE / 2:
            return None
        entries = dict(zip(kept.tolist(), coeffs.tolist(), strict=True))
        return Cut(depth, LinearSum(entries, low=min(least, limit), high=limit))


def _rounded(coeffs: Array, limit: int, divisor: int, spans: Array) -> tuple[Array, int] | None:
    """From coeffs * x <= limit, over integers from 0 to `spans`, the rounded inequality."""
    # A coefficient that rounding errors have left just short of a multiple is raised to it, at a price.
    shortfalls = -coeffs % divisor
    shortfalls[shortfalls * spans.astype(float) > divisor / 10**4] = 0
    quotients, remainders = np.divmod(coeffs + shortfalls, divisor)
    quotient, remainder = divmod(limit + int(shortfalls @ spans), divisor)
    if not LEAST_FRACTION < remainder / divisor < 1 - LEAST_FRACTION or np.abs(quotients).max() > 1 << 40:
        return None
    parts = min(divisor - remainder, PARTS)
    extras = parts * np.maximum(remainders - remainder, 0) // (divisor - remainder)
    return parts * quotients + extras, parts * quotient
