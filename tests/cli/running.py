"""Runs the command line as a user does, in a process of its own."""

import os
import subprocess
import sys

from tests.shared import ROOT

COMMAND = [sys.executable, "-m", "app.cli"]
EXAMPLES = ROOT / "examples"


def environment(extra=None):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("TRICLIQUE_")}
    return inherited | {"PYTHONPATH": str(ROOT), "NO_PROXY": "127.0.0.1"} | (extra or {})


def triclique(*arguments, stdin="", env=None, code=0):
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(
        command, input=stdin, capture_output=True, text=True, env=environment(env), timeout=90
    )
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr
    return done


def started(*arguments):
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)], stdout=subprocess.PIPE, text=True, env=environment()
    )


def lines(output, letter):
    return [line[2:] for line in output.splitlines() if line.startswith(f"{letter} ")]


def instance(variables, constraints, objective=""):
    kind, objectives = ("COP", f"<objectives>{objective}</objectives>") if objective else ("CSP", "")
    return (
        f'<instance format="XCSP3" type="{kind}">\n<variables>{variables}</variables>\n'
        f"<constraints>\n{constraints}\n</constraints>{objectives}</instance>\n"
    )


_THREE = '<array id="x" size="[3]"> 0..2 </array>'
# Six solutions.
PERMUTATION = instance(_THREE, '<allDifferent id="distinct"> x[] </allDifferent>')
# The optimum is -4.
LOWEST = instance(
    _THREE,
    "<allDifferent> x[] </allDifferent>",
    '<minimize type="sum"><list> x[0] x[1] </list><coeffs> 1 -2 </coeffs></minimize>',
)
# Arc consistent, and refuted by Max-RPC without search.
TRIANGLE = instance(
    '<array id="x" size="[3]"> 0 1 </array>',
    "".join(f"<intension> ne(x[{a}],x[{b}]) </intension>" for a, b in ((0, 1), (1, 2), (0, 2))),
)
# A Golomb ruler of 16 marks: solutions come at once, a proof never does.
_GAPS = " ".join(f"sub(x[{b}],x[{a}])" for b in range(16) for a in range(b))
ENDLESS = instance(
    '<array id="x" size="[16]"> 0..600 </array>',
    f"<ordered><list> x[] </list><operator> lt </operator></ordered><allDifferent> {_GAPS} </allDifferent>",
    "<minimize> x[15] </minimize>",
)


def saved(folder, name, text):
    (folder / name).write_text(text)
    return folder / name
