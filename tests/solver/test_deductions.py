"""What follows from several constraints together: totals, pools, positions, parities and tours."""

import random
from collections import Counter
from itertools import pairwise, permutations

import pytest

import triclique
from benchmarks import everyday
from solver.model import constraints as c
from solver.model.domain import Domain
from solver.model.expressions import Call, call
from solver.model.problem import Objective, Problem
from solver.presolve import parities, totals
from solver.relaxation import subtours, tours
from solver.strategies import lineup
from tests.shared import INSTANCES, needs_shared
from tests.solver.auditing import checking_mode
from tests.solver.harness import AMPLE_SEEDS, SEEDS, brute_force, found_solutions, taking
from tests.solver.test_presolve import best_of, presolved

TOTAL_LIMITS = [(totals, "LEAST_LOADS", 20), (totals, "MOST_VALUES", 2), (totals, "MOST_READ", 5)]
PARITY_LIMITS = [(parities, "LEAST_EQUATIONS", 100), (parities, "MOST_CELLS", 100)]
TOUR_LIMITS = [(tours, "LEAST_STOPS", 121), (tours, "MOST_STOPS", 119)]
CUT_LIMITS = [(subtours, "MOST_SEEDS", 40), (subtours, "MOST_SEEDS", 3)]
DEDUCTION_LIMITS = [*TOTAL_LIMITS, *PARITY_LIMITS, *TOUR_LIMITS, *CUT_LIMITS]


def loads_problem(rng):
    """Three people and two days, with the loads and the demands each written in one of several ways."""
    problem, top = Problem(), rng.choice([1, 1, 2])
    xs = problem.add_array("x", (3, 2), range(top + 1))
    people, days, hours = [xs[:2], xs[2:4], xs[4:]], [xs[::2], xs[1::2]], [rng.randint(1, 2) for _ in "ab"]
    works = rng.choice([lambda x: x, lambda x: call("ne", x, 0), lambda x: call("eq", x, 0), lambda x: x > 0])
    loads = [sum(works(x) * hour for x, hour in zip(own, hours, strict=True)) for own in people]
    for day in days:
        op, need = rng.choice(["eq", "eq", "le", "ge"]), rng.randint(1, 2)
        spellings = [
            c.Sum([works(x) for x in day], [1, 1, rng.choice([1, 1, 1, 2, -1])], c.Condition(op, need)),
            c.Count(day, range(1, top + 1), c.Condition(op, need)),
            c.Cardinality(day, range(1, top + 1), [c.Condition("eq", 1)] * top),
        ]
        problem.add(rng.choice(spellings))
    if rng.random() < 0.3:
        named = problem.add_array("load", 3, range(4))
        for x, load in zip(named, loads, strict=True):
            problem.add(call("eq", x, load))
        loads = named
    elif rng.random() < 0.3:
        limit, op = problem.add_variable("limit", range(5)), rng.choice(["le", "ge"])
        for load in loads:
            problem.add(call(op, load, limit))
        problem.objective = Objective(op == "le", (limit,))
    problem.objective = problem.objective or rng.choice(
        [
            Objective(True, loads, "maximum"),
            Objective(False, loads, "minimum"),
            Objective(False, loads, "maximum"),
        ]
        + [Objective(True, (Call("max", tuple(loads)) - Call("min", tuple(loads)),))] * 2
    )
    return problem


def test_totals_keep_every_solution():
    hits = 0
    for seed in range(8 * AMPLE_SEEDS):
        problem = loads_problem(random.Random(seed))
        result, solutions = presolved(problem), brute_force(problem)
        hits += result.hits["totals"]
        assert all(each.holds(values) for each in result.added for values in solutions), seed
        if seed % 4 == 0:
            assert triclique.solve(problem).objective == (
                best_of(problem.objective, solutions) if solutions else None
            )
    assert hits > 3 * AMPLE_SEEDS


@pytest.mark.parametrize("make", [everyday.fair_days, everyday.fair_shifts, everyday.fair_counts])
def test_a_fair_roster_has_its_best_spread_as_its_first_bound(make):
    problem = make(random.Random(5))
    assert triclique.solve(problem, node_limit=0).bound == 1
    assert triclique.solve(problem, node_limit=50_000).status == "OPTIMUM"


