# mypy: disable-error-code="import-untyped"
"""The option `levels`, which gives chosen constraints of a CPMpy model a consistency level."""

from collections.abc import Mapping
from typing import Any

from cpmpy.transformations.normalize import toplevel_list

from solver.api.options import Options
from solver.spec.schema import Spec
from solver.spec.writing import runs_of


class Positions:
    """Where the records of each added constraint are in the problem."""

    def __init__(self) -> None:
        # By identity, as == on expressions builds another. Holding the constraint keeps its id its own.
        self._added: dict[int, tuple[Any, list[range]]] = {}

    def note(self, constraint: Any, positions: range) -> None:
        self._added.setdefault(id(constraint), (constraint, []))[1].append(positions)

    def spec(self, levels: Mapping[str, Any], consistency: Any) -> dict[str, Any]:
        """The subsets of `levels` come first. `consistency`, a level or a spec, covers the rest."""
        if not isinstance(levels, Mapping):
            raise TypeError('`levels` maps levels to constraints, as in {"maxrpc": [c1, c2]}')
        rest = (Options() if consistency is None else Options.parse({"consistency": consistency})).consistency
        spec = rest.model_dump() if isinstance(rest, Spec) else {"default": rest, "subsets": []}
        chosen = [
            {"name": f"levels[{level}]", "level": level, "select": {"indexes": runs_of(positions)}}
            for level, constraints in levels.items()
            if (positions := self._of(constraints))
        ]
        return spec | {"subsets": [*chosen, *spec["subsets"]]}

    def _of(self, constraints: Any) -> list[int]:
        positions: set[int] = set()
        for constraint in toplevel_list(constraints):
            if id(constraint) not in self._added:
                detail = f"`levels` names {str(constraint)[:80]}, which is not a constraint of the model"
                raise ValueError(f"{detail}: pass the same objects that were added")
            positions.update(*self._added[id(constraint)][1])
        return sorted(positions)
