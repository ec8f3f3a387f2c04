"""`ductref.compare`."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ductref.comparison.claims.gather import gather
from ductref.comparison.conclusion import conclude
from ductref.comparison.outcome import Comparison
from ductref.comparison.referee import Shared, open_referee
from ductref.comparison.request import Request, Study, Upload
from ductref.distributed.campaign import Progress
from ductref.guest import own_numerics
from ductref.inputs.campaign_files import read_campaign
from ductref.inputs.case_files import Source
from ductref.inputs.tables.entries import Selection
from ductref.store.store import Folder, Store


@own_numerics()
def compare(
    case: Source,
    against: str | os.PathLike[str] | Callable[..., Any] | Upload | None = None,
    *,
    command: str | Sequence[str] | None = None,
    rtol: float = 0.0,
    engine: str | None = None,
    store: Folder | Store | None = None,
    select: Selection | None = None,
    columns: Mapping[str, str] | None = None,
    study: Study | None = None,
    timeout: float = 60.0,
    tightest: float | None = None,
    workers: int | Shared | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Give a verdict on each value of a table, an engine, a function or a program.

    `case` is a mapping or a case file, with or without a sweep. `against` is a table's path, an
    engine's name, a function, or "FILE.py:function"; `command` is a program in its place. A value
    agrees within `rtol` plus half its last printed digit. `select` and `columns` pick a table's rows
    and rename its columns; `study`, such as {"terms": [2, 4, 8]}, varies a solver's truncation.
    The result counts `agrees`, `differs`, `undecided` and `failed`, and has `rows` and `findings`.
    """
    request = Request(
        read_campaign(case), against, command, rtol, engine, select, columns, study, timeout, tightest
    )
    target = request.target()
    with open_referee(request, store, workers, progress) as referee:
        gathered = gather(request, target, referee)
        rows = referee.judge(gathered.claims, gathered.jobs)
        return conclude(request, gathered, rows, referee)
