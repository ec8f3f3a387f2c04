"""One result as a file, of the kind that its extension names."""

import json
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name

from ductref.errors import InputError
from ductref.problems.registry import case_model
from ductref.results.result import Result
from ductref.store import ugrid
from ductref.store.atomic import PARTIAL, check_writable, replacing, writing


def check_output(path: Path) -> None:
    """Refuse a bad name before the solve."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"cannot write {path}: the extension must be one of {', '.join(_WRITERS)}")
    if path.suffix.lower() == ".zarr":
        if path.exists() and not _replaceable(path):
            raise InputError(f"{path} exists and is not a ductref result, so it is left as it is")
    elif path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    check_writable(path)


def write_output(result: Result, path: Path) -> None:
    check_output(path)
    with writing(path):
        _WRITERS[path.suffix.lower()](result, path)


def _replaceable(path: Path) -> bool:
    try:
        return (
            not os.listdir(path)
            or "ductref_format" in json.loads((path / ugrid.ROOT).read_bytes())["attributes"]
        )
    except (OSError, ValueError, KeyError, TypeError):
        return False


def _write_zarr(result: Result, path: Path) -> None:
    scratch = Path(tempfile.mkdtemp(prefix=PARTIAL, dir=path.parent))
    try:
        for key, data in ugrid.encode(result).items():
            (scratch / "new" / key).parent.mkdir(parents=True, exist_ok=True)
            (scratch / "new" / key).write_bytes(data)
        if path.exists():
            path.rename(scratch / "old")
        (scratch / "new").rename(path)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _write_vtu(result: Result, path: Path) -> None:
    import meshio
    import numpy as np

    from ductref.results.fields import cell_blocks

    if (fields := result.fields) is None:
        raise InputError(f"cannot write {path}: engine {result.engine!r} gives no fields")
    data = fields.columns(result.case)
    mesh = meshio.Mesh(np.pad(fields.points, ((0, 0), (0, 1))), cell_blocks(fields.cells), data)
    with replacing(path) as partial:
        meshio.write(partial, mesh, "vtu")


def _write_png(result: Result, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained")
    resolve_name(case_model(result.case["problem"]).picture)(result, figure)
    with replacing(path) as partial:
        figure.savefig(partial, format="png", dpi=130)


_WRITERS: dict[str, Callable[[Result, Path], None]] = {
    ".zarr": _write_zarr,
    ".vtu": _write_vtu,
    ".png": _write_png,
}
