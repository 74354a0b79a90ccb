"""Good plans soon: first solutions, neighbourhoods, the sharing of work, and `stall_limit`."""

import runpy
import time
from functools import partial
from itertools import combinations
from random import Random

import pytest

import triclique
from solver.api.control import Stopped
from solver.model import constraints as c
from solver.model.problem import Objective, Problem
from solver.strategies import diving, improvement, lineup, reordering
from solver.strategies.hinting import follow
from solver.strategies.strategy import Gain, Shares, Strategy
from tests.shared import INSTANCES, ROOT, needs_shared
from tests.solver.auditing import checking_mode
from tests.solver.auditing.presolving import values_of
from tests.solver.harness import taking
from tests.solver.planning_models import MODELS, problem_of
from tests.solver.test_accounts import by_name
from tests.solver.walking import Walker, closure_of


def solve_for_work(problem, work, **options):
    """A limit that is the same on every machine."""
    search = lineup.Scheduler.run

    def run(scheduler, _):
        def stop_when_due():
            if scheduler.engine.meter.work > work:
                raise Stopped("node_limit")

        search(scheduler, stop_when_due)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lineup.Scheduler, "run", run)
        return triclique.solve(problem, **options)


def test_the_first_dive_takes_the_best_items_first():
    rng, problem = Random(0), Problem()
    xs, values = problem.add_array("x", 2000, range(2)), [rng.randint(2, 1000) for _ in range(2000)]
    problem.add(c.Sum(xs, [2] * 1999 + [3], c.Condition("le", 401)))
    problem.objective = Objective(False, xs, "sum", values)
    result = solve_for_work(problem, 0)
    assert result.solutions[0].objective == sum(sorted(values)[-200:])
    assert by_name(result)["dives"].solutions == 1


def test_a_long_dive_is_not_restarted():
    problem = Problem()
    xs = problem.add_array("x", 3000, range(300))
    problem.add(c.Cardinality(xs, range(300), [c.Condition("le", 12)] * 300))
    result = triclique.solve(problem)
    assert (result.status, result.statistics.restarts, list(by_name(result))) == ("SATISFIABLE", 0, ["dives"])


def wishful(count):
    """The wishes can all be granted one by one, but then the pigeons have a hole too few."""
    problem = Problem()
    wishes, pigeons = problem.add_array("wish", count, range(2)), problem.add_array("pigeon", 12, range(11))
    problem.add([(wishes[-1] == 0) | (one != other) for one, other in combinations(pigeons, 2)])
    problem.add(
        [(wish == 0) | (pigeons[0] + pigeons[1] != 30 - place % 12) for place, wish in enumerate(wishes)]
    )
    problem.objective = Objective(False, wishes)
    return problem


def test_a_dive_that_gets_no_deeper_is_given_up():
    result = solve_for_work(wishful(2000), 0)
    assert diving.FAILS <= result.statistics.fails <= 4 * diving.FAILS


def test_very_many_terms_follow_from_the_other_variables(monkeypatch):
    monkeypatch.setattr(diving, "MOST_TERMS_FIRST", 1999)
    result = solve_for_work(wishful(2000), 0)
    assert (result.statistics.fails, result.objective) == (0, 1999)


def test_a_dive_goes_on_through_values_that_fail_at_once():
    """Each mark of a Golomb ruler takes the first value that fits, which gives Mian and Chowla's sequence."""
    problem = Problem()
    xs = problem.add_array("x", 20, range(2001))
    problem.add(
        [c.Ordered(xs, [0] * 19, "lt"), c.AllDifferent([far - near for near, far in combinations(xs, 2)])]
    )
    problem.objective = Objective(True, xs[-1:])
    result = solve_for_work(problem, 3_000_000)
    assert (result.solutions[0].objective, by_name(result)["dives"].solutions) == (474, 1)


def test_a_large_schedule_gets_a_compact_first_solution():
    rng, problem = Random(0), Problem()
    lengths = [rng.randint(1, 20) for _ in range(600)]
    starts = problem.add_array("s", 600, range(2 * sum(lengths)))
    problem.add(c.NoOverlap([[x] for x in starts], [[length] for length in lengths]))
    problem.objective = Objective(
        True, [x + length for x, length in zip(starts, lengths, strict=True)], "maximum"
    )
    result = solve_for_work(problem, 0)
    assert (result.solutions[0].objective, result.statistics.fails) == (sum(lengths), 0)


