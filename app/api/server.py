"""Starts the service and stops it cleanly."""

import asyncio
import contextlib
import gc
import ipaddress
import logging
import socket
from types import FrameType

import uvicorn
import uvloop

from app.answering.errors import StartupError
from app.api.application import create_app
from app.api.connections import HttpConnection
from app.operation import logs
from app.operation.settings import Settings
from app.service import Service

# After the drain, how long slow clients may take to read their replies.
_REPLY_SECONDS = 3


def serve(settings: Settings) -> None:
    """Serves until SIGINT or SIGTERM. Raises StartupError if the address or the data folder is unusable."""
    logs.configure(settings.log_level)
    with contextlib.closing(Service(settings)) as service, _bind(settings) as listener:
        uvloop.run(_Server(service).serve([listener]))


def warn_if_exposed(address: str, settings: Settings) -> None:
    if not settings.api_keys and not ipaddress.ip_address(address).is_loopback:
        advice = "anyone who can reach this port can run and read jobs; set TRICLIQUE_API_KEYS"
        logs.record("listening beyond loopback with no key", logging.WARNING, advice=advice)


def _bind(settings: Settings) -> socket.socket:
    family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
    try:
        return socket.create_server((settings.host, settings.port), family=family, backlog=2048)
    except OSError as error:
        detail = f"cannot listen on {settings.host} port {settings.port}: {error.strerror}"
        raise StartupError(detail) from None


class _Server(uvicorn.Server):
    def __init__(self, service: Service) -> None:
        self.service = service
        super().__init__(
            uvicorn.Config(
                create_app(service),
                http=HttpConnection,
                lifespan="off",
                ws="none",
                log_config=None,
                access_log=False,
                server_header=False,
                timeout_graceful_shutdown=int(service.settings.drain_seconds) + _REPLY_SECONDS,
            )
        )

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        assert sockets
        await self.service.start()
        # Start-up's objects stay for good. The rest is collected often, as a cycle can hold an upload.
        gc.freeze()
        gc.set_threshold(2000, 10, 10)
        await super().startup(sockets)
        host, port = sockets[0].getsockname()[:2]
        warn_if_exposed(host, self.service.settings)
        logs.record("listening", url=f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}")

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        logs.record("draining", seconds=self.service.settings.drain_seconds)
        await asyncio.gather(self.service.drain(), super().shutdown(sockets))
        await self.service.stop()
        logs.record("stopped")

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        # Unlike uvicorn's, this does not raise the signal again: a clean drain exits with 0.
        self.force_exit = self.should_exit
        self.should_exit = True
