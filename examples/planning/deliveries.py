"""Deliveries with time windows in CPMpy. One circuit visits the customers and a copy of the depot for each
van, with an implication for each arc. Run it to print a plan."""

import math
import random

import cpmpy as cp
from cpmpy.expressions.variables import NDVarArray

DAY, SERVICE, CAPACITY = 600, 10, 100


def build(customers: int = 50, seed: int = 1) -> tuple[cp.Model, NDVarArray]:
    rng, vans = random.Random(seed), customers // 5 + 1
    stops = range(customers + vans)
    places = [(rng.randrange(100), rng.randrange(100)) for _ in range(customers)] + [(50, 50)] * vans
    distance = [[round(math.dist(one, other)) for other in places] for one in places]
    demand = [rng.randint(5, 25) for _ in range(customers)]
    following = cp.intvar(0, len(stops) - 1, shape=len(stops), name="following")
    arrival = cp.intvar(0, DAY, shape=len(stops), name="arrival")
    load = cp.intvar(0, CAPACITY, shape=len(stops), name="load")
    van = cp.intvar(0, vans - 1, shape=len(stops), name="van")
    model = cp.Model(cp.Circuit(following))

    for number, depot in enumerate(stops[customers:]):
        model += [arrival[depot] == 0, load[depot] == 0, van[depot] == number]
    for customer in range(customers):
        opens = rng.randint(80, DAY - 200)
        model += [arrival[customer] >= opens, arrival[customer] <= opens + rng.randint(40, 100)]
        for stop in stops:
            if stop != customer:
                travel = distance[stop][customer] + SERVICE * (stop < customers)
                model += (following[stop] == customer).implies(
                    (arrival[customer] >= arrival[stop] + travel)
                    & (load[customer] == load[stop] + demand[customer])
                    & (van[customer] == van[stop])
                )

    # Some goods must not travel together, and the first van has a single customer at most.
    model += [van[customer] != van[customer + 1] for customer in range(0, customers // 3, 2)]
    model += cp.Count(van[:customers], 0) <= 1

    model.minimize(cp.sum(cp.cpm_array(distance[stop])[following[stop]] for stop in stops))
    return model, following


if __name__ == "__main__":
    import triclique.cpmpy  # noqa: F401

    model, following = build()
    model.solve(solver="triclique", time_limit=20, stall_limit=3)
    print("cost", model.objective_value())
    print(following.value())
