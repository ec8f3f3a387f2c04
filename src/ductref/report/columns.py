"""Named columns of numbers, one entry a point, as files."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ductref.store.atomic import replacing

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
