"""Runs the command line with one strategy or rule switched off, and prints the names of those that took part.

python -m benchmarks.harness.without PART solve FILE ...
"""

import sys
from typing import Any

from solver.presolve import merging, nesting, parities, presolving, system, totals
from solver.propagators import charges
from solver.run import tasks
from solver.strategies import lineup

NOTHING = "nothing"
USED = "c used"
# What to replace, and what the replacement gives.
RULES: dict[str, tuple[Any, str, Any]] = {
    "merging": (merging.Classes, "join", False),
    "nested_sums": (nesting.Nesting, "compare_all", None),
    "flattening": (system.System, "_replace_defined", None),
    "independent_parts": (presolving, "parts_of_cost", []),
    "totals": (totals.Totals, "limits", ()),
    "machine_pools": (presolving, "pooled", ()),
    "positions": (presolving, "sequenced", ()),
    "parity": (parities.ParityFinder, "systems", []),
    "summary": (charges, "Charges", None),
}
PARTS = [*(kind.name for kind in lineup.LINEUP), *RULES, *presolving.DOMINANCE]


def switch_off(part: str) -> None:
    lineup.LINEUP[:] = [kind for kind in lineup.LINEUP if kind.name != part]
    presolving.DOMINANCE.pop(part, None)
    if part in RULES:
        owner, name, answer = RULES[part]
        # A class, since what it replaces may be named in an annotation.
        setattr(owner, name, type(name, (), {"__new__": lambda *_: answer}))


def main() -> None:
    from app import cli

    solve = tasks.solve

    def solve_and_tell(*arguments: Any) -> Any:
        result = solve(*arguments)
        used = [*(each.name for each in result.statistics.strategies), *result.statistics.presolve]
        print(USED, *used, *["summary"] * ("relaxation" in used and result.objective is not None), flush=True)
        return result

    switch_off(sys.argv.pop(1))
    tasks.solve = solve_and_tell  # type: ignore[assignment]
    cli.main()


if __name__ == "__main__":
    main()
