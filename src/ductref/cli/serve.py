"""`ductref serve`."""

from contextlib import suppress
from typing import Annotated

import typer

from ductref.cli.options import Scheduler, StoreOption, Workers
from ductref.errors import InputError, import_extra


def serve(
    store: StoreOption,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[
        str, typer.Option(help="Any address but loopback needs a token in DUCTREF_TOKEN.")
    ] = "127.0.0.1",
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Answer over HTTP, with a page for browsers at /."""
    if workers is not None and scheduler is not None:
        raise InputError("give either --workers or --scheduler")
    for module in ("fastapi", "uvicorn", "python_multipart"):
        import_extra(module, "service")
    from ductref.distributed.campaign import check_workers
    from ductref.service import server

    check_workers(workers)
    with suppress(KeyboardInterrupt):  # the ordinary way to stop
        server.serve(store, host, port, workers, scheduler)


COMMANDS = (serve,)
