"""What every request passes through: its id, access, the limits on uploads, a log line and metrics."""

import json
import logging
import re
import secrets
import time

from starlette.datastructures import Headers
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.answering.errors import describe, problem_document
from app.api.access import Access
from app.api.problems import CLIENT_GONE, problem_response
from app.api.queries import query_warnings
from app.api.uploads import Buffer, RequestBody
from app.operation import logs, metrics
from app.operation.settings import Settings
from solver.model.errors import TricliqueError

_REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_METHODS = ("GET", "HEAD", "POST", "DELETE")
_POLLED_ROUTES = ("/healthz", "/metrics")


class Gate:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._settings = settings
        self._access = Access(settings)
        self._buffer = Buffer(settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.perf_counter()
        headers = Headers(scope=scope)
        given_id = headers.get("x-request-id", "")
        request_id = given_id if _REQUEST_ID.fullmatch(given_id) else secrets.token_hex(8)
        logs.request_id.set(request_id)
        state = scope.setdefault("state", {})
        status, upload = None, None
        self._strip_root(scope)

        async def send_labelled(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                if upload is not None:
                    upload.release()
                labels = [(b"x-request-id", request_id.encode())]
                if scope["path"].startswith("/v1/"):
                    labels += [(b"x-content-type-options", b"nosniff"), (b"cache-control", b"no-store")]
                if status < 400 and (warnings := query_warnings(scope)):
                    labels.append((b"warning", f"299 - {json.dumps(' '.join(warnings))}".encode()))
                message["headers"] = [*message["headers"], *labels]
            await send(message)

        try:
            state["owner"] = self._access.admit(scope["method"], scope["path"], headers)
            state["upload"] = upload = RequestBody(self._buffer, state["owner"], receive)
            upload.check_size(int(headers.get("content-length", 0)))
            # The page's links are relative, so they need the slash.
            is_bare_root = scope["path"] == self._settings.root_path
            app = RedirectResponse(f"{scope['path']}/", 308) if is_bare_root else self._app
            await app(scope, upload.receive, send_labelled)
        except Exception as error:
            if isinstance(error, TricliqueError):
                problem = describe(error)
            else:
                logs.record("server fault", logging.ERROR, **logs.fault_fields(error))
                problem = problem_document(500, "internal_error", f"see the server's log for {request_id}")
            state["code"] = problem.code
            if status is None:
                await problem_response(problem)(scope, receive, send_labelled)
        finally:
            if upload is not None:
                upload.release()
            _report(scope, status or CLIENT_GONE, time.perf_counter() - began)

    def _strip_root(self, scope: Scope) -> None:
        """A proxy may pass the root path on or take it off. From here on, access included, it is off."""
        root = self._settings.root_path
        if root and scope["path"].startswith(f"{root}/"):
            scope["path"] = scope["path"].removeprefix(root)


def _report(scope: Scope, status: int, seconds: float) -> None:
    # The route's pattern, never the path or the query: those are the user's text.
    route = getattr(scope.get("route"), "path", "other")
    method = scope["method"] if scope["method"] in _METHODS else "other"
    metrics.requests.labels(method, route, status).inc()
    metrics.request_seconds.labels(route).observe(seconds)
    level = logging.DEBUG if route in _POLLED_ROUTES and status == 200 else logging.INFO
    code = scope["state"].get("code")
    logs.record(
        "request", level, method=method, route=route, status=status, code=code, seconds=round(seconds, 4)
    )
