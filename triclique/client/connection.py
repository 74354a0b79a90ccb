"""Requests to a server, which outlast a full queue and a short outage."""

import time
from collections.abc import Callable
from typing import Any

import httpx

from solver.model.errors import InvalidError, LimitError, MalformedError, TricliqueError, UnsupportedError
from triclique.client.network import Route

# How long a server that does not answer is waited for.
_OUTAGE_SECONDS = 60
_CONNECT_SECONDS = 10
# For a request that is answered only once the work is done, which the server's own limits end.
UNTIL_ANSWERED = httpx.Timeout(120, connect=_CONNECT_SECONDS, read=None)
_ERROR_BY_STATUS = {400: MalformedError, 413: LimitError, 422: InvalidError}


class ServerError(TricliqueError):
    """The server does not answer, or refuses for a reason of its own, such as a wrong key."""

    default_code = "server_unreachable"


class Connection:
    def __init__(self, url: str, key: str | None) -> None:
        if key and not (key.isascii() and key.isprintable()):
            raise InvalidError("an API key is printable ASCII text")
        self._route = Route(url)
        self._http = httpx.Client(
            base_url=self._route.url,
            headers={"Authorization": f"Bearer {key.strip()}"} if key else {},
            timeout=httpx.Timeout(120, connect=_CONNECT_SECONDS),
            transport=self._route.transport(),
        )

    def close(self) -> None:
        self._http.close()

    def request(
        self,
        method: str,
        path: str,
        patience: float = _OUTAGE_SECONDS,
        should_stop: Callable[[], bool] = lambda: False,
        **extra: Any,
    ) -> Any:
        """Tries again while the queue is full, and for `patience` seconds while the server is away."""
        give_up = time.monotonic() + patience
        while True:
            try:
                reply = self._http.request(method, path, **extra)
            except Exception as error:
                # httpx lets the errors of its SOCKS library through.
                if not (
                    isinstance(error, httpx.RequestError) or type(error).__module__.startswith("socksio")
                ):
                    raise
                failure: TricliqueError = ServerError(self._route.cause_of(error))
                pause = 1.0
            else:
                document = _document(reply)
                if reply.status_code == 204 or (reply.is_success and document is not None):
                    return document
                failure = self._refusal(reply, document, path)
                if reply.status_code not in (408, 429, 502, 503, 504):
                    raise failure
                after = reply.headers.get("Retry-After", "")
                pause = min(max(int(after), 1), 30) if after.isdecimal() else 1
                if reply.status_code == 429:
                    give_up = time.monotonic() + pause + patience
            resume = time.monotonic() + pause
            while resume < give_up and time.monotonic() < resume and not should_stop():
                time.sleep(0.05)
            if resume >= give_up or should_stop():
                raise failure

    def _refusal(self, reply: httpx.Response, document: Any, path: str) -> TricliqueError:
        if reply.next_request is not None:
            # Following it would give the key and the instance to an address that the caller did not name.
            target = str(reply.next_request.url.copy_with(query=None, userinfo=b"")).removesuffix(path)
            advice = "if the server is there, give that address"
            return ServerError(f"the address{self._route.via} redirects to {target[:200]!r}; {advice}")
        return reported(document, reply.status_code, self._route.via)


def _document(reply: httpx.Response) -> dict[str, Any] | None:
    try:
        return document if isinstance(document := reply.json(), dict) else None
    except ValueError:
        return None


def reported(document: Any, http_status: int = 500, via: str = "") -> TricliqueError:
    """A problem document, as the error that the library would raise for it."""
    match document:
        case {"status": int(status), "code": str(code), "detail": str(detail)}:
            kind = UnsupportedError if code == "unsupported" else _ERROR_BY_STATUS.get(status, ServerError)
            error = kind(detail, document.get("line"), code)
            vars(error)["status"] = status
            return error
    return ServerError(f"the reply (HTTP {http_status}{via}) is not a triclique server's")
