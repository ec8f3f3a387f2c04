"""The jobs that a run has still to do, shared fairly with other runs in this process."""

import threading
from collections import deque
from collections.abc import Callable, Iterable

from ductref.distributed.job_runner import settled
from ductref.problems.jobs import Job
from ductref.store.store import Outcome, Store

Report = Callable[[Outcome, bool], None]  # (outcome, whether another run had produced it)

_claims: set[tuple[str, str]] = set()  # (store, id) of each case that some run has in hand
_lock = threading.Lock()


class Backlog:
    def __init__(
        self, job_at: Callable[[int], Job], indices: Iterable[int], store: Store, report: Report
    ) -> None:
        self._job_at, self._store, self._report = job_at, store, report
        self._root = str(store.root.resolve())
        self._fresh = deque(indices)
        self._postponed: deque[Job] = deque()  # in another run's hands
        self._held: set[str] = set()

    def __len__(self) -> int:
        return len(self._fresh) + len(self._postponed) + len(self._held)

    def take(self, most: int) -> list[Job]:
        """Claim up to so many jobs. Each must then be passed to `finish` or `put_back`."""
        taken: list[Job] = []
        again = len(self._postponed)
        while len(taken) < most and (again or self._fresh):
            job = self._postponed.popleft() if again else self._job_at(self._fresh.popleft())
            again = max(0, again - 1)
            if not self._claim(job.id):
                self._postponed.append(job)
            elif (outcome := settled(job.id, self._store)) is None:
                taken.append(job)
            else:
                self._release(job.id)
                self._report(outcome, True)
        return taken

    def finish(self, job: Job, outcome: Outcome) -> None:
        self._release(job.id)
        self._report(outcome, False)

    def put_back(self, job: Job) -> None:
        self._release(job.id)
        self._postponed.append(job)

    def close(self) -> None:
        for case_id in list(self._held):
            self._release(case_id)

    def _claim(self, case_id: str) -> bool:
        with _lock:
            if (self._root, case_id) in _claims:
                return False
            self._held.add(case_id)
            _claims.add((self._root, case_id))
            return True

    def _release(self, case_id: str) -> None:
        with _lock:
            _claims.discard((self._root, case_id))
            self._held.discard(case_id)