def test_a_tour_that_is_costly_to_propagate_starts_from_local_search():
    """A dive here ends no better than a random tour, which costs about 15,000."""
    rng, size = Random(0), 300
    lengths = [[rng.randrange(100) for _ in range(size)] for _ in range(size)]
    rows = "".join(f"({','.join(map(str, row))})" for row in lengths)
    legs = "".join(f"<args>x[{i}] x[{(i + 1) % size}] d[{i}]</args>" for i in range(size))
    instance = f"""<instance format="XCSP3" type="COP"><variables>
        <array id="x" size="[{size}]">0..{size - 1}</array><array id="d" size="[{size}]">0..99</array>
        </variables><constraints><allDifferent>x[]</allDifferent>
        <group><element><matrix>{rows}</matrix><index>%0 %1</index><value>%2</value></element>{legs}</group>
        </constraints><objectives><minimize type="sum">d[]</minimize></objectives></instance>"""
    result = solve_for_work(instance.encode(), 0)
    assert by_name(result)["local_search"].solutions == 1
    assert result.objective < 1000


@pytest.mark.parametrize("is_shared", [False, True])
def test_a_neighbourhood_closes_up_a_schedule_that_is_spread_out(monkeypatch, is_shared):
    """While the other tasks keep their times, freeing a few of them gains little."""
    problem = Problem()
    starts, lengths = problem.add_array("s", 40, range(5000)), [3 + task % 5 for task in range(40)]
    machine = c.NoOverlap([[x] for x in starts], [[length] for length in lengths])
    problem.add(c.Cumulative(starts, lengths, [2] * 40, c.Condition("le", 4)) if is_shared else machine)
    problem.objective = Objective(
        True, [x + length for x, length in zip(starts, lengths, strict=True)], "maximum"
    )
    hint = {x.name: 100 * task for task, x in enumerate(starts)}
    monkeypatch.setattr(lineup, "LINEUP", [improvement.NeighbourhoodSearch])
    monkeypatch.setattr(improvement, "SHAPES", ())
    result = solve_for_work(problem, 2_000_000, hint=hint)
    assert result.solutions[0].objective == 3907
    assert result.solutions[1].objective <= sum(lengths)


def test_the_kept_order_lets_no_more_tasks_overlap_than_did():
    for seed in range(50):
        rng = Random(seed)
        times, lengths = [rng.randrange(20) for _ in range(8)], [rng.randint(1, 6) for _ in range(8)]
        bookings = [reordering.Booking(task, lengths[task], 1) for task in range(8)]
        before = {arc[:2] for arc in reordering._arcs_of(bookings, {0}, times, [])}
        for middle in range(8):
            before |= {(a, d) for a, b in before for c, d in before if b == middle == c}
        assert before == {
            (a, b) for a in range(1, 8) for b in range(1, 8) if times[a] + lengths[a] <= times[b]
        }


def test_a_neighbourhood_costs_less_inside_a_region(monkeypatch):
    rng, problem = Random(0), Problem()
    xs = problem.add_array("x", 3000, range(4))
    for _ in range(6000):
        problem.add(c.Sum(rng.sample(xs, 3), [1, 1, 1], c.Condition("ge", 3)))
    problem.objective = Objective(True, xs)
    monkeypatch.setattr(lineup, "LINEUP", [improvement.NeighbourhoodSearch, diving.Dives])
    monkeypatch.setattr(improvement.Variant, "adapt", lambda variant, _: searched.append(variant))
    monkeypatch.setattr(improvement, "Variant", partial(improvement.Variant, free_share=0.01))
    counts = []
    for least in (improvement.MIN_SAVED, 10**6):
        searched = []
        monkeypatch.setattr(improvement, "MIN_SAVED", least)
        solve_for_work(problem, 30_000_000)
        counts.append(len(searched))
    assert counts[0] > 1.8 * counts[1]


def test_the_strategy_that_gains_most_gets_most_of_the_work(monkeypatch):
    def gaining(step):
        class Gaining(Strategy):
            name, shares = f"gains {step}", Shares(0.2, 1, 5)
            takes_part = staticmethod(lambda _: True)

            def work(self, until):
                self.meter.charge(until - self.meter.work)
                follow(self.workspace, {0: (self.incumbent.costs or [10**6])[0] - step}, 1)
                return Gain()

        return Gaining

    problem = Problem()
    problem.objective = Objective(True, problem.add_variable("cost", range(10**6)))
    monkeypatch.setattr(lineup, "LINEUP", [gaining(10), gaining(1000)])
    accounts = by_name(solve_for_work(problem, 10**8, value_order="min"))
    assert accounts["gains 10"].solutions > 0
    assert accounts["gains 1000"].share > 0.95


