"""Instance files and their known answers."""

import bz2
import csv
import gzip
import lzma
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import cached_property
from pathlib import Path

from app.cli.sources import instances_in

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared" / "instances"
_DECOMPRESS: dict[str, Callable[[bytes], bytes]] = {
    ".xz": lzma.decompress,
    ".lzma": lzma.decompress,
    ".gz": gzip.decompress,
    ".bz2": bz2.decompress,
}


@dataclass(eq=False)
class Instance:
    path: Path
    # The file's row in its folder's table of known answers, without the cells that hold "-".
    known: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return f"{self.path.parent.name}/{self.path.name}"

    def xml(self) -> bytes:
        return _DECOMPRESS.get(self.path.suffix, bytes)(self.path.read_bytes())

    @cached_property
    def sense(self) -> int:
        """1 to minimise, -1 to maximise, 0 without an objective: sense * cost is lower when better."""
        xml = self.xml()
        return 1 if b"<minimize" in xml else -1 if b"<maximize" in xml else 0


def find_instances(
    places: Iterable[Path], include: Sequence[str] = (), exclude: Sequence[str] = ()
) -> list[Instance]:
    paths = [path for place in places for path in (instances_in(place) if place.is_dir() else [place])]
    paths = [
        path.absolute()
        for path in paths
        if (not include or _matches(path, include)) and not _matches(path, exclude)
    ]
    if not paths or not all(path.is_file() for path in paths):
        absent = ", ".join(str(path) for path in paths if not path.is_file())
        raise SystemExit(f"not found: {absent}" if absent else "no instance matches")
    tables = {folder: _known_answers(folder) for folder in {path.parent for path in paths}}
    instances = [Instance(path, tables[path.parent].get(path.name, {})) for path in dict.fromkeys(paths)]
    if len({instance.name for instance in instances}) < len(instances):
        raise SystemExit("two instances have the same folder name and file name")
    return instances


def _matches(path: Path, globs: Sequence[str]) -> bool:
    return any(fnmatch(path.name, glob) for glob in globs)


def _known_answers(folder: Path) -> dict[str, dict[str, str]]:
    for table in (folder / "expected.tsv", folder / "nodes.tsv"):
        if table.is_file():
            rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines(), delimiter="\t")
            return {row["file"]: {key: cell for key, cell in row.items() if cell != "-"} for row in rows}
    return {}
