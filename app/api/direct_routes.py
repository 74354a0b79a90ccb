"""The routes that keep the connection open until they have their answer."""

import asyncio

from fastapi import FastAPI, Request, Response

from app.answering.spool import stream
from app.api.description import instance_errors
from app.api.forms import read_order
from app.api.problems import CLIENT_GONE
from app.api.replies import reply
from app.service import Service
from app.workers.stop import Stop
from solver.api.results import Closure, Comparison, Reply, Result
from solver.explaining.results import Explanation
from solver.inspection.results import Inspection
from triclique.checking import Verdict

_ROUTES: dict[str, tuple[type[Reply], str, str]] = {
    "solve": (Result, "Solve an instance", "Reaching a limit is a 200, with `stopped_by` set."),
    "propagate": (
        Closure,
        "Propagate at the root",
        "The domains that the spec leaves, with no search or presolve.",
    ),
    "inspect": (Inspection, "Describe an instance", "Its sizes, ids and triangles, and the spec's subsets."),
    "check": (Verdict, "Check a solution", "Which constraints `solution` violates, and its objective."),
    "compare": (Comparison, "Compare consistencies", "One solve for each of `consistencies`, in turn."),
    "explain": (
        Explanation,
        "Say why there is no solution",
        "A conflict and a repair, or else a solution. A limit gives the smallest ones so far.",
    ),
}


def add(app: FastAPI, service: Service) -> None:
    for route in _ROUTES:
        _add_route(app, service, route)


def _add_route(app: FastAPI, service: Service, route: str) -> None:
    model, summary, description = _ROUTES[route]

    @app.post(
        f"/v1/{route}",
        name=route,
        tags=["Solving"],
        summary=summary,
        description=description,
        response_model=model,
        responses=instance_errors(*([503] if route == "check" else [])),
    )
    async def answer(request: Request) -> Response:
        order = await read_order(request, route, service.settings)
        stop = Stop()
        # With the body read, the only message left is that the client has gone.
        departure = asyncio.ensure_future(request.receive())
        departure.add_done_callback(lambda _: stop.request("cancel"))
        try:
            body = await service.answer(request.state.owner, order, stop)
        finally:
            departure.cancel()
        if stop.cause == "cancel":
            return Response(status_code=CLIENT_GONE)
        return await reply(body, stream, service.settings)
