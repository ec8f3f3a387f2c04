"""meshio's readers, held to what a file declares: left alone, they drop data without a word."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import meshio
import numpy as np
from meshio._helpers import _filetypes_from_path, reader_map

from ductref.errors import InputError
from ductref.meshes.files.cells import Block, Cells, blocks_of
from ductref.meshes.files.isolation import printable

# The cell data in which formats keep a boundary's number.
TAGS = ("gmsh:physical", "cell_tags", "medit:ref", "netgen:index", "CellEntityIds")
# Of these parts of a file, meshio keeps one.
_SINGLE = {
    "vtu": ("pieces", rb"<Piece\b"),
    "xdmf": ("grids", rb"<Topology\b"),
    "tecplot": ("zones", rb"(?im)^\s*ZONE\b"),
    "mdpa": ("blocks of nodes", rb"(?m)^\s*Begin Nodes"),
    "medit": ("blocks of nodes", rb"(?m)^\s*Vertices\b"),
    "permas": ("blocks of nodes", rb"(?im)^\s*\$COOR"),
}
# Each match declares as many cells as its group says, or one.
_CELLS = {
    "vtu": rb"""NumberOfCells\s*=\s*["']\s*(\d+)""",
    "vtk": rb"(?i)\nCELL_TYPES\s+(\d+)",
    "ply": rb"\nelement (?:face|tristrips) (\d+)",
    "stl": rb"(?i)\bendfacet\b()",
    "obj": rb"(?m)^\s*(?:f|surf)\s()",
}


class NotWhole(InputError):
    """meshio cannot read all of the file, though another reader might."""


def format_of(path: Path) -> str | None:
    try:
        return next((kind for kind in _filetypes_from_path(path) if kind in reader_map), None)
    except meshio.ReadError:
        return None


def read(path: Path, data: bytes, kind: str) -> Cells:
    _check_plain(data, kind)
    try:
        mesh = reader_map[kind](str(path))
    except ImportError as error:
        raise NotWhole(f"meshio needs the package {error.name} for this format") from None
    except (Exception, SystemExit) as error:
        detail = printable(error) if isinstance(error, meshio.ReadError) else ""
        cause = "it is truncated, or uses a part of its format that meshio does not read"
        raise NotWhole(f"{cause} ({detail})" if detail else cause) from None
    counts = re.findall(_CELLS[kind], data) if kind in _CELLS else []
    declared, found = sum(int(count or 1) for count in counts), sum(map(len, mesh.cells))
    if counts and declared != found:
        raise NotWhole(f"meshio reads {found} of its {declared} cells")
    if not mesh.cells and kind in _CELLS:
        raise NotWhole("meshio finds no cells in it")
    if any(block.type.startswith(("polyhedron", "VTK_")) for block in mesh.cells):
        raise NotWhole("it has polyhedra or Lagrange cells")
    if any(np.any(data) for data in mesh.cell_data.get("vtkGhostType", ())):
        raise NotWhole("it has ghost cells")
    names = {
        (int(value[1]), int(value[0])): name
        for name, value in (mesh.field_data or {}).items()
        if np.shape(value) == (2,) and all(map(math.isfinite, value))
    }
    for tag, group in getattr(mesh, "cell_tags", {}).items():
        names |= {(dimension, int(tag)): group[0] for dimension in (1, 2) if group}
    return Cells(np.asarray(mesh.points, dtype=float), blocks_in(mesh), _sets(mesh) or tagged(mesh, names))


def _check_plain(data: bytes, kind: str) -> None:
    if kind in _SINGLE and (count := len(re.findall(_SINGLE[kind][1], data))) > 1:
        raise NotWhole(f"it has {count} {_SINGLE[kind][0]}, of which meshio reads one")
    if kind == "mdpa":
        rows = data.partition(b"Begin Nodes")[2].partition(b"End Nodes")[0].splitlines()[1:]
        labels = [row.split()[0] for row in rows if row.strip()]
        if labels != [b"%d" % k for k in range(1, len(labels) + 1)]:
            raise NotWhole("its nodes are not numbered 1, 2, 3 and on, as meshio takes them to be")
    if kind == "permas" and re.search(rb"(?im)^\s*\$COOR\b.*\b(?:CYL|SPH|RSYS)", data):
        raise NotWhole("its nodes are in a coordinate system of their own, which meshio ignores")
    if kind == "obj" and re.search(rb"(?m)^\s*f\s.*-", data):
        raise NotWhole("its faces count their nodes backward, which meshio does not follow")


def blocks_in(mesh: meshio.Mesh) -> list[Block]:
    return [(block.type, np.asarray(block.data, dtype=np.int64)) for block in mesh.cells if len(block)]


def _sets(mesh: meshio.Mesh) -> dict[str, list[Block]]:
    """Empty unless one of them holds a boundary."""
    top = max((block.dim for block in mesh.cells), default=0)
    groups = {
        str(name): blocks_of(
            (block.type, cell)
            for block, rows in zip(mesh.cells, chosen, strict=False)
            if rows is not None and block.dim == top - 1
            for cell in block.data[np.asarray(rows, dtype=np.int64)]
        )
        for name, chosen in mesh.cell_sets.items()
    }
    return {name: members for name, members in groups.items() if members}


def tagged(mesh: meshio.Mesh, names: Mapping[tuple[int, int], str]) -> dict[str, list[Block]]:
    """`names` are by dimension and tag."""
    groups: dict[str, list[Block]] = {}
    for key in [key for key in TAGS if key in mesh.cell_data][:1]:
        for block, tags in zip(mesh.cells, mesh.cell_data[key], strict=True):
            tags = np.ravel(tags).astype(np.int64)
            for tag in np.unique(tags).tolist() if block.dim in (1, 2) else ():
                if tag > 0 or (block.dim, tag) in names:
                    name = names.get((block.dim, tag), str(tag))
                    groups.setdefault(name, []).append((block.type, block.data[tags == tag]))
    return groups
