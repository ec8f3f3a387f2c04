"""The two errors that users see, and the helpers that word them."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType


class InputError(ValueError):
    """What was asked for is wrong, or cannot be done on this installation. Exit status 2."""


class SolverError(RuntimeError):
    """A valid case gave no result at all. Exit status 1."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    by_lower_case = {option.lower(): option for option in known}
    near = get_close_matches(str(name).lower(), by_lower_case, n=1)
    hint = (
        f"did you mean {by_lower_case[near[0]]!r}?"
        if near
        else f"choose from {', '.join(by_lower_case.values())}"
    )
    return InputError(f"unknown {kind} {name!r}: {hint}")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional library, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"{module} is missing ({error}): install ductref with its '{extra}' extra, "
            f"such as pip install '.[{extra}]' in a clone"
        ) from None
