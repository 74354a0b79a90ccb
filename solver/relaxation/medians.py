"""A bound on a cost in which each client pays for the cheapest of a few chosen sites.

Each client is charged a price instead, and gets back what every chosen site would save it. The sites are then
chosen independently (Cornuéjols, Fisher and Nemhauser 1977).
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

import numpy as np

from solver.algebra.sums import LinearSum
from solver.engine.meter import Meter
from solver.model import constraints as c
from solver.model.expressions import Call, Expr, Variable, variables_in
from solver.model.intervals import fits
from solver.model.problem import Problem
from solver.relaxation.ascent import PARTS, Ascent
from solver.relaxation.legs import BARRED, WORK_PER_CELL, Leg, computed_leg, listed_leg

# More clients could overflow a sum. The cells are those of the matrix of clients and sites.
MOST_CLIENTS, MOST_CELLS = 1 << 16, 1 << 20


def clients_in(problem: Problem, cost: LinearSum) -> dict[Expr, tuple[Expr, ...]]:
    """The atoms of the cost that are the cheapest of several offers, with those offers."""
    found: list[tuple[Any, str, tuple[Expr, ...]]] = [
        (atom, atom.op, atom.args) for atom in cost.coeffs if isinstance(atom, Call)
    ]
    found += [
        (each.condition.operand, each.kind[:3], each.terms)
        for each in problem.constraints
        if isinstance(each, c.Minimum | c.Maximum) and each.condition.op == "eq"
    ]
    return {
        atom: offers
        for atom, op, offers in found
        if atom in cost.coeffs and len(offers) > 1 and op == ("min" if cost.coeffs[atom] > 0 else "max")
    }


class MedianFinder:
    def __init__(self, problem: Problem, cost: LinearSum, meter: Meter) -> None:
        self.problem, self.cost, self.meter = problem, cost, meter
        self.links: dict[Expr, list[c.Constraint]] = defaultdict(list)
        for constraint in problem.constraints:
            meter.charge(10 * WORK_PER_CELL)
            for x in constraint.scope if len(constraint.scope) == 2 else ():
                self.links[x].append(constraint)

    def find(self) -> Ascent | None:
        clients = clients_in(self.problem, self.cost)
        if len(clients) > MOST_CLIENTS:
            return None
        rest = dict(self.cost.coeffs)
        # For each variable that chooses a site, by client, what each of its values costs.
        tariffs: dict[Variable, dict[int, Any]] = defaultdict(dict)
        count = 0
        for atom, offers in clients.items():
            each_read = (next(self._read(offer, rest[atom], len(clients)), None) for offer in offers)
            read = list(takewhile(bool, each_read))
            if len(read) == len(offers):
                for x, costs in filter(None, read):
                    tariffs[x][count] = np.minimum(costs, tariffs[x].get(count, BARRED))
                del rest[atom]
                count += 1
        if count < 2 or not (groups := self._grouped(tariffs, count)):
            return None
        sites = Sites(groups, self.meter)
        return Ascent(sites.measure, count, LinearSum(rest, self.cost.constant), self.meter)

    def _read(self, offer: Expr, coeff: int, client_count: int) -> Iterator[tuple[Variable, Any]]:
        """The variables that determine the offer, each with a cost for every value in its span."""
        for leg in self._legs(offer, MOST_CELLS // client_count):
            (x,) = leg.variables
            costs = leg.costs(coeff, x.domain.min, (_span(x),), self.meter)
            if costs is not None:
                yield x, costs

    def _legs(self, offer: Expr, widest: int) -> Iterator[Leg]:
        if isinstance(offer, Call):
            if len(ends := variables_in(offer)) == 1 and _span(ends[0]) <= widest and fits(offer):
                yield computed_leg(offer, ends[0], ends[0].domain)
        elif isinstance(offer, Variable):
            for constraint in self.links[offer]:
                (x,) = (each for each in constraint.scope if each is not offer)
                if _span(x) <= widest and (leg := listed_leg(offer, (x,), constraint)):
                    yield leg

    def _grouped(self, tariffs: dict[Variable, dict[int, Any]], count: int) -> list[tuple[Any, int]]:
        """Each distinct matrix of sites and clients, and how many variables have it. Empty if too large."""
        matrices: Counter[bytes] = Counter()
        for x, by_client in tariffs.items():
            matrix = np.full((_span(x), count), BARRED)
            self.meter.charge(matrix.size)
            for client, costs in by_client.items():
                matrix[:, client] = costs
            matrices[matrix.tobytes()] += 1
            if sum(map(len, matrices)) > MOST_CELLS * matrix.itemsize:
                return []
        return [
            (np.frombuffer(cells, dtype=np.int64).reshape(-1, count) * PARTS, choosers)
            for cells, choosers in matrices.items()
        ]


def _span(x: Variable) -> int:
    return x.domain.max - x.domain.min + 1


class Sites:
    def __init__(self, groups: list[tuple[Any, int]], meter: Meter) -> None:
        self.groups, self.meter = groups, meter

    def measure(self, prices: Any) -> tuple[int, Any]:
        """The bound, and how far short of one each client is of sites that would save it something."""
        bound, shortfalls = int(prices.sum()), np.ones(len(prices), dtype=np.int64)
        for matrix, choosers in self.groups:
            self.meter.charge(2000 + matrix.size // 2)
            savings = np.maximum(prices - matrix, 0)
            totals = savings.sum(axis=1)
            # A site that is chosen twice saves no more than once.
            chosen = np.argsort(-totals, kind="stable")[:choosers]
            bound -= sum(totals[chosen].tolist())
            shortfalls -= np.count_nonzero(savings[chosen], axis=0)
        return bound, shortfalls
