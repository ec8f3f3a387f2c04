"""Case files and campaign files: flat TOML, or the same as a mapping."""

import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, get_args

from ductref.errors import InputError
from ductref.inputs.text import decode, read_bytes, spelling
from ductref.inputs.typed_toml import parse_toml, parse_value
from ductref.problems.case import Case
from ductref.problems.registry import PROBLEMS, case_model, parse_case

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
        given, folder = parse_toml(decode(read_bytes(path, MAX_BYTES), str(path)), str(path)), path.parent
    else:
        raise InputError(f"a case is a mapping or a path, not {type(source).__name__}")
    given, overrides = (_renamed(keys, ("problem", "sweep")) for keys in (given, overrides or {}))
    paths: tuple[str, ...] = ()
    if (problem := overrides.get("problem", given.get("problem"))) is not None:
        model = case_model(_among(problem, PROBLEMS))
        given, overrides, paths = respelled(given, model), respelled(overrides, model), model.path_parameters
    if isinstance(sweep := given.get("sweep"), Mapping):
        given["sweep"] = {key: values for key, values in sweep.items() if key not in overrides}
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
    return key.strip(), parse_value(text)


def respelled(given: Mapping[str, Any], model: type[Case]) -> dict[str, Any]:
    """Keys, and the names that are their values, as the model spells them."""
    keys = _renamed(given, model.model_fields)
    for key, value in keys.items():
        if key == "sweep" and isinstance(value, Mapping):
            keys[key] = respelled(value, model)
        elif key in model.model_fields and isinstance(value, str | list):
            names = PROBLEMS if key == "problem" else _choices(model.model_fields[key].annotation)
            keys[key] = [_among(v, names) for v in value] if isinstance(value, list) else _among(value, names)
    return keys


def _choices(annotation: Any) -> list[str]:
    """The texts of a Literal, wherever it is in a type."""
    return (
        [annotation]
        if isinstance(annotation, str)
        else [c for a in get_args(annotation) for c in _choices(a)]
    )


def _among(name: Any, names: Iterable[str]) -> Any:
    return next((n for n in names if spelling(n) == spelling(name)), name) if isinstance(name, str) else name


def _renamed(given: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    renamed = {}
    for key, value in given.items():
        if (name := key if key in names else _among(key, names)) in renamed:
            raise InputError(f"{name} is given twice")
        renamed[name] = value
    return renamed


def _anchored(given: Mapping[str, Any], paths: tuple[str, ...], folder: Path) -> dict[str, Any]:
    def anchor(value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [anchor(item) for item in value]
        return os.path.abspath(folder / value) if isinstance(value, str | os.PathLike) else value

    anchored = {key: anchor(value) if key in paths else value for key, value in given.items()}
    if isinstance(given.get("sweep"), Mapping):
        anchored["sweep"] = _anchored(given["sweep"], paths, folder)
    return anchored