@pytest.mark.parametrize(("owner", "name", "value"), TOTAL_LIMITS)
def test_beyond_a_limit_no_total_is_found(monkeypatch, owner, name, value):
    problem = everyday.fair_counts(random.Random(5))
    assert presolved(problem).hits["totals"] == 2
    monkeypatch.setattr(owner, name, value)
    assert presolved(problem).hits["totals"] < 2


def machines_problem(rng):
    """Three tasks and two machines. A task may be optional, or start apart on each machine."""
    problem, by_flags = Problem(), rng.random() < 0.5
    starts, on_machine = problem.add_array("s", 3, range(rng.randint(1, 3))), ([], [])
    for task, start in enumerate(starts):
        if by_flags:
            flags = problem.add_array(f"a{task}", 2, range(2))
            problem.add(call(rng.choice(["eq", "eq", "ge", "le"]), sum(flags), 1))
        else:
            machine = problem.add_variable(f"m{task}", range(rng.choice([2, 2, 2, 3])))
            flags = [call("eq", machine, number) for number in range(2)]
        for own, flag in zip(on_machine, flags, strict=True):
            own.append((rng.choice([start] * 9 + starts[:1]), flag * rng.randint(1, 2)))
    for own in on_machine:
        origins, lengths = zip(*own, strict=True)
        problem.add(c.NoOverlap(tuple(zip(origins)), tuple(zip(lengths)), rng.random() < 0.8))
    return problem


def test_a_pool_of_machines_keeps_every_solution():
    hits = 0
    for seed in range(4 * AMPLE_SEEDS):
        problem = machines_problem(random.Random(seed))
        result, solutions = presolved(problem), brute_force(problem)
        hits += result.hits["machine_pools"]
        assert all(each.holds(values) for each in result.added for values in solutions), seed
        assert triclique.solve(problem, solutions="all").solution_count == len(solutions), seed
    assert hits > AMPLE_SEEDS // 2


def positions_problem(rng):
    """Gives its solutions too. Most have a flaw, through which tasks may overlap after all."""
    problem, first = Problem(), rng.choice([0, 1])
    flaw = rng.choice([None, None, None, "repeats", "spare", "negative", "star", "other", "loose", "falling"])
    count = 3 + (flaw == "spare")
    starts, numbers = problem.add_array("start", count, range(5)), range(first, first + count)
    tasks, lengths = problem.add_array("task", 3, numbers), problem.add_array("length", 2, range(-2, 4))
    times = problem.add_array("time", 3, range(5))
    problem.add(c.AllDifferent(tasks, frozenset([first] if flaw == "repeats" else [])))
    problem.add(c.Ordered(times, lengths, "ge" if flaw == "falling" else rng.choice(["le", "le", "lt"])))
    for task, time in zip(tasks, times, strict=True):
        problem.add(c.Element(starts, task, c.Condition("ge" if flaw == "loose" else "eq", time), first))
    for task, length in zip(tasks[::-1] if flaw == "other" else tasks, lengths, strict=False):
        own = [rng.randint(-2 * (flaw == "negative"), 3) for _ in numbers]
        rows = [*zip(numbers, own, strict=True), (c.STAR if flaw == "star" else first, rng.randint(0, 3))]
        listed, picked = (
            c.Extension([task, length], rows),
            c.Element(own, task, c.Condition("eq", length), first),
        )
        problem.add(listed if flaw == "star" or rng.random() < 0.5 else picked)
    return problem, found_solutions(problem, var_order="dom/ddeg", value_order="min", restarts="none")


def test_tasks_at_ordered_positions_do_not_overlap():
    hits = 0
    for seed in range(4 * AMPLE_SEEDS):
        problem, solutions = positions_problem(random.Random(seed))
        result = presolved(problem)
        hits += result.hits["positions"]
        assert all(each.holds(values) for each in result.added for values in solutions), seed
        assert triclique.solve(problem, solutions="all").solution_count == len(solutions), seed
    assert hits > AMPLE_SEEDS // 2


