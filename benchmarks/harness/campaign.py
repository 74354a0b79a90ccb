"""Runs solvers on instances, and keeps each run on disk so that an interrupted campaign resumes."""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from fnmatch import fnmatch
from itertools import count
from pathlib import Path

from app.cli.campaigns.journal import RunJournal
from app.cli.text import printable
from benchmarks.harness.instances import ROOT, Instance
from benchmarks.harness.solvers import Answer, Solver, cache_our_bytecode, read_answer
from benchmarks.harness.timing import CorePool, run_timed


@dataclass
class Run(Answer):
    instance: str
    solver: str
    signature: str
    seconds: float
    exit_code: int
    # A checker's word on the instantiation: "valid[, but ...]", "invalid: why" or "unchecked: why".
    verdict: str | None = None

    @property
    def has_valid_solution(self) -> bool:
        return (self.verdict or "").startswith("valid")

    @property
    def has_invalid_solution(self) -> bool:
        return (self.verdict or "").startswith("invalid")

    @property
    def failed(self) -> bool:
        """Whether the process ended in an error of its own, rather than by the harness's signals."""
        return self.exit_code not in (0, -9, -15, 143) and self.status in ("UNKNOWN", "UNSUPPORTED")


# By instance, then by solver's name.
Runs = dict[Instance, dict[str, Run]]


def argument_parser(description: str | None, name: str, limit: float) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        f"python -m benchmarks.{name}", description=description, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--limit", type=float, default=limit, help=f"seconds for each run ({limit})")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, on different cores (1)")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / name, help=f"(results/{name})")
    for flag, meaning in (
        ("--include", "only the files whose name matches"),
        ("--exclude", "not the files whose name matches"),
        ("--rerun", "ignore the stored runs of these solvers; ours are rerun when the code changes"),
    ):
        parser.add_argument(flag, action="append", default=[], metavar="GLOB", help=meaning)
    parser.add_argument("--report-only", action="store_true", help="run nothing: use the latest stored runs")
    return parser


class Campaign:
    def __init__(self, flags: argparse.Namespace) -> None:
        self.limit: float = flags.limit
        self.out: Path = flags.out
        self._jobs: int = max(flags.jobs, 1)
        self._rerun: list[str] = flags.rerun
        self._report_only: bool = flags.report_only
        self._journal = RunJournal(self.out)
        self._stored = {
            (entry["instance"], entry["solver"]): Run(**entry) for entry in self._journal.entries()
        }

    def run(self, instances: Sequence[Instance], solvers: Sequence[Solver]) -> Runs:
        if len({solver.name for solver in solvers}) < len(solvers):
            raise SystemExit("two solvers have the same name")
        return self.run_pairs([(instance, solver) for instance in instances for solver in solvers])

    def run_pairs(self, pairs: Sequence[tuple[Instance, Solver]]) -> Runs:
        """Gives the instances all of whose runs are there."""
        if not self._report_only:
            self._run_all([pair for pair in pairs if not self._is_stored(*pair)])
        unfinished = {
            instance for instance, solver in pairs if (instance.name, solver.name) not in self._stored
        }
        runs: Runs = {}
        for instance, solver in pairs:
            if instance not in unfinished:
                runs.setdefault(instance, {})[solver.name] = self._stored[instance.name, solver.name]
        return runs

    def log_of(self, instance: Instance, solver: Solver) -> Path:
        return self.out / "logs" / solver.name / f"{instance.name}.log"

    def store(self, run: Run) -> None:
        self._journal.add(asdict(run))
        self._stored[run.instance, run.solver] = run

    def _is_stored(self, instance: Instance, solver: Solver) -> bool:
        run = self._stored.get((instance.name, solver.name))
        stale = any(fnmatch(solver.name, glob) for glob in self._rerun)
        return run is not None and not stale and run.signature == solver.signature(self.limit)

    def _run_all(self, pairs: list[tuple[Instance, Solver]]) -> None:
        pool = CorePool(self._jobs)
        if any(solver.cores > pool.size for _, solver in pairs):
            raise SystemExit(f"a solver asks for more than the {pool.size} cores there are")
        cache_our_bytecode()
        finished = count(1)

        def work(instance: Instance, solver: Solver, file: Path, cores: list[int]) -> None:
            try:
                run = self._run_one(instance, solver, file, cores)
            finally:
                pool.give_back(cores)
            self.store(run)
            outcome = f"{run.status} {'' if run.cost is None else run.cost} {run.seconds:.2f} s"
            line = f"[{next(finished)}/{len(pairs)}] {instance.name} {solver.name}: {outcome}"
            print(printable(line), file=sys.stderr)

        with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(self._jobs) as threads:
            # Plain XML, written before any clock starts: not every solver reads every compression.
            files = {pair[0]: Path(scratch, f"{number}.xml") for number, pair in enumerate(pairs)}
            for instance, file in files.items():
                file.write_bytes(instance.xml())
            # Runs on several cores go last, so that they leave no core idle between the others.
            tasks = [
                threads.submit(work, instance, solver, files[instance], pool.take(solver.cores))
                for instance, solver in sorted(pairs, key=lambda pair: pair[1].cores)
            ]
            for task in tasks:
                task.result()

    def _run_one(self, instance: Instance, solver: Solver, file: Path, cores: list[int]) -> Run:
        log = self.log_of(instance, solver)
        log.parent.mkdir(parents=True, exist_ok=True)
        arguments = solver.arguments(file, self.limit)
        seconds, exit_code = run_timed(arguments, log, self.limit, cores, solver.answers_on_sigterm)
        answer = read_answer(solver, log.read_text(encoding="utf-8", errors="replace"))
        if answer.status == "OPTIMUM" and not instance.sense:
            answer.status = "SATISFIABLE"
        return Run(
            **asdict(answer),
            instance=instance.name,
            solver=solver.name,
            signature=solver.signature(self.limit),
            seconds=seconds,
            exit_code=exit_code,
        )
