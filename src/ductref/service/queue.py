"""Accepted jobs from acceptance to their end. Each state that matters is on disk before it is told."""

import secrets
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from ductref.errors import InputError, SolverError
from ductref.service.limits import Limits, Refusal
from ductref.service.records import ID_BYTES, Kind, Ledger, Record, log


@dataclass(frozen=True)
class Outcome:
    counts: Mapping[str, int] | None = None
    error: str | None = None  # the job as a whole gave nothing
    files: Mapping[str, bytes] = field(default_factory=dict)


Work = Callable[[Record, Callable[[int, int], None], threading.Event], Outcome]

# Jobs under way at once. Each kind has its own line, so that a case never waits for a campaign to end.
LANES: dict[Kind, int] = {"case": 64, "campaign": 4, "comparison": 4}


class Queue:
    def __init__(self, ledger: Ledger, work: Work, limits: Limits) -> None:
        self._ledger, self._work, self._limits = ledger, work, limits
        self._lock = threading.Lock()  # for changes; a record is immutable, so reading one needs none
        self._records = {record.id: record for record in ledger.records()}
        self._cancels: dict[str, threading.Event] = {}  # one for each unfinished job
        self._lanes = {kind: ThreadPoolExecutor(size, f"ductref-{kind}") for kind, size in LANES.items()}
        self.stopping = False

    def resume(self) -> int:
        """Start what an earlier run accepted and did not finish. Returns how many jobs that is."""
        with self._lock:
            unfinished = [record for record in self._records.values() if not record.finished]
            for record in unfinished:
                self._enqueue(record)
        return len(unfinished)

    def close(self) -> None:
        """Unfinished jobs stay on disk as accepted."""
        with self._lock:
            self.stopping = True
            for cancel in self._cancels.values():
                cancel.set()
        for lane in self._lanes.values():
            lane.shutdown(cancel_futures=True)

    def get(self, job_id: str) -> Record:
        if (record := self._records.get(job_id)) is None:
            raise Refusal(404, f"there is no job {job_id!r}")
        return record

    def records(self) -> list[Record]:
        """Newest first."""
        with self._lock:
            return list(reversed(self._records.values()))

    def check_room(self, cases: int = 1) -> None:
        limits, unfinished = self._limits, [self._records.get(job_id) for job_id in list(self._cancels)]
        waiting = sum(record.total - record.done for record in unfinished if record)
        if len(unfinished) >= limits.queued_jobs:
            full = f"it holds its limit of {limits.queued_jobs:,} unfinished jobs"
        elif waiting + cases > limits.queued_cases:
            full = (
                f"{waiting:,} cases wait, and {cases:,} more would pass the limit of {limits.queued_cases:,}"
            )
        else:
            return
        raise Refusal(429, f"the queue is full: {full}; try again later", {"Retry-After": "10"})

    def accept(self, files: Mapping[str, bytes], **entries: Any) -> Record:
        with self._lock:
            if self.stopping:
                raise Refusal(503, "the service is stopping")
            now = datetime.now(UTC).isoformat(timespec="microseconds")
            record = Record(id=secrets.token_hex(ID_BYTES), submitted=now, **entries)
            self.check_room(record.total)
            try:
                self._ledger.write(record, files)
            except OSError as error:
                self._ledger.remove(record.id)
                raise _unwritable("the job was not accepted", error) from None
            self._records[record.id] = record
            self._enqueue(record)
        return record

    def cancel(self, job_id: str) -> Record:
        """A finished job stays as it is."""
        with self._lock:
            if not (record := self.get(job_id)).finished:
                record = replace(record, state="cancelled")
                try:
                    self._ledger.write(record)
                except OSError as error:
                    raise _unwritable("the job was not cancelled", error) from None
                self._finish(record)
        return record

    def _enqueue(self, record: Record) -> None:
        self._cancels[record.id] = cancel = threading.Event()
        self._lanes[record.kind].submit(self._run, record, cancel)

    def _run(self, record: Record, cancel: threading.Event) -> None:
        def update(**changes: Any) -> None:
            with self._lock:
                if not cancel.is_set():
                    self._records[record.id] = replace(self._records[record.id], **changes)

        def progress(done: int, total: int) -> None:
            update(done=max(0, record.total - (total - done)))  # a comparison solves some cases again

        if cancel.is_set():
            return
        update(state="running")
        try:
            outcome = self._work(record, progress, cancel)
        except (InputError, SolverError) as error:
            outcome = Outcome(error=str(error))
        except Exception as error:
            if not (cancel.is_set() or self.stopping):
                log.exception("job %s failed", record.id)
            outcome = Outcome(error=f"{type(error).__name__}: {error}")
        with self._lock:
            # What fails while the service stops was interrupted, and runs again.
            if not (cancel.is_set() or self.stopping):
                self._conclude(self._records[record.id], outcome)

    def _conclude(self, record: Record, outcome: Outcome) -> None:
        record = replace(
            record,
            state="done" if outcome.error is None else "failed",
            done=record.done if outcome.counts is None else record.total,
            counts=outcome.counts,
            error=outcome.error,
        )
        try:
            self._ledger.write(record, outcome.files)
        except OSError as error:  # on disk it is still unfinished, so the next start runs it again
            record = replace(record, state="failed", error=str(_unwritable("its end is not recorded", error)))
        self._finish(record)

    def _finish(self, record: Record) -> None:
        self._records[record.id] = record
        self._cancels.pop(record.id).set()
        same = (other for other in self._records.values() if other.kind == record.kind and other.finished)
        older = [other.id for other in same if other is not record]
        for job_id in older[: max(0, len(older) + 1 - self._limits.kept_jobs)]:
            del self._records[job_id]
            self._ledger.remove(job_id)


def _unwritable(consequence: str, error: OSError) -> Refusal:
    return Refusal(507, f"cannot write to the store ({error.strerror}): {consequence}")
