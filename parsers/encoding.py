"""Brings text in any marked or declared encoding to UTF-8, with LF line ends and no byte-order mark."""

import codecs
import io
import re

from parsers.limits import ReadBudget
from solver.model.errors import MalformedError

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Which of the first four bytes are zero, when the text starts with ASCII characters.
_UNMARKED = {"0111": "utf-32-le", "1110": "utf-32-be", "0101": "utf-16-le", "1010": "utf-16-be"}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]{1,40})["']""")
# Escape codecs (UTF-7, unicode_escape, idna) change this sample; true supersets of ASCII do not.
_ASCII_SAMPLE = b"<\\u0041+AEE-.xn--caf-dma.>"


def to_utf8(content: bytes | str, budget: ReadBudget, warnings: list[str]) -> bytes:
    content = _as_utf8(content, budget, warnings)
    if b"\r" not in content:
        return content
    converted, follows_return = io.BytesIO(), False
    for piece in budget.slices(content):
        converted.write(_with_line_feeds(piece.removeprefix(b"\n") if follows_return else piece))
        follows_return = piece.endswith(b"\r")
    return converted.getvalue()


def _with_line_feeds(content: bytes) -> bytes:
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _as_utf8(content: bytes | str, budget: ReadBudget, warnings: list[str]) -> bytes:
    if isinstance(content, str):
        encoded = io.BytesIO()
        for piece in budget.slices(content.removeprefix("\ufeff")):
            encoded.write(piece.encode(errors="replace"))
        return encoded.getvalue()
    encoding = _marked(content)
    if encoding is None and content.isascii():
        return content
    encoding = encoding or _declared(content)
    if encoding is not None:
        return _transcode(content, encoding, budget)
    try:
        return _transcode(content, "utf-8", budget)
    except MalformedError as error:
        # Numbers and keywords are ASCII, so the choice of code page cannot change the problem.
        warnings.append(f"line {error.line}: the file is not UTF-8, so it was read as Latin-1")
        return _transcode(content, "latin-1", budget)


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    return _UNMARKED.get("".join("0" if byte else "1" for byte in content[:4]))


def _declared(content: bytes) -> str | None:
    """The declared code page. A Unicode encoding is told from the bytes, since editors leave it stale."""
    match = _DECLARED.match(content[:1000])
    name = match[1].decode() if match else "utf-8"
    if name.lower().startswith(("utf", "ucs", "unicode", "ascii", "us-ascii")):
        return None
    try:
        if _ASCII_SAMPLE.decode(name) == _ASCII_SAMPLE.decode():
            return name
    except (LookupError, ValueError):
        pass
    raise MalformedError(f"unknown encoding {name!r}; save the file as UTF-8", 1, "bad_encoding")


def _transcode(content: bytes, encoding: str, budget: ReadBudget) -> bytes:
    decoder = codecs.getincrementaldecoder(encoding)()
    encoded = io.BytesIO()
    try:
        for piece in budget.slices(content):
            encoded.write(decoder.decode(piece).encode())
        encoded.write(decoder.decode(b"", final=True).encode())
    except UnicodeDecodeError as error:
        codec = error.encoding if error.encoding.startswith("utf") else "latin-1"
        encoded.write(error.object[: error.start].decode(codec, "replace").encode())
        line = 1 + _with_line_feeds(encoded.getvalue()).count(b"\n")
        detail = f"the text is not valid {encoding.removesuffix('-sig')}: {error.reason}"
        raise MalformedError(detail, line, "bad_encoding") from None
    return encoded.getvalue()
