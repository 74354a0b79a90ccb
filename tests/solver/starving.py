"""Makes the compiled modules' allocations fail in turn. It runs with failing_allocator.c preloaded."""

import ctypes
import faulthandler
import json
import sys
from collections import Counter
from itertools import combinations
from pathlib import Path
from random import Random

import triclique
from solver.api.results import Result
from solver.engine import arena
from tests.cli.running import instance
from tests.shared import ROOT
from tests.solver.generators import KINDS, Maker
from tests.solver.harness import brute_force, taking
from tests.solver.planning_models import flexible, problem_of, roster, routes
from tests.solver.walking import Walker

C = ctypes.CDLL(None)
counted, failing, lasting = (ctypes.c_long.in_dll(C, name) for name in ("counted", "failing", "lasting"))
failed_in = ctypes.c_char_p.in_dll(C, "failed_in")


def group(template, members):
    return f"<group>{template}" + "".join(f"<args>{each}</args>" for each in members) + "</group>"


def ruler(marks, length):
    """Golomb's: five marks need a length of 11."""
    gaps = " ".join(f"sub(x[{j}],x[{i}])" for i, j in combinations(range(marks), 2))
    rising = group("<intension>lt(%0,%1)</intension>", (f"x[{i}] x[{i + 1}]" for i in range(marks - 1)))
    variables = f'<array id="x" size="[{marks}]">0..{length}</array>'
    return instance(
        variables, f"{rising}<allDifferent>{gaps}</allDifferent>", f"<minimize>x[{marks - 1}]</minimize>"
    )


def colouring(size, colours):
    """Of a complete graph."""
    pairs = (f"x[{i}] x[{j}]" for i, j in combinations(range(size), 2))
    variables = f'<array id="x" size="[{size}]">1..{colours}</array>'
    return instance(variables, group("<intension>ne(%0,%1)</intension>", pairs))


def solving(source, status, objective=None, count=None, **options):
    def run():
        seen = []
        control = triclique.Control(on_solution=seen.append)
        result = triclique.solve(source, control=control, **options)
        if result.stopped_by is None:
            assert (result.status, result.objective) == (status, objective)
            assert count in (None, result.solution_count)
        else:
            assert result.status == ("SATISFIABLE" if seen else "UNKNOWN")
            assert result.objective == (seen[-1].objective if seen else None)
            assert len(result.solutions) == len(seen)
            assert result.bound is None or result.bound <= objective
        return result

    return run


def explaining():
    result = triclique.explain(colouring(4, 3))
    assert result.status != "SATISFIABLE"
    assert result.conflict is None or len(result.conflict.constraints) == 6
    return result


def planning(make, style):
    problem = problem_of(make(style, Random(0), 4))

    def run():
        try:
            assert Walker(problem).anneal(200_000, steps=2) is not None
        except MemoryError:
            return Result(stopped_by="memory_limit")
        return Result()

    return run


def runs_of_each_kind():
    for name, kind in KINDS.items():
        maker = Maker(Random(name))
        maker.problem.add(kind(maker))
        count = len(brute_force(maker.problem))
        status = "SATISFIABLE" if count else "UNSATISFIABLE"
        yield solving(maker.problem, status, count=count, solutions="all", max_returned=10**6, learning="on")


def runs():
    yield solving(ruler(5, 70), "OPTIMUM", 11)
    yield solving(ruler(5, 12), "OPTIMUM", 11, learning="on", relaxation="on")
    yield solving(ruler(5, 10), "UNSATISFIABLE", learning="on", consistency="sac")
    yield solving(colouring(4, 4), "SATISFIABLE", count=24, solutions="all", max_returned=24, learning="on")
    for level in ("maxrpc", "pic", "nic", "fpwc"):
        yield solving(colouring(4, 3), "UNSATISFIABLE", consistency=level)
    yield explaining
    yield from (
        planning(routes, "loads delivered"),
        planning(flexible, "modes"),
        planning(roster, "integers"),
    )
    yield solving(colouring(12, 12), "SATISFIABLE", learning="off")


def starve(run, stride, modules):
    counted.value = 0
    assert run().stopped_by is None
    for number in range(0, counted.value, stride):
        counted.value, failing.value, lasting.value, failed_in.value = 0, number, number // stride % 2, None
        print(f"allocation {number}", file=sys.stderr)
        faulthandler.dump_traceback_later(60, exit=True)
        stopped_by = run().stopped_by
        assert stopped_by in (None, "memory_limit")
        if stopped_by:
            modules[Path(failed_in.value.decode()).name.partition(".")[0]] += 1
    failing.value = -1


def main(stride):
    """Prints how many runs each module's failures have stopped."""
    faulthandler.enable()
    sys.unraisablehook = lambda problem: (print(problem, file=sys.stderr), C.abort())
    modules = Counter()
    with taking("usual", restless=True):
        every = [*runs(), *runs_of_each_kind()]
        # Some modules are loaded only when needed.
        for run in runs():
            run()
        for package in ("solver", "parsers"):
            C.watch_modules_in(bytes(ROOT / package))
        for run in runs():
            starve(run, stride, modules)
        for run in runs_of_each_kind():
            starve(run, 1, modules)
        arena.SHARES_CHUNKS = False
        for run in every:
            starve(run, 2 * stride - 1, modules)
    print(json.dumps(modules))


if __name__ == "__main__":
    main(int(sys.argv[1]))
