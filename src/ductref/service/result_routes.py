"""Fetch values, fields, pictures and verdicts."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from ductref.report.outputs import write_output
from ductref.results.result import Result
from ductref.service import comparisons, formats, shapes, stored
from ductref.service.context import Service, Serving
from ductref.service.limits import Refusal
from ductref.service.replies import json_reply
from ductref.service.submissions import submission
from ductref.store import seal, ugrid

router = APIRouter(tags=["results"])

_FIELD_MEDIA = {"csv": "text/csv", "vtu": "application/xml", "zarr": "application/zip"}
# The report quotes an uploaded table, so it is kept apart from the service's origin and from the network.
_REPORT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def _gives(*media: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {kind: {} for kind in media}}}


@router.get("/jobs/{id}/results", response_model=shapes.Entries, responses=_gives("text/csv"))
def job_results(id: str, service: Serving, options: Annotated[shapes.JobResultsOptions, Query()]) -> Response:
    """The cases of a job, in the order of its sweep, as far as they are solved."""
    record = service.queue.get(id)
    if record.kind == "comparison":
        raise Refusal(404, f"job {id} is a comparison: ask for /jobs/{id}/verdicts")
    jobs = submission(service.ledger.case_text(id), record.engine, service.limits).jobs
    entries = partial(stored.job_entries, service.store, solved_under=service.earlier_ids(record))
    if options.format == "csv":
        return Response(formats.values_csv(entries(jobs)), media_type="text/csv")
    results = list(entries(options.page(jobs)))
    return json_reply({"total": len(jobs), "results": results})


@router.get("/jobs/{id}/verdicts", response_model=shapes.Verdicts)
def job_verdicts(id: str, service: Serving) -> Response:
    """A comparison's verdict on each value."""
    return Response(
        (_compared(service, id) / comparisons.VERDICT_ROWS).read_bytes(), media_type="application/json"
    )


@router.get("/jobs/{id}/report", response_class=Response, responses=_gives("text/html"))
def job_report(id: str, service: Serving) -> Response:
    """A comparison as one self-contained page."""
    headers = {"Content-Security-Policy": _REPORT_POLICY}
    return Response(comparisons.report(_compared(service, id)), media_type="text/html", headers=headers)


@router.get("/results", response_model=shapes.Entries)
def list_results(service: Serving, options: Annotated[shapes.Paging, Query()]) -> Response:
    """Every result in the store, those of the command line included, in the order of their ids."""
    ids = service.store.catalogue().ids
    results = [stored.stored_entry(service.store, case_id) for case_id in options.page(ids)]
    return json_reply({"total": len(ids), "results": results})


@router.get("/results/{id}", response_model=shapes.Result, responses=_gives("text/plain", "text/csv"))
def get_result(id: str, service: Serving, options: Annotated[shapes.Formatting, Query()]) -> Response:
    """One stored result."""
    return result_reply(id, stored.read(service.store, id), options)


@router.get("/results/{id}/fields", response_class=Response, responses=_gives(*_FIELD_MEDIA.values()))
def get_fields(id: str, service: Serving, options: Annotated[shapes.FieldsOptions, Query()]) -> Response:
    """A result's fields at the nodes of its mesh, with their estimated errors."""
    result = stored.read(service.store, id, fields=True)
    if result.fields is None:
        raise Refusal(404, f"this result of engine {result.engine!r} has no fields")
    if options.format != "zarr":
        content = formats.written(partial(write_output, result), f".{options.format}")
    elif len(service.store.members(id)) == 1:  # the store keeps no arrays of a series
        content = formats.written(
            lambda path: seal.write(path, id, result.converged, ugrid.encode(result)), ".zip"
        )
    else:
        content = service.store.path(id).read_bytes()
    return Response(content, media_type=_FIELD_MEDIA[options.format])


@router.get("/results/{id}/picture", response_class=Response, responses=_gives("image/png"))
def get_picture(id: str, service: Serving) -> Response:
    """The picture that `ductref solve --out FILE.png` draws."""
    result = stored.read(service.store, id, fields=True)
    with formats.DRAWING:
        return Response(formats.written(partial(write_output, result), ".png"), media_type="image/png")


def result_reply(case_id: str, result: Result, options: shapes.Formatting) -> Response:
    if options.format == "text":
        return Response(formats.plain_text(result), media_type="text/plain")
    if options.format == "csv":
        return Response(formats.values_csv([formats.entry(case_id, result)]), media_type="text/csv")
    return json_reply({"id": case_id, **result.to_dict()})


def _compared(service: Service, job_id: str) -> Path:
    record = service.queue.get(job_id)
    if record.kind != "comparison":
        raise Refusal(404, f"job {job_id} is no comparison: ask for /jobs/{job_id}/results")
    if record.state != "done":
        raise Refusal(409, f"job {job_id} has no verdicts: {record.error or f'it is {record.state}'}")
    return service.ledger.folder(job_id)
