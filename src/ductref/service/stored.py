"""Reading the store for clients. An id that a client gets is that of the stored result itself."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from ductref.inputs.dotted import settings_of
from ductref.problems.jobs import Job
from ductref.results.result import Result
from ductref.service.formats import Entry, entry
from ductref.service.limits import Refusal
from ductref.store.revisions import noted
from ductref.store.store import CASE_ID, Catalogue, DamagedCase, Failure, Store


def answer(store: Store, job: Job, catalogue: Catalogue | None = None) -> tuple[str, Result] | None:
    """The result for a job, and the id of the stored one that gives it, whose tolerance may be tighter."""
    catalogue = store.catalogue(job.key) if catalogue is None else catalogue
    if (found := store.serving(job.id, catalogue)) and (result := store.find(job, catalogue)):
        return found[0], result
    return None


def job_entries(
    store: Store, jobs: Iterable[Job], solved_under: Callable[[Job], Iterable[str]]
) -> Iterator[Entry]:
    """`solved_under` gives the ids that a job may have had before its engine was revised."""
    catalogue = store.catalogue()
    for job in jobs:
        if found := answer(store, job, catalogue):
            yield entry(*found)
        elif earlier := next(
            filter(None, (_earlier(store, job, old, catalogue) for old in solved_under(job))), None
        ):
            yield earlier
        else:
            yield _unsolved(job, job.id, store.failure(job.id))


def swept_values(
    store: Store, jobs: Iterable[Job], swept: Sequence[str], solved_under: Callable[[Job], Iterable[str]]
) -> dict[str, dict[str, Any]]:
    """By each job's own id, unless only an earlier one is solved."""
    catalogue, found = store.catalogue(), {}
    for job in jobs:
        solved = (each for each in (job.id, *solved_under(job)) if store.serving(each, catalogue))
        settings = settings_of(job.case.to_dict())
        found[next(solved, job.id)] = {name: settings.get(name) for name in swept}
    return found


def _earlier(store: Store, job: Job, case_id: str, catalogue: Catalogue) -> Entry | None:
    if found := store.serving(case_id, catalogue):
        with suppress(DamagedCase):
            stored = noted(found[0], store.read(found[0]))
            return entry(found[0], stored.but(case=job.case.to_dict(), converged=found[1]))
    return _unsolved(job, case_id, failure) if (failure := store.failure(case_id)) else None


def _unsolved(job: Job, case_id: str, failure: Failure | None) -> Entry:
    state = {"state": "failed", "error": failure["reason"]} if failure else {"state": "pending"}
    return {"id": case_id, "case": job.case.to_dict(), "engine": job.engine, **state}


def stored_entry(store: Store, case_id: str) -> Entry:
    try:
        return entry(case_id, noted(case_id, store.read(case_id)))
    except DamagedCase as error:
        return {"id": case_id, "state": "damaged", "case": {}, "engine": "", "error": _damage(error)}


def read(store: Store, case_id: str, *, fields: bool = False) -> Result:
    if not CASE_ID.fullmatch(case_id) or case_id not in store.ids(case_id):
        raise Refusal(404, f"there is no result {case_id!r}")
    try:
        return noted(case_id, store.read(case_id, fields=fields))
    except DamagedCase as error:
        store.set_aside(case_id)  # else its seal might pass, and nothing would replace it
        raise Refusal(410, _damage(error)) from None


def _damage(error: DamagedCase) -> str:
    return f"the stored result is damaged ({error}): submit its case again"
