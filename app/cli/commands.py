"""The commands and their flags."""

import gc
import sys
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Exit, Option, Typer

from app.cli import flags
from app.cli.helping import PlainCommand
from app.cli.options import decoded, given_options, named_specs, spec_text
from app.cli.process import INVALID_SOLUTION, Interruption, reporting_failures
from app.cli.single import solve_one
from app.cli.sources import source_of, sources_of
from solver.model.errors import InvalidError

if TYPE_CHECKING:
    from app.cli.local import Local
    from app.cli.remote import Remote

cli = Typer(
    help="An XCSP constraint solver that keeps a chosen consistency on each subset of constraints.",
    no_args_is_help=True,
    add_completion=False,
    # The boxed help names Python's types, such as <bool>, and leaves little room for the text.
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_command = partial(cli.command, cls=PlainCommand)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from triclique import __version__

        print(f"triclique {__version__}")
        raise Exit


@cli.callback()
def _before_any_command(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Declares the flags that go before a command's name."""


@_command()
def serve(
    context: Context,
    host: Annotated[
        str | None, Option(metavar="ADDRESS", help="Where to listen.  [default: 127.0.0.1]")
    ] = None,
    port: Annotated[int | None, Option(metavar="N", help="The port to listen on.  [default: 8000]")] = None,
    data_dir: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Where jobs are stored.  [default: ~/.local/share/triclique]"),
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="Solving processes.  [default: one for each core]")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run jobs on the Dask scheduler there.")
    ] = None,
) -> None:
    """Start the HTTP service. Flags override the TRICLIQUE_* environment variables."""
    with reporting_failures():
        from app.api import server
        from app.cli.serving import load_settings

        gc.set_threshold(700, 10, 10)
        server.serve(load_settings(context.params))


@_command(short_help="Solve one instance, or many.", epilog=flags.LEVELS)
def solve(
    context: Context,
    files: flags.Files,
    consistency: flags.Consistency = None,
    time_limit: flags.TimeLimit = None,
    node_limit: flags.NodeLimit = None,
    solutions: flags.Solutions = None,
    max_returned: flags.MaxReturned = None,
    var_order: flags.VarOrder = None,
    value_order: flags.ValueOrder = None,
    restarts: flags.Restarts = None,
    learning: flags.Learning = None,
    relaxation: flags.Relaxation = None,
    gap_limit: flags.GapLimit = None,
    hint: flags.Hint = None,
    seed: flags.Seed = None,
    threads: flags.Threads = None,
    as_grid: flags.Grid = False,
    as_json: flags.Json = False,
    csv: flags.Csv = None,
    server: flags.Server = None,
    key: flags.Key = None,
    jobs: flags.Jobs = 4,
) -> None:
    """Solve one instance and print the XCSP competition's lines, or many and print a summary."""
    with reporting_failures(as_json):
        sources = sources_of(files)
        interruption = Interruption.installed()
        options = given_options(context.params)
        is_batch = len(files) > 1 or Path(files[0]).is_dir() or csv is not None
        if as_grid and is_batch:
            raise InvalidError("--grid shows the solution of one file: it does not go with a summary of runs")
        _refuse_both(as_grid, as_json)
        backend = _backend(interruption, server, key)
        if is_batch:
            from app.cli.batch import Batch
            from solver.api.options import Options

            task = consistency or str(Options().consistency), partial(backend.solve, options=options)
            batch = Batch([task], interruption, jobs=jobs if server else 1)
            sys.exit(batch.run(sources, as_json, csv))
        solve_one(backend, sources[0], options, as_json, as_grid)


@_command(short_help="Solve under each of several levels or specs.", epilog=flags.LEVELS)
def compare(
    context: Context,
    files: flags.Files,
    consistencies: flags.Consistencies = ["ac,light-maxrpc,maxrpc"],  # noqa: B006
    time_limit: flags.TimeLimit = None,
    node_limit: flags.NodeLimit = None,
    solutions: flags.Solutions = None,
    max_returned: flags.MaxReturned = None,
    var_order: flags.VarOrder = None,
    value_order: flags.ValueOrder = None,
    restarts: flags.Restarts = None,
    learning: flags.Learning = None,
    relaxation: flags.Relaxation = None,
    gap_limit: flags.GapLimit = None,
    hint: flags.Hint = None,
    seed: flags.Seed = None,
    threads: flags.Threads = None,
    as_json: flags.Json = False,
    csv: flags.Csv = None,
    server: flags.Server = None,
    key: flags.Key = None,
    jobs: flags.Jobs = 4,
) -> None:
    """Solve each instance under each of several levels or specs."""
    with reporting_failures(as_json):
        from app.cli.batch import Batch

        sources = sources_of(files)
        interruption = Interruption.installed()
        options = given_options(context.params)
        specs = named_specs(consistencies)
        backend = _backend(interruption, server, key)
        tasks = [(label, partial(backend.compared, spec=spec, options=options)) for label, spec in specs]
        batch = Batch(tasks, interruption, comparing=True, jobs=jobs if server else 1)
        sys.exit(batch.run(sources, as_json, csv))


