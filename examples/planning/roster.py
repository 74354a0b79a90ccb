"""A nurse roster in CPMpy, with a Boolean for each nurse, day and shift. Run it to print a plan."""

import random

import cpmpy as cp
from cpmpy.expressions.variables import NDVarArray

EARLY, LATE, NIGHT = SHIFTS = range(3)
MOST_DAYS_IN_A_ROW, MOST_NIGHTS, UNCOVERED_COST = 5, 5, 100


def build(nurses: int = 24, seed: int = 1, weeks: int = 4) -> tuple[cp.Model, NDVarArray]:
    rng, days = random.Random(seed), 7 * weeks
    on = cp.boolvar(shape=(nurses, days, len(SHIFTS)), name="on")
    model, costs = cp.Model(), []

    for row in on:
        works = [cp.sum(day) for day in row]
        model += [day <= 1 for day in works]
        contract = rng.choice([3, 4, 4, 4]) * weeks
        model += [cp.sum(works) >= contract, cp.sum(works) <= contract + 2]
        model += cp.sum(row[:, NIGHT]) <= MOST_NIGHTS
        model += [works[day] == 0 for day in rng.sample(range(days), 2)]
        for day in range(days - 1):
            model += row[day, NIGHT].implies(~row[day + 1, EARLY] & ~row[day + 1, LATE])
            model += row[day, LATE].implies(~row[day + 1, EARLY])
        for day in range(days - MOST_DAYS_IN_A_ROW):
            model += cp.sum(works[day : day + MOST_DAYS_IN_A_ROW + 1]) <= MOST_DAYS_IN_A_ROW
        # No single day on, and no single day off.
        for before, day, after in zip(works, works[1:], works[2:], strict=False):
            model += [day <= before + after, before + after <= day + 1]
        weekends = [cp.any(row[saturday : saturday + 2].flat) for saturday in range(5, days, 7)]
        model += cp.sum(weekends) <= (weeks + 1) // 2
        for day in rng.sample(range(days), days // 4):
            wished = row[day, rng.choice(SHIFTS)]
            costs.append(rng.randint(1, 3) * (wished if rng.random() < 0.4 else ~wished))

    for day in range(days):
        for shift, share in zip(SHIFTS, (0.24, 0.2, 0.12), strict=True):
            wanted = round(share * nurses * (0.8 if day % 7 >= 5 else 1.1)) + rng.randint(-1, 1)
            missing = cp.intvar(0, nurses)
            model += cp.sum(on[:, day, shift]) + missing >= wanted
            costs.append(UNCOVERED_COST * missing)
        # One of the senior nurses is there at night, and two nurses never share a night.
        model += cp.any(on[: max(nurses // 2, 7), day, NIGHT])
        model += ~(on[-1, day, NIGHT] & on[-2, day, NIGHT])

    model.minimize(cp.sum(costs))
    return model, on


if __name__ == "__main__":
    import triclique.cpmpy  # noqa: F401

    model, on = build()
    model.solve(solver="triclique", time_limit=20, stall_limit=3)
    print("cost", model.objective_value())
    for row in on.value():
        print("".join("ELN"[day.argmax()] if day.any() else "." for day in row))
