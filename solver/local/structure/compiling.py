"""Turns the nodes that depend on one row of inputs into diagrams."""

from collections.abc import Sequence

from solver.local.diagrams import FALSE, TOO_LARGE, TRUE, Diagrams
from solver.local.graph import Design
from solver.model.domain import Domain


class RowCompiler:
    def __init__(
        self, diagrams: Diagrams, designs: Sequence[Design], cells: list[int], values: range, most: int
    ) -> None:
        """Each cell may have any of the values, and an operation may make `most` vertices."""
        diagrams.clear()
        self.diagrams, self.designs, self.values, self.most = diagrams, designs, values, most
        self.known = {cell: diagrams.of_input(level, values) for level, cell in enumerate(cells)}

    def _apply(self, op: str, one: int, other: int = FALSE, argument: int = 0) -> int:
        return self.diagrams.apply(op, one, other, argument, self.most)

    def within(self, domains: list[Domain]) -> int:
        allowed = TRUE
        for level, domain in reversed(list(enumerate(domains))):
            own = self.diagrams.of_input(level, [value in domain for value in self.values])
            allowed = self.diagrams.apply("both", own, allowed, 0, len(domains) + 1)
        return allowed

    def rule(self, violation: int) -> int:
        """The rows in which it is 0."""
        return self._apply("equal", self._of(violation))

    def _of(self, top: int) -> int:
        needed, waiting = {top}, [top]
        while waiting:
            fresh = {
                source for source in self.designs[waiting.pop()].sources if source not in self.known
            } - needed
            needed |= fresh
            waiting += fresh
        for node in sorted(needed - self.known.keys()):
            self.known[node] = self._computed(node)
        return self.known[top]

    def _computed(self, node: int) -> int:
        design, known, apply, constant = self.designs[node], self.known, self._apply, self.diagrams.constant
        if design.op in ("div", "mismatch"):
            return TOO_LARGE
        if design.op in ("min", "max", "mul"):
            result = known[design.sources[0]]
            for source in design.sources[1:]:
                result = apply(design.op, result, known[source])
            return result
        total = constant(design.total.constant)
        for source, coeff in design.total.coeffs.items():
            term = (
                known[source]
                if design.counted is None
                else apply("equal", known[source], FALSE, design.counted)
            )
            total = apply("add", total, term, coeff)
        if design.op != "pick":
            return apply("result", total, FALSE, node)
        place, result = apply("min", apply("max", total, FALSE), constant(design.high)), FALSE
        for number in range(design.high + 1):
            picked = apply("mul", apply("equal", place, FALSE, number), known[design.sources[number]])
            result = apply("add", result, picked, 1)
        return result
