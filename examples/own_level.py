"""A level in plain Python: a value must extend to each triangle (path inverse consistency)."""

from itertools import combinations
from typing import Any

import triclique


def extends_to_triangles(subset: Any, x: Any, value: int) -> bool:
    return all(
        any(
            set(subset.supports(y, b, z)) & set(subset.supports(x, value, z))
            for b in subset.supports(x, value, y)
        )
        for y, z in combinations(subset.neighbours(x), 2)
    )


triclique.register_level("triangles", extends_to_triangles)

problem = triclique.Problem()
regions = [*problem.add_array("small", 2, range(2)), problem.add_variable("large", range(3))]
for one, other in combinations(regions, 2):
    problem.add(triclique.constraints.Intension(triclique.call("ne", one, other)))

for level in ("ac", "triangles"):
    print(level, "leaves", triclique.propagate(problem, consistency=level).domains["large"])
