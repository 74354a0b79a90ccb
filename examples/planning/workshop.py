"""A flexible job shop in CPMpy. Each step of a job is an optional task on several machines, and a machine
needs a set-up time between products. Run it to print a plan."""

import random
from itertools import combinations, pairwise

import cpmpy as cp
from cpmpy.expressions.variables import NDVarArray

STEPS, PRODUCTS, CHOICES, OPERATORS = 6, 4, 3, 2


def build(jobs: int = 20, seed: int = 1, machines: int = 8) -> tuple[cp.Model, NDVarArray]:
    rng, horizon = random.Random(seed), 70 * STEPS * jobs
    product = [rng.randrange(PRODUCTS) for _ in range(jobs)]
    set_up = [[rng.randint(4, 20) * (old != new) for new in range(PRODUCTS)] for old in range(PRODUCTS)]
    start = cp.intvar(0, horizon, shape=(jobs, STEPS), name="start")
    end = cp.intvar(0, horizon, shape=(jobs, STEPS), name="end")
    model = cp.Model()

    tasks_on = [[] for _ in range(machines)]
    for job in range(jobs):
        for step in range(STEPS):
            is_chosen, usual = cp.boolvar(shape=CHOICES), rng.randint(10, 40)
            model += cp.sum(is_chosen) == 1
            for machine, is_there in zip(rng.sample(range(machines), CHOICES), is_chosen, strict=True):
                length = usual + rng.randint(0, 10)
                tasks_on[machine].append((start[job, step], length, end[job, step], is_there, product[job]))
        model += [end[job, step] <= start[job, later] for step, later in pairwise(range(STEPS))]
        model += start[job, 0] >= rng.randrange(5 * jobs)

    for tasks in filter(None, tasks_on):
        model += cp.NoOverlapOptional(*map(list, list(zip(*tasks, strict=True))[:4]))
        for (start1, _, end1, has1, kind1), (start2, _, end2, has2, kind2) in combinations(tasks, 2):
            if kind1 != kind2:
                first, second = end1 + set_up[kind1][kind2] <= start2, end2 + set_up[kind2][kind1] <= start1
                model += (has1 & has2).implies(first | second)

    # An operator spends the first five minutes with each job, and the first machine has few tools.
    model += cp.Cumulative(start[:, 0], [5] * jobs, demand=1, capacity=OPERATORS)
    model += cp.sum(task[3] for task in tasks_on[0]) <= jobs * STEPS // machines - 2

    model.minimize(cp.max(end[:, -1]))
    return model, start


if __name__ == "__main__":
    import triclique.cpmpy  # noqa: F401

    model, start = build()
    model.solve(solver="triclique", time_limit=20, stall_limit=3)
    print("cost", model.objective_value())
    print(start.value())
