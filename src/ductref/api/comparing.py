"""`ductref.compare`."""

import os
import tempfile
from pathlib import Path

from ductref.cases.base import parse_case
from ductref.cases.files import Source, read_parameters
from ductref.cases.jobs import Job
from ductref.cases.registry import case_model
from ductref.distributed.campaign import Progress, run_jobs
from ductref.distributed.store import Store
from ductref.reference.tables import read_table
from ductref.reference.verdicts import Comparison, Row, judge


def compare(
    case: Source,
    against: str | os.PathLike[str],
    *,
    rtol: float = 0.0,
    store: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Solve the cases that a table's rows name, and give each of its values a verdict."""
    base = read_parameters(case)
    base.pop("sweep", None)
    parameters = case_model(base.get("problem")).model_fields
    entries = read_table(Path(against))
    jobs = [
        Job.of(parse_case(base | {k: v for k, v in e.columns.items() if k in parameters})) for e in entries
    ]
    with tempfile.TemporaryDirectory(prefix="ductref-") as scratch:
        opened = Store.create(store or scratch)
        run_jobs(jobs, opened, progress=progress)
        catalogue, rows = opened.catalogue(), []
        for entry, job in zip(entries, jobs, strict=True):
            result = opened.find(job, catalogue)
            value, bar = next(result.quantities[entry.quantity].entries()) if result else (None, None)
            verdict = judge(entry.value, value, bar, rtol, entry.rounding)
            rows.append(Row(job.case.to_dict(), entry.quantity, entry.value, value, bar, verdict))
    return Comparison(rows)
