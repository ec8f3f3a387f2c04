"""`ductref.solve`."""

from ductref.distributed.job_runner import solved_as_named
from ductref.guest import own_numerics
from ductref.inputs.case_files import Source, read_case
from ductref.problems.jobs import Job
from ductref.report.notebook import shows_progress
from ductref.results.result import Result
from ductref.store.atomic import writing
from ductref.store.store import Folder, Store


@own_numerics()
@shows_progress
def solve(case: Source, engine: str | None = None, *, store: Folder | None = None) -> Result:
    """Solve one case, given as a mapping or as the path of a case file.

    The result's `quantities[name]` has `value` and `uncertainty`; `converged` tells whether all met
    the tolerance. With `store`, a result there is reused and a new one is kept.
    Raises InputError for a bad case, and SolverError if there is no result at all.
    """
    return solve_job(Job.of(read_case(case), engine), store)


def solve_job(job: Job, store: Folder | None, *, fields: bool = True) -> Result:
    if store is None:
        return job.solve()
    opened = Store.create(store)
    if (result := opened.find(job, fields=fields)) is None:
        opened.check_writable()
        result = solved_as_named(job)
        with writing(f"the store {store}"):
            opened.put(job, result)
    return result
