"""Routes, schedules and rosters in CPMpy, each in several of the ways in which people write them."""

import math
from itertools import combinations, pairwise, permutations

import cpmpy as cp
import numpy as np

from triclique.cpmpy.interface import CPM_triclique


def problem_of(model):
    return CPM_triclique(model).native_model


class Customers:
    """Their windows lie around the times of one random tour from stop 0, so there is a solution."""

    def __init__(self, rng, count, depots=1):
        places = [(50, 50)] * depots + [(rng.randrange(100), rng.randrange(100)) for _ in range(count)]
        self.distance = np.array([[round(math.dist(a, b)) + (a != b) for b in places] for a in places])
        self.stops, self.depots, self.own = range(len(places)), range(depots), range(depots, len(places))
        self.demand = [0] * depots + [rng.randint(1, 9) for _ in self.own]
        self.capacity = sum(self.demand) // depots + 9
        self.horizon, time = 150 * len(places), 0
        self.opens, self.closes = [0] * len(places), [self.horizon] * len(places)
        for before, stop in pairwise([0, *rng.sample(self.own, count)]):
            time += int(self.distance[before, stop])
            self.opens[stop], self.closes[stop] = max(time - rng.randrange(150), 0), time + rng.randrange(150)


def routes(style, rng, size):
    """With windows and one van, or with loads and three."""
    has_loads = "load" in style
    data = Customers(rng, size, 3 if has_loads else 1)
    stops, distance, count = data.stops, data.distance, len(data.stops)
    following = cp.intvar(0, count - 1, shape=count)
    lows, highs = ([0] * count, [data.capacity] * count) if has_loads else (data.opens, data.closes)
    level = cp.cpm_array([cp.intvar(low, high) for low, high in zip(lows, highs, strict=True)])
    model = cp.Model(cp.Circuit(following), [level[depot] == 0 for depot in data.depots])
    legs = [cp.cpm_array(distance[stop])[following[stop]] for stop in stops]
    arcs = [(one, other) for one in stops for other in data.own if one != other]
    if style == "times by element":
        model += [(following[i] != 0).implies(level[following[i]] >= level[i] + legs[i]) for i in stops]
    elif style == "times by predecessor":
        arrivals = [level[following[i]] + legs[i] for i in stops]
        model += [level[i] >= arrivals[i] for i in data.own]
        legs = arrivals[:1]
    elif style == "times by maximum":
        opens = cp.cpm_array(data.opens)
        model += [
            (following[i] != 0).implies(
                level[following[i]] == cp.max([level[i] + legs[i], opens[following[i]]])
            )
            for i in stops
        ]
    elif style == "times by implications":
        legs = cp.intvar(0, 200, shape=count)
        model += [(following[i] == j).implies(legs[i] == distance[i, j]) for i, j in permutations(stops, 2)]
        model += [(following[i] == j).implies(level[j] >= level[i] + distance[i, j]) for i, j in arcs]
    elif style in ("times by flags", "times by large coefficients"):
        taken = cp.boolvar(shape=(count, count))
        model += [taken[i, j] == (following[i] == j) for i in stops for j in stops]
        for i, j in arcs:
            later = level[j] - level[i] - int(distance[i, j])
            is_implied = style == "times by flags"
            model += (
                taken[i, j].implies(later >= 0)
                if is_implied
                else later >= 2 * data.horizon * (taken[i, j] - 1)
            )
        legs = (taken * distance).flat
    elif style == "loads still to deliver":
        model += [level[i] == level[following[i]] + data.demand[i] for i in data.own]
    elif style == "loads delivered":
        model += [(following[i] == j).implies(level[j] == level[i] + data.demand[j]) for i, j in arcs]
    elif style == "loads that are left":
        model = cp.Model(cp.Circuit(following), [level[depot] == data.capacity for depot in data.depots])
        model += [(following[i] == j).implies(level[j] == level[i] - data.demand[j]) for i, j in arcs]
    else:
        assert style == "loads and vans"
        van = cp.intvar(0, 2, shape=count)
        model += [van[depot] == depot for depot in data.depots]
        model += [van[data.own[0]] != van[data.own[1]], van[data.own[2]] == 1]
        for i, j in arcs:
            model += (following[i] == j).implies((level[j] >= level[i] + data.demand[j]) & (van[i] == van[j]))
    model.minimize(cp.sum(list(legs)))
    return model


