"""`ductref plot`."""

from pathlib import Path
from typing import Annotated

import typer

from ductref.cli.printing import printable
from ductref.cli.stores import StoreFolder
from ductref.inputs.pairs import grouped


def plot(
    store: StoreFolder,
    out: Annotated[
        list[Path] | None, typer.Option(help="A .png, .pdf or .svg; repeatable. Default: DIR.png.")
    ] = None,
    quantity: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME[,NAME]", help="One panel's quantities, such as 'nu_*'; repeatable."),
    ] = None,
    x: Annotated[
        str | None, typer.Option(metavar="NAME", help="Along the axis: a swept parameter, station or mode.")
    ] = None,
    by: Annotated[str | None, typer.Option(metavar="NAME", help="A line for each of its values.")] = None,
    select: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Only the cases with this value; repeatable."),
    ] = None,
    all_cases: Annotated[bool, typer.Option("--all", help="Every case in the store.")] = False,
) -> None:
    """Chart a store's latest campaign: its quantities against a swept parameter."""
    from ductref.api.plot import plot
    from ductref.report.pictures.figures import check_picture, save

    paths = out or [Path(f"{store.resolve() if store.name in ('', '..') else store}.png")]
    figure = plot(store, quantity, x=x, by=by, select=grouped(select), all_cases=all_cases)
    for path in paths:
        check_picture(path)
    for path in paths:
        save(figure, path)
        print(printable(f"chart written to {path}"))


COMMANDS = (plot,)
