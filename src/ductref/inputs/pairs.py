"""Repeatable options of the form NAME=VALUE."""

from collections.abc import Iterable

from ductref.errors import InputError


def grouped(pairs: Iterable[str] | None) -> dict[str, list[str]]:
    """Each name's values. Split at the first "=", since a label may hold one."""
    groups: dict[str, list[str]] = {}
    for pair in pairs or ():
        name, value = _halves(*pair.partition("="))
        groups.setdefault(name, []).append(value)
    return groups


def assignments(pairs: Iterable[str] | None) -> dict[str, str]:
    """Split at the last "=", since a column's name may hold one."""
    return dict(_halves(*pair.rpartition("=")) for pair in pairs or ())


def _halves(name: str, equals: str, value: str) -> tuple[str, str]:
    if not equals:
        raise InputError(f"expected NAME=VALUE, not {name + value!r}")
    return name.strip(), value.strip()
