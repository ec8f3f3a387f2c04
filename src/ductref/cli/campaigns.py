"""`ductref run`, `status` and `export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ductref.cli.shared import (
    AsJson,
    EngineName,
    Settings,
    Tolerance,
    parameters,
    print_json,
    printable,
    progress_bar,
)

if TYPE_CHECKING:
    from ductref.distributed.campaign import Tally

StoreFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A store.")]


def run(
    campaign: Annotated[Path, typer.Argument(metavar="CAMPAIGN.toml", help="A case file with a sweep.")],
    store: Annotated[Path, typer.Option(help="The folder that keeps the results.")],
    settings: Settings = None,
    tolerance: Tolerance = None,
    engine: EngineName = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Local processes; default: one a core.")] = None,
    as_json: AsJson = False,
) -> None:
    """Solve a campaign into a store, reusing what is there."""
    from ductref.api import running

    given = parameters(campaign, settings, tolerance)
    with progress_bar() as progress:
        tally = running.run(given, store, engine=engine, workers=workers, progress=progress)
    _finish(tally, as_json)


def status(store: StoreFolder, as_json: AsJson = False) -> None:
    """Show how far a store's latest campaign has come."""
    from ductref.distributed import campaign
    from ductref.distributed.store import Store

    _finish(campaign.status(Store(store)), as_json)


def export(store: StoreFolder, csv: Annotated[Path, typer.Option(help="The file to write.")]) -> None:
    """Write every value in a store as a table."""
    from ductref.distributed.store import Store
    from ductref.report.export import export_csv

    print(f"{export_csv(Store(store), csv)} rows written to {printable(csv)}")


def _finish(tally: "Tally", as_json: bool) -> None:
    if as_json:
        print_json(tally.to_dict())
    else:
        print(f"{tally.total} cases: {tally.solved} solved, {tally.reused} reused, {tally.failed} failed")
        for failure in tally.failures[:10]:
            print(printable(f"failed: {failure['case']}: {failure['reason']}"))
    raise typer.Exit(1 if tally.failed or tally.unconverged else 0)


COMMANDS = (run, status, export)
