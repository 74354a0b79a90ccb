"""Content codings: bodies that come compressed, and replies that leave so."""

import asyncio
import re
import zlib
from collections.abc import Iterator

from starlette.datastructures import Headers
from starlette.middleware.gzip import GZipMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from app.answering.errors import EncodingError
from app.api.uploads import RequestBody
from solver.model.errors import MalformedError

_READ = ("gzip", "x-gzip", "deflate")
# Other labels are passed over: some clients name a character set here, or the instance's own archive.
_UNREAD = ("br", "zstd", "compress", "x-compress")
_GZIP = b"\x1f\x8b"
_ARCHIVES = (_GZIP, b"\xfd7zXZ", b"\x5d\x00", b"BZh")
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS
_INPUT_BYTES = 1 << 14
_OUTPUT_BYTES = 1 << 20
_COMPRESSED_FROM_BYTES = 1 << 14
_ACCEPTS_GZIP = re.compile(r"(^|,)\s*gzip\s*(,|$|;(?!\s*q=0(\.0*)?\s*(,|$)))")


async def decoded(body: bytes, content_encoding: str, upload: RequestBody, is_instance: bool) -> bytes:
    codings = content_encoding.lower().replace(",", " ").split()
    if is_instance and codings in (["gzip"], ["x-gzip"]) and _worker_can_read(body):
        return body
    for coding in reversed(codings):
        if coding in _UNREAD:
            raise EncodingError(f"Content-Encoding {coding} is not supported; use gzip or deflate")
        if coding in _READ:
            body = await _inflated(body, upload)
    return body


def _worker_can_read(body: bytes) -> bool:
    """A worker unpacks one archive itself, and so spares the server's memory."""
    try:
        return not zlib.decompressobj(_GZIP_OR_ZLIB).decompress(body[:_INPUT_BYTES], 8).startswith(_ARCHIVES)
    except zlib.error:
        return True


async def _inflated(body: bytes, upload: RequestBody) -> bytes:
    unread, pieces, size = _inflate(body), [], 0
    try:
        while (piece := await asyncio.to_thread(next, unread, None)) is not None:
            size += len(piece)
            upload.check_size(size, "that is once its Content-Encoding is undone")
            upload.hold(len(piece))
            pieces.append(piece)
    except zlib.error as error:
        detail = f"the body does not match its Content-Encoding: {error}"
        raise MalformedError(detail, code="bad_archive") from None
    return await asyncio.to_thread(b"".join, pieces)


def _inflate(body: bytes) -> Iterator[bytes]:
    inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
    for start in range(0, len(body), _INPUT_BYTES):
        data, piece = body[start : start + _INPUT_BYTES], b""
        while data:
            if inflater.eof:  # gzip may have several members.
                inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
            piece += inflater.decompress(data, _OUTPUT_BYTES)
            data = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
            if len(piece) >= _OUTPUT_BYTES or not data:
                yield piece
                piece = b""
    yield inflater.flush()
    if not inflater.eof:
        raise zlib.error("it is cut short")


class CompressedReplies:
    """Starlette's middleware alone would also compress for `gzip;q=0`, which is a refusal."""

    def __init__(self, app: ASGIApp) -> None:
        self._plain = app
        # Events must not be held back, and an instance goes back as it came.
        left_alone = ("text/event-stream", "application/octet-stream")
        self._gzip = GZipMiddleware(app, _COMPRESSED_FROM_BYTES, 1, exclude_content_types=left_alone)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        accepts = _ACCEPTS_GZIP.search(Headers(scope=scope).get("accept-encoding", ""))
        await (self._gzip if accepts else self._plain)(scope, receive, send)