@_command(short_help="Say why an instance has no solution.", epilog=flags.LEVELS)
def explain(
    context: Context,
    file: flags.File,
    keep: Annotated[
        str | None,
        Option(
            metavar="IDS|JSON|@FILE", help="Constraints never to blame or drop: their ids, or a selector."
        ),
    ] = None,
    by: Annotated[
        str | None,
        Option(
            metavar="UNIT",
            help="What to blame: constraints, or ids for whole blocks and groups.  [default: constraints]",
        ),
    ] = None,
    repair: Annotated[
        str | None,
        Option(
            metavar="EFFORT", help="auto, off, or least to go on until it is proved least.  [default: auto]"
        ),
    ] = None,
    conflict: Annotated[
        Path | None, Option(metavar="FILE", help="Write the conflict there, as an XCSP3 instance.")
    ] = None,
    consistency: flags.Consistency = None,
    time_limit: flags.TimeLimit = None,
    node_limit: flags.NodeLimit = None,
    seed: flags.Seed = None,
    as_grid: flags.Grid = False,
    as_json: flags.Json = False,
    server: flags.Server = None,
    key: flags.Key = None,
) -> None:
    """Say why an instance has no solution, and which constraints to drop to get one."""
    with reporting_failures(as_json):
        from app.cli.explanations import print_explanation

        _refuse_both(as_grid, as_json)
        source, options = source_of(file), given_options(context.params)
        question = {"keep": keep and spec_text(keep), "by": by, "repair": repair}
        explanation = _backend(Interruption.installed(), server, key).explain(source, options | question)
        _show(explanation, partial(print_explanation, as_grid=as_grid), as_json)
        if conflict is not None and explanation.conflict and explanation.conflict.instance:
            conflict.write_text(explanation.conflict.instance, encoding="utf-8")


@_command(short_help="Print the values that are left before any search.", epilog=flags.LEVELS)
def propagate(
    context: Context,
    file: flags.File,
    consistency: flags.Consistency = None,
    time_limit: flags.TimeLimit = None,
    as_grid: flags.Grid = False,
    as_json: flags.Json = False,
    server: flags.Server = None,
    key: flags.Key = None,
) -> None:
    """Print the domains that the consistency spec leaves at the root, with no search."""
    with reporting_failures(as_json):
        from app.cli.views import print_closure

        _refuse_both(as_grid, as_json)
        source, options = source_of(file), given_options(context.params)
        closure = _backend(Interruption.installed(), server, key).propagate(source, options)
        _show(closure, partial(print_closure, as_grid=as_grid), as_json)


@_command(short_help="Print an instance's sizes, ids and classes.", epilog=flags.LEVELS)
def inspect(
    context: Context,
    file: flags.File,
    consistency: flags.Consistency = None,
    time_limit: flags.TimeLimit = None,
    as_json: flags.Json = False,
    server: flags.Server = None,
    key: flags.Key = None,
) -> None:
    """Print an instance's sizes, ids and classes, and which constraints the spec puts where."""
    with reporting_failures(as_json):
        from app.cli.views import print_inspection

        source, options = source_of(file), given_options(context.params)
        _show(_backend(Interruption(), server, key).inspect(source, options), print_inspection, as_json)


@_command()
def check(
    file: flags.File,
    solution: Annotated[
        str, Argument(metavar="SOLUTION", help="A file with an instantiation, a solver's output or JSON.")
    ] = "-",
    strict: Annotated[
        bool, Option("--strict", help=f"Exit with {INVALID_SOLUTION} if the solution is invalid.")
    ] = False,
    as_json: flags.Json = False,
    server: flags.Server = None,
    key: flags.Key = None,
) -> None:
    """Check a solution, and name each constraint that it breaks."""
    with reporting_failures(as_json):
        from app.cli.views import print_verdict

        if file == solution == "-":
            raise InvalidError("the instance and the solution cannot both come from standard input")
        source, text = source_of(file), decoded(source_of(solution).read())
        verdict = _backend(Interruption(), server, key).check(source, text)
        _show(verdict, print_verdict, as_json)
        if strict and not verdict.valid:
            sys.exit(INVALID_SOLUTION)


@_command()
def generate(
    network: Annotated[
        str, Argument(metavar="NETWORK", help="Variables, values, density and tightness: 35,17,44%,31%.")
    ],
    joined: Annotated[
        str | None, Argument(metavar="SECOND", help="Tied to the first, in blocks dense, sparse and link.")
    ] = None,
    forced: Annotated[bool, Option("--forced", help="Keep a hidden solution in the first network.")] = False,
    forced_second: Annotated[bool, Option("--forced-second", help="And in the second.")] = False,
    seed: Annotated[int, Option(min=0, metavar="N", help="The same seed gives the same file.")] = 0,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write there instead of to standard output."),
    ] = None,
) -> None:
    """Write a random binary network as XCSP3."""
    with reporting_failures():
        from triclique import generating

        first = generating.RandomNetwork.parse(network, forced)
        second = None if joined is None else generating.RandomNetwork.parse(joined, forced_second)
        with output.open("w", encoding="ascii") if output else nullcontext(sys.stdout) as stream:
            stream.writelines(generating.generate(first, second, seed=seed))


def _backend(interruption: Interruption, server: str | None, key: str | None) -> "Local | Remote":
    if server:
        from app.cli.remote import Remote

        return Remote(interruption, server, key)
    from app.cli.local import Local

    return Local(interruption)


def _refuse_both(as_grid: bool, as_json: bool) -> None:
    if as_grid and as_json:
        raise InvalidError("give --grid or --json, not both")


def _show(reply: Any, print_for_people: Callable[[Any], None], as_json: bool) -> None:
    if as_json:
        print(reply.model_dump_json())
    else:
        print_for_people(reply)