def test_positions_at_huge_times_are_left_alone():
    problem = Problem()
    starts, times = problem.add_array("start", 3, range(2**61 + 1)), problem.add_array("time", 3, range(9))
    tasks, lengths = problem.add_array("task", 3, range(3)), problem.add_array("length", 2, range(4))
    problem.add(c.AllDifferent(tasks))
    problem.add(c.Ordered(times, lengths, "le"))
    for task, time in zip(tasks, times, strict=True):
        problem.add(c.Element(starts, task, c.Condition("eq", time)))
    for task, length in zip(tasks, lengths, strict=False):
        problem.add(c.Element([1, 2, 3], task, c.Condition("eq", length)))
    problem.objective = Objective(True, times[-1:])
    assert triclique.solve(problem).objective == 3


@pytest.mark.parametrize("is_written", [False, True])
def test_tasks_that_overlap_bound_the_workers(is_written):
    """As a file, each length is a variable of its own."""
    problem = everyday.fewest_workers(random.Random(18))
    result = triclique.solve(triclique.dumps(problem) if is_written else problem, node_limit=20_000)
    assert (result.status, result.objective) == ("OPTIMUM", 8)


def parity_problem(rng):
    problem = Problem()
    bits = problem.add_array("x", 6, range(2))
    number = problem.add_variable("n", rng.choice([range(-2, 3), range(4), [1, 3]]))
    carry = problem.add_variable("carry", range(2))
    for _ in range(rng.randint(3, 5)):
        some, odd = rng.sample(bits, rng.randint(2, 4)), rng.randrange(2)
        terms = [rng.choice([x, x, x, ~x, x & bits[0], number]) for x in some]
        spellings = [
            call("xor", *terms),
            call("not", call("xor", *terms)),
            call(rng.choice(["eq", "ne", "iff"]), terms[0], call("xor", *terms[1:])),
            call(rng.choice(["eq", "ne", "le"]), call("mod", sum(terms), 2), odd),
            call("eq", (sum(terms) - bits[1]) % 2, odd),
            call("in", sum(terms), odd, odd + rng.choice([2, 2, 3])),
            c.Sum(
                terms,
                [rng.choice([1, 1, 2, -1]) for _ in terms],
                c.Condition("in", Domain.of([odd, odd + 2])),
            ),
            call("eq", sum(terms), 2 * carry + odd),
            call("eq", sum(some), number),
        ]
        problem.add(rng.choice(spellings))
    return problem


@pytest.mark.parametrize("path", ["usual", "wide"])
def test_parities_keep_every_solution_and_give_true_reasons(path):
    seen = Counter()
    for seed in range(4 * AMPLE_SEEDS):
        problem = parity_problem(random.Random(seed))
        solutions = brute_force(problem)
        with taking(path, restless=True), checking_mode(solutions) as checks:
            result = triclique.solve(problem, learning="on", solutions="all", max_returned=10**6)
        assert sorted(tuple(each.values.values()) for each in result.solutions) == solutions, seed
        seen += checks + Counter(result.statistics.presolve)
    assert seen["parity"] > 4 * AMPLE_SEEDS and seen["Parities"]


