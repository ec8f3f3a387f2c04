"""The application: routes, the page, the guard, and one form for every error."""

from collections.abc import Awaitable, Callable
from importlib.resources import files
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from ductref.errors import InputError
from ductref.service import job_routes, picture_routes, result_routes, shapes
from ductref.service.context import Service
from ductref.service.guard import Guard
from ductref.service.limits import MIB, Limits, Refusal
from ductref.service.problems import descriptions
from ductref.service.replies import json_reply, refusal_reply
from ductref.version import __version__

_MEDIA = {"html": "text/html", "css": "text/css", "js": "text/javascript"}


def create_app(service: Service, token: str | None = None) -> FastAPI:
    app = FastAPI(
        title="ductref",
        version=__version__,
        description=_description(service.limits),
        docs_url=None,  # both load scripts from other sites
        redoc_url=None,
        responses={"default": {"model": shapes.Error, "description": "A refusal or a failure."}},
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = service
    app.add_middleware(Guard, token=token, body_bytes=service.limits.body_bytes)
    for kind in (Refusal, InputError, RequestValidationError, HTTPException, ClientDisconnect, Exception):
        app.add_exception_handler(kind, _error_reply)

    @app.get("/problems", response_model=dict[str, shapes.Problem])
    def list_problems() -> Response:
        """Each problem's parameters, quantities, engines and worked example."""
        return json_reply(descriptions())

    app.include_router(job_routes.router)
    app.include_router(result_routes.router)
    app.include_router(picture_routes.router)
    for file in files("ductref.service").joinpath("page").iterdir():
        if media := _MEDIA.get(file.name.rpartition(".")[2]):
            path = "/" if file.name == "index.html" else f"/page/{file.name}"
            app.add_route(path, _constant(file.read_bytes(), media), include_in_schema=False)
    _add_to_description(app, needs_token=token is not None)
    return app


def _constant(content: bytes, media: str) -> Callable[[Request], Awaitable[Response]]:
    async def reply(_: Request) -> Response:
        return Response(content, media_type=media)

    return reply


async def _error_reply(request: Request, error: Exception) -> Response:
    if isinstance(error.__cause__, Refusal):  # FastAPI wraps what is raised while it reads a form
        error = error.__cause__
    match error:
        case Refusal():
            refusal = error
        case InputError() | ClientDisconnect():
            refusal = Refusal(400, str(error))
        case RequestValidationError():
            refusal = Refusal(400, "; ".join(map(_wording, error.errors()[:3])))
        case HTTPException(status_code=404 | 405):
            message = f"there is no route {request.method} {request.url.path}: /openapi.json lists them"
            refusal = Refusal(error.status_code, message, dict(error.headers or {}))
        case HTTPException():
            refusal = Refusal(error.status_code, error.detail)
        case _:
            message = f"the service met an unexpected {type(error).__name__}: see its log"
            refusal = Refusal(500, message, {"Connection": "close"})  # as Uvicorn will
    return refusal_reply(refusal)


def _wording(error: Any) -> str:
    name = error["loc"][-1]
    if error["type"] == "extra_forbidden":
        return f"{name!r} is not an option of this route; a case's parameters go in the body"
    return f"{name}: {error['msg'].replace('Input should', 'should')}"


def _description(limits: Limits) -> str:
    return (
        "Reference solutions, with uncertainties, for laminar flow and heat transfer in ducts and heat "
        f"pipes. Limits: {limits.case_bytes / MIB:g} MiB a case or campaign, {limits.body_bytes / MIB:g} MiB "
        f"an upload, {limits.job_cases:,} cases a job, and {limits.queued_jobs:,} jobs or "
        f"{limits.queued_cases:,} cases in the queue. No request may name a file."
    )


def _add_to_description(app: FastAPI, needs_token: bool) -> None:
    """What FastAPI cannot see: the cases, which are read as text, and the token."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        schemas = {name: problem["schema"] for name, problem in descriptions().items()}
        case = {"oneOf": [{"$ref": f"#/components/schemas/{name}"} for name in schemas]}
        sweep = {"type": "object", "description": "Lists to cross, as in a campaign file."}
        campaign = {
            "type": "object",
            "description": "A case, some of whose parameters stand in its sweep instead.",
            "properties": {"problem": {"enum": list(schemas)}, "sweep": sweep},
            "required": ["problem", "sweep"],
        }
        document["components"]["schemas"] |= schemas | {"Case": case, "Campaign": campaign}
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        document["security"] = [{"token": []}] if needs_token else []
        return document

    app.openapi = openapi  # type: ignore[method-assign]
