"""`ductref serve`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ductref.errors import InputError, import_extra


def serve(
    store: Annotated[Path, typer.Option(help="The folder that keeps the results and the accepted jobs.")],
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: Annotated[
        str, typer.Option(help="Any address but loopback needs a token in DUCTREF_TOKEN.")
    ] = "127.0.0.1",
    workers: Annotated[int | None, typer.Option(min=1, help="Local processes; default: one a core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on a running Dask cluster instead.")
    ] = None,
) -> None:
    """Answer over HTTP, with a page for browsers at /."""
    if workers is not None and scheduler is not None:
        raise InputError("give either --workers or --scheduler")
    for module in ("fastapi", "uvicorn", "python_multipart"):
        import_extra(module, "service")
    from ductref.service import server

    with suppress(KeyboardInterrupt):  # the ordinary way to stop
        server.serve(store, host, port, workers, scheduler)


COMMANDS = (serve,)
