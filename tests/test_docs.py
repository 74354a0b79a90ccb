"""The manual's commands and Python run, and its links lead somewhere."""

import inspect
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.servers import running_server
from tests.shared import ROOT
from triclique import constraints

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SHELL_BLOCK = re.compile(r"^```sh\n(.*?)^```", re.MULTILINE | re.DOTALL)
PYTHON_BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
# The comment behind a `print` is what it prints.
PRINTED = re.compile(r"^ *print\(.*\)  # (.*)$", re.MULTILINE)
CODE = re.compile(r"^```.*?^```|`[^`\n]*`", re.MULTILINE | re.DOTALL)
LINK = re.compile(r"\]\(([^)\s]+)\)")
# Setting up, and starting the server, are the test's own business.
SET_UP = re.compile(
    r"^(make|pip install|git clone|cd|docker|source|\. |(\S*/)?triclique serve)\b.*\n", re.MULTILINE
)
# Makes an HTTP error fail the script, and lets `triclique` be this checkout's.
PRELUDE = """set -euo pipefail
curl() { command curl --silent --show-error --fail-with-body --noproxy '*' "$@"; }
triclique() { "$PYTHON" -c 'from app.cli import main; main()' "$@"; }
"""


@pytest.fixture(scope="module")
def server():
    with running_server() as server:
        yield server


@pytest.mark.skipif(shutil.which("curl") is None, reason="no curl on PATH")
@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/spec.md", "docs/tuning.md"])
def test_the_commands_run(page, server, tmp_path):
    assert "SATISFIABLE" in output_of_commands(page, server, tmp_path)


@pytest.mark.skipif(not (shutil.which("curl") and shutil.which("jq")), reason="no curl or jq on PATH")
def test_the_roster_goes_from_soft_rules_to_alternatives(server, tmp_path):
    lines = output_of_commands("docs/what-if.md", server, tmp_path).splitlines()
    status, by_class, notes, changes, costs = map(json.loads, lines)
    assert (status, by_class, len(notes), costs) == ("UNSATISFIABLE", {"weekend": 3}, 1, [3, 3, 3])
    before = [row.split(",") for row in (tmp_path / "roster.csv").read_text().splitlines()]
    worked = {f"shift[7][{day}]" for day in (0, 1) if before[7][day] != "0"}
    assert set() != worked <= {each["variable"] for each in changes if each["after"] == 0}


def output_of_commands(page, server, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    commands = SET_UP.sub("", "".join(SHELL_BLOCK.findall((ROOT / page).read_text())))
    commands = commands.replace("localhost:8000", server.url.removeprefix("http://"))
    commands = commands.replace(".venv/bin/triclique", "triclique")
    return output_of(["bash", "-c", PRELUDE + commands], tmp_path)


def output_of(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    run = subprocess.run(
        command,
        cwd=folder,
        env=os.environ
        | {"PYTHON": sys.executable, "PYTHONPATH": str(ROOT), "PATH": path, "NO_PROXY": "127.0.0.1"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert run.returncode == 0, run.stdout[-2000:] + run.stderr
    return run.stdout


@pytest.mark.parametrize(
    ("page", "section"),
    [
        ("library.md", None),
        ("plugins.md", "CPMpy"),
        ("plugins.md", "PyCSP3"),
        ("plugins.md", "Solving elsewhere"),
    ],
)
def test_the_python_runs_and_prints_what_its_comments_say(page, section, server, tmp_path):
    text = (ROOT / "docs" / page).read_text()
    if section is not None:
        text = text.partition(f"\n## {section}\n")[2].partition("\n## ")[0]
    code = "\n".join(PYTHON_BLOCK.findall(text)).replace("http://localhost:8000", server.url)
    (script := tmp_path / "example.py").write_text(code)
    assert output_of([sys.executable, script], tmp_path).splitlines() == PRINTED.findall(code) != []


def test_the_library_page_has_each_records_signature():
    page = (ROOT / "docs/library.md").read_text()
    bases = {constraints.Constraint, constraints.MetaConstraint, constraints.Weighted}
    classes = {item for item in vars(constraints).values() if isinstance(item, type)}
    records = {item for item in classes if issubclass(item, constraints.Constraint)} - bases
    for record in records | {constraints.Automaton, constraints.ColumnComparison}:
        fields = inspect.signature(record).parameters.values()
        shown = [
            str(field.replace(annotation=field.empty)) for field in fields if field.kind != field.KEYWORD_ONLY
        ]
        assert f"`{record.__name__}({', '.join(shown)})`" in page


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or target.suffix != ".md" or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_relative_links_lead_somewhere(page):
    links = [link for link in LINK.findall(CODE.sub("", page.read_text())) if ":" not in link]
    assert [link for link in links if not leads_somewhere(page, link)] == []
