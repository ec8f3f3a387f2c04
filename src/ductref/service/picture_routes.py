"""Sketch a case before it is solved, and chart a campaign."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Annotated

from fastapi import APIRouter, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from ductref.api.plot import plot_cases
from ductref.errors import InputError, SolverError
from ductref.inputs.sweeps import expand
from ductref.problems.walls import ALL
from ductref.service import formats, shapes, stored
from ductref.service.context import Serving
from ductref.service.job_routes import text_body
from ductref.service.limits import Limits, Refusal
from ductref.service.replies import json_reply
from ductref.service.submissions import body_text, read_text, submission

if TYPE_CHECKING:
    from matplotlib.figure import Figure

router = APIRouter(tags=["pictures"])

_MEDIA = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}
_PICTURES = {kind: dict[str, object]() for kind in _MEDIA.values()}
_TALLEST_SKETCH = 3.2  # inches: its words stay legible above a result


@router.post(
    "/sketch",
    response_model=shapes.Sketch,
    responses={200: {"content": _PICTURES}},
    openapi_extra=text_body("Case"),
)
async def sketch_case(
    request: Request, service: Serving, options: Annotated[shapes.SketchOptions, Query()]
) -> Response:
    """A case's geometry, with its walls' names. Nothing is solved or stored."""
    text = body_text(await request.body(), service.limits)
    return await run_in_threadpool(_sketch, text, options.format, service.limits)


@router.get("/jobs/{id}/chart", response_class=Response, responses={200: {"content": _PICTURES}})
def job_chart(id: str, service: Serving, options: Annotated[shapes.ChartOptions, Query()]) -> Response:
    """A campaign's solved cases, as `ductref plot` charts them."""
    record, limits = service.queue.get(id), service.limits
    if record.kind == "comparison":
        raise Refusal(404, f"job {id} is a comparison: ask for /jobs/{id}/report")
    if record.total > limits.chart_cases:
        raise InputError(f"a chart may have {limits.chart_cases:,} cases at most: use ductref plot")
    jobs = submission(service.ledger.case_text(id), record.engine, limits).jobs
    cases = stored.swept_values(service.store, jobs, record.swept, service.earlier_ids(record))
    names = list(dict.fromkeys(options.quantity)) or None
    with _turn(limits):
        figure = plot_cases(service.store, cases, quantities=names, x=options.x, by=options.by)
        return Response(_saved(figure, options.format), media_type=_MEDIA[options.format])


def _sketch(text: str, kind: str, limits: Limits) -> Response:
    from ductref.meshes.plans import plan_of
    from ductref.report.pictures.side_views import side_view
    from ductref.report.pictures.sketch import sketch

    if "sweep" in (given := read_text(text)):
        raise InputError("this is a campaign (it has a sweep): send one of its cases")
    (case,) = expand(given, max_cases=1).cases
    with _turn(limits):
        try:
            figure = sketch(case) or side_view(case)
        except SolverError as error:
            raise Refusal(422, str(error)) from None
        if figure is None:
            raise Refusal(404, f"there is no sketch of {case.problem}")
        figure.set_figheight(min(figure.get_figheight(), _TALLEST_SKETCH))
        if kind != "json":
            return Response(_saved(figure, kind), media_type=_MEDIA[kind])
        png, plan = _saved(figure, "png"), plan_of(case)
    names = dict.fromkeys(side.name for side in plan.sides if side.name) if plan else {}
    return json_reply({"walls": [*names, ALL] if names else [], "png": base64.b64encode(png).decode()})


@contextmanager
def _turn(limits: Limits) -> Iterator[None]:
    if not formats.DRAWING.acquire(timeout=limits.drawing_wait):
        raise Refusal(429, "the service is busy with other pictures: ask again", {"Retry-After": "5"})
    try:
        yield
    finally:
        formats.DRAWING.release()


def _saved(figure: "Figure", kind: str) -> bytes:
    from ductref.report.pictures.figures import save

    return formats.written(partial(save, figure), f".{kind}")