def positions(style, rng, size):
    data = Customers(rng, size)
    distance, opens, closes = map(cp.cpm_array, (data.distance, data.opens, data.closes))
    visited, time = cp.intvar(0, size, shape=size + 1), cp.intvar(0, data.horizon, shape=size + 1)
    model = cp.Model(cp.AllDifferent(visited), visited[0] == 0, time[0] == 0)
    legs = [distance[one, other] for one, other in pairwise([*visited, visited[0]])]
    arrivals = time if style == "times by position" else [time[stop] for stop in visited]
    for place, stop in enumerate(visited[1:], 1):
        model += [arrivals[place] >= arrivals[place - 1] + legs[place - 1]]
        model += [arrivals[place] >= opens[stop], arrivals[place] <= closes[stop]]
    model.minimize(cp.sum(legs))
    return model


def shop(style, rng, size):
    lengths = np.array([[rng.randint(1, 15) for _ in range(3)] for _ in range(size)])
    horizon = int(lengths.sum())
    start = cp.intvar(0, horizon, shape=(size, 3))
    end = cp.intvar(0, horizon, shape=(size, 3)) if style == "ends" else start + lengths
    model, orders = cp.Model(), [rng.sample(range(3), 3) for _ in range(size)]
    for job in range(size):
        for step in range(2):
            waits = style != "no waiting" or job % 2
            model += (
                end[job, step] <= start[job, step + 1] if waits else end[job, step] == start[job, step + 1]
            )
    for machine in range(3):
        tasks = [(job, order.index(machine)) for job, order in enumerate(orders)]
        starts, sizes, ends = ([each[task] for task in tasks] for each in (start, lengths, end))
        if style == "shared":
            model += cp.Cumulative(starts, sizes, demand=[rng.randint(1, 3) for _ in tasks], capacity=4)
        elif style in ("either", "flags", "two flags", "large coefficients"):
            model += [
                _apart(style, start[a], end[a], start[b], end[b], horizon) for a, b in combinations(tasks, 2)
            ]
        else:
            model += cp.NoOverlap(starts, sizes, ends if style == "ends" else None)
    if style == "a break":
        model += (start[0, 1] <= 3) | (start[0, 1] >= 25)
        model += start[1, 2] - start[1, 0] <= int(lengths[1].sum())
    if style == "tardiness":
        late = cp.intvar(0, horizon, shape=size)
        model += [late[job] >= end[job, 2] - rng.randint(15, 40) for job in range(size)]
        model.minimize(cp.sum([rng.randint(1, 4) * each for each in late]))
    else:
        makespan = cp.intvar(0, horizon)
        model += [makespan >= each for each in end[:, 2]]
        model.minimize(makespan)
    return model


def _apart(style, start, end, other_start, other_end, horizon):
    first, second, flag, other_flag = end <= other_start, other_end <= start, cp.boolvar(), cp.boolvar()
    return {
        "either": [first | second],
        "flags": [flag.implies(first), (~flag).implies(second)],
        "two flags": [flag.implies(first), other_flag.implies(second), flag | other_flag],
        "large coefficients": [
            end <= other_start + 2 * horizon * (1 - flag),
            other_end <= start + 2 * horizon * flag,
        ],
    }[style]


