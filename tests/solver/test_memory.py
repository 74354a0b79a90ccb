"""A failed allocation ends a run in order, and deep branches stay small."""

import json
import os
import platform
import shlex
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

import triclique
from solver.engine.engine import Engine
from solver.learning import learner
from solver.model.domain import Domain
from solver.propagators.alldifferent import Distinct
from solver.strategies import lineup
from solver.strategies.learning import Learning
from solver.strategies.runs import LongRuns
from solver.strategies.strategy import Shares
from tests.cli import running
from tests.solver.harness import SEEDS, taking


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the failing allocator wraps that of glibc")
def test_any_allocation_may_fail(tmp_path):
    """From 200 seeds on, it leaves out none."""
    source, allocator = Path(__file__).with_name("failing_allocator.c"), tmp_path / "allocator.so"
    compiler = shlex.split(os.environ.get("CC", "cc"))
    subprocess.run([*compiler, "-O1", "-shared", "-fPIC", source, "-o", allocator], check=True)
    done = subprocess.run(
        [sys.executable, "-m", "tests.solver.starving", str(max(200 // SEEDS, 1))],
        env=running.environment({"LD_PRELOAD": str(allocator), "PYTHONMALLOC": "malloc"}),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    assert json.loads(done.stdout).keys() >= {"arena", "store", "history", "atoms", "database", "scanning"}


@pytest.mark.parametrize("is_logging", [False, True])
def test_packed_removals_are_undone_among_other_changes(is_logging):
    for seed in range(SEEDS):
        rng, engine = Random(seed), Engine(1, lambda: None)
        store, saved = engine.store, []
        state = [set(range(-5, 60)), set(range(1100)), set(rng.sample(range(-200, 200), 70)), set(range(64))]
        for values in state:
            assert store.want_holes(store.add(Domain.of(values)))
        # Fixing one of these takes its value from all the others, one removal at a time.
        takers = [store.add(Domain.between(-200, 1100)) for _ in range(60)]
        for taker in takers:
            for id in range(len(state)):
                engine.post(Distinct(engine, [taker, id]), 0)
        assert engine.propagate()
        if is_logging:
            engine.start_logging()
        for taker in takers:
            id, chance = rng.randrange(len(state)), rng.random()
            if chance < 0.15:
                saved.append([set(values) for values in state])
                store.push()
            elif chance < 0.25 and saved:
                state = saved.pop()
                store.pop()
            elif len(state[id]) > 1:
                value = rng.choice([min(state[id]), max(state[id]), rng.choice(sorted(state[id]))])
                if chance < 0.45:
                    state[id].remove(value)
                    assert store.restrict(id, Domain.of(state[id]))
                elif {value} not in state:
                    state = [values - {value} for values in state]
                    assert store.restrict(taker, Domain.of([value]))
                assert engine.propagate()
            for id, values in enumerate(state):
                assert (store.size(id), store.bounds(id)) == (len(values), (min(values), max(values)))
                assert store.domain(id) == Domain.of(values)


def all_different(size):
    variables = f'<array id="x" size="[{size}]"> 0..{size - 1} </array>'
    return running.instance(variables, "<allDifferent> x[] </allDifferent>")


def test_a_removal_takes_few_bytes():
    def peak(size):
        flags = (
            "--json",
            "--var-order",
            "dom",
            "--value-order",
            "min",
            "--restarts",
            "none",
            "--learning",
            "off",
        )
        result = json.loads(running.triclique("solve", "-", *flags, stdin=all_different(size)).stdout)
        assert result["status"] == "SATISFIABLE"
        return result["statistics"]["peak_memory_mb"] << 20

    assert peak(2000) - peak(2) < 20 * 2000**2 // 2


@pytest.mark.parametrize("learning", ["auto", "on"])
def test_learning_leaves_a_long_branch_to_the_tree_if_there_is_one(learning, monkeypatch):
    outgrown, work = [], Learning.work

    def watched(strategy, until):
        gain = work(strategy, until)
        outgrown.append(strategy.workspace.learner.is_outgrown)
        return gain

    monkeypatch.setattr(Learning, "work", watched)
    monkeypatch.setattr(learner, "EVENTS_PER_VARIABLE", 0)
    monkeypatch.setattr(lineup, "LINEUP", [Learning, LongRuns])
    monkeypatch.setattr(Learning, "shares", Shares(100, 100, 100))
    with taking("usual", restless=True):
        assert triclique.solve(all_different(60), learning=learning).status == "SATISFIABLE"
    assert outgrown and any(outgrown) == (learning == "auto")


FILLING = """
import resource, sys, triclique
hoard = []

def fill(_):
    with open("/proc/self/statm") as sizes:
        cap = int(sizes.read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    while True:
        hoard[:] = [(hoard[:], bytes(1000))]

result = triclique.solve(sys.stdin.read(), control=triclique.Control(on_solution=fill))
print(result.model_dump_json())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps the address space")
def test_there_is_room_to_write_the_answer_when_memory_is_full():
    source = running.instance('<array id="x" size="[5000]"> 1 2 </array>', "", "<minimize> x[0] </minimize>")
    done = subprocess.run(
        [sys.executable, "-c", FILLING],
        input=source,
        env=running.environment(),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr[-1000:]
    result = json.loads(done.stdout)
    assert (result["stopped_by"], len(result["solutions"][0]["values"])) == ("memory_limit", 5000)
