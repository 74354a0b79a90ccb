"""Holds the rows and cuts of the linear relaxation against known solutions."""

from collections import defaultdict

import numpy as np

from solver.engine.rows import FREE, VALUE
from tests.solver.auditing.auditor import OPERATORS, members

MOST_POINTS = 8


class RowAuditor:
    def __init__(self, auditor, rows):
        self.auditor = auditor
        # By solution, the value of each column.
        self.points = {number: self._point(rows, number) for number in members(auditor.wanted(), MOST_POINTS)}

    def _point(self, rows, number):
        ranges = []
        for (id, op, value), (low, high) in zip(rows.columns, rows.bounds, strict=True):
            if op != FREE:
                taken = int(self.auditor.columns[id][number])
                taken = taken if op == VALUE else int(OPERATORS[op](taken, value))
                assert low <= taken <= high, "a solution lies outside the bounds of a column"
                low = high = taken
            ranges.append((low, high))
        for row in rows.rows:
            assert _can_hold(row, ranges), f"a solution breaks {row}"
        self.auditor.checks["row"] += len(rows.rows)
        _choose_free_columns(rows.rows, ranges)
        return np.array([low for low, _ in ranges], dtype=object)

    def check(self, matrix):
        wanted = self.auditor.wanted()
        for totals in (matrix.totals(point) for number, point in self.points.items() if wanted >> number & 1):
            self.auditor.checks["entering row or cut"] += matrix.height
            assert ((matrix.leasts <= totals) & (totals <= matrix.mosts)).all(), "a solution breaks a cut"


def _can_hold(row, ranges):
    low = sum(coeff * ranges[column][coeff < 0] for column, coeff in row.coeffs.items())
    high = sum(coeff * ranges[column][coeff > 0] for column, coeff in row.coeffs.items())
    return low <= row.high and high >= row.low


def _choose_free_columns(rows, ranges):
    """Only the rows give these a meaning, so any values that meet the rows will do."""
    rows_on = defaultdict(list)
    for row in rows:
        for column in row.coeffs:
            if ranges[column][0] < ranges[column][1]:
                rows_on[column].append(row)
    while rows_on:
        linked, seen = {}, set()
        waiting = [next(iter(rows_on))]
        for column in waiting:
            if column in rows_on:
                linked[column] = rows_on.pop(column)
                waiting += [other for row in linked[column] if id(row) not in seen for other in row.coeffs]
                seen.update(map(id, linked[column]))
        _backtrack(list(linked.items()), ranges)


def _backtrack(linked, ranges):
    place = 0
    while place < len(linked):
        assert place >= 0, "a solution breaks the rows, whatever their free columns are"
        column, rows = linked[place]
        ranges[column] = {(0, 1): (1, 1), (1, 1): (0, 0), (0, 0): (0, 1)}[ranges[column]]
        if ranges[column] == (0, 1):
            place -= 1
        elif all(_can_hold(row, ranges) for row in rows):
            place += 1
