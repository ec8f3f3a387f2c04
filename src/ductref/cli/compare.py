"""`ductref compare`."""

from pathlib import Path
from typing import Annotated

import typer

from ductref.cli.shared import AsJson, CaseFile, Settings, Tolerance, parameters, print_json, progress_bar


def compare(
    case: CaseFile,
    against: Annotated[str, typer.Option(help="A table of values.")],
    rtol: Annotated[float, typer.Option(help="The relative difference to allow.")] = 0.0,
    store: Annotated[Path | None, typer.Option(help="Keep and reuse the reference results here.")] = None,
    settings: Settings = None,
    tolerance: Tolerance = None,
    as_json: AsJson = False,
) -> None:
    """Give a verdict on someone else's values."""
    from ductref.api import comparing

    given = parameters(case, settings, tolerance)
    with progress_bar() as progress:
        found = comparing.compare(given, against, rtol=rtol, store=store, progress=progress)
    if as_json:
        print_json(found.to_dict())
    else:
        print(f"{found.agrees} agree, {found.differs} differ, {found.undecided} undecided")
    raise typer.Exit(1 if found.differs else 0)


COMMANDS = (compare,)