@pytest.mark.parametrize(
    ("make", "style"), list(MODELS)[::3], ids=lambda each: getattr(each, "__name__", each)
)
def test_no_step_excludes_the_optimum_of_a_planning_model(make, style):
    model = make(style, Random(5), MODELS[make, style][0])
    problem = problem_of(model)
    assert model.solve(solver="ortools", num_workers=1)
    known = triclique.solve(problem, learning="on").best
    with taking("usual", restless=True), checking_mode([values_of(problem, known)]):
        result = triclique.solve(problem)
    assert (result.status, result.objective) == ("OPTIMUM", model.objective_value())


@pytest.mark.parametrize(("name", "size"), [("roster", 20), ("workshop", 6), ("deliveries", 15)])
def test_the_examples_get_a_plan_from_local_search(name, size):
    model, _ = runpy.run_path(str(ROOT / "examples" / "planning" / f"{name}.py"))["build"](size)
    problem = problem_of(model)
    walker = Walker(problem, closure_of(problem))
    assert walker.searcher.structures and walker.anneal(10_000_000) is not None


@needs_shared
@pytest.mark.parametrize(
    ("name", "published", "gap"),
    [
        ("jobshop-ta51", 2760, 0.05),
        ("median-pmed07", 5631, 0.01),
        ("project-j12046_1", 188, 0.06),
        ("roster-05", 1143, 0.25),
        ("routes-X-n101-k25", 27591, 0.03),
        ("tour-a280", 2579, 0.03),
        ("windows-n060w020-1", 551, 0.01),
    ],
)
def test_published_costs_are_soon_near(name, published, gap):
    result = solve_for_work(INSTANCES / "planning" / f"{name}.xml.xz", 300_000_000)
    assert published <= result.objective <= published * (1 + gap)


def hard_to_prove():
    rng, problem = Random(0), Problem()
    xs = problem.add_array("x", 60, range(2))
    total = c.Sum(xs, [rng.randrange(10**12) for _ in xs], c.Condition("le", 15 * 10**12))
    problem.add(total)
    problem.objective = Objective(False, xs, "sum", total.coeffs)
    return problem


@pytest.mark.parametrize("threads", [1, 2])
def test_a_run_stops_once_it_stalls(threads):
    moments = []
    control = triclique.Control(on_solution=lambda _: moments.append(time.monotonic()))
    result = triclique.solve(
        hard_to_prove(), stall_limit=0.3, time_limit=120, threads=threads, control=control
    )
    assert (result.status, result.stopped_by) == ("SATISFIABLE", "stall_limit")
    assert 0.29 <= time.monotonic() - moments[-1] < 5


def test_the_wait_for_a_first_solution_is_no_stall():
    slow = triclique.Control(should_stop=lambda: time.sleep(0.02))
    result = triclique.solve(hard_to_prove(), stall_limit=0.001, control=slow)
    assert (result.status, result.stopped_by) == ("SATISFIABLE", "stall_limit")


def test_a_stall_limit_needs_an_objective():
    result = triclique.solve(ROOT / "examples" / "queens.xml", stall_limit=1e-9, solutions="all")
    assert (result.solution_count, result.stopped_by) == (92, None)
    assert result.warnings == ["`stall_limit` is ignored without an objective"]


@pytest.mark.parametrize("zero_ignored", [False, True])
def test_the_checker_finds_each_overlap_that_comparing_all_pairs_does(zero_ignored):
    verdicts = set()
    for seed in range(2000):
        rng, axes = Random(seed), range(1 + seed % 2)
        boxes = [[(rng.randrange(9), rng.randint(-1, 3)) for _ in axes] for _ in range(4)]
        counted = [box for box in boxes if not (zero_ignored and any(side == 0 for _, side in box))]
        are_apart = all(
            any(x + width <= y or y + height <= x for (x, width), (y, height) in zip(one, other, strict=True))
            for one, other in combinations(counted, 2)
        )
        origins, lengths = ([tuple(pair[part] for pair in box) for box in boxes] for part in (0, 1))
        assert c.NoOverlap(tuple(origins), tuple(lengths), zero_ignored).holds([]) == are_apart
        verdicts.add(are_apart)
    assert len(verdicts) == 2


def test_a_long_decoding_can_be_stopped():
    problem = Problem()
    starts = problem.add_array("s", 3000, range(10**6))
    problem.add(
        c.Cumulative(starts, [1 + task % 7 for task in range(3000)], [2] * 3000, c.Condition("le", 3))
    )
    walker = Walker(problem)
    before = walker.meter.work
    walker.searcher.go_to(lambda index: -index)
    assert walker.meter.work - before > 500_000, "the meter, which polls, was not charged on the way"
