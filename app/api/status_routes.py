"""What the service can do, and how it is doing."""

from functools import cache, partial

from fastapi import FastAPI, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from app.answering.schemas import Capabilities, Health, LevelDescription
from app.api.description import errors, option_schemas
from app.operation.settings import Settings
from app.orders.order import default_options
from solver.model import constraints
from solver.spec.levels import all_levels

_LIMITS = {"default_time_limit", "memory_mb", "retention_hours", "body_timeout", "reply_timeout"} | {
    name for name in Settings.model_fields if name.startswith("max_")
}


def add(app: FastAPI, settings: Settings) -> None:
    capabilities = cache(partial(_capabilities, settings, app.version))

    @app.get("/v1/capabilities", tags=["Service"], responses=errors())
    async def read_capabilities() -> Capabilities:
        """Levels, kinds of constraint, defaults and limits."""
        return capabilities()

    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz", tags=["Service"])
    async def read_health() -> Health:
        """Answers while the service takes requests. It needs no key."""
        return Health()

    text = {"description": "Prometheus text.", "content": {"text/plain": {"schema": {"type": "string"}}}}

    @app.get("/metrics", tags=["Service"], response_class=Response, responses={200: text} | errors())
    async def read_metrics() -> Response:
        """Requests, runs, jobs and workers."""
        return Response(generate_latest(), media_type=CONTENT_TYPE_PLAIN_0_0_4)


def _capabilities(settings: Settings, version: str) -> Capabilities:
    records = (getattr(constraints, name) for name in constraints.__all__ if name != "Predicate")
    return Capabilities(
        version=version,
        formats=["XCSP3", "XCSP 2.1"],
        compressions=["xz", "lzma", "gzip", "bzip2"],
        levels=[
            LevelDescription(name=level.name, arity=level.arity, description=level.description)
            for level in all_levels()
        ],
        kinds=sorted({record.kind for record in records if isinstance(getattr(record, "kind", None), str)}),
        defaults=default_options(settings),
        options=option_schemas(),
        limits=settings.model_dump(include=_LIMITS),
        workers=settings.workers,
        cluster=settings.scheduler is not None,
    )
