"""`ductref problems`."""

from typing import Annotated

import typer


def problems(name: Annotated[str | None, typer.Argument(help="A problem to describe.")] = None) -> None:
    """List the problems, or one problem's parameters, quantities and engines."""
    from ductref.report.catalogue import describe

    print(describe(name))


COMMANDS = (problems,)
