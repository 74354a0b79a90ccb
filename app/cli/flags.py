"""Flags that several commands share. One left unset is None, so that the solver's own default holds."""

import textwrap
from typing import Annotated, Any

from typer import Argument, Option

from solver.api.options import Options
from solver.spec.levels import all_levels


def _option(name: str, metavar: str, help: str, *short: str) -> Any:
    """The flag for one of the solver's options."""
    default = Options.model_fields[name].default
    help = f"{help}  [default: {'none' if default is None else default}]"
    return Option(f"--{name.replace('_', '-')}", *short, metavar=metavar, help=help)


def _levels() -> str:
    lines = (
        textwrap.fill(f"  {level.name:<14}{level.description}", 76, subsequent_indent=" " * 16)
        for level in all_levels()
    )
    # The \b keeps the lines as they are.
    return "\n".join(["\b", "Levels, which say how hard the solver works to remove values:", *lines])


LEVELS = _levels()
_SPEC, _SPEC_HELP = "LEVEL|JSON|@FILE", "A level from the list below, or a spec as JSON text or in a file."
File = Annotated[
    str, Argument(metavar="FILE", help="XCSP3 or XCSP 2.1, compressed or not; - is standard input.")
]
Files = Annotated[
    list[str], Argument(metavar="FILE", help="Instances or folders of them; - is standard input.")
]
Consistency = Annotated[str | None, _option("consistency", _SPEC, _SPEC_HELP, "-c")]
Consistencies = Annotated[
    list[str], Option("--consistency", "-c", metavar=_SPEC, help=f"{_SPEC_HELP} Repeat it, or use commas.")
]
TimeLimit = Annotated[
    str | None,
    _option("time_limit", "SECONDS", "For each run, reading included. A server has its own default.", "-t"),
]
NodeLimit = Annotated[str | None, _option("node_limit", "N", "The most search nodes.")]
Solutions = Annotated[
    str | None, _option("solutions", "N|all", "How many solutions to find. Ignored for optimisation.")
]
MaxReturned = Annotated[str | None, _option("max_returned", "N", "How many solutions are listed.")]
VarOrder = Annotated[
    str | None,
    _option("var_order", "ORDER", "Which variable is tried next: auto, dom/wdeg, dom/ddeg, dom or lex."),
]
ValueOrder = Annotated[
    str | None, _option("value_order", "ORDER", "Which value is tried first: auto, min, max or random.")
]
Restarts = Annotated[
    str | None, _option("restarts", "POLICY", "When search starts again: auto, none, luby or geometric.")
]
Learning = Annotated[
    str | None, _option("learning", "MODE", "Whether to learn clauses from failures: auto, on or off.")
]
Relaxation = Annotated[
    str | None, _option("relaxation", "MODE", "Whether to solve a linear relaxation: auto, on or off.")
]
GapLimit = Annotated[
    str | None, _option("gap_limit", "GAP", "Stop this close to the proved bound: 0.01 for 1%.")
]
Hint = Annotated[
    str | None, _option("hint", "FILE|TEXT", "Values to start from, in any form that check reads.")
]
Seed = Annotated[str | None, _option("seed", "N", "With one thread, a seed repeats its search.")]
Threads = Annotated[str | None, _option("threads", "N", "Different searches to run side by side.")]
Json = Annotated[bool, Option("--json", help="Print what the HTTP API would answer.")]
Grid = Annotated[bool, Option("--grid", help="Show each array as a grid.")]
Csv = Annotated[
    str | None, Option("--csv", metavar="FILE", help="Write one row a run; - is standard output.")
]
Server = Annotated[str | None, Option(metavar="URL", help="Run on this server instead of here.")]
Key = Annotated[
    str | None, Option("--key", metavar="KEY", envvar="TRICLIQUE_API_KEY", help="The server's API key.")
]
Jobs = Annotated[int, Option(min=1, max=64, metavar="N", help="Files sent to the server at a time.")]
