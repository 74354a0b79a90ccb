"""Brute force confirms each conflict, its minimality, and each repair."""

import time
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations, count, pairwise, product
from random import Random

import pytest

import triclique
from solver.explaining import case, conflict, inquiry, repair, rotation, searching
from solver.explaining.results import Explanation
from solver.model import constraints as c
from solver.model.constraints.base import Origin
from solver.model.errors import InvalidError, UnsupportedError
from solver.model.expressions import UndefinedError
from solver.spec.levels import all_levels
from tests.parsers.writing import instance
from tests.shared import ROOT
from tests.solver.generators import KINDS, Maker, binary_problem
from tests.solver.harness import AMPLE_SEEDS, brute_force, taking
from tests.solver.test_propagators import SEEDS
from triclique import reporting

TIMETABLE = ROOT / "examples" / "timetable.xml"
LEVELS = [level.name for level in all_levels()]
_NO_WORK = [(searching, "BUILD_WORK", 0), (searching, "CHECK_WORK", 1)]
# Small instances take the paths of hard ones once the allowances of work are taken away.
WAYS = {
    "usual": [],
    "impatient": [
        *_NO_WORK,
        (searching, "MIN_HEAD_START", 20),
        (conflict, "MIN_PATIENCE", 10),
        (conflict, "PATIENCE_GROWTH", 4),
        (repair, "MIN_PATIENCE", 10),
        (repair, "PATIENCE_GROWTH", 30),
        (case, "MAX_COPIED_SHARE", 1),
    ],
    "ordinary": [*_NO_WORK, (searching, "MIN_HEAD_START", 0), (rotation, "MAX_CHECKED_TERMS", 0)],
}


@contextmanager
def going(way):
    with pytest.MonkeyPatch.context() as patch:
        for setting in WAYS[way]:
            patch.setattr(*setting)
        yield


def expanded(runs):
    spans = (str(run).split("..") for run in runs)
    return {index for span in spans for index in range(int(span[0]), int(span[-1]) + 1)}


def breaches(problem):
    """For each assignment that has a cost, the set of constraints that it breaks."""

    def has_cost(values):
        try:
            return problem.objective is None or problem.objective.value(values) is not None
        except UndefinedError:
            return False

    return {
        frozenset(index for index, each in enumerate(problem.constraints) if not each.holds(values))
        for values in filter(has_cost, product(*(x.domain for x in problem.variables)))
    }


def confirm(problem, answer, kept=(), by="constraints"):
    """Holds all that the answer claims against brute force."""
    Explanation.model_validate_json(answer.model_dump_json())
    possible = {broken for broken in breaches(problem) if broken.isdisjoint(kept)}

    def unit(index):
        ids = problem.constraints[index].origin.ids
        return ids[0] if ids and by == "ids" else index

    def units(blamed):
        indexes = expanded(blamed.indexes)
        found = set(map(unit, indexes))
        assert indexes == {at for at in range(len(problem.constraints)) if unit(at) in found} - set(kept)
        assert (blamed.size, [each.index for each in blamed.constraints]) == (len(found), sorted(indexes))
        assert set(blamed.ids) == {each for each in found if isinstance(each, str)}
        return found

    if frozenset() in possible:
        assert (answer.status, answer.conflict, answer.repair) == ("SATISFIABLE", None, None)
        assert triclique.check(problem, answer.solution.values).valid
        return
    assert answer.status == "UNSATISFIABLE"
    broken_units = {frozenset(map(unit, broken)) for broken in possible}
    blamed = units(answer.conflict)
    assert all(broken & blamed for broken in broken_units), "the conflict has a solution"
    if answer.conflict.minimal:
        assert all(any(broken & blamed == {each} for broken in broken_units) for each in blamed)
    assert brute_force(triclique.load(answer.conflict.instance)) == []
    if answer.repair is not None:
        dropped, fewest = units(answer.repair), min(map(len, broken_units))
        faults = triclique.check(problem, answer.repair.instantiation).violated
        assert {unit(fault.index) for fault in faults} == dropped
        assert {fault.index for fault in faults}.isdisjoint(kept)
        assert answer.repair.lower_bound <= fewest <= answer.repair.size
        assert answer.repair.least == (answer.repair.lower_bound == answer.repair.size)


def overconstrained(rng, kind):
    """Constraints of one kind, among others, that each can hold, and that mostly cannot hold together."""
    m = Maker(rng, count=rng.randint(3, 4))
    left = everything = brute_force(m.problem)
    spare = rng.randint(0, 4)
    for _ in range(40):
        constraint = KINDS[kind if rng.random() < 0.7 else rng.choice(list(KINDS))](m)
        if any(map(constraint.holds, everything)) or rng.random() < 0.05:
            ids = rng.choice([(), ("a",), ("a", "inner"), ("b",), ("c",), ("d",)])
            m.problem.add(replace(constraint, origin=Origin(ids=ids)))
            left = list(filter(constraint.holds, left))
            spare -= not left
        if spare < 0 or len(m.problem.constraints) == 12:
            break
    m.problem.objective = m.objective() if rng.random() < 0.2 else None
    return m.problem


