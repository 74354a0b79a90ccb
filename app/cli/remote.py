"""Runs tasks on a server."""

from collections.abc import Callable
from typing import Any

from app.cli.process import Interruption
from app.cli.sources import Source
from solver.api.control import Control
from solver.api.results import Closure, Cost, Progress, Result
from solver.explaining.results import Explanation
from solver.inspection.results import Inspection
from triclique.checking import Verdict
from triclique.client import Client


class Remote:
    def __init__(self, interruption: Interruption, url: str, key: str | None) -> None:
        self._interruption = interruption
        self._client = Client(url, key)

    def solve(
        self, source: Source, options: dict[str, Any], on_cost: Callable[[Cost], None] | None = None
    ) -> Result:
        def report(progress: Progress) -> None:
            if on_cost is not None and progress.objective is not None:
                on_cost(progress.objective)

        return self._client.solve(source.content, control=self._control(report), **options)

    def propagate(self, source: Source, options: dict[str, Any]) -> Closure:
        return self._client.propagate(source.content, control=self._control(), **options)

    def compared(self, source: Source, spec: str, options: dict[str, Any]) -> Result:
        """Not a plain solve, which after a crash would get a head start."""
        return self._client.compare(source.content, [spec], control=self._control(), **options).runs[0]

    def explain(self, source: Source, options: dict[str, Any]) -> Explanation:
        return self._client.explain(source.content, control=self._control(), **options)

    def inspect(self, source: Source, options: dict[str, Any]) -> Inspection:
        return self._client.inspect(source.content, control=self._control(), **options)

    def check(self, source: Source, solution: str) -> Verdict:
        return self._client.check(source.content, solution, control=self._control())

    def _control(self, on_progress: Callable[[Progress], None] | None = None) -> Control:
        return Control(on_progress=on_progress, should_stop=lambda: self._interruption.requested)
