"""Puts the HTTP application together."""

from fastapi import FastAPI

from app import web
from app.api import description, direct_routes, job_routes, problems, status_routes
from app.api.codings import CompressedReplies
from app.api.gate import Gate
from app.service import Service
from triclique import __version__


def create_app(service: Service) -> FastAPI:
    app = FastAPI(
        title="triclique",
        summary="Solves XCSP instances, keeping a chosen consistency on each subset of constraints.",
        version=__version__,
        servers=[{"url": root}] if (root := service.settings.root_path) else None,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.add_middleware(CompressedReplies)
    app.add_middleware(Gate, service.settings)
    problems.install(app)
    direct_routes.add(app, service)
    job_routes.add(app, service)
    status_routes.add(app, service.settings)
    web.mount(app)
    description.complete(app, service.settings)
    return app
