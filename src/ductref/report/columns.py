"""Named columns of numbers, one entry a point, as files."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ductref.errors import InputError
from ductref.store.atomic import check_writable, replacing, writing

_KINDS = (".csv", ".vtu", ".nc")
_BLOCK = 50_000  # rows that are turned into text at once


def write_csv(path: Path, columns: Mapping[str, Any]) -> None:
    import numpy as np

    table = np.column_stack(list(columns.values()))
    with replacing(path) as partial, open(partial, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for start in range(0, len(table), _BLOCK):
            writer.writerows(table[start : start + _BLOCK].tolist())


def write_vtu(path: Path, points: Any, cells: Sequence[tuple[str, Any]], columns: Mapping[str, Any]) -> None:
    import meshio
    import numpy as np

    mesh = meshio.Mesh(np.pad(points, ((0, 0), (0, 3 - points.shape[1]))), list(cells), dict(columns))
    with replacing(path) as partial:
        meshio.write(partial, mesh, "vtu")


def check_points_output(path: Path, inputs: Sequence[Path]) -> None:
    if path.suffix.lower() not in _KINDS or path.is_dir():
        raise InputError(f"cannot write {path}: name a file that ends in one of {', '.join(_KINDS)}")
    if path.resolve() in (read.resolve() for read in inputs):
        raise InputError(f"cannot write {path}: the command reads that file")
    check_writable(path)


def write_points(
    path: Path, coordinates: Mapping[str, Any], values: Mapping[str, Any], cells: Sequence[tuple[str, Any]]
) -> None:
    import numpy as np

    points = np.column_stack(list(coordinates.values()))[:, :3]
    with writing(path):
        if path.suffix.lower() == ".csv":
            write_csv(path, {**coordinates, **values})
        elif path.suffix.lower() == ".vtu":
            write_vtu(path, points, cells or [("vertex", np.arange(len(points))[:, None])], values)
        else:
            import xarray as xr

            data, places = ({k: ("point", v) for k, v in named.items()} for named in (values, coordinates))
            with replacing(path) as partial:
                xr.Dataset(data, places).to_netcdf(partial, engine="h5netcdf")
