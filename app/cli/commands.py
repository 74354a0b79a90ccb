"""The commands and their flags."""

import gc
import json
import sys
from collections.abc import Callable, Collection
from contextlib import nullcontext
from functools import partial, wraps
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Exit, Option, Typer

from app.cli import flags
from app.cli.helping import PlainCommand
from app.cli.options import SOLVING, decoded, given_options, named_specs, seed_list, spec_text
from app.cli.process import INVALID_SOLUTION, Interruption, reporting_failures
from app.cli.single import solve_one
from app.cli.sources import source_of, sources_of
from solver.api.options import REVISIONS
from solver.model.errors import InvalidError

if TYPE_CHECKING:
    from app.cli.local import Local
    from app.cli.remote import Remote

_COMPARING = [name for name in SOLVING if name != "consistency"]

cli = Typer(
    help="An XCSP constraint solver that keeps a chosen consistency on each subset of constraints.",
    no_args_is_help=True,
    add_completion=False,
    # The boxed help names Python's types, such as <bool>, and leaves little room for the text.
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _command(short_help: str | None = None, options: Collection[str] = ()) -> Callable[[Any], Any]:
    """The command's parameter `given` becomes a flag for each of `options`, and gets those that were set."""

    def register(command: Callable[..., None]) -> Any:
        @wraps(command)
        def run(**values: Any) -> None:
            given = {name: text for name in options if (text := values.pop(name)) is not None}
            with reporting_failures(values.get("as_json", False)):
                if values.get("as_grid") and values["as_json"]:
                    raise InvalidError("give --grid or --json, not both")
                command(**values, **({"given": given} if options else {}))

        flags.declare(run, options)
        epilog = flags.LEVELS if "time_limit" in options else None
        return cli.command(cls=PlainCommand, short_help=short_help, epilog=epilog)(run)

    return register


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
    from app.api import server
    from app.cli.serving import load_settings

    gc.set_threshold(700, 10, 10)
    server.serve(load_settings(context.params))


@_command("Solve one instance, or many.", SOLVING)
def solve(
    files: flags.Files,
    given: flags.Given,
    as_grid: flags.Grid = False,
    as_json: flags.Json = False,
    csv: flags.Csv = None,
    server: flags.Server = None,
    key: flags.Key = None,
    jobs: flags.Jobs = 4,
    sheet: flags.Sheet = None,
    array: flags.SheetArray = None,
) -> None:
    """Solve one instance and print the XCSP competition's lines, or many and print a summary."""
    sources = sources_of(files)
    interruption = Interruption.installed()
    options = given_options(given)
    is_batch = len(files) > 1 or Path(files[0]).is_dir() or csv is not None
    if as_grid and is_batch:
        raise InvalidError("--grid shows the solution of one file: it does not go with a summary of runs")
    if (sheet is not None and is_batch) or (array is not None and sheet is None):
        raise InvalidError("--solution-csv takes the solution of one file, and --array goes only with it")
    backend = _backend(interruption, server, key)
    if is_batch:
        from app.cli.batch import Batch, LabelledOptions

        variant = LabelledOptions(given.get("consistency") or str(options.consistency), options)
        batch = Batch([variant], backend.solve, interruption, jobs=jobs if server else 1)
        sys.exit(batch.run(sources, as_json, csv))
    solve_one(backend, sources[0], options, as_json, as_grid, None if sheet is None else (sheet, array))


@_command("Solve under each of several levels or specs.", _COMPARING)
def compare(
    files: flags.Files,
    *,
    consistencies: flags.Consistencies = ["ac,light-maxrpc,maxrpc"],  # noqa: B006
    seeds: Annotated[
        str | None, Option(metavar="LIST", help="Run each with these seeds, such as 0,1,2 or 0..9.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FOLDER", help="Keep the runs there, with a summary and plots. Run it again to resume."
        ),
    ] = None,
    given: flags.Given,
    as_json: flags.Json = False,
    csv: flags.Csv = None,
    server: flags.Server = None,
    key: flags.Key = None,
    jobs: flags.Jobs = 4,
) -> None:
    """Solve each instance under each of several levels or specs."""
    from app.cli.batch import Batch, LabelledOptions

    sources = sources_of(files)
    interruption = Interruption.installed()
    options = given_options(given)
    if seeds is not None and "seed" in given:
        raise InvalidError("give --seed or --seeds, not both")
    variants = [
        LabelledOptions(label, options.model_copy(update={"consistency": spec, "seed": seed}))
        for (label, spec), seed in product(
            named_specs(consistencies), [options.seed] if seeds is None else seed_list(seeds)
        )
    ]
    backend = _backend(interruption, server, key)
    batch = Batch(variants, backend.compared, interruption, True, jobs if server else 1, out)
    sys.exit(batch.run(sources, as_json, csv))


@_command("Look for a spec that is faster than the default.", _COMPARING)
def tune(
    files: flags.Files,
    *,
    consistencies: flags.Rivals = None,
    save: Annotated[
        Path | None, Option(metavar="FILE", help="Write the spec to use there, for -c @FILE.")
    ] = None,
    given: flags.Given,
    as_json: flags.Json = False,
    server: flags.Server = None,
    key: flags.Key = None,
) -> None:
    """Race specs on these instances, and confirm the best. The time limit, 60 s, is for all the runs."""
    from app.cli.views import print_tuning

    sources, options, specs = sources_of(files), given_options(given), named_specs(consistencies or [])
    backend = _backend(Interruption.installed(), server, key)
    tuning = backend.tune(sources, [spec for _, spec in specs] or None, options)
    _show(tuning, print_tuning, as_json)
    if save is not None:
        spec = tuning.consistency
        save.write_text(json.dumps({"default": spec} if isinstance(spec, str) else spec, indent=2) + "\n")


@_command(
    "Say why an instance has no solution.", ["consistency", "time_limit", "node_limit", "seed", *REVISIONS]
)
def explain(
    file: flags.File,
    *,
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
    given: flags.Given,
    as_grid: flags.Grid = False,
    as_json: flags.Json = False,
    server: flags.Server = None,
    key: flags.Key = None,
) -> None:
    """Say why an instance has no solution, and which constraints to drop to get one."""
    from app.cli.explanations import print_explanation

    source, options = source_of(file), given_options(given)
    question = {"keep": keep and spec_text(keep), "by": by, "repair": repair}
    explanation = _backend(Interruption.installed(), server, key).call("explain", source, options, **question)
    _show(explanation, partial(print_explanation, as_grid=as_grid), as_json)
    if conflict is not None and explanation.conflict and explanation.conflict.instance:
        conflict.write_text(explanation.conflict.instance, encoding="utf-8")


@_command(
    "Print the values that are left before any search.",
    ["consistency", "why", "max_returned", "time_limit", *REVISIONS],
)
def propagate(
    file: flags.File,
    given: flags.Given,
    as_grid: flags.Grid = False,
    as_json: flags.Json = False,
    server: flags.Server = None,
    key: flags.Key = None,
) -> None:
    """Print the domains that the consistency spec leaves at the root, with no search."""
    from app.cli.views import print_closure

    source, options = source_of(file), given_options(given)
    closure = _backend(Interruption.installed(), server, key).call("propagate", source, options)
    _show(closure, partial(print_closure, as_grid=as_grid), as_json)


@_command("Print an instance's sizes, ids and classes.", ["consistency", "time_limit", *REVISIONS])
def inspect(
    file: flags.File,
    given: flags.Given,
    as_json: flags.Json = False,
    server: flags.Server = None,
    key: flags.Key = None,
) -> None:
    """Print an instance's sizes, ids and classes, and which constraints the spec puts where."""
    from app.cli.views import print_inspection

    source, options = source_of(file), given_options(given)
    _show(_backend(Interruption(), server, key).call("inspect", source, options), print_inspection, as_json)


@_command("Check a solution, and name what it breaks.", REVISIONS)
def check(
    file: flags.File,
    solution: Annotated[
        str, Argument(metavar="SOLUTION", help="A file with an instantiation, a solver's output or JSON.")
    ] = "-",
    *,
    given: flags.Given,
    strict: Annotated[
        bool, Option("--strict", help=f"Exit with {INVALID_SOLUTION} if the solution is invalid.")
    ] = False,
    as_json: flags.Json = False,
    server: flags.Server = None,
    key: flags.Key = None,
) -> None:
    """Check a solution, and name each constraint that it breaks."""
    from app.cli.views import print_verdict

    if file == solution == "-":
        raise InvalidError("the instance and the solution cannot both come from standard input")
    source, text = source_of(file), decoded(source_of(solution).read())
    verdict = _backend(Interruption(), server, key).call("check", source, text, given_options(given))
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


def _show(reply: Any, print_for_people: Callable[[Any], None], as_json: bool) -> None:
    if as_json:
        print(reply.model_dump_json())
    else:
        print_for_people(reply)
