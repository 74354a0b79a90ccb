"""Unpacks xz, lzma, gzip and bzip2, told apart by their first bytes."""

import bz2
import gzip
import io
import lzma
import zlib
from collections.abc import Callable
from typing import Any

from parsers.limits import SLICE, ReadBudget
from solver.model.errors import MalformedError, UnsupportedError


class _PaddedXz(io.BufferedIOBase):
    """An xz file may have zero bytes after each stream, which `lzma.open` takes for a truncated stream."""

    def __init__(self, source: io.BytesIO) -> None:
        self._source = source
        self._stream = lzma.LZMADecompressor(lzma.FORMAT_XZ)

    def read(self, size: int | None = -1) -> bytes:
        while True:
            data = b""
            if self._stream.eof:
                data = self._stream.unused_data.lstrip(b"\0")
                while not data and (more := self._source.read(io.DEFAULT_BUFFER_SIZE)):
                    data = more.lstrip(b"\0")
                # As in `lzma.open`, what is no further stream is ignored.
                if not data or not _XZ.startswith(data[: len(_XZ)]):
                    return b""
                self._stream = lzma.LZMADecompressor(lzma.FORMAT_XZ)
            elif self._stream.needs_input and not (data := self._source.read(io.DEFAULT_BUFFER_SIZE)):
                raise EOFError
            if piece := self._stream.decompress(data, -1 if size is None else size):
                return piece


_XZ = b"\xfd7zXZ"
_FORMATS: dict[bytes, tuple[str, Callable[..., Any]]] = {
    _XZ: ("xz", _PaddedXz),
    b"\x5d\x00": ("lzma", lzma.open),
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh": ("bzip2", bz2.open),
}
_OTHER_FORMATS = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z"}


class _PolledSource(io.BytesIO):
    """An archive can hold any amount of input that gives no output, so taking input counts as work."""

    def __init__(self, data: bytes, budget: ReadBudget) -> None:
        super().__init__(data)
        self._budget = budget

    def read(self, size: int | None = -1) -> bytes:
        self._budget.step(100)
        return super().read(size)


def decompress(data: bytes, budget: ReadBudget) -> bytes:
    """The content of an archive; any other data as it is."""
    for magic, name in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise UnsupportedError(f"{name} archives are not supported; use xz, lzma, gzip or bzip2")
    for magic, (name, opener) in _FORMATS.items():
        if data.startswith(magic):
            return _unpack(name, opener(_PolledSource(data, budget)), budget)
    return data


def _unpack(name: str, archive: io.BufferedIOBase, budget: ReadBudget) -> bytes:
    content = io.BytesIO()
    try:
        with archive:
            while piece := archive.read(SLICE):
                budget.require("decompressed_bytes", content.tell() + len(piece))
                budget.poll()
                content.write(piece)
    except EOFError:
        raise MalformedError(f"the {name} archive is truncated", code="bad_archive") from None
    except (OSError, lzma.LZMAError, zlib.error) as error:
        raise MalformedError(f"the {name} archive is damaged: {error}", code="bad_archive") from None
    return content.getvalue()
