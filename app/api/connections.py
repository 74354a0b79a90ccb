"""HTTP/1.1 connections that decline an offer to change protocol, and answer the request that carried it."""

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol


class HttpConnection(HttpToolsProtocol):
    """Java's HttpClient and `curl --http2` send `Upgrade: h2c`, and httptools then skips the body.

    So such a request is parsed again without that header. uvicorn's other parser, h11, needs no help, but
    is written in Python, and slower.
    """

    _offers_upgrade = False

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        while True:
            try:
                self.parser.feed_data(data)
            except httptools.HttpParserError:
                self.send_400_response("Invalid HTTP request received.")
            except httptools.HttpParserUpgrade as head:
                if self._offers_upgrade:
                    data = self._plain_head() + data[head.args[0] :]
                    self.parser = httptools.HttpRequestParser(self)
                    self.parser.set_dangerous_leniencies(lenient_data_after_close=True)
                    continue
            return

    def on_headers_complete(self) -> None:
        self._offers_upgrade = self.parser.should_upgrade() and b"upgrade" in dict(self.headers)
        if not self._offers_upgrade:
            super().on_headers_complete()

    def on_message_complete(self) -> None:
        if not self._offers_upgrade:
            super().on_message_complete()

    def _plain_head(self) -> bytes:
        version = self.parser.get_http_version().encode()
        lines = [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)]
        lines += [b"%b: %b" % header for header in self.headers if header[0] != b"upgrade"]
        return b"\r\n".join([*lines, b"", b""])