def flexible(style, rng, size):
    """Each of a job's two steps may take any of three machines."""
    count, horizon = 2 * size, 40 * size
    lengths = np.array([[rng.randint(2, 15) for _ in range(3)] for _ in range(count)])
    start, end = cp.intvar(0, horizon, shape=count), cp.intvar(0, horizon, shape=count)
    model = cp.Model([end[task] <= start[task + 1] for task in range(0, count, 2)])
    if style in ("set-ups", "modes"):
        machine, length = cp.intvar(0, 2, shape=count), cp.intvar(2, 15, shape=count)
        model += [length[task] == cp.cpm_array(lengths[task])[machine[task]] for task in range(count)]
        model += [start + length == end]
    else:
        is_on = cp.boolvar(shape=(count, 3))
        model += [cp.sum(row) == 1 for row in is_on]
    if style == "set-ups":
        for a, b in combinations(range(count), 2):
            apart = (end[a] + rng.randint(0, 5) <= start[b]) | (end[b] + rng.randint(0, 5) <= start[a])
            model += (machine[a] == machine[b]).implies(apart)
    elif style == "modes":
        model += cp.Cumulative(start, length, end, [3 - each for each in machine], 4)
    for number in range(3) if style in ("optional", "copies") else ():
        own_start, own_end, flags = start, end, is_on[:, number]
        if style == "copies":
            own_start, own_end = cp.intvar(0, horizon, shape=count), cp.intvar(0, horizon, shape=count)
            model += [
                flags[t].implies((own_start[t] == start[t]) & (own_end[t] == end[t])) for t in range(count)
            ]
        model += cp.NoOverlapOptional(own_start, lengths[:, number], own_end, flags)
    model.minimize(cp.max(end))
    return model


def roster(style, rng, size):
    """Shifts 1 and 2, and 0 for a day off."""
    days, model = 10, cp.Model()
    if style == "flags":
        on = cp.boolvar(shape=(size, days, 3))
        model += [cp.sum(cell) == 1 for row in on for cell in row]
    else:
        shift = cp.intvar(0, 2, shape=(size, days))
        # CPMpy declares variables as it meets them.
        model += [cell >= 0 for cell in rng.sample(list(shift.flat), size * days) if style == "shuffled"]
        on = np.array([[[cell == value for value in range(3)] for cell in row] for row in shift])
    for nurse, row in enumerate(on):
        model += [cp.sum(list(row[:, 0])) >= 3, cp.sum(list(row[:, 0])) <= 5, cp.sum(list(row[:, 2])) <= 3]
        if style == "automaton":
            steps = [("rested", 0, "rested"), ("rested", 1, "rested"), ("rested", 2, "late")]
            steps += [("late", 0, "rested"), ("late", 2, "late")]
            model += cp.Regular(shift[nurse], steps, "rested", ["rested", "late"])
        else:
            model += [today[2].implies(~tomorrow[1]) for today, tomorrow in pairwise(row)]
        model += [cp.any(list(row[day : day + 4, 0])) for day in range(days - 3)]
    model += [cp.sum(list(on[:, day, 1])) >= 1 for day in range(days)]
    model += [~(on[0, day, 2] & on[1, day, 2]) for day in range(days) if style == "a pair kept apart"]
    missing = [cp.max([0, 1 + size // 4 - cp.sum(list(on[:, day, 2]))]) for day in range(days)]
    wishes = [
        rng.randint(1, 3) * on[nurse, day, rng.randrange(3)] for nurse in range(size) for day in range(days)
    ]
    model.minimize(10 * cp.sum(missing) + cp.sum(wishes))
    return model


# Each with its small size, and the structures that local search must see in it.
MODELS = {
    **{
        (routes, style): (7, {"sequence", "times"})
        for style in (
            *("times by element", "times by maximum", "times by implications", "times by flags"),
            *(
                "times by large coefficients",
                "times by predecessor",
                "loads still to deliver",
                "loads delivered",
            ),
            *("loads that are left", "loads and vans"),
        )
    },
    (positions, "times by position"): (7, {"sequence", "times"}),
    (positions, "times by customer"): (7, {"sequence", "times"}),
    **{
        (shop, style): (4, {"schedule"})
        for style in (
            *("plain", "ends", "either", "flags", "two flags", "large coefficients", "shared", "tardiness"),
            *("no waiting", "a break"),
        )
    },
    **{(flexible, style): (3, {"schedule"}) for style in ("optional", "copies", "set-ups", "modes")},
    **{
        (roster, style): (4, {"rows"})
        for style in ("integers", "flags", "automaton", "shuffled", "a pair kept apart")
    },
}
