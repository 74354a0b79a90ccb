import lzma
import os
import shlex
import sys

import pytest

from benchmarks import peers
from benchmarks.harness import solvers
from benchmarks.harness.campaign import Run
from benchmarks.harness.instances import Instance
from benchmarks.harness.judging import judge
from benchmarks.harness.solvers import Solver, read_answer
from benchmarks.harness.timing import run_timed
from tests.cli.running import LOWEST, TRIANGLE, saved

CORE = min(os.sched_getaffinity(0))


def test_a_run_is_pinned_and_killed_soon_after_its_limit(tmp_path):
    stubborn = "trap '' TERM; grep Cpus_allowed_list /proc/self/status; sleep 30"
    seconds, code = run_timed(["sh", "-c", stubborn], tmp_path / "log", 0.3, [CORE])
    assert (tmp_path / "log").read_text().split()[-1] == str(CORE)
    assert code == -9
    assert 1.3 <= seconds < 5


@pytest.mark.parametrize(
    ("output", "status", "cost"),
    [
        ("o 1,200   0.12  ham=2\n\x1b[92mo 1,100\x1b[0m  0.2\n", "UNKNOWN", 1100),
        ("o -5\no -1", "UNKNOWN", -5),
        (
            "o 9\ns OPTIMUM FOUND\nv <instantiation cost='7' >\nv \t<list/>\nv </instantiation>\n",
            "OPTIMUM",
            7,
        ),
        ("c s SATISFIABLE\ns UNSATISFIABLE\n", "UNSATISFIABLE", None),
    ],
)
def test_answers_are_read_as_solvers_print_them(output, status, cost):
    answer = read_answer(Solver("any", ()), output)
    assert (answer.status, answer.cost) == (status, cost)


def test_cp_sat_is_not_stopped_early_by_its_own_clock(monkeypatch, tmp_path):
    monkeypatch.setattr(solvers, "_package_file", lambda *_: "script.py")
    arguments = solvers.cpsat().arguments(tmp_path, 10)
    assert arguments[arguments.index("-l") + 1] == "11"


def run(name, status, cost=None, verdict=None, seconds=1):
    return Run(status, cost, None, None, None, None, "file", name, "", seconds, 0, verdict)


def judged(tmp_path, *runs, known=None, text=LOWEST):
    instance = Instance(saved(tmp_path, "file.xml", text), known or {})
    return judge({instance: {one.solver: one for one in runs}}, limit=10)[instance]


@pytest.mark.parametrize(("text", "better"), [(LOWEST, 1), (LOWEST.replace("minimize", "maximize"), 9)])
def test_only_a_checked_solution_refutes_a_proof(tmp_path, text, better):
    proof, denial = run("proof", "OPTIMUM", 5), run("denial", "UNSATISFIABLE")
    found = judged(tmp_path, proof, denial, run("other", "SATISFIABLE", better, "valid"), text=text)
    assert all(found[name].refuted and not found[name].settled for name in ("proof", "denial"))
    found = judged(tmp_path, proof, run("other", "UNKNOWN", better), text=text)
    assert found["proof"].disputed and found["proof"].settled
    found = judged(tmp_path, proof, run("other", "SATISFIABLE", 10 - better, "valid"), text=text)
    assert not found["proof"].disputed and not found["proof"].refuted


@pytest.mark.parametrize(
    ("claim", "known", "disputed"),
    [
        (("OPTIMUM", 5), {"status": "OPTIMUM", "optimum": "5"}, False),
        (("OPTIMUM", 6), {"status": "OPTIMUM", "optimum": "5"}, True),
        (("SATISFIABLE", 6), {"status": "OPTIMUM", "optimum": "5"}, False),
        (("SATISFIABLE", 4), {"status": "OPTIMUM", "optimum": "5"}, True),
        (("OPTIMUM", 6), {"best_cost_seen": "5"}, True),
        (("OPTIMUM", 4), {"best_cost_seen": "5"}, False),
        (("UNSATISFIABLE",), {"status": "SATISFIABLE"}, True),
        (("UNSATISFIABLE",), {}, False),
        (("SATISFIABLE",), {"status": "UNSATISFIABLE"}, True),
    ],
)
def test_claims_are_held_against_the_known_answers(tmp_path, claim, known, disputed):
    assert bool(judged(tmp_path, run("one", *claim), known=known)["one"].disputed) == disputed


