"""Send a campaign's driver to the batch system."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ductref.api.run import jobs_of
from ductref.distributed.queues import Queue, driver_job, submit_job
from ductref.errors import InputError
from ductref.inputs.case_files import MAX_BYTES
from ductref.store.atomic import write_bytes, writing
from ductref.store.store import LOGS, Store

_DRIVER_BYTES = 2**30  # and a kilobyte a case


def submit(
    campaign: Mapping[str, Any],
    store: Path,
    engine: str | None,
    queue: Queue,
    *,
    walltime: str | None,
    arguments: Sequence[str],
    dry_run: bool,
) -> str:
    """The driver's job id, or with `dry_run` its script. `arguments` are further options of `ductref run`."""
    jobs, _ = jobs_of(campaign, engine)
    for job in jobs:  # a refusal must come now, not after hours in the queue
        _ = job.id
    # The driver reads a copy, since the user may edit the file while the job waits.
    text = "".join(f"{key} = {_toml(value)}\n" for key, value in campaign.items()).encode()
    if len(text) > MAX_BYTES:
        raise InputError(
            "the table of cases is too long to submit: put 'ductref run' in a job script instead"
        )
    logs = store.absolute() / LOGS
    copy = logs / f"campaign-{hashlib.sha256(text).hexdigest()[:12]}.toml"
    options = {"cluster" if name == "kind" else name: value for name, value in asdict(queue).items()}
    options |= {"store": store.absolute(), "engine": engine}
    command = ["-m", "ductref", "run", str(copy), *arguments]
    command += [f"--{name}={value}" for name, value in options.items() if value is not None]
    if walltime is not None:
        Queue.of(queue.kind, {"walltime": walltime})
    memory = f"{(_DRIVER_BYTES + 1000 * len(jobs)) // 2**20}MiB"
    driver = driver_job(
        replace(queue, cores=1, memory=memory, walltime=walltime or queue.walltime), logs, command
    )
    if dry_run:
        return driver.job_script()
    queue.check_installed()
    Store.create(store).check_writable()
    with writing(logs):
        logs.mkdir(exist_ok=True)
        write_bytes(copy, text)
    return submit_job(driver)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
