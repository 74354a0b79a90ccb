"""Checks solutions, and holds each claim against the other runs and the known answers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial

import triclique
from benchmarks.harness.campaign import Campaign, Run, Runs
from benchmarks.harness.instances import Instance

VALID = "valid"


@dataclass
class Judged:
    """`refuted`: a checked solution disproves the run. `disputed`: only someone else's claim does."""

    run: Run
    settled: bool
    refuted: str | None
    disputed: str | None
    # The whole process's time, or the limit if the run did not settle the instance.
    seconds: float


Judgements = dict[Instance, dict[str, Judged]]


def check_solutions(campaign: Campaign, runs: Runs) -> None:
    """Gives a verdict to each solution that has none. It runs after the timed runs, not beside them."""
    for instance, by_solver in runs.items():
        load = cache(partial(triclique.load, instance.path))
        for run in by_solver.values():
            if run.instantiation and (run.verdict is None or run.verdict.startswith("unchecked")):
                _check(load, run)
                campaign.store(run)


def _check(load: Callable[[], triclique.Problem], run: Run) -> None:
    try:
        verdict = triclique.check(load(), run.instantiation or "")
    except triclique.TricliqueError as error:
        run.verdict = f"unchecked: {error}"
        return
    # Some peers leave out variables, or report a cost without its constant: neither makes a wrong solution.
    broken = [fault for fault in verdict.violated if fault.kind not in ("missing", "cost")]
    missing = [fault for fault in verdict.violated if fault.kind == "missing"]
    if broken or missing:
        run.verdict = f"invalid: {broken[0].detail}" if broken else f"unchecked: {missing[0].detail}"
        return
    run.verdict = VALID
    if isinstance(verdict.objective, int):
        if run.cost not in (None, verdict.objective):
            run.verdict = f"{VALID}, but its cost is {verdict.objective} and not {run.cost}"
        run.cost = verdict.objective


def judge(runs: Runs, limit: float) -> Judgements:
    return {
        instance: {
            name: _judge(instance, run, list(by_solver.values()), limit) for name, run in by_solver.items()
        }
        for instance, by_solver in runs.items()
    }


def _judge(instance: Instance, run: Run, others: list[Run], limit: float) -> Judged:
    refuted = run.verdict if run.has_invalid_solution else None
    disputed = next(_against_known(instance, run), None)
    if (run.verdict or "").startswith(f"{VALID}, but"):
        disputed = disputed or run.verdict
    for other in others:
        has_solution = other.status in ("SATISFIABLE", "OPTIMUM") or other.cost is not None
        if has_solution and _contradicts(instance, run, other.cost):
            cost = "" if other.cost is None else f" of cost {other.cost}"
            reason = f"{_claim(run)}, but {other.solver} has a solution{cost}"
            if other.has_valid_solution:
                refuted = refuted or reason
            elif not other.has_invalid_solution:
                disputed = disputed or reason
    complete = run.status in ("UNSATISFIABLE", "OPTIMUM") or (
        run.status == "SATISFIABLE" and not instance.sense
    )
    settled = complete and run.seconds <= limit and not refuted
    return Judged(run, settled, refuted, None if refuted else disputed, run.seconds if settled else limit)


def _contradicts(instance: Instance, run: Run, cost: int | None) -> bool:
    """Whether a solution, of this cost, would disprove the run's claim."""
    if run.status == "OPTIMUM" and run.cost is not None and cost is not None:
        return instance.sense * cost < instance.sense * run.cost
    if run.bound is not None and cost is not None:
        return instance.sense * cost < instance.sense * run.bound
    return run.status == "UNSATISFIABLE"


def _claim(run: Run) -> str:
    return run.status if run.bound in (None, run.cost) else f"{run.status} with bound {run.bound}"


def best_known(instance: Instance) -> int | None:
    optimum = _integer(instance.known.get("optimum"))
    return _integer(instance.known.get("best_cost_seen")) if optimum is None else optimum


def best_found(instance: Instance, by_solver: dict[str, Judged]) -> int | None:
    """The best of the known cost and those of the runs' checked solutions."""
    checked = [each.run.cost for each in by_solver.values() if each.run.has_valid_solution]
    costs = [cost for cost in (best_known(instance), *checked) if cost is not None]
    return min(costs, key=lambda cost: instance.sense * cost, default=None)


def _against_known(instance: Instance, run: Run) -> Iterator[str]:
    status = instance.known.get("status")
    optimum, best = _integer(instance.known.get("optimum")), best_known(instance)
    claim = _claim(run) if run.cost is None else f"{_claim(run)} at {run.cost}"
    if status == "UNSATISFIABLE":
        if run.status in ("SATISFIABLE", "OPTIMUM") or run.cost is not None:
            yield f"{claim}, but known to be unsatisfiable"
    elif (status or best is not None) and _contradicts(instance, run, best):
        yield f"{claim}, but a solution is known" + ("" if best is None else f" of cost {best}")
    if optimum is not None and run.cost is not None and instance.sense * run.cost < instance.sense * optimum:
        yield f"{claim}, but the known optimum is {optimum}"


def _integer(cell: str | None) -> int | None:
    return int(cell) if cell and cell.lstrip("-").isdecimal() else None


def faults(judgements: Judgements) -> list[tuple[str, str, str]]:
    """Instance, solver and reason, for each run that is wrong, disputed or ended in an error."""
    found = []
    for instance, by_solver in judgements.items():
        for name, judged in by_solver.items():
            if judged.refuted:
                found.append((instance.name, name, f"wrong: {judged.refuted}"))
            elif judged.disputed:
                found.append((instance.name, name, f"disputed: {judged.disputed}"))
            elif judged.run.failed:
                found.append((instance.name, name, f"error: exit code {judged.run.exit_code}"))
    return found


def unchecked(judgements: Judgements) -> list[tuple[str, str, str]]:
    return [
        (instance.name, name, verdict)
        for instance, by_solver in judgements.items()
        for name, judged in by_solver.items()
        if (verdict := judged.run.verdict or "").startswith("unchecked")
    ]
