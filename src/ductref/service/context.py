"""What the routes work with: the store, the queue, and the way from a request's text into both."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

from fastapi import Depends, Request

from ductref.distributed.store import Store
from ductref.service.limits import Limits
from ductref.service.queue import Queue
from ductref.service.records import CASE, Ledger, Record
from ductref.service.submissions import read_text, submission
from ductref.service.work import perform, rehearse, table_name

if TYPE_CHECKING:
    from distributed import Client


class Service:
    def __init__(self, store: Store, client: "Client", limits: Limits) -> None:
        self.store, self.limits, self.ledger = store, limits, Ledger(store.root)
        self.queue = Queue(self.ledger, partial(perform, self.ledger, store, client, limits), limits)

    def submit(self, text: str, engine: str | None) -> Record:
        self.queue.check_room()  # before the checks, which are slow for a large campaign
        found = submission(text, engine, self.limits)
        return self.queue.accept(
            {CASE: text.encode()},
            kind="campaign" if found.swept else "case",
            problem=found.jobs[0].case.problem,
            engine=engine,
            swept=found.swept,
            total=len(found.jobs),
        )

    def submit_comparison(self, text: str, table: bytes, engine: str | None, rtol: float) -> Record:
        self.queue.check_room()
        given = read_text(text)
        total = rehearse(given, table, engine, rtol, self.limits)
        files = {CASE: text.encode(), table_name(table): table}
        return self.queue.accept(
            files, kind="comparison", problem=given["problem"], engine=engine, rtol=rtol, total=total
        )


async def _service(request: Request) -> Service:
    return request.app.state.service


Serving = Annotated[Service, Depends(_service)]
