"""The commands and their flags."""

import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option, Typer

from app.cli import flags
from app.cli.process import Interruption, leave, reporting_failures
from app.cli.sources import source_of, sources_of

cli = Typer(
    help="An XCSP constraint solver that keeps a chosen consistency on each subset of constraints.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@cli.command()
def serve(
    context: Context,
    host: Annotated[str | None, Option(help="The address to listen on; 127.0.0.1 unless set.")] = None,
    port: Annotated[int | None, Option(help="8000 unless set.")] = None,
    data_dir: Annotated[Path | None, Option(help="Where jobs are stored.")] = None,
    workers: Annotated[int | None, Option(help="Solving processes.")] = None,
    scheduler: Annotated[str | None, Option(help="Run jobs on the Dask scheduler at this address.")] = None,
) -> None:
    """Start the HTTP service. Flags override the TRICLIQUE_* environment variables."""
    with reporting_failures():
        from app import server
        from app.cli.serving import load_settings

        gc.set_threshold(700, 10, 10)
        server.serve(load_settings(context.params))


@cli.command()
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
    seed: flags.Seed = None,
    threads: flags.Threads = None,
    as_json: flags.Json = False,
) -> None:
    """Solve one instance and print the XCSP competition's lines, or many and print a summary."""
    with reporting_failures(as_json):
        sources = sources_of(files)
        interruption = Interruption()
        interruption.install()
        from app.cli.competition import CompetitionLines
        from app.cli.local import Local

        options = flags.given_options(context.params)
        backend = Local(interruption)
        if as_json:
            print(backend.solve(sources[0], options).model_dump_json())
        else:
            lines = CompetitionLines()
            lines.print_result(backend.solve(sources[0], options, lines.print_cost))
        leave()
