"""Runs tasks in this process."""

import gc
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import triclique
from app.cli.process import Interruption
from app.cli.sources import Source
from parsers import ReadLimits
from solver.api.results import Closure, Cost, Result
from solver.model.problem import Problem

if TYPE_CHECKING:
    from solver.explaining.results import Explanation
    from solver.inspection.results import Inspection
    from triclique.checking import Verdict


class Local:
    on_read: Callable[[Problem], None] | None = None

    def __init__(self, interruption: Interruption) -> None:
        self._interruption = interruption
        self._limits = _read_limits()
        gc.freeze()

    def solve(
        self, source: Source, options: dict[str, Any], on_cost: Callable[[Cost], None] | None = None
    ) -> Result:
        control = self._control()
        control.on_read = self.on_read

        def report(result: Result) -> None:
            if on_cost is None or result.objective is None:
                # Without an objective there is nothing to report, and enumeration is faster unwatched.
                control.on_solution = None
            else:
                on_cost(result.objective)

        if on_cost is not None:
            control.on_solution = report
        return triclique.solve(source.content, limits=self._limits, control=control, **options)

    def propagate(self, source: Source, options: dict[str, Any]) -> Closure:
        return triclique.propagate(source.content, limits=self._limits, control=self._control(), **options)

    def compared(self, source: Source, spec: str, options: dict[str, Any]) -> Result:
        return self.solve(source, options | {"consistency": spec})

    def explain(self, source: Source, options: dict[str, Any]) -> "Explanation":
        return triclique.explain(source.content, limits=self._limits, control=self._control(), **options)

    def inspect(self, source: Source, options: dict[str, Any]) -> "Inspection":
        return triclique.inspect(source.content, limits=self._limits, control=self._control(), **options)

    def check(self, source: Source, solution: str) -> "Verdict":
        return triclique.check(source.content, solution, limits=self._limits)

    def _control(self) -> triclique.Control:
        # Frees the previous file's network, whose size the collector's own counts do not see.
        gc.collect()
        control = triclique.Control()
        self._interruption.forward_to(control.cancel)
        return control


def _read_limits() -> ReadLimits:
    if not any(name.upper().startswith("TRICLIQUE_") for name in os.environ):
        return ReadLimits()
    from app.cli.serving import load_settings

    return load_settings({}).read_limits()
