"""The linear program in HiGHS. Its answers are not trusted: it only proposes multipliers and values."""

from collections.abc import Callable
from traceback import walk_stack
from typing import Any, NamedTuple

import numpy as np
from highspy import _core as highs

from solver.engine.rows import Rows
from solver.relaxation.matrix import Array, Matrix

# With more rows than this, even inequalities that are not lazy wait until they are violated.
MAX_FIRST_ROWS = 1500
MAX_ENTERING_ROWS = 500
TOLERANCE = 1e-6
# What a call and an iteration cost, in the engine's operations.
WORK_PER_CALL, WORK_PER_ITERATION = 12_000, 500
_OPTIONS: dict[str, Any] = {
    "output_flag": False,
    "presolve": "off",
    "threads": 1,
    "solver": "simplex",
    "simplex_strategy": 1,
}


class Suggestion(NamedTuple):
    work: int
    # For each row. They may prove a bound, or that there is no solution.
    multipliers: Array | None = None
    is_ray: bool = False
    # For each column, if the optimum was reached.
    values: Array | None = None
    is_unfinished: bool = False


class Program:
    """Minimises `sign` times the first column; with a sign of 0, it only asks whether the rows can hold."""

    def __init__(self, rows: Rows, sign: int, warn: Callable[[str], None]) -> None:
        self.warn = warn
        self.width = len(rows.columns)
        self.lows, self.highs = np.array(rows.bounds, dtype=np.int64).T.copy()
        # The stubs of highspy lack some of its methods.
        self.solver: Any = highs._Highs()
        for name, value in _OPTIONS.items():
            self.solver.setOptionValue(name, value)
        self.solver.addVars(self.width, self.lows.astype(float), self.highs.astype(float))
        self.solver.changeColCost(0, sign)
        is_small = sum(row not in rows.lazy for row in rows.rows) <= MAX_FIRST_ROWS
        enters = [row not in rows.lazy and (is_small or row.is_equation) for row in rows.rows]
        self.waiting = Matrix.of([row for row, first in zip(rows.rows, enters, strict=True) if not first])
        self.rows = Matrix.of([])
        self.add(Matrix.of([row for row, first in zip(rows.rows, enters, strict=True) if first]))
        # The first rows stay; the others leave again when they do not bind.
        self.lasting = self.rows.height
        self.values: Array | None = None
        self.objective = 0.0
        # Of the rows as they were when `values` was found.
        self.multipliers: Array | None = None
        self._iteration_limit = 0
        # As when a callback of the user's own HiGHS calls us.
        self._is_nested = any(
            frame.f_globals.get("__package__") == "highspy" for frame, _ in walk_stack(None)
        )

    def add(self, rows: Matrix) -> None:
        self.rows = self.rows.joined(rows)
        # A side that the columns' bounds imply would only make the program degenerate.
        ends = rows.coeffs * self.lows[rows.columns], rows.coeffs * self.highs[rows.columns]
        is_equation = rows.leasts == rows.mosts
        leasts = np.where(is_equation | (rows.leasts > rows.by_row(np.minimum(*ends))), rows.leasts, -np.inf)
        mosts = np.where(is_equation | (rows.mosts < rows.by_row(np.maximum(*ends))), rows.mosts, np.inf)
        entries = len(rows.columns), rows.starts[:-1], rows.columns, rows.coeffs.astype(float)
        self.solver.addRows(rows.height, leasts, mosts, *entries)
        if self.solver.getNumRow() != self.rows.height:
            raise ArithmeticError("HiGHS has refused a row")

    def set_bounds(self, columns: Array, lows: Array, highs: Array) -> None:
        self.solver.changeColsBounds(len(columns), columns, lows, highs)

    def solve(self, work: int) -> Suggestion:
        """Goes on from the last basis, for about this much work."""
        solver, size = self.solver, self.width + self.rows.height
        cost = WORK_PER_ITERATION + 2 * size + len(self.rows.columns) // 4
        if (limit := max(work // cost, 10)) != self._iteration_limit:
            self._iteration_limit = limit
            solver.setOptionValue("simplex_iteration_limit", min(limit, 2**30))
        if self._in_pool(lambda: (solver.run(),))[0] == highs.HighsStatus.kError:
            reason = solver.modelStatusToString(solver.getModelStatus())
            self.warn(f"HiGHS failed on the linear relaxation ({reason}), so search may have been slower")
        status, self.values = solver.getModelStatus(), None
        # After a failure the count is whatever was in memory.
        found, iterations = solver.getInfoValue("simplex_iteration_count")
        is_counted = found == highs.HighsStatus.kOk
        spent = WORK_PER_CALL + 25 * size + (cost * max(int(iterations), 0) if is_counted else 0)
        if status == highs.HighsModelStatus.kInfeasible:
            _, has_ray, ray = self._in_pool(solver.getDualRay)
            return Suggestion(spent, np.asarray(ray) if has_ray else None, is_ray=True)
        solution = solver.getSolution()
        if status == highs.HighsModelStatus.kOptimal:
            self.values, self.objective = np.array(solution.col_value), solver.getObjectiveValue()
        multipliers = self.multipliers = np.array(solution.row_dual) if solution.dual_valid else None
        return Suggestion(
            spent, multipliers, False, self.values, status == highs.HighsModelStatus.kIterationLimit
        )

    def _in_pool(self, solving: Callable[[], Any]) -> Any:
        """HiGHS keeps the pool of threads that its first solve made, and fails any that wants another size.
        So we leave no pool behind, and use that of the user's own solves if it is there."""
        answer = solving()
        if answer[0] == highs.HighsStatus.kError:
            # 0 takes any pool. The serial simplex method gives its threads no work, so a fork may lack them.
            self.solver.setOptionValue("threads", 0)
            answer = solving()
            self.solver.setOptionValue("threads", 1)
        elif not self._is_nested:
            highs._Highs.resetGlobalScheduler(True)
        return answer

    def admit_violated(self) -> int:
        """Adds the waiting rows that the last solution breaks most, and counts them."""
        waiting = self.waiting
        if self.values is None or not waiting.height:
            return 0
        totals = waiting.totals(self.values)
        excess = np.maximum(waiting.leasts - totals, totals - waiting.mosts)
        excess /= np.sqrt(waiting.by_row(waiting.coeffs.astype(float) ** 2))
        worst = np.argsort(-excess, kind="stable")[:MAX_ENTERING_ROWS]
        worst = np.sort(worst[excess[worst] > 100 * TOLERANCE])
        if len(worst):
            self.add(waiting.select(worst))
            self.waiting = waiting.select(np.setdiff1d(np.arange(waiting.height), worst))
        return len(worst)

    def dismiss_slack(self) -> None:
        """Sends back to wait the later rows that do not bind the last solution."""
        rows = self.rows
        if self.values is None:
            return
        is_slack = np.zeros(rows.height, dtype=np.bool_)
        basis = self.basic_columns()
        is_slack[-1 - basis[basis < 0]] = True
        is_slack[: self.lasting] = False
        if is_slack.any():
            self.solver.deleteRows(int(is_slack.sum()), np.flatnonzero(is_slack).astype(np.int32))
            self.waiting = self.waiting.joined(rows.select(np.flatnonzero(is_slack)))
            self.rows = rows.select(np.flatnonzero(~is_slack))

    def basic_columns(self) -> Array:
        """For each place in the basis, its column, or a negative number for a row."""
        return np.asarray(self.solver.getBasicVariables()[1])

    def multipliers_isolating(self, place: int) -> Array:
        """Those that leave, of the basic columns, only the one at this place."""
        return np.asarray(self.solver.getBasisInverseRow(place)[1])