def test_a_system_of_parities_is_counted_without_a_failure():
    """It spans more than one word."""
    for seed in range(SEEDS // 5):
        rng, problem, basis = random.Random(seed), Problem(), []
        xs = problem.add_array("x", 70, range(2))
        for _ in range(66):
            some = rng.sample(xs, 7)
            problem.add(call("not", call("xor", *some)))
            row = sum(1 << x.index for x in some)
            for other in basis:
                row = min(row, row ^ other)
            basis += [row] * bool(row)
        result = triclique.solve(problem, solutions="all", learning="off")
        assert (result.solution_count, result.statistics.fails) == (2 ** (70 - len(basis)), 0)


@pytest.mark.parametrize(("owner", "name", "value"), PARITY_LIMITS)
def test_beyond_a_limit_parities_are_left_as_written(monkeypatch, owner, name, value):
    problem = everyday.parities(random.Random(0))
    assert triclique.solve(problem, node_limit=100).stopped_by is None
    monkeypatch.setattr(owner, name, value)
    assert triclique.solve(problem, node_limit=100).stopped_by == "node_limit"


@pytest.mark.parametrize("condition", [("gt", 1), ("ge", 2), ("eq", 2), ("ne", 1), ("ge", 1), ("eq", 1)])
def test_two_values_that_must_both_be_taken(condition):
    problem = Problem()
    xs = problem.add_array("x", 3, [4, 7])
    problem.add(c.NValues([*xs, problem.add_variable("four", [4])], c.Condition(*condition)))
    problem.add(c.NValues(xs[:2], c.Condition(*condition)))
    assert found_solutions(problem) == brute_force(problem)


def tour_problem(rng, count=6):
    """Gives its solutions too. Some tours may leave stops out, and some have a cost beside their length."""
    problem, start = Problem(), rng.choice([0, 0, 1])
    lengths = [[rng.randint(-3, 30) for _ in range(count)] for _ in range(count)]
    if rng.random() < 0.6:
        lengths = [[min(lengths[a][b], lengths[b][a]) for b in range(count)] for a in range(count)]
    stops = range(start, start + count)
    form = rng.choice(["element", "matrix", "terms", "optional", "positions", "path"])
    has_loops = form in ("optional", "positions", "path")
    xs = [problem.add_variable(f"x{at}", [v for v in stops if v != at or has_loops]) for at in stops]
    legs = problem.add_array("leg", {"terms": 0, "path": count - 1}.get(form, count), range(-3, 31))
    if form in ("positions", "path"):
        problem.add(c.AllDifferent(xs))
        ends = list(pairwise([*xs, xs[0]]))
    else:
        problem.add(c.Circuit(xs, None, start))
        ends = list(zip(stops, xs, strict=True))
    for (a, b), leg in zip(ends, legs, strict=False):
        if form in ("element", "optional"):
            problem.add(c.Element(lengths[a - start], b, c.Condition("eq", leg), start))
        else:
            problem.add(c.ElementMatrix(lengths, a, b, c.Condition("eq", leg), start, start))
    terms = legs or [call("eq", x, b) * lengths[a - start][b - start] for a, x in ends for b in stops]
    sign = rng.choice([1, 1, -1, 2])
    problem.objective = Objective(
        rng.random() < 0.8, [*terms, xs[1]], "sum", [sign] * len(terms) + [rng.choice([0, 1])]
    )
    solutions = []
    for order in permutations(stops):
        pairs = [[end if type(end) is int else order[end.index] for end in pair] for pair in ends]
        values = (*order, *[lengths[a - start][b - start] for a, b in pairs][: len(legs)])
        if all(map(lambda x, v: v in x.domain, xs, order)) and problem.constraints[0].holds(values):
            solutions.append(values)
    return problem, solutions


def test_bounds_and_cuts_on_tours_keep_a_best_one():
    moved = 0
    for seed in range(2 * AMPLE_SEEDS):
        problem, solutions = tour_problem(random.Random(seed))
        with taking("usual", restless=True), checking_mode(solutions):
            result = triclique.solve(problem, relaxation="on" if seed % 2 else "auto")
        assert (result.status, result.objective) == ("OPTIMUM", best_of(problem.objective, solutions)), seed
        moved += any(each.name == "tour_bound" and each.bounds for each in result.statistics.strategies)
    assert moved > 5


def test_a_large_tour_gets_a_close_bound(monkeypatch):
    problem = everyday.tour(random.Random(1), 120)
    result = triclique.solve(problem, gap_limit=0.05, node_limit=100_000)
    assert result.stopped_by == "gap_limit"
    for owner, name, value in TOUR_LIMITS:
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, value)
            assert not tours.may_be_tour(problem.constraints[0])


@pytest.mark.parametrize(("owner", "name", "value"), CUT_LIMITS)
def test_subtour_cuts_prove_a_tour(monkeypatch, owner, name, value):
    """CP-SAT gives the same length."""
    monkeypatch.setattr(lineup, "LINEUP", [kind for kind in lineup.LINEUP if kind.name != "tour_bound"])
    monkeypatch.setattr(owner, name, value)
    result = triclique.solve(everyday.tour(random.Random(1)), relaxation="on", node_limit=30_000)
    assert (result.status, result.objective) == ("OPTIMUM", 5390)


@needs_shared
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("fair-8x7", 1),
        ("roster-spread", 1),
        ("xor-system", None),
        ("LitPuzzle-20", 224),
        ("tour-plane", 5390),
        ("KMedian-pmed04", 3034),
        ("Fortress2", 460148),
        ("Dominoes-35-116", None),
    ],
)
def test_files_that_need_them(name, cost):
    result = triclique.solve(next(INSTANCES.glob(f"*/{name}.xml*")), node_limit=100_000)
    assert (result.stopped_by, result.objective, len(result.solutions) > 0) == (None, cost, True)
