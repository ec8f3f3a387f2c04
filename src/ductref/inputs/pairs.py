"""Repeatable options of the form NAME=VALUE."""

from collections.abc import Iterable

from ductref.errors import InputError


def grouped(pairs: Iterable[str] | None) -> dict[str, list[str]]:
    """Each name's values. Split at the last "=", since a column's name may hold one."""
    groups: dict[str, list[str]] = {}
    for pair in pairs or ():
        name, equals, value = pair.rpartition("=")
        if not equals:
            raise InputError(f"expected NAME=VALUE, not {pair!r}")
        groups.setdefault(name.strip(), []).append(value.strip())
    return groups


def assignments(pairs: Iterable[str] | None) -> dict[str, str]:
    return {name: values[-1] for name, values in grouped(pairs).items()}
