"""Constraints as Python functions, one with its own support iterator, inside a Max-RPC subset."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import combinations
from math import gcd

import triclique

Domains = Sequence[Sequence[int]]


class Ascending:
    """The pairs x < y in lexicographic order, found without testing each one."""

    def first_support(self, domains: Domains) -> tuple[int, int] | None:
        return self.next_support(domains, (domains[0][0], domains[0][0]))

    def next_support(self, domains: Domains, after: Sequence[int]) -> tuple[int, int] | None:
        xs, ys = domains
        for x in xs[bisect_left(xs, after[0]) :]:
            place = bisect_left(ys, (after[1] if x == after[0] else x) + 1)
            if place < len(ys):
                return x, ys[place]
        return None


problem = triclique.Problem()
numbers = problem.add_array("n", 4, range(2, 10))
for pair in combinations(numbers, 2):
    problem.add_predicate(pair, lambda x, y: gcd(x, y) == 1, classes=["pairs"])
    problem.add_predicate(pair, lambda x, y: x < y, supports=Ascending(), classes=["pairs"])

spec = {"subsets": [{"level": "maxrpc", "select": {"classes": ["pairs"]}}]}
result = triclique.solve(problem, consistency=spec, solutions="all")
print(result.solution_count, "sets of four coprime digits")
