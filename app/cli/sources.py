"""The instances that a command line names."""

import hashlib
import re
import sys
from pathlib import Path
from typing import NamedTuple

_INSTANCE_NAME = re.compile(r"\.(xml|xcsp3?)(\.(xz|lzma|gz|bz2))?$", re.IGNORECASE)


class Source(NamedTuple):
    name: str
    content: Path | bytes

    @property
    def job(self) -> str | None:
        """The id, if it was given as job:ID and no file has that name."""
        is_job = self.name.startswith("job:") and not Path(self.name).exists()
        return self.name.removeprefix("job:") if is_job else None

    def read(self) -> bytes:
        return self.content if isinstance(self.content, bytes) else self.content.read_bytes()

    def digest(self) -> str:
        return hashlib.sha256(self.name.encode() if self.job else self.read()).hexdigest()

    def rereadable(self) -> "Source":
        """A pipe gives its bytes only once."""
        is_file = isinstance(self.content, Path) and self.content.is_file()
        return self if is_file or self.job else self._replace(content=self.read())


def source_of(argument: str) -> Source:
    return Source(argument, sys.stdin.buffer.read() if argument == "-" else Path(argument))


def instances_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if _INSTANCE_NAME.search(path.name) and path.is_file())


def sources_of(arguments: list[str]) -> list[Source]:
    sources = []
    for argument in arguments:
        if argument == "-" or not Path(argument).is_dir():
            sources.append(source_of(argument))
        elif paths := instances_in(Path(argument)):
            sources += [Source(str(path), path) for path in paths]
        else:
            raise FileNotFoundError(f"{argument}: the folder holds no .xml file, compressed or not")
    return sources
