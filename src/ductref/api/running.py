"""`ductref.run`."""

from ductref.api.solving import Folder
from ductref.cases.files import Source, read_parameters
from ductref.cases.jobs import Job
from ductref.cases.sweeps import expand
from ductref.distributed.campaign import Progress, Tally, run_jobs
from ductref.distributed.store import Store


def run(
    campaign: Source,
    store: Folder,
    *,
    engine: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Tally:
    """Solve a campaign into a store, reusing what is there."""
    sweep = expand(read_parameters(campaign))
    jobs = [Job.of(case, engine) for case in sweep.cases]
    return run_jobs(jobs, Store.create(store), swept=sweep.swept, workers=workers, progress=progress)
