"""What search knows of a cost beyond its variable."""

from dataclasses import dataclass, field


@dataclass
class CostTerms:
    # The variables whose largest value is the best.
    rising: set[int] = field(default_factory=set)
    # The cost to minimise, as a constant plus a weighted sum of variables. Empty if it is not such a sum.
    weights: dict[int, int] = field(default_factory=dict)
    constant: int = 0
    # Variables for its independent parts.
    parts: list[int] = field(default_factory=list)
    # Unconstrained variables, for sums that search may want to define. Nothing branches on them.
    spares: range = range(0)
