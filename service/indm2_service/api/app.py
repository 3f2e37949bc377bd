"""The web application: the routes, the console's files, the OpenAPI page and the metrics."""

import asyncio
import json
import re
import time
from collections import Counter
from functools import cache, partial
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from indm2 import __version__
from indm2_service.api import (
    answers,
    catalogue,
    decisions,
    errors,
    examples,
    fronts,
    history,
    runs,
    sockets,
    streams,
    uploads,
)
from indm2_service.api.access import SIGN_IN_STYLE, Access
from indm2_service.api.routing import service_of
from indm2_service.runs.run import RunStatus
from indm2_service.runtime import metrics
from indm2_service.runtime.configuration import ServerConfiguration

_PACKAGE = Path(__file__).parents[1]
_WEB = _PACKAGE / "web" if (_PACKAGE / "web").is_dir() else _PACKAGE.parents[1] / "web"

_REFUSED = {
    "description": "Problem details (RFC 9457)",
    "content": {errors.MEDIA_TYPE: {"schema": answers.ProblemDetails.model_json_schema()}},
}


def build_app(configuration: ServerConfiguration) -> FastAPI:
    """The caller puts the service in `app.state.service`."""
    refusals: dict[int | str, dict[str, Any]] = {"4XX": _REFUSED, "5XX": _REFUSED}
    app = FastAPIOffline(
        title="InDM2",
        summary="Interactive multi-objective optimisation of problems that change on a stream",
        version=__version__,
        redoc_url=None,
        responses=refusals,
        swagger_ui_parameters={"validatorUrl": None},  # by default it calls a public service
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.overviews = {compact: sockets.Overview(compact) for compact in (False, True)}
    app.state.reading = asyncio.Lock()  # held while an upload is read
    # Routes are tried in order, so those called most often come first.
    app.include_router(streams.events_router)
    modules = runs, fronts, decisions, streams, sockets, history, catalogue, examples, uploads
    for module in modules:
        app.include_router(module.router)
    app.add_route("/metrics", _report_metrics, include_in_schema=False)
    app.add_route("/sign-in.css", _send_sign_in_style, include_in_schema=False)
    _add_console(app)
    errors.handle_errors(app)
    app.add_middleware(Access, configuration=configuration)
    app.openapi = cache(partial(_openapi, app))  # type: ignore[method-assign]
    return app


def _openapi(app: FastAPI) -> dict[str, Any]:
    """With `RunAnswer` called `Run`, and so on. Generated clients take these names for classes."""
    text = json.dumps(FastAPI.openapi(app))
    return dict(json.loads(re.sub(r"(?<=\w)Answer\b", "", text)))


def _add_console(app: FastAPI) -> None:
    """Entry by entry, since a mount at the root would answer for every mistyped route."""
    for entry in sorted(_WEB.iterdir()):
        if entry.is_dir():
            app.mount(f"/{entry.name}", StaticFiles(directory=entry))
        else:
            app.add_route(f"/{entry.name}", _send_file, include_in_schema=False)
    app.add_route("/", _send_file, include_in_schema=False)


async def _send_file(request: Request) -> Response:
    return FileResponse(_WEB / (Path(request.url.path).name or "index.html"))


async def _send_sign_in_style(_: Request) -> Response:
    return Response(SIGN_IN_STYLE, media_type="text/css")


async def _report_metrics(request: Request) -> Response:
    service, now = service_of(request), time.time()
    statuses = Counter(run.status for run in service.runs.values())
    for status in RunStatus:
        metrics.RUNS.labels(status).set(statuses[status])
    for gauge in (
        metrics.STREAM_AGE,
        metrics.STREAM_REJECTED,
        metrics.INPUT_AGE,
        metrics.RUN_STALE,
    ):
        gauge.clear()
    for run in service.runs.values():
        for name, arrived in run.inputs.streamed.items():
            metrics.INPUT_AGE.labels(run.id, name).set(max(now - arrived, 0.0))
        if run.policy.max_input_age is not None:
            metrics.RUN_STALE.labels(run.id).set(run.is_stale)
    for name, stream in service.streams.known.items():
        metrics.STREAM_REJECTED.labels(name).set(stream.rejected)
        if (age := stream.age(now)) is not None:
            metrics.STREAM_AGE.labels(name).set(age)
    return Response(generate_latest(metrics.REGISTRY), media_type=CONTENT_TYPE_LATEST)
