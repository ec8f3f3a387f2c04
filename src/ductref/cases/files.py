"""Case files and campaign files: flat TOML, or the same as a mapping."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ductref.cases.base import Case, parse_case
from ductref.cases.registry import case_model
from ductref.cases.text import decode, read_bytes
from ductref.errors import InputError

Source = Mapping[str, Any] | str | os.PathLike[str]
MAX_BYTES = 4 * 2**20


def read_parameters(source: Source, overrides: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The keys of a case or campaign, not yet validated, with the paths among them made absolute.

    An override replaces a swept parameter too.
    """
    if isinstance(source, Mapping):
        given, folder = dict(source), Path()
    elif isinstance(source, str | os.PathLike):
        path = Path(source)
        given, folder = _parse_toml(decode(read_bytes(path, MAX_BYTES), str(path)), path), path.parent
    else:
        raise InputError(f"a case is a mapping or a path, not {type(source).__name__}")
    overrides = overrides or {}
    if isinstance(sweep := given.get("sweep"), Mapping):
        given["sweep"] = {key: values for key, values in sweep.items() if key not in overrides}
    problem = overrides.get("problem", given.get("problem"))
    paths = case_model(problem).path_parameters if problem is not None else ()
    return _anchored(given, paths, folder) | _anchored(overrides, paths, Path())


def read_case(source: Source, overrides: Mapping[str, Any] | None = None) -> Case:
    given = read_parameters(source, overrides)
    if given.pop("sweep", None):
        raise InputError("this is a campaign (it has a [sweep] table): use 'ductref run'")
    return parse_case(given)


def parse_setting(setting: str) -> tuple[str, Any]:
    """KEY=VALUE, where VALUE is TOML or else plain text."""
    key, equals, text = setting.partition("=")
    if not equals:
        raise InputError(f"expected KEY=VALUE, not {setting!r}")
    try:
        return key.strip(), tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return key.strip(), text.strip()


def _parse_toml(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def _anchored(given: Mapping[str, Any], paths: tuple[str, ...], folder: Path) -> dict[str, Any]:
    def anchor(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [anchor(item) for item in value]
        return os.path.abspath(folder / value) if isinstance(value, str | os.PathLike) else value

    anchored = {key: anchor(value) if key in paths else value for key, value in given.items()}
    if isinstance(given.get("sweep"), Mapping):
        anchored["sweep"] = _anchored(given["sweep"], paths, folder)
    return anchored
