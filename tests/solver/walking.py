"""Local search on its own, with each state that it takes for a solution held against the checker."""

import triclique
from solver.engine.meter import Meter
from solver.local.searcher import Searcher
from solver.model.checker import outside_domains, violated_constraints
from solver.model.domain import Domain
from solver.search.tree import NO_LIMIT
from solver.strategies.local_search import FIRST_PRESSURE


def cost_of(problem, values):
    objective = problem.objective
    if objective is None:
        return 0
    cost = objective.value(values)
    return (cost if isinstance(cost, int) else cost[0]) * (1 if objective.minimize else -1)


def closure_of(problem):
    domains = triclique.propagate(problem, consistency="ac").domains
    runs = ([tuple(map(int, str(each).split(".."))) for each in domains[x.name]] for x in problem.variables)
    return [Domain((run[0], run[-1]) for run in each) for each in runs]


class Walker:
    def __init__(self, problem, roots=None, seed=1):
        self.problem, self.meter = problem, Meter(lambda: None)
        self.searcher = Searcher(problem, roots or [x.domain for x in problem.variables], self.meter, seed)
        list(self.searcher.build())
        self.landscape, self.annealer = self.searcher.landscape, self.searcher.annealer

    def checked_cost(self):
        """Of the best solution since the last call; None if there was none."""
        annealer = self.annealer
        if not annealer.has_best:
            return None
        values = self.searcher.best_values()
        assert not [*outside_domains(self.problem, values), *violated_constraints(self.problem, values)], (
            values
        )
        cost = cost_of(self.problem, values)
        assert annealer.best_cost == cost
        annealer.has_best, annealer.to_beat = False, NO_LIMIT
        annealer.demand_less_than(NO_LIMIT >> 10)
        return cost

    def cost_at(self, values):
        self.searcher.go_to(values.__getitem__)
        return self.checked_cost()

    def anneal(self, work, steps=60):
        """Gives the least cost of a solution that it meets."""
        annealer = self.annealer
        annealer.start()
        annealer.calibrate()
        costs = [self.checked_cost()]
        hottest, coldest, usual_pressure = annealer.rounds()[0]
        for heat, pressure in ((4, FIRST_PRESSURE), (1, usual_pressure)):
            annealer.walk.pressure = pressure
            for step in range(steps):
                annealer.run(
                    heat * hottest * (coldest / hottest / heat) ** (step / steps),
                    self.meter.work + work // steps // 2,
                )
                costs.append(self.checked_cost())
        return min((cost for cost in costs if cost is not None), default=None)
