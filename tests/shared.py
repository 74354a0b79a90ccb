"""The instances with known answers. Those from outside the project are kept in ../shared/instances."""

import csv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
INSTANCES = ROOT.parent / "shared" / "instances"
OWN_INSTANCES = ROOT / "tests" / "instances"

needs_shared = pytest.mark.skipif(not INSTANCES.is_dir(), reason="../shared/instances is absent")


def known_answers(folder, table="expected.tsv"):
    """One pytest parameter for each row of the table, with `path` added; a skipped one if it is absent."""
    place = (OWN_INSTANCES if (OWN_INSTANCES / folder).is_dir() else INSTANCES) / folder
    if not place.is_dir():
        return [pytest.param(None, marks=needs_shared)]
    with (place / table).open() as lines:
        rows = list(csv.DictReader(lines, delimiter="\t"))
    return [pytest.param({**row, "path": place / row["file"]}, id=row["file"]) for row in rows]
