"""Preloaded by a batch job's Dask worker, to end it if it hangs as it closes.

Dask can hang so when a job is cancelled, and a batch system may lose track of the process once the job's
shell has gone. Cases are stored atomically, so a sudden end loses none.
"""

import os
import threading
import time
from typing import Any

GRACE_SECONDS = 10.0


def dask_setup(worker: Any) -> None:
    threading.Thread(target=_end_after_closing, args=(worker,), daemon=True).start()


def _end_after_closing(worker: Any) -> None:
    while worker.status.name not in ("closing", "closed", "failed"):
        time.sleep(1)
    time.sleep(GRACE_SECONDS)
    os._exit(1)