@pytest.mark.parametrize(("bound", "is_wrong"), [(5, False), (6, True)])
def test_a_bound_must_not_pass_a_solution(tmp_path, bound, is_wrong):
    ours = run("ours", "SATISFIABLE", 9)
    ours.bound = read_answer(solvers.triclique(), f"c bound {bound}, gap 33.33%\n").bound
    assert bool(judged(tmp_path, ours, known={"best_cost_seen": "5"})["ours"].disputed) == is_wrong
    assert bool(judged(tmp_path, ours, run("other", "SATISFIABLE", 5, "valid"))["ours"].refuted) == is_wrong


@pytest.mark.parametrize(
    ("text", "known", "costs", "best"),
    [
        (LOWEST, {"best_cost_seen": "9"}, (7, 5, 1), 5),
        (LOWEST, {"best_cost_seen": "3"}, (7, 5, 1), 3),
        (LOWEST.replace("minimize", "maximize"), {}, (5, 7, 9), 7),
    ],
)
def test_our_cost_is_held_against_every_checked_solution(tmp_path, text, known, costs, best):
    instance = Instance(saved(tmp_path, "file.xml", text), known)
    verdicts = {"ours": "valid", "peer": "valid", "liar": "invalid: broken"}
    runs = {
        name: run(name, "SATISFIABLE", cost, verdicts[name])
        for name, cost in zip(verdicts, costs, strict=True)
    }
    report = peers._far_from_best(judge({instance: runs}, limit=10), "ours")
    assert f"file.xml | {costs[0]} | {best} |" in report


def test_a_late_answer_or_an_unproved_cost_settles_nothing(tmp_path):
    found = judged(tmp_path, run("late", "OPTIMUM", 5, seconds=10.2), run("open", "SATISFIABLE", 5))
    assert [(one.settled, one.seconds) for one in found.values()] == [(False, 10), (False, 10)]


LIAR = """
import sys
open(sys.argv[1], "a").write(open(sys.argv[2]).read(9) + "\\n")
print("s OPTIMUM FOUND\\nv <instantiation><list>x[]</list><values>0 1 2</values></instantiation>")
"""


def test_peers_catches_a_wrong_solver_and_resumes(tmp_path):
    (folder := tmp_path / "set").mkdir()
    (folder / "lowest.xml.xz").write_bytes(lzma.compress(LOWEST.encode()))
    saved(folder, "triangle.xml", TRIANGLE)
    saved(folder, "skipped.xml", "")
    liar = shlex.join([sys.executable, str(saved(tmp_path, "liar.py", LIAR)), str(tmp_path / "calls")])
    arguments = [
        str(folder),
        "--out",
        str(tmp_path),
        "--solvers",
        "triclique",
        "--limit",
        "60",
        "--jobs",
        "2",
    ]
    arguments += ["--command", f"liar={liar}", "--exclude", "skip*"]
    assert peers.main(arguments) == 0
    with (tmp_path / "runs.jsonl").open("a") as journal:
        journal.write('\n{"status": "UNK')
    assert peers.main(arguments) == 0
    assert (tmp_path / "calls").read_text() == "<instance\n" * 2
    report = (tmp_path / "report.md").read_text()
    assert "| triclique | 2 | 2 |" in report
    assert "| set/lowest.xml.xz | liar | wrong: OPTIMUM, but triclique has a solution of cost -4 |" in report
    assert "| set/triangle.xml | liar | wrong: invalid" in report
