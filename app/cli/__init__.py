"""The `triclique` command. Benchmarks time the whole process, so each command imports only what it uses."""

import gc
import io
import os
import sys

from app.cli.process import FAILED


def main() -> None:
    # NumPy would start a thread for each core, and the solver does no linear algebra.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and reading make many objects that all stay alive: collecting often only rescans them.
    gc.set_threshold(200_000, 20, 100)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from app.cli.single import solve_if_plain

        solve_if_plain(sys.argv[1:])
    except BrokenPipeError:
        os._exit(FAILED)
    except KeyboardInterrupt:
        os._exit(130)
    from app.cli.commands import cli

    cli(prog_name="triclique")
