"""One result as a file, of the kind that its extension names."""

import json
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ductref.errors import InputError
from ductref.guest import own_numerics
from ductref.report.columns import write_csv, write_vtu
from ductref.results.result import Result
from ductref.store import ugrid
from ductref.store.atomic import PARTIAL, check_writable, replacing, write_bytes, writing

if TYPE_CHECKING:
    from ductref.results.fields import Fields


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


@own_numerics()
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
        for key, data in ugrid.encode(_whole(result)).items():
            (scratch / "new" / key).parent.mkdir(parents=True, exist_ok=True)
            (scratch / "new" / key).write_bytes(data)
        if path.exists():
            path.rename(scratch / "old")
        (scratch / "new").rename(path)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _write_vtu(result: Result, path: Path) -> None:
    from ductref.results.fields import cell_blocks

    fields = _whole_fields(result, path)
    write_vtu(path, fields.points, cell_blocks(fields.cells), fields.columns(result.case))


def _write_csv(result: Result, path: Path) -> None:
    fields = _whole_fields(result, path)
    write_csv(path, dict(zip(fields.coordinates, fields.points.T, strict=True)) | fields.columns(result.case))


def _write_netcdf(result: Result, path: Path) -> None:
    import xarray as xr

    from ductref.report.netcdf import writable

    data = xr.open_zarr(ugrid.memory_store(ugrid.encode(_whole(result))), chunks=None).load()
    with replacing(path) as partial:
        writable(data).to_netcdf(partial, engine="h5netcdf")


def _write_picture(result: Result, path: Path) -> None:
    from ductref.report.pictures.figures import save

    save(result.plot(), path)


def _whole(result: Result) -> Result:
    from ductref.results.whole import whole

    return result if result.fields is None else result.but(fields=whole(result.fields))


def _whole_fields(result: Result, path: Path) -> "Fields":
    if (fields := _whole(result).fields) is None:
        raise InputError(f"cannot write {path}: engine {result.engine!r} gives no fields")
    return fields


_WRITERS: dict[str, Callable[[Result, Path], None]] = {
    ".zarr": _write_zarr,
    ".vtu": _write_vtu,
    ".csv": _write_csv,
    ".nc": _write_netcdf,
    **dict.fromkeys((".png", ".pdf", ".svg"), _write_picture),
    ".tex": lambda result, path: write_bytes(path, result.to_latex().encode()),
}
