"""The instances with known answers, kept outside the project in ../shared/instances."""

import csv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
INSTANCES = ROOT.parent / "shared" / "instances"

needs_shared = pytest.mark.skipif(not INSTANCES.is_dir(), reason="../shared/instances is absent")


def known_answers(folder, table="expected.tsv"):
    """One pytest parameter for each row of the table, with `path` added; a skipped one if it is absent."""
    if not INSTANCES.is_dir():
        return [pytest.param(None, marks=needs_shared)]
    with (INSTANCES / folder / table).open() as lines:
        rows = list(csv.DictReader(lines, delimiter="\t"))
    return [pytest.param({**row, "path": INSTANCES / folder / row["file"]}, id=row["file"]) for row in rows]
