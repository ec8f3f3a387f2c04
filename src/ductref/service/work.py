"""An accepted job, done from its files alone: a first run and one after a restart are the same."""

import json
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ductref.api.comparing import compare_table
from ductref.distributed.campaign import Progress, run_jobs
from ductref.distributed.store import Store
from ductref.errors import SolverError
from ductref.reference.verdicts import VERDICTS
from ductref.service.formats import DRAWING
from ductref.service.limits import Limits
from ductref.service.queue import Outcome
from ductref.service.records import REPORT, VERDICT_ROWS, Ledger, Record
from ductref.service.submissions import most_cases, read_text, submission

if TYPE_CHECKING:
    from distributed import Client


def perform(
    ledger: Ledger,
    store: Store,
    client: "Client",
    limits: Limits,
    record: Record,
    progress: Progress,
    cancel: threading.Event,
) -> Outcome:
    text = ledger.case_text(record.id)
    running: dict[str, Any] = {"client": client, "cancel": cancel, "progress": progress}
    if record.kind == "comparison":
        return _compare(read_text(text), ledger.folder(record.id), record, store=store, **running)
    found = submission(text, record.engine, limits)
    tally = run_jobs(found.jobs, store, swept=found.swept, **running)
    counts = {name: getattr(tally, name) for name in ("solved", "reused", "failed", "unconverged")}
    return Outcome(counts, tally.failures[0]["reason"] if tally.failed == tally.total else None)


def _compare(given: Mapping[str, Any], folder: Path, record: Record, **running: Any) -> Outcome:
    from ductref.report.comparison_page import render

    (table,) = folder.glob("table.*")
    found = compare_table(given, table, rtol=record.rtol or 0.0, engine=record.engine, **running)
    if running["cancel"].is_set():
        return Outcome()
    with DRAWING:
        report = render(found)
    verdicts = json.dumps(found.to_dict(), allow_nan=False) + "\n"
    files = {VERDICT_ROWS: verdicts.encode(), REPORT: report.encode(errors="replace")}
    return Outcome({verdict: found.count(verdict) for verdict in VERDICTS}, files=files)


def table_name(table: bytes) -> str:
    """The name that the client gave its file is never used."""
    return "table.xlsx" if table.startswith(b"PK\x03\x04") else "table.csv"


class _Counted(Exception):
    """Carries the number of cases out of a comparison that is about to solve them."""


def rehearse(given: Mapping[str, Any], table: bytes, engine: str | None, rtol: float, limits: Limits) -> int:
    """How many cases a table names. It is compared with solving cancelled, so a bad one is refused now."""

    def stop(_: int, total: int) -> None:
        raise _Counted(total)

    cancelled = threading.Event()
    cancelled.set()
    options: dict[str, Any] = {"rtol": rtol, "engine": engine, "max_cases": most_cases(given, limits)}
    with tempfile.TemporaryDirectory(prefix="ductref-") as scratch:
        path = Path(scratch, table_name(table))
        path.write_bytes(table)
        try:
            compare_table(given, path, cancel=cancelled, progress=stop, **options)
        except _Counted as counted:
            return counted.args[0]
        except SolverError:  # a table of points is read only once its one case is solved
            pass
    return 1