def any_spec(rng, size):
    some = {"indexes": rng.sample(range(size), (size + 1) // 2)}
    subset = {"level": rng.choice(LEVELS), "when": rng.choice(["root", "search"]), "select": some}
    return rng.choice(["auto", rng.choice(LEVELS), {"default": rng.choice(LEVELS), "subsets": [subset]}])


def explain_and_confirm(problem, rng, way):
    size = len(problem.constraints)
    kept = rng.sample(range(size), min(rng.choice([0, 0, 1, 2]), size))
    by = rng.choice(["constraints", "constraints", "ids"])
    options = {
        "keep": {"indexes": kept} if kept else None,
        "consistency": any_spec(rng, size) if size else "ac",
    }
    with going(way), taking(rng.choice(["usual", "decomposed"]), restless=way != "usual"):
        answer = triclique.explain(problem, by=by, repair="least", **options)
    confirm(problem, answer, kept, by)
    assert answer.stopped_by is None
    if answer.conflict is not None:
        assert answer.conflict.minimal
        assert answer.repair.least if answer.conflict.size else answer.repair is None
    return answer


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_constraint(kind):
    blamed = 0
    for seed in range(100 + SEEDS):
        if blamed and seed >= SEEDS // 4:
            break
        rng = Random(f"{kind} {seed}")
        answer = explain_and_confirm(overconstrained(rng, kind), rng, list(WAYS)[seed % len(WAYS)])
        blamed += answer.conflict.size if answer.conflict else 0
    assert blamed > 0


@pytest.mark.parametrize("way", WAYS)
def test_binary_networks_with_long_conflicts_and_repairs(way):
    conflicts, repairs = [], []
    for seed in range(AMPLE_SEEDS):
        rng = Random(seed)
        answer = explain_and_confirm(binary_problem(rng, 6, [3], 0.9, rng.choice([0.4, 0.6])), rng, way)
        conflicts += [answer.conflict.size] if answer.conflict else []
        repairs += [answer.repair.size] if answer.repair else []
    assert max(conflicts) >= 5 and max(repairs) >= 3


@pytest.mark.parametrize("way", WAYS)
def test_what_is_claimed_holds_wherever_it_is_cancelled(way):
    problem = binary_problem(Random(3), 5, [3], 1, 0.55)
    stages = set()
    for allowed in (int(1.25**power) for power in count()):
        polls = count()
        control = triclique.Control(should_stop=lambda: next(polls) >= allowed)  # noqa: B023
        with going(way):
            answer = triclique.explain(problem, control=control, repair="least")
        stages.add((answer.status, answer.conflict and answer.conflict.minimal, answer.stopped_by))
        if answer.status != "UNKNOWN":
            confirm(problem, answer)
        if answer.stopped_by is None:
            break
    assert stages == {
        ("UNKNOWN", None, "cancelled"),
        ("UNSATISFIABLE", False, "cancelled"),
        ("UNSATISFIABLE", True, "cancelled"),
        ("UNSATISFIABLE", True, None),
    }


def easy_to_refute_and_hard_to_repair():
    """Two constraints clash. Whether all the others can hold together would take very long to tell."""
    rng, problem = Random(0), triclique.Problem()
    x = problem.add_variable("x", range(3))
    problem.add(x > 1)
    problem.add(x < 1)
    pairs = list(product(range(20), repeat=2))
    for scope in rng.sample(list(combinations(problem.add_array("y", 60, range(20)), 2)), 600):
        problem.add(c.Extension(scope, c.Table.of(rng.sample(pairs, 108), 2), supports=False))
    return problem


@pytest.mark.parametrize("limit", [{"time_limit": 600}, {"node_limit": 3000}])
def test_a_limit_gives_the_best_so_far(limit):
    problem, reports = easy_to_refute_and_hard_to_repair(), []

    def run_out_of_time_once_repaired(progress):
        reports.append(progress)
        if progress.repair_size is not None and "time_limit" in limit:
            control.deadline = min(control.deadline, time.monotonic())

    control = triclique.Control(on_progress=run_out_of_time_once_repaired)
    answer = triclique.explain(problem, repair="least", control=control, **limit)
    assert time.monotonic() - control.deadline < 5
    assert (answer.status, [answer.stopped_by]) == ("UNSATISFIABLE", list(limit))
    assert (answer.conflict.indexes, answer.conflict.minimal) == (["0..1"], True)
    if "node_limit" in limit:
        assert answer.nodes == 3000
    else:
        assert (reports[-1].conflict_size, answer.repair.least) == (2, False)
        assert triclique.check(problem, answer.repair.instantiation).violated_count == answer.repair.size


def test_the_effort_on_a_repair_is_bounded_unless_the_least_is_asked_for(monkeypatch):
    monkeypatch.setattr(inquiry, "MIN_REPAIR_WORK", 10**7)
    answer = triclique.explain(easy_to_refute_and_hard_to_repair())
    assert (answer.stopped_by, answer.repair.least, answer.repair.lower_bound) == (None, False, 1)


def test_a_repair_is_sought_when_the_conflict_has_had_its_share_of_the_time(monkeypatch):
    monkeypatch.setattr(inquiry, "FIRST_SHARE", 0)
    answer = triclique.explain(TIMETABLE, time_limit=60)
    confirm(triclique.load(TIMETABLE), answer)
    assert (answer.stopped_by, answer.conflict.minimal, answer.repair.least) == (None, True, True)


def test_a_limit_that_ends_reading_gives_no_answer():
    answer = triclique.explain(TIMETABLE, time_limit=1e-9)
    assert (answer.status, answer.stopped_by, answer.conflict) == ("UNKNOWN", "time_limit", None)


@pytest.mark.parametrize("keep", ["rules", ["rules"], {"ids": "rules"}, '{"indexes": ["0..3"]}'])
def test_blamed_constraints_are_named_as_they_were_written(keep):
    answer = triclique.explain(TIMETABLE, keep=keep)
    confirm(triclique.load(TIMETABLE), answer, kept=range(4))
    lines = TIMETABLE.read_text().splitlines()
    assert answer.conflict.size == 4
    for each in answer.conflict.constraints:
        written = f'<{each.kind} id="{each.ids[1]}" note="{each.note}"> {each.text} </{each.kind}>'
        assert (each.ids[0], lines[each.line - 1].strip()) == ("wishes", written)


def test_kept_constraints_that_clash_leave_nothing_to_blame():
    answer = triclique.explain(TIMETABLE, keep="wishes")
    assert (answer.status, answer.conflict.size, answer.repair) == ("UNSATISFIABLE", 0, None)
    assert answer.warnings == ["there is no solution even if all constraints that may be dropped are"]


def test_symbols_keep_their_names():
    colours = '<array id="s" size="[3]" type="symbolic"> red green </array>'
    pairs = [f"<intension> ne(s[{a}],s[{b}]) </intension>" for a, b in combinations(range(3), 2)]
    for constraints in (pairs, pairs[1:], [*pairs, "<intension> eq(s[0],green) </intension>"]):
        problem = triclique.load(instance("".join(constraints), colours))
        answer = triclique.explain(problem)
        confirm(problem, answer)
        assert set((answer.solution or answer.repair.solution).values.values()) == {"red", "green"}


def test_an_objective_without_a_value_is_part_of_the_conflict():
    objective = "<objectives><minimize> div(6,x[0]) </minimize></objectives>"
    problem = triclique.load(instance("<intension> lt(x[0],1) </intension>", rest=objective))
    answer = triclique.explain(problem)
    confirm(problem, answer)
    assert (answer.conflict.indexes, answer.repair.indexes) == ([0], [0])


def test_a_long_conflict_is_listed_in_part_and_counted_whole(monkeypatch):
    monkeypatch.setattr(reporting, "MAX_LISTED", 2)
    problem = triclique.Problem()
    x = problem.add_array("x", 200, range(199))
    for before, after in pairwise(x):
        problem.add(before < after)
    found = triclique.explain(problem).conflict
    assert (found.size, found.indexes, len(found.constraints), found.minimal) == (199, ["0..198"], 2, True)


def test_a_valid_hint_is_the_solution():
    assert triclique.explain(instance(), hint="2 0 1").solution.values == {"x[0]": 2, "x[1]": 0, "x[2]": 1}


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"keep": "rule"}, "keep: .*'rules'"),
        ({"keep": '{"id": 1}'}, "unknown key 'id' in the selector"),
        ({"by": "blocks"}, "option 'by'"),
        ({"repair": "all"}, "option 'repair'"),
    ],
)
def test_a_faulty_question_is_refused(given, cause):
    with pytest.raises(InvalidError, match=cause):
        triclique.explain(TIMETABLE, **given)


def test_a_part_that_the_solver_refuses_leaves_a_true_answer_and_a_warning(monkeypatch):
    def refuse(*_):
        raise UnsupportedError("mul may go beyond 62 bits")

    monkeypatch.setattr(searching.Judge, "decide", refuse)
    answer = triclique.explain(TIMETABLE)
    confirm(triclique.load(TIMETABLE), answer)
    assert (answer.conflict.minimal, answer.repair) == (False, None)
    assert answer.warnings[0] == "the search for a smaller conflict ended early: mul may go beyond 62 bits"
